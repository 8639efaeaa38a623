"""`deploy` in QGIS, on cases whose answers can be worked out by hand."""

import re
from functools import partial

import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, boxes, column, points, refusal, rows, run, sample_study

# Three villages. Site 0 reaches none in time, and each other site one.
VILLAGES = SmallCase(
    [[20, 3, 20, 20], [20, 20, 3, 20], [20, 20, 20, 3]], [60, 30, 10], current=[3, 0, 0, 0]
)
QUIET = {"ANNUAL_CALLS": 10}


@pytest.fixture(autouse=True)
def fewer_calls(monkeypatch):
    for module in ("processing.assessment.outlook", "processing.algorithms.deploy"):
        monkeypatch.setattr(f"ambulance_planner.{module}.CALL_COUNT", 6000)


@pytest.fixture
def service(service):
    return partial(service, calls_per_year=10)


def text_of(path):
    return " ".join(re.sub(r"<[^>]+>", " ", path.read_text()).split())


def vehicles(result):
    return {row["site_id"]: row["vehicles"] for row in rows(result["OUTPUT"])}


def test_each_move_reaches_one_more_village_and_the_report_says_so(tmp_path):
    report = tmp_path / "report.html"
    outputs = dict.fromkeys(["OUTPUT_MOVES", "OUTPUT_WORTH", "OUTPUT_POSTS"], TEMP)
    outputs["OUTPUT_REPORT"] = str(report)
    result = run("deploy", **VILLAGES.parameters(), **QUIET, VEHICLES=3, **outputs)
    assert vehicles(result) == {"s1": 1, "s2": 1, "s3": 1} and not result["warnings"]
    assert (result["STATUS"], result["GAP"], result["MOVES"]) == ("feasible", None, 3)
    assert result["OBJECTIVE"] == result["IN_TIME"] > 0.99 and result["TODAY_IN_TIME"] == 0
    steps = rows(result["OUTPUT_MOVES"])
    assert [(row["moves"], row["leave"], row["arrive"]) for row in steps] == [
        (0, "", ""),
        (1, "s0", "s1"),
        (2, "s0;s0", "s1;s2"),
        (3, "s0;s0;s0", "s1;s2;s3"),
    ]
    assert [row["gain"] for row in steps] == pytest.approx([0, 0.6, 0.9, 1], abs=0.02)
    assert steps[-1]["in_time"] == result["IN_TIME"]
    assert column(result["OUTPUT_WORTH"], "site_id") == ["s1", "s2", "s3"]
    assert column(result["OUTPUT_WORTH"], "loss") == pytest.approx([0.6, 0.3, 0.1], abs=0.02)
    assert column(result["OUTPUT_POSTS"], "site_id") == ["s1", "s2", "s3"]
    text = text_of(report)
    assert "With the post list" in text and "Order Post 1 s1 2 s2 3 s3" in text
    assert "Most of the gain comes with 2 of the 3 moves" in text
    assert "What each base is worth" in text and "Against the textbook plan" in text
    assert "optimal" not in (text + result["log"]).lower()


def test_site_rules_and_the_limit_on_moves_hold():
    request = {**VILLAGES.parameters(), **QUIET, "VEHICLES": 3, "MAX_MOVES": 1}
    assert vehicles(run("deploy", **request, FORBIDDEN_IDS="s1")) == {"s0": 2, "s2": 1}
    assert vehicles(run("deploy", **request, REQUIRED_IDS="s3")) == {"s0": 2, "s3": 1}


def test_the_quoted_figure_is_that_of_evaluate_and_not_that_of_the_choice():
    case = SmallCase([[6, 9], [9, 7]], [2, 1])
    request = {**case.parameters(), "ANNUAL_CALLS": 6000}
    result = run("deploy", **request, VEHICLES=2)
    bases = {"SITES": result["OUTPUT"], "SITE_ID": "site_id", "CURRENT_FIELD": "vehicles"}
    assert run("evaluate", **{**request, **bases})["IN_TIME"] == result["IN_TIME"]


