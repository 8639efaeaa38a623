"""Today, Improve and Compare, on a town whose figures can be worked out by hand."""

import json
import threading

import headless
import pytest
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsPointXY, QgsProject
from qgis.gui import QgsVertexMarker
from qgis.PyQt.QtCore import QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QDockWidget, QDoubleSpinBox
from support import layers
from support.desktop import (
    ask,
    enter,
    lon,
    names,
    on_map,
    run,
    settle,
    table,
    town,
    turn_to,
    use_tool,
    wait_until,
)

from ambulance_planner.processing.inputs.routing import route_cache
from ambulance_planner.solvers import language
from ambulance_planner.ui import dialogs, scenarios
from ambulance_planner.ui.questions import questions
from ambulance_planner.ui.study.plans import added
from ambulance_planner.ui.study.record import Site


def set_today(panel, **values):
    turn_to(panel, panel.today)
    for name, value in values.items():
        enter(panel, {**panel.today.form.inputs, **panel.today.job.inputs}[name], value)
    return panel.session.study


def shown(panel):
    """What the form, the sentence and the map each say of the fleet."""
    (bases,) = (layer for name, layer in on_map(panel).items() if name.endswith("_bases"))
    return (
        panel.improve.form.inputs["VEHICLES"].get(),
        panel.answer.toPlainText(),
        sum(layers.column(bases, "vehicles")),
    )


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


def test_every_question_is_answered_and_deploy_comes_first(panel):
    ask(panel, "deploy")
    panel.step_button.click()
    assert not settle(panel).scenarios and "calls a year" in panel.message.plain
    set_today(panel, calls_per_year=2000, standard=9)
    assert next(iter(questions())) == "deploy"
    for key, question in questions().items():
        if key != "by_hand":
            extra = {"MAX_VEHICLES": 4, "TARGET": 0.6} if key == "fleetcurve" else {}
            scenario = run(panel, key, **extra)
            assert set(panel.improve.form.inputs) == set(question.main)
            assert scenario.name.startswith(question.short) and scenario.outcome.figures["in_time"]
    assert len(table(panel)) == 9


def test_the_form_the_sentence_and_the_map_show_one_plan(panel):
    first = run(panel, "mclp", VEHICLES=1, TIME_LIMIT=7)
    run(panel, "mclp", VEHICLES=3, TIME_LIMIT=9)
    form, sentence, mapped = shown(panel)
    assert form == mapped == 3 and "With 3 vehicles" in sentence
    enter(panel, panel.improve.form.inputs["VEHICLES"], 4)
    form, sentence, mapped = shown(panel)
    assert (
        (form, mapped) == (4, 2) and "the map shows today" in sentence and "3 veh" not in sentence
    )
    assert [row[1] for row in table(panel)] == ["2", "1", "3"]
    panel.compare.table.selectRow(1)
    turn_to(panel, panel.improve)
    form, sentence, mapped = shown(panel)
    assert form == mapped == 1 and first.outcome.sentence in sentence
    assert panel.improve.rest.inputs["TIME_LIMIT"].get() == 7  # from under All settings


def test_a_run_whose_form_has_moved_on_does_not_take_the_map(panel, monkeypatch):
    gate, solve = threading.Event(), scenarios.solve
    monkeypatch.setattr(scenarios, "solve", lambda *given: gate.wait(60) and solve(*given))
    ask(panel, "mclp", VEHICLES=1)
    panel.step_button.click()
    panel.improve.form.inputs["VEHICLES"].setValue(3)
    gate.set()
    assert len(settle(panel).scenarios) == 1 and shown(panel)[::2] == (3, 2)


def test_scenarios_are_marked_when_inputs_change_and_judged_anew_on_the_same_calls(panel):
    set_today(panel, standard=9)
    run(panel, "mclp")
    run(panel, "mclp", MAX_MOVES=0)
    assert [row[1:4] for row in table(panel)[1:]] == [
        ["2", "100.0%", "+20.0"],
        ["2", "80.0%", "0.0"],
    ]
    set_today(panel, calls_per_year=1000)
    assert [row[1] for row in table(panel)] == ["2", "⚠ 2", "⚠ 2"]
    assert "inputs have changed" in panel.answer.toPlainText()
    panel.step_button.click()
    today, better, same = table(panel)
    assert same[1:] == [*today[1:3], "0.0", today[4]] and better[3].startswith("+")
    assert "chosen before the inputs changed" in panel.answer.toPlainText()


