import json
from pathlib import Path

import headless
import pytest
from qgis.core import QgsApplication, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget
from support.layers import column, points, rows

from ambulance_planner.processing.inputs.routing import route_cache


def press_run(panel, desktop):
    panel.run_button.click()
    desktop.wait_until(panel.run_button.isEnabled)
    return panel.results.current


def ask(panel, text):
    panel.form.question_box.setCurrentText(text)
    assert panel.form.question.text == text


def table(panel):
    view = panel.results.table
    return [
        [view.item(row, column).text() for column in range(view.columnCount())]
        for row in range(view.rowCount())
    ]


def click_site(desktop, layer, site_id):
    place = (
        next(one for one in layer.getFeatures() if one["site_id"] == site_id).geometry().asPoint()
    )
    settings = desktop.canvas.mapSettings()
    pixel = settings.mapToPixel().transform(
        settings.layerToMapCoordinates(layer, QgsPointXY(place))
    )
    QTest.mouseClick(
        desktop.canvas.viewport(),
        Qt.MouseButton.LeftButton,
        pos=QPoint(round(pixel.x()), round(pixel.y())),
    )


def test_from_the_sample_to_a_report_and_a_second_run_with_a_site_forbidden(panel, desktop):
    assert press_run(panel, desktop) is None and "open the sample" in panel.results.message.text()
    panel.form.sample_button.click()
    panel.form.sample_button.click()
    assert len(QgsProject.instance().mapLayers()) == 5
    first = press_run(panel, desktop)
    assert (
        first.group().name() == "1. Fleet of 6: Reach the most people"
        and len(first.group().findLayers()) == 3
    )
    assert "Proven optimal" in panel.results.message.text()
    assert first.outputs["SUMMARY"] in Path(first.outputs["OUTPUT_REPORT"]).read_text()

    chosen, sites = (
        column(first.layer("OUTPUT"), "site_id")[0],
        panel.form.inputs["SITES"].currentLayer(),
    )
    panel.picker.buttons["FORBIDDEN_IDS"].click()
    click_site(desktop, sites, chosen)
    panel.picker.buttons["REQUIRED_IDS"].click()
    click_site(desktop, sites, "S158")
    said = []
    panel.runner.said.connect(said.append)
    second = press_run(panel, desktop)
    bases = column(second.layer("OUTPUT"), "site_id")
    assert chosen not in bases and "S158" in bases and any("used again" in line for line in said)
    assert [row[0][:6] for row in table(panel)] == ["Today", "1. Fle", "2. Fle"]
    assert table(panel)[2][2] == f"{second.outputs['COVERED']:.1%}"
    panel.results.table.selectRow(1)
    assert (first.group().isVisible(), second.group().isVisible()) == (True, False)


def small_study(panel):
    project = QgsProject.instance()
    demand = project.addMapLayer(points([(0, 0), (9000, 0)], people=[9, 1]))
    sites = project.addMapLayer(points([(0, 0), (4500, 0), (9000, 0)]))
    panel.form.restore(
        {
            "DEMAND": demand.id(),
            "WEIGHT": "people",
            "SITES": sites.id(),
            "VEHICLES": 1,
            "ALS": 1,
            "BLS": 1,
        }
    )


def test_each_question_shows_only_its_settings_and_is_answered(panel, desktop):
    small_study(panel)
    for index in range(panel.form.question_box.count()):
        panel.form.question_box.setCurrentIndex(index)
        shown = {
            name
            for name in ("VEHICLES", "BUSY", "ALPHA", "LEVEL", "ALS")
            if panel.form.inputs[name].isVisibleTo(panel)
        }
        assert shown == set(panel.form.question.settings) & {
            "VEHICLES",
            "BUSY",
            "ALPHA",
            "LEVEL",
            "ALS",
        }
        assert press_run(panel, desktop).name.endswith(panel.form.question.text), (
            panel.results.message.text()
        )
    assert len(panel.results.runs) == 6


