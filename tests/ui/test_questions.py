"""The page Improve: a question is asked, run and stopped."""

import threading
from dataclasses import replace

import pytest
from qgis.gui import QgsVertexMarker
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from support import layers
from support.desktop import (
    ask,
    enter,
    names,
    on_map,
    run,
    set_today,
    settle,
    table,
    turn_to,
    wait_until,
)

from ambulance_planner.ui import scenarios
from ambulance_planner.ui.questions import questions


def shown(panel):
    """What the form, the sentence and the map each say of the fleet."""
    (bases,) = (layer for name, layer in on_map(panel).items() if name.endswith("_bases"))
    return (
        panel.improve.form.inputs["VEHICLES"].get(),
        panel.answer.toPlainText(),
        sum(layers.column(bases, "vehicles")),
    )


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


def test_the_fleet_that_is_needed_meets_its_target_on_simulated_calls(panel):
    set_today(panel, calls_per_year=3000, standard=9)
    figures = run(panel, "fleetcurve", TARGET=0.8).outcome.figures
    assert figures["in_time"] >= 0.8 and figures["vehicles"] > 2


def test_where_no_fleet_is_enough_the_curve_is_still_told(panel):
    ask(panel, "fleetcurve", TARGET=1, MIN_VEHICLES=1, MAX_VEHICLES=1)
    panel.step_button.click()
    assert not settle(panel).scenarios and "Fleet of 1: " in panel.message.plain


def test_a_name_tells_of_the_moves_and_the_locks(panel):
    locked = replace(panel.session.study.request, required=panel.session.study.sites[:1])
    panel.scenarios.ask(locked)
    assert run(panel, "mclp", MAX_MOVES=1).name == "Most people, up to one move, 1 locked"


def test_another_question_puts_the_map_tool_down(panel):
    panel.tool.use("drag")
    ask(panel, "dsm")
    assert panel.tool.mode is None


def test_no_question_gets_a_fleet_or_a_limit_that_its_form_does_not_show(panel):
    ask(panel, "mclp", VEHICLES=1, MAX_MOVES=0)
    settings = run(panel, "fuzzysclp").request.settings
    assert [settings[name] for name in ("VEHICLES", "BUSY", "MAX_MOVES")] == [None] * 3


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