def test_a_plan_is_judged_against_today_by_its_own_goal():
    case = SmallCase([[7.9, 1], [7.9, 9]], [7, 3], current=[1, 0])
    request = {**case.parameters(), **QUIET, "VEHICLES": 1}
    stays = run("deploy", **request)
    assert vehicles(stays) == {"s0": 1} and "Today's plan stays" in stays["SUMMARY"]
    assert "no better than today" in stays["warnings"]
    for goal, figure in ((1, 0.7 * 1 + 0.3 * 9), (2, 0.7 * 0.2807 + 0.3 * 0.0458)):
        result = run("deploy", **request, GOAL=goal)
        assert vehicles(result) == {"s1": 1} and result["IN_TIME"] < result["TODAY_IN_TIME"]
        assert result["OBJECTIVE"] == pytest.approx(figure, rel=0.05)
        assert "The goal was" in result["SUMMARY"] and not result["warnings"]


def test_a_district_keeps_its_vehicle_if_it_may_not_lose():
    case = SmallCase([[3, 20], [20, 3]], [90, 10], current=[0, 1])
    districts = boxes([(0, 0, 1000, 1000), (1000, 0, 2000, 1000)], id=["town", "hamlet"])
    request = {**case.parameters(), **QUIET, "VEHICLES": 1, "DISTRICTS": districts}
    free = run("deploy", **request, OUTPUT_MOVES=TEMP)
    assert vehicles(free) == {"s0": 1} and column(free["OUTPUT_MOVES"], "worst_loss")[-1] > 0.99
    assert vehicles(run("deploy", **request, MAX_DISTRICT_LOSS=0.05)) == {"s1": 1}


def test_plans_by_shift_follow_the_demands_fields_and_are_written_by_site_and_shift(tmp_path):
    request = {**SmallCase([[1, 30], [30, 1]], [12, 9]).parameters(), **QUIET}
    request["DEMAND"] = points(
        [(500, 100), (1500, 101)], id=["d0", "d1"], people=[12, 9], day=[10, 4], night=[2, 5]
    )
    request.update(SHIFTS="day=8-20x1;night=20-8x1", ANNUAL_CALLS=5000, SERVICE_TIME=0.1)
    result = run("deploy", **request, OUTPUT_REPORT=str(tmp_path / "shifts.html"))
    found = [(row["shift"], row["site_id"], row["vehicles"]) for row in rows(result["OUTPUT"])]
    assert found == [("day", "s0", 1), ("night", "s1", 1)] and not result["warnings"]
    # For 30 minutes of each shift's 720, the vehicle is on its way.
    assert result["IN_TIME"] == pytest.approx(5 / 7 * 690 / 720, abs=0.015)
    assert "Vehicles that move as it begins 1 1" in text_of(tmp_path / "shifts.html")
    for limit in ({"MAX_STATIONS": 1}, {"MAX_SHIFT_MOVES": 0}):
        assert len(set(column(run("deploy", **request, **limit)["OUTPUT"], "site_id"))) == 1
    assert "leave a gap" in refusal("deploy", **{**request, "SHIFTS": "8-20;21-8"})


def test_both_tiers_are_placed_and_as_many_als_as_today_unless_told(service):
    urgent = {"name": "red", "share": 0.5, "standard": 5, "needs_als": True}
    path = service(priorities=[urgent, {"name": "green", "share": 0.5}])
    request = {**VILLAGES.parameters(als=np.array([1, 0, 0, 0])), "SERVICE_FILE": path}
    result = run("deploy", **request, VEHICLES=3, CURRENT_ALS_FIELD="als")
    assert [row["als"] for row in rows(result["OUTPUT"])] == [1, 0, 0]
    assert result["IN_TIME"] == pytest.approx(0.5 * 0.6 + 0.5, abs=0.02)
    assert "CURRENT_ALS_FIELD" in refusal("deploy", **request, VEHICLES=3, ALS=2)
    request["CURRENT_FIELD"] = None
    assert column(run("deploy", **request, VEHICLES=3, ALS=2)["OUTPUT"], "als") == [1, 1, 0]
    assert "more ALS vehicles than vehicles" in refusal("deploy", **request, VEHICLES=3, ALS=4)


