"""Plans that are changed by hand, and the scenarios on the page Compare."""

import pytest
from support.desktop import (
    ask,
    lon,
    names,
    on_map,
    run,
    set_today,
    settle,
    table,
    use_tool,
)

from ambulance_planner.ui import dialogs
from ambulance_planner.ui.study.plans import added
from ambulance_planner.ui.study.record import Site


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


def test_a_base_is_not_put_far_from_every_road(panel):
    ask(panel, "by_hand")
    panel.scenarios.edit(added(panel.scenarios.plan, Site("new", "", lon(10), 0.01)))
    assert not settle(panel).scenarios and "No road" in panel.message.plain
