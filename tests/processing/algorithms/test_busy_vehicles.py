import re

import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, column, lines, points, refusal, rows, run
from support.models import FuzzySclp, Mexclp, SecondStage


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize(
    ("algorithm", "model", "options"),
    [
        ("mexclp", Mexclp(4), {"VEHICLES": 4, "BUSY": 0.4}),
        ("fuzzysclp", FuzzySclp(None, 5, 12, 0.5), {"OUTER_STANDARD": 12, "LEVEL": 0.5}),
        (
            "fuzzysclp",
            SecondStage(5, 5, 14, 0.4, loss=0.3),
            {"OUTER_STANDARD": 14, "LEVEL": 0.4, "VEHICLES": 5, "BUSY": 0.4, "ALLOWED_LOSS": 0.3},
        ),
    ],
)
def test_equals_enumeration(algorithm, model, options, seed):
    case = SmallCase.random(seed, sites=7)
    request, best = dict(case.parameters(), STANDARD=5, **options), model.enumerated(case)
    if best is None:
        assert refusal(algorithm, **request)
        return
    result = run(algorithm, **request)
    assert case.obeys(case.plan_of(result["OUTPUT"]), 99)
    assert (result["OBJECTIVE"], result["STATUS"]) == (pytest.approx(abs(best[0])), "optimal")


CALI_TABLE_1 = [
    (4, 78.13, 62.75),
    (5, 62.50, 90.46),
    (6, 52.08, 98.00),
    (7, 44.64, 99.65),
    (8, 39.06, 99.95),
    (9, 34.72, 99.99),
    (10, 31.25, 100.00),
]
CALI = {"SERVICE_TIME": 60, "PERIOD": 480}


def test_cali_table_1():
    request = dict(SmallCase([[1]], [25]).parameters(), **CALI)
    curve = run(
        "fleetcurve", **request, MIN_VEHICLES=3, MAX_VEHICLES=10, TARGET=0.95, OUTPUT_BASES=TEMP
    )
    overloaded, *table = rows(curve["OUTPUT"])
    assert (overloaded["status"], overloaded["expected"]) == ("overloaded", None)
    for (vehicles, busy, availability), row in zip(CALI_TABLE_1, table):
        result = run("mexclp", **request, VEHICLES=vehicles)
        printed = pytest.approx((busy, availability), abs=0.00501)
        assert (100 * result["BUSY"], 100 * result["OBJECTIVE"] / 25) == printed
        assert (100 * row["busy"], 100 * row["availability"]) == printed
    assert (
        len(table) == 7
        and curve["VEHICLES"] == 6
        and column(curve["OUTPUT_BASES"], "vehicles") == [6]
    )


def test_a_call_rate_turns_people_into_calls():
    result = run(
        "mexclp", **SmallCase([[1]], [25_000]).parameters(), **CALI, CALL_RATE=0.001, VEHICLES=5
    )
    assert (result["BUSY"], result["OBJECTIVE"]) == pytest.approx((0.625, 25_000 * (1 - 0.625**5)))


def test_the_fleet_curve_equals_enumeration():
    case = SmallCase.random(1)
    best = [
        max(case.covered(plan, 5) for plan in case.plans(size)) / case.weights.sum()
        for size in range(1, 9)
    ]
    result = run("fleetcurve", **case.parameters(), STANDARD=5, MAX_VEHICLES=9, TARGET=best[2])
    assert column(result["OUTPUT"], "covered") == pytest.approx([*best, None])
    assert result["VEHICLES"] == 3 and column(result["OUTPUT"], "status")[-1] == "infeasible"
    assert (
        run("fleetcurve", **case.parameters(), STANDARD=5, MAX_VEHICLES=2, TARGET=best[2])[
            "VEHICLES"
        ]
        is None
    )