def test_what_is_missing_or_too_much_is_named():
    request = {**VILLAGES.parameters(), "VEHICLES": 3}
    assert "ANNUAL_CALLS" in refusal("deploy", **request)
    assert "copes is 5" in refusal("deploy", **request, ANNUAL_CALLS=20_000, SERVICE_TIME=120)
    assert "DISTRICTS" in refusal("deploy", **request, **QUIET, MAX_DISTRICT_LOSS=0.1)
    unknown = run("evaluate", **VILLAGES.parameters(), OUTPUT_WORTH=TEMP)
    assert "ANNUAL_CALLS" in unknown["warnings"] and not unknown["OUTPUT_WORTH"].featureCount()


def test_the_summary_owns_up_to_another_fleet_and_to_targets_missed(service):
    path = service(priorities=[{"name": "red", "standard": 2, "target": 0.9}])
    result = run("deploy", **VILLAGES.parameters(), SERVICE_FILE=path, VEHICLES=3)
    assert "Target missed: priority red" in result["SUMMARY"]
    assert "No fleet at these sites" in result["warnings"]
    result = run("deploy", **VILLAGES.parameters(), **QUIET, VEHICLES=4, OUTPUT_MOVES=TEMP)
    change = re.search(r"moves, 0, the change from today would be \+(\d+)", result["SUMMARY"])
    assert int(change[1]) == pytest.approx(60, abs=2)


def test_a_service_that_takes_patients_to_hospital_needs_the_hospitals(service):
    job = {"scene_minutes": 10, "transported": 1, "handover_minutes": 20}
    request = {**VILLAGES.parameters(), "SERVICE_FILE": service(job=job), "VEHICLES": 3}
    assert "HOSPITALS" in refusal("deploy", **request)
    result = run("deploy", **request, HOSPITALS=points([(2500, 500)]))
    assert vehicles(result) == {"s1": 1, "s2": 1, "s3": 1}


def test_on_the_sample_it_beats_mexclp_and_so_does_a_post_list(service):
    """The benchmarks `deploy` and `lists`, on fewer calls."""
    path = service(calls_per_year=0.3 * 25 * 8760, trip_spread=0.3)
    request = {**sample_study(), "SERVICE_FILE": path, "VEHICLES": 25}
    textbook, found = run("mexclp", **request), run("deploy", **request, TIME_LIMIT=600)
    assert found["MEXCLP_IN_TIME"] == textbook["IN_TIME"] <= found["IN_TIME"] - 0.04
    bases = {"SITES": textbook["OUTPUT"], "CURRENT_FIELD": "vehicles", "CALL_COUNT": 6000}
    assert run("simulate", **{**request, **bases}, POST_LIST=True)["POST_GAIN"] >= 0.02


def test_a_today_that_cannot_be_simulated_does_not_stop_the_search(service):
    empty = SmallCase([[3, 20], [20, 3]], [2, 1], current=[0, 0])
    result = run("deploy", **empty.parameters(), **QUIET, VEHICLES=1, OUTPUT_MOVES=TEMP)
    assert vehicles(result) == {"s0": 1} and result["TODAY_IN_TIME"] is None
    path = service(priorities=[{"name": "red", "needs_als": True}])
    request = {**VILLAGES.parameters(als=np.zeros(4, int)), "CURRENT_ALS_FIELD": "als"}
    result = run("deploy", **request, SERVICE_FILE=path, VEHICLES=3, ALS=3)
    assert result["IN_TIME"] > 0.99 and "None of today's vehicles is ALS" in result["warnings"]
