"""Once the calls are known a model leads with a simulated figure, and until then says it cannot."""

import json
import re

import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, boxes, column, points, refusal, rows, run

YEAR_HOURS = 8760
# One base 4 minutes away, 3 vehicles and 1.5 calls an hour: Erlang's C formula gives this share.
ERLANG = 0.785696


def report_rows(path):
    table_rows = re.findall(r"<tr[^>]*>(<td.*?)</tr>", path.read_text())
    cells = [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in table_rows]
    return {row[0]: row[1:] for row in reversed(cells)}


def test_without_calls_the_headline_says_what_it_assumes():
    case = SmallCase([[3, 9], [9, 3]], [3, 1], current=np.array([0, 1]))
    result = run("mclp", **case.parameters(), VEHICLES=1, SETUP_TIME=2)
    assert (result["IN_TIME"], result["TODAY_IN_TIME"], result["warnings"]) == (None, None, "")
    first = result["SUMMARY"].partition(". ")[0]
    assert "75.0%" in first and "every vehicle is free" in first
    assert "set-up time of 2 minutes" in first
    assert "Proven optimal for the demand covered, on paper" in result["log"]


def test_with_calls_the_headline_is_the_simulated_share_with_its_interval():
    case = SmallCase([[4, 30]], [500], current=np.array([0, 3]))
    result = run("mexclp", **case.parameters(), VEHICLES=3, ANNUAL_CALLS=1.5 * YEAR_HOURS)
    assert (result["COVERED"], result["BUSY"]) == (1, pytest.approx(0.5))
    assert result["IN_TIME"] == pytest.approx(ERLANG, abs=0.01) and result["TODAY_IN_TIME"] == 0
    value, low, high = map(float, re.findall(r"([\d.]+)%", result["SUMMARY"])[:3])
    assert value == round(100 * result["IN_TIME"], 1) and low < 100 * ERLANG < high
    assert "no better" not in result["SUMMARY"] + result["warnings"]


def test_the_report_states_a_target_unrounded(tmp_path):
    service, report = tmp_path / "service.json", tmp_path / "report.html"
    red = {"name": "red", "share": 1, "standard": 9, "target": 0.975}
    service.write_text(json.dumps({"version": 1, "calls_per_year": 500, "priorities": [red]}))
    request = dict(SmallCase([[4]], [500]).parameters(), SERVICE_FILE=str(service))
    run("mclp", **request, VEHICLES=1, OUTPUT_REPORT=str(report))
    assert report_rows(report)["red"][0] == "97.5% within 9 minutes"


def test_a_plan_that_is_better_only_on_paper_is_warned_of(tmp_path):
    # Spreading out covers the village too, but leaves the busy town without a second vehicle.
    case = SmallCase([[4, 20], [20, 4]], [95, 5], current=np.array([2, 0]))
    report = tmp_path / "report.html"
    request = dict(case.parameters(), ANNUAL_CALLS=0.6 * YEAR_HOURS, OUTPUT_REPORT=str(report))
    result = run("mclp", **request, VEHICLES=2, OUTPUT_DEMAND=TEMP)
    assert (result["COVERED"], result["TODAY_COVERED"]) == (1, 0.95)
    assert result["IN_TIME"] < result["TODAY_IN_TIME"] - 0.1
    assert "no better than today: it is worse" in result["warnings"]
    assert "no better than today" in result["SUMMARY"].partition("On paper")[0]
    by_point = column(result["OUTPUT_DEMAND"], "in_time")
    assert np.average(by_point, weights=[95, 5]) == pytest.approx(result["IN_TIME"], abs=0.01)
    shown = report_rows(report)
    assert (
        shown["Demand with a slower response than today, by over half a minute"][1] == "95 (95.0%)"
    )
    assert shown["Demand with a slower response than today"][1] == "0 (0.0%)"


@pytest.mark.parametrize(
    ("model", "own"),
    [
        *((name, {"VEHICLES": 2}) for name in ("dsm", "reliabledsm", "pareto")),
        *((name, {"VEHICLES": 2, "STANDARD": 8}) for name in ("pmedian", "pcenter")),
        ("fuzzysclp", {}),
        ("twotier", {"ALS": 1, "BLS": 1, "ALS_STANDARD": 8, "BLS_STANDARD": 8}),
    ],
)
def test_every_model_meets_the_same_calls_as_today(model, own, monkeypatch):
    monkeypatch.setattr("ambulance_planner.processing.assessment.outlook.CALL_COUNT", 20_000)
    case = SmallCase([[4, 30], [30, 4]], [2, 1], current=np.array([1, 1]))
    result = run(model, **case.parameters(), **own, ANNUAL_CALLS=YEAR_HOURS)
    # The exact chain of two bases, with calls that wait.
    assert result["IN_TIME"] == result["TODAY_IN_TIME"] == pytest.approx(0.50149, abs=0.02)
    assert "no better than today" in result["warnings"]


