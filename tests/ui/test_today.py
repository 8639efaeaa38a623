"""The page Today, on a town whose figures can be worked out by hand."""

import json

import numpy as np
from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import Qt
from support import layers
from support.desktop import (
    lon,
    on_map,
    run,
    set_today,
    settle,
    table,
    town,
    turn_to,
)

from ambulance_planner.ui import dialogs


def test_today_has_a_map_and_the_forecast_of_the_toolbox(panel, tmp_path):
    study = set_today(panel, standard=10, setup_minutes="1,5", calls_per_year=5000)
    people, stations, roads = town(tmp_path / "town")
    data = {"DEMAND": people, "WEIGHT": "pop", "SITES": stations, "CURRENT_FIELD": "vehicles"}
    service = {"STANDARD": 10, "SETUP_TIME": 1.5, "ANNUAL_CALLS": 5000}
    toolbox = layers.run("evaluate", **data, ROADS=roads, **service)
    figures = study.today_outcome.figures
    assert figures["in_time"] == toolbox["IN_TIME"] < figures["covered"] == 0.8
    assert study.today_outcome.sentence in panel.answer.toPlainText()
    assert list(on_map(panel)) == ["today_bases", "roads", "today_response"]  # bases on top
    cells = on_map(panel)["today_response"]
    assert cells.crs().authid() == "EPSG:4326" and cells.extent().contains(QgsPointXY(lon(29), 0))
    assert cells.extent().width() < 1
    assert "in_time" not in set_today(panel, calls_per_year="").today_outcome.figures


def test_too_many_calls_are_explained_and_get_no_figure(panel):
    set_today(panel, calls_per_year=90_000)
    assert (
        table(panel)[0][2:] == ["Overload", "–", "–"] and "vehicles" in panel.answer.toPlainText()
    )


def test_a_typed_time_moves_the_priorities_own_times_along(panel, tmp_path, monkeypatch):
    own = [
        {"name": "red", "share": 0.25, "service_minutes": 80, "setup_minutes": 1},
        {"name": "green", "share": 0.75},
    ]
    (tmp_path / "s.json").write_text(
        json.dumps({"version": 1, "setup_minutes": 2, "priorities": own})
    )
    monkeypatch.setattr(dialogs, "to_open", lambda *_: tmp_path / "s.json")
    panel.today.load_button.click()
    turn_to(panel, panel.today)
    assert panel.today.job.inputs["service_minutes"].get() == 65
    service = json.loads(set_today(panel, service_minutes=80, setup_minutes=3).service)
    red = service["priorities"][0]
    assert (service["service_minutes"], red["service_minutes"], red["setup_minutes"]) == (75, 95, 2)


def test_todays_als_vehicles_count(panel):
    settings = {"ALS": 1, "BLS": 1, "ALS_STANDARD": 9, "BLS_STANDARD": 2}
    assert "Today it is 80.0%" in run(panel, "twotier", **settings).remark  # Market has the ALS
    turn_to(panel, panel.today)
    panel.today.stations.item(1, 2).setData(Qt.ItemDataRole.EditRole, 0)
    panel.today.stations.item(0, 2).setData(Qt.ItemDataRole.EditRole, 1)
    assert "Today it is 50.0%" in run(panel, "twotier", **settings).remark


def test_a_log_without_clear_times_is_fitted_with_the_typed_minutes(panel, short_runs, tmp_path):
    random = np.random.default_rng(1)
    calls = [
        f"2025-01-{1 + at // 10:02} {2 * (at % 10):02}:00,{lon(place)},0,{place + delay:.2f}"
        for at, (place, delay) in enumerate(zip(random.uniform(3, 20, 300), random.random(300)))
    ]
    (tmp_path / "calls.csv").write_text("\n".join(["time,lon,lat,response_minutes", *calls]))
    panel.intake.add([str(tmp_path / "calls.csv")])
    settle(panel)
    set_today(panel, service_minutes=15)
    panel.today.fit_button.click()
    study = settle(panel)
    assert study.calibration, panel.message.plain
    assert json.loads(study.service)["service_minutes"] == 15