def test_a_click_on_the_front_shows_that_plan(panel, desktop):
    small_study(panel)
    ask(panel, "Compare trade-offs")
    run, chart = press_run(panel, desktop), panel.results.chart
    assert column(run.layer("OUTPUT_DEMAND"), "covered_by") == [1, 0]
    QTest.mouseClick(chart, Qt.MouseButton.LeftButton, pos=chart.place_of(run.front[1]).toPoint())
    desktop.wait_until(lambda: run.plan == 2)
    assert [(row["site_id"], row["covered_by"]) for row in rows(run.layer("OUTPUT_DEMAND"))] == [
        ("2", 1)
    ] * 2
    assert [rule.active() for rule in run.layer("OUTPUT").renderer().rootRule().children()] == [
        False,
        True,
    ]
    assert not chart.grab().isNull() and table(panel)[0][2] == "100.0%"


def test_an_error_or_cancel_adds_nothing(panel, desktop):
    small_study(panel)
    panel.form.inputs["VEHICLES"].setValue(4)
    press_run(panel, desktop)
    assert (
        "more vehicles than places" in panel.results.message.text()
        and "Traceback" not in panel.results.message.text()
    )
    panel.form.sample_button.click()
    ask(panel, "Compare trade-offs")
    panel.run_button.click()
    desktop.wait_until(lambda: panel.progress.value() >= 50)
    panel.cancel_button.click()
    desktop.wait_until(panel.run_button.isEnabled)
    assert "Cancelled" in panel.results.message.text() and not panel.results.runs
    assert len(QgsProject.instance().mapLayers()) == 7


def test_settings_are_saved_with_the_project(panel, desktop, tmp_path):
    project, path = QgsProject.instance(), str(tmp_path / "study.qgz")
    panel.form.sample_button.click()
    ask(panel, "Allow for busy vehicles")
    panel.form.inputs["BUSY"].setValue(0.45)
    panel.picker.set_statuses({"S007": "REQUIRED_IDS"})
    state = panel.form.state()
    desktop.wait_until(lambda: "S007" in project.readEntry("ambulance_planner", "panel")[0])
    assert project.write(path)
    project.clear()
    assert panel.form.state()["DEMAND"] is None and not panel.picker.statuses
    assert project.read(path)
    assert panel.form.state() == state and panel.picker.statuses == {"S007": "REQUIRED_IDS"}


@pytest.mark.parametrize(("version", "vehicles"), [(1, 9), (2, 5)])
def test_format_1_opens_and_a_later_one_is_left_alone(version, vehicles, panel, tmp_path):
    project, path = QgsProject.instance(), str(tmp_path / "study.qgz")
    stored = {
        "version": version,
        "inputs": {"question": "dsm", "VEHICLES": 9, "MAX_MOVES": None},
        "sites": {},
    }
    project.writeEntry("ambulance_planner", "panel", json.dumps(stored))
    assert project.write(path) and project.read(path)
    assert panel.form.state()["VEHICLES"] == vehicles
    panel.form.inputs["STANDARD"].setValue(11)
    QTest.qWait(50)
    assert json.loads(project.readEntry("ambulance_planner", "panel")[0])["version"] == version


def test_load_unload_and_reload_leave_nothing_behind(desktop):
    def traces():
        provider = QgsApplication.processingRegistry().providerById("ambulance")
        widgets = (
            desktop.findChildren(QDockWidget),
            desktop.toolbar.actions(),
            desktop.menuBar().actions(),
        )
        return (
            provider,
            *map(len, widgets),
            len(desktop.canvas.scene().items()),
            desktop.canvas.mapTool(),
            len(route_cache._last),
        )

    before = traces()
    for _ in range(2):
        plugin = headless.import_plugin().classFactory(desktop)
        plugin.initGui()
        plugin.launcher.action.trigger()
        panel = plugin.launcher.panel
        panel.form.sample_button.click()
        panel.picker.buttons["REQUIRED_IDS"].click()
        ask(panel, "Compare trade-offs")
        panel.run_button.click()
        desktop.wait_until(lambda panel=panel: panel.progress.value() >= 50)
        assert all(now != then for now, then in zip(traces(), before))
        plugin.unload()
        desktop.wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
        assert traces() == before