def test_scenarios_are_renamed_copied_and_deleted(panel, monkeypatch):
    monkeypatch.setattr(dialogs, "agrees", lambda *_: True)
    first = run(panel, "mclp")
    table(panel)
    panel.compare.table.item(1, 0).setText("North <b>")
    panel.compare.buttons["copy"].click()
    assert [row[0] for row in table(panel)] == ["Today", "North <b>", "North <b> (2)"]
    panel.compare.table.selectRow(1)
    panel.compare.buttons["delete"].click()
    (left,) = settle(panel).scenarios
    assert (left.plan, left.request) == (first.plan, first.request)
    assert "North <b> (2)" in panel.answer.toPlainText()
    assert list(on_map(panel)) == [
        "scenario_2_bases",
        "scenario_2_moves",
        "roads",
        "scenario_2_change",
    ]


def test_bases_are_added_closed_and_dragged_and_the_figures_follow(panel):
    def figures():
        settle(panel)
        scenario = panel.scenarios.shown
        return names(scenario.plan), pytest.approx(scenario.outcome.figures["mean"], abs=0.05)

    model = run(panel, "mclp", MAX_MOVES=0)
    use_tool(panel, "drag", 3, 13)
    assert figures() == (["Harbour", "West Street"], 0.5 * 1 + 0.3 * 2 + 0.2 * 16)
    use_tool(panel, "add", 25)
    use_tool(panel, "close", 0)  # before the last change has been judged
    assert figures() == (["East Street", "West Street"], 0.5 * 12 + 0.3 * 2 + 0.2 * 4)
    panel.improve.undo_button.click()
    assert figures()[0] == ["East Street", "Harbour", "West Street"]
    assert panel.improve.question.get() == "by_hand"
    assert panel.session.study.scenarios[0] == model and len(panel.session.study.scenarios) == 2


def test_coverage_comes_at_once_and_the_forecast_after_it(panel):
    set_today(panel, calls_per_year=1000)
    ask(panel, "by_hand")
    seen = []
    panel.session.changed.connect(
        lambda: panel.scenarios.shown and seen.append(panel.scenarios.shown.outcome.figures)
    )
    use_tool(panel, "add", 30)
    settle(panel)
    assert "in_time" not in seen[0] and seen[0]["covered"] == seen[-1]["covered"]
    assert seen[-1]["gain_low"] > 0


def test_a_click_on_the_front_shows_that_plan(panel):
    scenario, chart = run(panel, "pareto", VEHICLES=1), panel.improve.chart
    last = scenario.choices[-1]
    place = chart.place_of((last.mean, last.worst)).toPoint()
    QTest.mouseClick(chart, Qt.MouseButton.LeftButton, pos=place)
    settle(panel)
    assert names(panel.scenarios.shown.plan) == names(last.plan) != names(scenario.plan)
    assert panel.scenarios.shown.outcome.figures["worst"] == pytest.approx(last.worst)


def test_stop_keeps_the_best_plan_and_a_second_press_or_an_error_adds_nothing(panel, monkeypatch):
    ask(panel, "mclp", VEHICLES=9)
    panel.step_button.click()
    assert not settle(panel).scenarios and "more vehicles than places" in panel.message.plain
    gate, solve = threading.Event(), scenarios.solve
    monkeypatch.setattr(scenarios, "solve", lambda *given: gate.wait(60) and solve(*given))
    for presses in (2, 1):
        ask(panel, "mclp", VEHICLES=2)
        gate.clear()
        panel.step_button.click()
        wait_until(panel.stop_button.isVisible)
        for _ in range(presses):
            panel.stop_button.click()
        gate.set()
        assert len(settle(panel).scenarios) == 2 - presses
    assert "Stopped early" in panel.answer.toPlainText() and len(panel.scenarios.shown.plan) == 2


def test_a_search_shows_its_best_plan_as_provisional_until_it_ends(panel, monkeypatch):
    def rings():
        items = panel.tool.canvas().scene().items()
        return [one for one in items if isinstance(one, QgsVertexMarker)]

    gate, solve = threading.Event(), scenarios.solve
    monkeypatch.setattr(scenarios, "solve", lambda *given: (solve(*given), gate.wait(60))[0])
    ask(panel, "mclp", VEHICLES=2)
    panel.step_button.click()
    wait_until(lambda: "Provisional" in panel.answer.toPlainText())
    early, count = panel.scenarios.provisional, len(rings())
    gate.set()
    settle(panel)
    assert early == [base.site for base in panel.scenarios.shown.plan] and count == 2
    assert not rings() and "Provisional" not in panel.answer.toPlainText()


