"""The fleet that the calls need, against Erlang's C formula for one base."""

import math

import pytest
from support.cases import SmallCase
from support.layers import TEMP, column, rows, run


@pytest.fixture(autouse=True)
def fewer_calls(monkeypatch):
    monkeypatch.setattr("ambulance_planner.processing.assessment.outlook.CALL_COUNT", 30_000)


def erlang_in_time(load, vehicles, slack=4):
    """The share of hour-long calls that wait no more than `slack` minutes."""
    queue = load**vehicles / math.factorial(vehicles) * vehicles / (vehicles - load)
    waits = queue / (queue + sum(load**k / math.factorial(k) for k in range(vehicles)))
    return 1 - waits * math.exp(-(vehicles - load) * slack / 60)


def one_base(path):
    return dict(SmallCase([[4]], [1]).parameters(), SERVICE_FILE=path, OUTPUT_NEEDED=TEMP)


def test_the_simulated_fleet_is_larger_than_that_on_paper(service):
    result = run(
        "fleetcurve", **one_base(service(calls_per_year=1.5 * 8760)), MAX_VEHICLES=5, TARGET=0.85
    )
    exact = [None, *(pytest.approx(erlang_in_time(1.5, size), abs=0.03) for size in range(2, 6))]
    assert column(result["OUTPUT"], "in_time") == exact
    assert (result["VEHICLES"], result["SIMULATED_VEHICLES"]) == (3, 4)  # 1 - 0.5³ is 87.5%
    assert column(result["OUTPUT_NEEDED"], "vehicles") == [4] and not result["warnings"]
    assert result["SUMMARY"].index("it takes 4 vehicles") < result["SUMMARY"].index("is 3, with")


def test_without_calls_the_curve_says_that_it_is_on_paper():
    result = run("fleetcurve", **SmallCase([[4]], [1]).parameters(), MAX_VEHICLES=1)
    assert result["SUMMARY"].startswith("On paper, if every vehicle is free and with no set-up")
    assert result["SIMULATED_VEHICLES"] is None and column(result["OUTPUT"], "in_time") == [None]


def test_each_shift_gets_the_vehicles_that_its_calls_need(service):
    by_hour = [0.2] * 8 + [3] * 12 + [0.2] * 4
    request = one_base(service(calls_per_year=1.6 * 8760, by_hour=by_hour))
    result = run(
        "fleetcurve",
        **request,
        SHIFTS="day=8-20;night=20-8",
        MIN_VEHICLES=6,
        MAX_VEHICLES=7,
        TARGET=0.88,
    )
    assert erlang_in_time(3, 5) < 0.88 < erlang_in_time(3, 6)
    assert erlang_in_time(0.2, 1) < 0.88 < erlang_in_time(0.2, 2)
    needed = {row["shift"]: row["vehicles"] for row in rows(result["OUTPUT_NEEDED"])}
    assert needed == {"day": 6, "night": 2} and result["SIMULATED_VEHICLES"] == 6
    assert "day: 6; night: 2" in result["SUMMARY"]


def test_a_target_that_no_fleet_can_meet_is_named(service):
    priorities = [{"name": "Red", "share": 1, "standard": 3, "target": 0.9}]
    request = one_base(service(calls_per_year=1000, priorities=priorities))
    result = run("fleetcurve", **request, MAX_VEHICLES=2)
    assert 'No fleet at these sites can meet the target of priority "Red"' in result["warnings"]
    assert result["SIMULATED_VEHICLES"] is None