def test_bad_requests_name_the_way_out():
    request = SmallCase([[9, 30], [30, 2]], [20, 5]).parameters()
    for algorithm, size in (("mexclp", "VEHICLES"), ("fleetcurve", "MAX_VEHICLES")):
        assert "The smallest fleet that copes is 4" in refusal(
            algorithm, **request, **CALI, **{size: 3}
        )
    assert "Give either" in refusal("mexclp", **request)
    assert "Give either" in refusal("mexclp", **request, **CALI, BUSY=0.2)
    assert "below 1" in refusal("mexclp", **request, BUSY=1)
    assert "Lower the first or raise the second" in refusal(
        "fuzzysclp", **request, STANDARD=9, OUTER_STANDARD=8
    )
    assert "highest level anywhere is 0.9." in refusal(
        "fuzzysclp", **request, STANDARD=1, OUTER_STANDARD=11, LEVEL=0.95
    )
    short = run("fuzzysclp", **request, STANDARD=5, OUTER_STANDARD=13, LEVEL=0.8)["warnings"]
    assert "ids: d0" in short and "(LEVEL) at 0.5" in short
    assert "needs 2 vehicles" in refusal("fuzzysclp", **request, STANDARD=10, VEHICLES=1, BUSY=0.2)


def test_the_cali_case_has_a_cover_radius_of_its_own():
    """At 30 km/h, s and r are 0.8 and 1.6 minutes, and the cover radius is 15."""
    case = SmallCase([[0.5, 14, 9], [14, 0.5, 9], [16, 14, 1]], [10, 10, 5])
    request = dict(case.parameters(), **CALI, STANDARD=0.8, OUTER_STANDARD=1.6, LEVEL=0.7)
    result = run("fuzzysclp", **request, VEHICLES=5, COVER_STANDARD=15, ALLOWED_LOSS=0.02)
    # The far point misses the one vehicle at s0.
    expected = 20 * (1 - 0.625**5) + 5 * (1 - 0.625**4)
    assert (result["OBJECTIVE"], result["EXPECTED"]) == pytest.approx((3, expected / 25))
    assert run("fuzzysclp", **request, VEHICLES=5, ALLOWED_LOSS=0.5)["EXPECTED"] < 0.6


@pytest.mark.parametrize("far", [(20, 33), (3, 33), (9, 11)])
def test_demand_out_of_reach_gets_standards_that_work(far):
    minutes = np.array(far, float)
    sites, demand = points([(0, 0)]), points([(1000 * km, 0) for km in minutes])
    roads = lines([[(0, 0), (40_000, 0)]], speed=[60])
    request = {
        "DEMAND": demand,
        "SITES": sites,
        "ROADS": roads,
        "STANDARD": 5,
        "OUTER_STANDARD": 12,
    }
    said = (
        run("fuzzysclp", **request)["warnings"] if far[0] < 5 else refusal("fuzzysclp", **request)
    )
    ways = re.findall(r"\(([A-Z_, ]+)\) at (\d+(?:\.\d+)?)", said)
    assert len(ways) >= 2
    for keys, value in ways:
        result = run("fuzzysclp", **{**request, **dict.fromkeys(keys.split(", "), float(value))})
        assert "cannot be reached" not in result["warnings"]


@pytest.mark.parametrize("algorithm", ["mexclp", "fuzzysclp", "simulate"])
@pytest.mark.parametrize(
    ("stated", "typed", "unused"),
    [
        ({"calls_per_year": 8760}, {"SERVICE_TIME": 30}, []),
        ({"calls_per_year": 8760, "service_minutes": 30}, {"SERVICE_TIME": 30}, []),
        ({"calls_per_year": 8760, "service_minutes": 30}, {"SERVICE_TIME": 90}, ["Service"]),
        ({"service_minutes": 30}, {"SERVICE_TIME": 90, "PERIOD": 60}, ["Service"]),
        ({"service_minutes": 30}, {"PERIOD": 60}, []),
        ({"calls_per_year": 8760}, {"SERVICE_TIME": 30, "PERIOD": 20}, ["Period"]),
    ],
)
def test_the_workload_parameters_only_fill_in_what_the_service_file_leaves_out(
    algorithm, stated, typed, unused, service, monkeypatch
):
    """Each way, a call an hour holds one of two vehicles for 30 minutes."""
    monkeypatch.setattr("ambulance_planner.processing.assessment.outlook.CALL_COUNT", 4000)
    request = dict(SmallCase([[4]], [1], current=np.array([2])).parameters(), CALL_COUNT=4000)
    result = run(algorithm, **request, VEHICLES=2, SERVICE_FILE=service(**stated), **typed)
    assert result["BUSY"] == pytest.approx(0.25, abs=0.02)
    assert result.get("IN_TIME", result["COVERED"]) == pytest.approx(0.918, abs=0.03)  # Erlang C
    assert re.findall(r'"(\w+) [^"]*" is not used', result["warnings"]) == unused