def test_without_a_standard_the_simulated_mean_leads():
    result = run("pmedian", **SmallCase([[4]], [1]).parameters(), VEHICLES=1, ANNUAL_CALLS=876)
    mean = float(re.search(r"simulated mean response is ([\d.]+)", result["SUMMARY"])[1])
    assert result["IN_TIME"] is None and mean == pytest.approx(4 + 60 * 0.1 / 0.9, abs=0.4)


def test_the_file_wins_over_a_default_and_loses_to_a_parameter_without_one(service):
    path = service(setup_minutes=1, speed_factor=2, calls_per_year=1e6, service_minutes=60)
    request = dict(SmallCase([[6]], [1]).parameters(), SERVICE_FILE=path, VEHICLES=3)
    result = run("mexclp", **request, ANNUAL_CALLS=1.5 * YEAR_HOURS)
    assert (result["MEAN"], result["warnings"]) == (4, "")
    assert result["IN_TIME"] == pytest.approx(ERLANG, abs=0.01)
    request["SERVICE_FILE"] = service(setup_minutes=1)
    changed = run("mexclp", **request, BUSY=0.3, SETUP_TIME=3, SPEED_FACTOR=2)
    assert changed["MEAN"] == 4 and changed["IN_TIME"] is None
    assert '"Set-up time (minutes)" is 1' in changed["warnings"]
    assert "Speed factor" not in changed["warnings"]


def test_an_overloaded_fleet_and_a_broken_file_get_the_cause_and_the_way_out(service, tmp_path):
    request = dict(SmallCase([[4]], [1]).parameters(), VEHICLES=1)
    result = run("mclp", **request, ANNUAL_CALLS=2.5 * YEAR_HOURS)
    assert result["IN_TIME"] is None and result["SUMMARY"].startswith("The fleet is overloaded")
    assert "smallest fleet that copes is 3" in result["warnings"]
    assert "setup_minutes" in refusal("mclp", **request, SERVICE_FILE=service(setup_minute=1))
    assert "none.json" in refusal("mclp", **request, SERVICE_FILE=str(tmp_path / "none.json"))


def test_todays_expected_cover_takes_todays_busy_fraction(tmp_path):
    case, report = SmallCase([[1]], [25], current=np.array([4])), tmp_path / "report.html"
    calls = {"SERVICE_TIME": 60, "PERIOD": 480}
    run("mexclp", **case.parameters(), VEHICLES=8, **calls, OUTPUT_REPORT=str(report))
    today, plan = report_rows(report)["Expected to find a free vehicle in range"]
    assert "62.7%" in today and "99.9%" in plan


def test_means_are_compared_over_the_same_people():
    minutes = [[2, 3], [np.inf, 9], [np.inf, 9]]
    case = SmallCase(minutes, [1, 1, 1], current=np.array([1, 0]))
    answer = run("pmedian", **case.parameters(), VEHICLES=1)["SUMMARY"]
    assert "For the 33.3% that both reach, the mean is 3.0 in the plan and 2.0 today" in answer


def test_sites_go_by_their_names(tmp_path):
    request = SmallCase([[1, 9, 9], [9, 1, 9], [9, 9, 1]], [3, 2, 1]).parameters(
        label=["Harbour", "Harbour", None]
    )
    report = tmp_path / "report.html"
    result = run("mclp", **request, VEHICLES=3, SITE_NAME="label", OUTPUT_REPORT=str(report))
    names = ["Harbour (s0)", "Harbour (s1)", "s2"]
    assert [row["site_name"] for row in rows(result["OUTPUT"])] == names
    assert set(names) <= set(report_rows(report))


def test_without_calls_a_service_file_still_says_how_times_vary(service):
    case = SmallCase([[6, 3], [6, 30]], [3, 1], current=np.array([0, 1]))
    path = service(setup_minutes=2, trip_spread=0.5)
    result = run("mclp", **case.parameters(), VEHICLES=1, SERVICE_FILE=path)
    # Half of the 6-minute trips take longer. Today: 3/4 × Φ(ln 2 / 0.5) + 1/4 × Φ(−ln 5 / 0.5).
    assert re.findall(r"[\d.]+%", result["SUMMARY"]) == ["50.0%", "68.8%", "100.0%", "75.0%"]
    assert "or a service file" not in result["SUMMARY"] and result["COVERED"] == 1


