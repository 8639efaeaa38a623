import re

import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, column, refusal, rows, run


def expected(case, plan, busy=0.4):
    return (case.weights * (1 - busy ** case.in_range(plan, 5))).sum()


def attained(case, plan, inner, outer):
    membership = (
        np.clip((outer - case.minutes) / (outer - inner), 0, 1)
        if outer > inner
        else 1.0 * (case.minutes <= inner)
    )
    return 1 - (1 - membership[:, plan > 0]).prod(axis=1)


def meets_level(case, plan, inner, outer, level):
    servable = attained(case, case.allowed, inner, outer) >= level - 1e-9
    return (attained(case, plan, inner, outer)[servable] >= level - 1e-9).all()


@pytest.mark.parametrize("seed", range(16))
def test_mexclp_equals_enumeration(seed, engine, effort):
    case, fleet, busy = SmallCase.random(seed), 3 + seed % 3, [0.4, 0.8, 0, 0.05][seed // 2 % 4]
    request = dict(case.parameters(), VEHICLES=fleet, STANDARD=5, BUSY=busy, ENGINE=engine)
    plans = case.plans(fleet, per_site=99)
    if not plans:
        assert refusal("mexclp", **request)
        return
    result = run("mexclp", **request)
    plan = case.plan_of(result["OUTPUT"])
    assert case.obeys(plan, 99) and plan.sum() == fleet and result["STATUS"] == "optimal"
    assert result["OBJECTIVE"] == pytest.approx(max(expected(case, one, busy) for one in plans))


@pytest.mark.parametrize("seed", range(20))
def test_fuzzy_cover_equals_enumeration(seed, engine):
    case = SmallCase.random(seed, sites=7)
    rule = 5, [12, 5, 10][seed % 3], [0.8, 1, 0.5, 0.95][seed // 3 % 4]
    assert (case.minutes <= 5).any() and (case.minutes >= 12).any()  # memberships of 1 and of 0
    request = dict(
        case.parameters(), **dict(zip(("STANDARD", "OUTER_STANDARD", "LEVEL"), rule)), ENGINE=engine
    )
    held = np.ones(7, int) if case.max_moves is None else np.maximum(case.current, 1)
    held = np.minimum(held, [99 if most is None else most for most in case.capacity])
    every = (held * np.array([bits >> j & 1 for j in range(7)]) for bits in range(128))
    counts = [
        np.count_nonzero(plan)
        for plan in every
        if case.obeys(plan, 99) and meets_level(case, plan, *rule)
    ]
    if not counts:
        assert refusal("fuzzysclp", **request)
        return
    result = run("fuzzysclp", **request)
    plan = case.plan_of(result["OUTPUT"])
    assert case.obeys(plan, 99) and meets_level(case, plan, *rule)
    assert (result["OBJECTIVE"], result["STATUS"]) == (min(counts), "optimal")


@pytest.mark.parametrize("seed", range(20))
def test_second_stage_equals_enumeration(seed, engine):
    case, loss = SmallCase.random(seed, sites=7), [0, 0.05, 0.3][seed % 3]
    rule = 5, 14, [0.4, 0.6][seed // 2 % 2]
    request = dict(
        case.parameters(),
        STANDARD=5,
        OUTER_STANDARD=14,
        LEVEL=rule[2],
        VEHICLES=5,
        BUSY=0.4,
        ENGINE=engine,
    )
    plans = case.plans(5, per_site=99)
    fuzzy = [plan for plan in plans if meets_level(case, plan, *rule)]
    best = max((expected(case, plan) for plan in plans), default=0)
    kept = [plan for plan in fuzzy if expected(case, plan) >= best * (1 - loss - 1e-9)]
    if kept:
        result = run("fuzzysclp", **request, ALLOWED_LOSS=loss)
        assert any((case.plan_of(result["OUTPUT"]) == plan).all() for plan in kept)
        assert (result["OBJECTIVE"], result["STATUS"]) == (
            min(map(np.count_nonzero, kept)),
            "optimal",
        )
        return
    message = refusal("fuzzysclp", **request, ALLOWED_LOSS=loss)
    if fuzzy:
        needed = float(re.search(r"ALLOWED_LOSS to ([\d.]+\d)", message)[1])
        assert needed == pytest.approx(
            1 - max(expected(case, plan) for plan in fuzzy) / best, abs=1e-4
        )
        assert run("fuzzysclp", **request, ALLOWED_LOSS=needed)["STATUS"] == "optimal"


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
    assert "highest level anywhere is 0.9. Lower LEVEL" in refusal(
        "fuzzysclp", **request, STANDARD=1, OUTER_STANDARD=11, LEVEL=0.95
    )
    short = run("fuzzysclp", **request, STANDARD=5, OUTER_STANDARD=13, LEVEL=0.8)["warnings"]
    assert "ids: d0" in short and "lower LEVEL to 0.5" in short
    assert "needs 2 vehicles" in refusal("fuzzysclp", **request, STANDARD=10, VEHICLES=1, BUSY=0.2)
