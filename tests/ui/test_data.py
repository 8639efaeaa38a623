"""Files as they come, and data that stay what the user chose."""

import os
from pathlib import Path

import headless
import numpy as np
import pytest
from qgis.core import QgsProject, QgsVectorLayer
from support.desktop import ask, enter, geojson, lon, names, on_map, run, settle, town, use_tool
from support.layers import column, needs_outside_data, points, rows


def said(panel, role):
    return panel.data.rows[role].text.plain


def stored(panel, role):
    return QgsVectorLayer(panel.session.keeper.uri(panel.session.study.data[role].stored))


def test_an_empty_panel_says_what_it_needs(empty):
    assert "raster" in said(empty, "people") and "CSV" in said(empty, "stations")
    assert not empty.next_button.isEnabled() and empty.session.keeper.path is None


def test_files_are_recognised_and_people_are_counted_rather_than_points(panel):
    assert "1,000 people" in said(panel, "people") and "33 km" in said(panel, "roads")
    assert "2 stations with 2 vehicles, and 3 empty sites" in said(panel, "stations")
    figures = panel.session.study.today_outcome.figures
    assert figures["mean"] == pytest.approx(0.5 * 1 + 0.3 * 8 + 0.2 * 26, 1e-3)


@needs_outside_data
def test_aucklands_three_files_as_they_come(empty):
    folder = headless.OUTSIDE_DATA / "auckland"
    empty.intake.add(
        str(folder / name) for name in ("stations.csv", "density.tif", "roads.osm.pbf")
    )
    study = settle(empty)
    assert "1,280,056 people" in said(empty, "people") and "14 stations" in said(empty, "stations")
    assert study.today_outcome.figures["covered"] == pytest.approx(0.885, abs=0.005)
    new = [site.name for site in study.sites[14:]]
    assert len(set(new)) == 140 and sum("Road" in name for name in new) > 70


def test_new_sites_are_named_after_their_street(panel):
    study = enter(panel, panel.data.new_sites.inputs["count"], 2)
    assert len(study.sites) == 7 and all("st Street" in site.name for site in study.sites[5:])


def test_census_polygons_need_their_field_and_are_spread_along_the_streets(panel, tmp_path):
    ring = [[lon(0), -0.001], [lon(4), -0.001], [lon(4), 0.1], [lon(0), 0.1], [lon(0), -0.001]]
    panel.intake.add(
        [geojson(tmp_path / "t.geojson", "Polygon", [([ring], {"v7": 900})])], "people"
    )
    settle(panel)
    assert "Choose the field" in said(panel, "people") and "1,000 people" in said(panel, "people")
    form = panel.data.rows["people"].form
    assert form.isVisible()
    study = enter(panel, form.inputs["WEIGHT"], "v7")
    assert "900 people" in said(panel, "people") and study.today_outcome.figures["covered"] == 1
    form.inputs["ALONG_STREETS"].click()
    assert settle(panel).today_outcome.figures["covered"] < 0.3  # most now live in the hills


def test_a_matrix_takes_the_place_of_the_roads_and_a_dragged_base_lands_on_a_site(panel, tmp_path):
    homes = [([lon(at), 0], {"id": own, "pop": 1}) for own, at in (("x", 1), ("y", 29))]
    pairs = [
        f"{site},{own},{5 if site + own in ('Ax', 'Dy') else 50}"
        for site in "ABCDE"
        for own in "xy"
    ]
    (tmp_path / "od.csv").write_text("\n".join(["site_id,demand_id,minutes", *pairs]))
    panel.intake.add([str(tmp_path / "od.csv"), geojson(tmp_path / "h.geojson", "Point", homes)])
    assert settle(panel).today_outcome.figures["mean"] == 27.5
    ask(panel, "mclp")
    use_tool(panel, "drag", 3, 18)
    settle(panel)
    assert names(panel.scenarios.shown.plan) == ["Bridge", "Harbour"]
    assert panel.scenarios.shown.outcome.figures["mean"] == 5


def test_a_file_that_is_no_data_is_named_and_the_rest_are_taken(empty, tmp_path):
    (tmp_path / "notes.pdf").write_bytes(b"%PDF-1.4 nothing")
    empty.intake.add([*town(tmp_path), str(tmp_path / "notes.pdf")])
    assert settle(empty).today_outcome and "notes.pdf" in empty.message.plain