def test_a_standard_that_nothing_meets_gets_a_warning():
    result = run("mclp", **SmallCase([[157], [3000]], [1, 1]).parameters(), VEHICLES=1)
    assert "the shortest time is 157 minutes" in result["warnings"]


def test_simulate_gives_its_interval_and_set_up_time():
    case = SmallCase([[4]], [500], current=np.array([3]))
    result = run("simulate", **case.parameters(), ANNUAL_CALLS=9000, CALL_COUNT=5000, SETUP_TIME=2)
    assert f"({result['COVERED_LOW']:.1%} to {result['COVERED_HIGH']:.1%})" in result["SUMMARY"]
    assert "set-up time of 2 minutes" in result["SUMMARY"]


def test_a_plan_is_not_worse_for_answering_an_island_that_today_leaves_out():
    case = SmallCase([[3, np.inf], [np.inf, 12]], [9, 1], current=np.array([2, 0]))
    result = run("pmedian", **case.parameters(), VEHICLES=2, ANNUAL_CALLS=500)
    assert "the plan answers 100.0% of them, and today's vehicles 90." in result["SUMMARY"]
    assert "no better" not in result["SUMMARY"] + result["warnings"]


def test_a_point_owes_nothing_to_the_queue_of_another_island_or_to_nearer_points():
    minutes = [[3, np.inf], [np.inf, 4], [np.inf, 30]]
    case = SmallCase(minutes, [9, 1, 0], current=np.array([1, 2])).parameters()
    found = run("evaluate", **case, ANNUAL_CALLS=12_000, OUTPUT_DEMAND=TEMP)["OUTPUT_DEMAND"]
    busy = 1200 / YEAR_HOURS / 2  # M/M/2 waits 60 busy² / (1 − busy²) minutes
    assert column(found, "response")[1] == pytest.approx(4 + 60 * busy**2 / (1 - busy**2), abs=0.15)
    assert column(found, "in_time")[2] == 0


def test_a_priority_that_loses_is_named_although_all_calls_gain(service):
    # From the second site all are 10 minutes away: too far for red, and near enough for green.
    case = SmallCase([[3, 10], [30, 10]], [1, 1], current=np.array([1, 0])).parameters()
    priorities = [
        {"name": "red", "share": 0.2, "standard": 8},
        {"name": "green", "share": 0.8, "standard": 15},
    ]
    file = service(calls_per_year=10, priorities=priorities)
    result = run("mclp", **case, VEHICLES=1, STANDARD=15, SERVICE_FILE=file)
    assert result["IN_TIME"] > result["TODAY_IN_TIME"] + 0.25
    assert "priority red do worse than today: 0.0% are" in result["warnings"]
    assert "green" not in result["warnings"]


@pytest.mark.parametrize("algorithm", ["evaluate", "simulate"])
def test_a_report_shows_the_values_that_were_used(algorithm, service, tmp_path):
    case, report = SmallCase([[4]], [1], current=np.array([1])).parameters(), tmp_path / "r.html"
    file = service(calls_per_year=10, setup_minutes=1.5, service_minutes=45, trip_spread=0.3)
    run(algorithm, **case, SERVICE_FILE=file, OUTPUT_REPORT=str(report))
    found, text = report_rows(report), report.read_text()
    assert found["Set-up time (minutes)"] == ["1.5, from the service file"]
    assert found.get("Service time (minutes)", ["not used"]) == ["not used"]
    assert "holds it for 45 minutes" in text and "(σ) of 0.3" in text


def test_a_matrix_that_seems_to_hold_the_setup_is_named(service):
    minutes, file = np.random.default_rng(0).uniform(0, 20, (100, 10)), service(setup_minutes=2)
    clean, twice = (
        run("evaluate", **SmallCase(one, np.ones(100)).parameters(), SERVICE_FILE=file)["warnings"]
        for one in (minutes, minutes + 2)
    )
    assert not clean and "counts twice" in twice


def test_a_districts_share_is_of_the_calls_that_its_shifts_bring():
    # Few live at the far point, but it has all the calls of the night, a quarter of the day.
    result = run(
        "deploy",
        DEMAND=points([(0, 0), (20_000, 0)], people=[99, 1], day=[1, 0], night=[0, 1]),
        WEIGHT="people",
        SITES=points([(0, 0)]),
        DISTRICTS=boxes([(-1000, -1000, 21_000, 1000)]),
        SHIFTS="day=6-24x1;night=0-6x1",
        ANNUAL_CALLS=10,
        OUTPUT_DISTRICTS=TEMP,
    )
    assert result["IN_TIME"] == pytest.approx(0.75, abs=0.01)
    assert column(result["OUTPUT_DISTRICTS"], "in_time") == pytest.approx([0.75], abs=0.01)