def test_the_wheel_changes_no_value(panel):
    ask(panel, "deploy")
    before, boxes = set_today(panel), panel.findChildren((QComboBox, QDoubleSpinBox))
    assert panel.data.rows["people"].form.inputs["WEIGHT"] in boxes
    assert panel.today.form.inputs["speed_factor"] in boxes
    for widget in (*boxes, panel.tabs.tabBar()):
        widget.setFocus()
        for turn in (120, -120, -120):
            at, none = QPointF(5, 5), Qt.MouseButton.NoButton
            keys, phase = Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
            event = QWheelEvent(at, at, QPoint(), QPoint(0, turn), none, keys, phase, False)
            QgsApplication.sendEvent(widget, event)
    assert settle(panel) == before and panel.page is panel.today


@pytest.mark.parametrize("code", ["en", "es"])
def test_on_a_small_screen_run_is_in_view_and_nothing_is_clipped(code, desktop, tmp_path):
    language.use_language(code)
    try:
        panel = desktop.open_panel()
        panel.intake.add(town(tmp_path))
        settle(panel)
        run(panel, "twotier")
        for fold in (panel.data.more, panel.improve.more, panel.today.station_group):
            fold.set_open(True)
        for row in panel.data.rows.values():
            row.details.setChecked(True)
        for page in panel.pages:
            turn_to(panel, page)
            assert desktop.height() == 640 and panel.width() < 460
            assert page.width() <= page.parentWidget().width(), page.title()
            for button in panel.findChildren(QAbstractButton):
                if button.isVisible():
                    assert button.fontMetrics().horizontalAdvance(button.text()) < button.width()
        turn_to(panel, panel.improve)
        assert panel.step_button.visibleRegion().boundingRect() == panel.step_button.rect()
    finally:
        language.use_language("en")


def test_unloading_during_a_run_leaves_nothing_behind(desktop, tmp_path, request):
    def traces():
        widgets = (
            desktop.findChildren(QDockWidget),
            desktop.toolbar.actions(),
            desktop.menuBar().actions(),
            desktop.canvas.scene().items(),
            route_cache._last,
        )
        provider = QgsApplication.processingRegistry().providerById("ambulance")
        return provider, desktop.canvas.mapTool(), *map(len, widgets)

    usual = headless.start_qgis()[1]
    usual.unload()  # the suite's own plugin makes way, so that one is loaded as QGIS does
    request.addfinalizer(usual.initProcessing)
    before = traces()
    for _ in range(2):
        plugin = headless.import_plugin().classFactory(desktop)
        plugin.initGui()
        plugin.launcher.action.trigger()
        panel = plugin.launcher.panel
        panel.intake.add(town(tmp_path))
        settle(panel)
        ask(panel, "pareto")
        use_tool(panel, "required", 20)
        settle(panel)
        panel.scenarios.run()
        scratch = panel.session.keeper.shelf.folder
        assert all(now != then for now, then in zip(traces(), before))
        plugin.unload()
        wait_until(lambda: True)
        assert traces() == before and not scratch.exists()
        QgsProject.instance().clear()


def test_the_fleet_that_is_needed_meets_its_target_on_simulated_calls(panel):
    set_today(panel, calls_per_year=3000, standard=9)
    figures = run(panel, "fleetcurve", TARGET=0.8).outcome.figures
    assert figures["in_time"] >= 0.8 and figures["vehicles"] > 2


def test_no_question_gets_a_fleet_or_a_limit_that_its_form_does_not_show(panel):
    ask(panel, "mclp", VEHICLES=1, MAX_MOVES=0)
    settings = run(panel, "fuzzysclp").request.settings
    assert [settings[name] for name in ("VEHICLES", "BUSY", "MAX_MOVES")] == [None] * 3


def test_a_base_is_not_put_far_from_every_road(panel):
    ask(panel, "by_hand")
    panel.scenarios.edit(added(panel.scenarios.plan, Site("new", "", lon(10), 0.01)))
    assert not settle(panel).scenarios and "No road" in panel.message.plain


def test_another_study_gets_the_crs_of_its_own_region(panel):
    project = QgsProject.instance()
    run(panel, "mclp")
    turn_to(panel, panel.share)
    panel.share.layout_button.click()
    settle(panel)
    path = panel.session.keeper.path
    panel.session.close()
    settle(panel)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:32760"))
    panel.session.open(path)
    settle(panel)
    wait_until(lambda: project.crs().authid() != "EPSG:32760")
    assert project.crs().authid()[-2:] == "32"