def test_removing_the_demand_layer_selects_no_other_and_input_layers_do_not_show_through(panel):
    project = QgsProject.instance()
    ours, other = (
        project.addMapLayer(points([(lon(2), 0)], crs="EPSG:4326", name=name, people=[count]))
        for name, count in (("ours", 70), ("other", 5))
    )
    row = panel.data.rows["people"]
    row.fill_menu()
    assert [one.text() for one in row.menu.actions()].count("People") == 0  # the study's own
    next(one for one in row.menu.actions() if one.text() == "ours").trigger()
    before = settle(panel)
    assert ours not in on_map(panel).values() and other in on_map(panel).values()
    project.removeMapLayer(ours)
    assert settle(panel) == before and "70 people" in said(panel, "people")
    assert "(70 of 70)" in run(panel, "mclp").outcome.sentence


def test_another_id_field_keeps_the_locks_and_the_typed_vehicles(panel):
    panel.today.refresh()
    panel.today.stations.item(0, 1).setData(2, 3)
    ask(panel, "mclp")
    use_tool(panel, "required", 20)
    use_tool(panel, "forbidden", 10)
    panel.turn_to(panel.data)
    study = enter(panel, panel.data.rows["stations"].form.inputs["SITE_ID"], "name")
    assert study.sites[0].id == "Harbour" and study.fleet == 4
    plan = names(run(panel, "mclp", VEHICLES=2).plan)
    assert "Bridge" in plan and "Mill" not in plan
    assert "Locked: Bridge. Forbidden: Mill." in panel.improve.locks.plain


def test_a_changed_file_is_pointed_out_and_a_lost_one_loses_nothing(panel, tmp_path):
    path = Path(town(tmp_path)[1])
    panel.intake.add([str(path)])
    settle(panel)
    path.write_text(path.read_text().replace(f"{lon(30)},0,0", f"{lon(30)},0,2"))
    os.utime(path, (0, 0))
    panel.refresh()
    assert "has changed" in said(panel, "stations")
    panel.data.rows["stations"].text.linkActivated.emit("read")
    before = settle(panel)
    assert before.fleet == 4
    path.unlink()
    assert enter(panel, panel.data.rows["stations"].form.inputs["SITE_ID"], "name") == before
    assert "Choose it again" in said(panel, "stations")


def test_a_call_log_can_be_the_demand_and_leaves_no_call_in_the_study(empty, tmp_path):
    minutes = [*np.random.default_rng(1).uniform(0, 6, 200).round(4), 17.3217]
    lines = [
        f"Patient{at},2025-03-01 10:{at % 60:02},{lon(own)},0" for at, own in enumerate(minutes)
    ]
    (tmp_path / "export.csv").write_text("\n".join(["who,time,lon,lat", *lines]))
    empty.intake.add([*town(tmp_path)[1:], str(tmp_path / "export.csv")])
    assert settle(empty).today_outcome and "201 rows" in said(empty, "calls")
    empty.data.rows["people"].form.inputs["POOL"].click()  # a log is pooled all the same
    settle(empty)
    cells = stored(empty, "people")
    assert sum(column(cells, "population")) == 201 and min(column(cells, "population")) >= 3
    assert list(rows(cells)[0]) == ["fid", "demand_id", "population"]
    assert max(one.geometry().asPoint().x() for one in cells.getFeatures()) < lon(10)
    content = b"".join(map(Path.read_bytes, empty.session.keeper.path.parent.iterdir()))
    assert b"Patient" not in content and b"2025-03-01" not in content


def test_warnings_name_layers_as_the_panel_does_and_come_once(panel, tmp_path):
    homes = [([lon(1), north], {"pop": 9}) for north in (0, 0.1)]
    streets = [([[lon(0), 0], [lon(30), 0]], {"limit_speed": 50})]
    panel.intake.add([geojson(tmp_path / "homes.geojson", "Point", homes)], "people")
    panel.intake.add([geojson(tmp_path / "ways.geojson", "LineString", streets)], "roads")
    study = settle(panel)
    assert 'Layer "Roads": nothing was found' in " ".join(study.data["roads"].warnings)
    said_of_today = " ".join(study.today_outcome.warnings)
    assert 'Layer "People": 1 feature(s)' in said_of_today
    assert "nothing was found" not in said_of_today
