import itertools

import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, boxes, column, refusal, run

STANDARDS = {"ALS_STANDARD": 4, "BLS_STANDARD": 6}


def two_districts():
    """The first four sites lie in the west, with the demand whose number modulo 8 is below 4."""
    return {
        "DISTRICTS": boxes([(0, 0, 4000, 1000), (4000, 0, 8000, 1000)], code=["W", "E"]),
        "DISTRICT_ID": "code",
    }


def tiered_plans(case, als_count, bls_count, least, most):
    for plan in case.plans(als_count + bls_count):
        for chosen in itertools.combinations(np.flatnonzero(plan), als_count):
            als = np.isin(np.arange(case.count), chosen).astype(int)
            by_district = als.reshape(2, 4).sum(axis=1), (plan - als).reshape(2, 4).sum(axis=1)
            if by_district[0].min() >= least and by_district[1].max() <= most:
                yield als, plan - als


def merit(case, als, bls):
    either = case.in_range(als, 4) + case.in_range(bls, 6)
    return round(case.covered(als, 4), 6), round(case.weights[either > 0].sum(), 6)


@pytest.mark.parametrize("seed", range(20))
def test_equals_enumeration(seed, engine, effort):
    case, least, most = SmallCase.random(seed), seed // 4 % 2, 1 + seed // 8 % 2
    request = dict(
        case.parameters(),
        **two_districts(),
        **STANDARDS,
        ALS=2,
        BLS=2,
        MIN_ALS=least,
        MAX_BLS=most,
        ENGINE=engine,
    )
    plans = list(tiered_plans(case, 2, 2, least, most))
    if not plans:
        assert refusal("twotier", **request)
        return
    result = run("twotier", **request)
    als, bls = case.plan_of(result["OUTPUT"], "als"), case.plan_of(result["OUTPUT"], "bls")
    best = max(merit(case, *plan) for plan in plans)
    assert any((als == one).all() and (bls == other).all() for one, other in plans)
    assert merit(case, als, bls) == best and result["STATUS"] == "optimal"
    total = case.weights.sum()
    assert (result["ALS_COVERED"], result["OBJECTIVE"]) == pytest.approx(
        (best[0] / total, total - best[1]), abs=1e-5
    )


@pytest.mark.parametrize("seed", range(8))
def test_as_published_equals_enumeration_of_its_two_passes(seed, engine):
    case = SmallCase.random(2 * seed + 1)
    groups = ["K1", "K1", "", "L1", "L1", "L1", "", ""]
    request = dict(
        case.parameters(group=groups),
        **two_districts(),
        ALS_STANDARD=3,
        BLS_STANDARD=4,
        ALS=2,
        BLS=2,
    )
    result = run(
        "twotier",
        **request,
        AS_PUBLISHED=True,
        GROUP_FIELD="group",
        ENGINE=engine,
        OUTPUT_DISTRICTS=TEMP,
    )
    west = np.arange(len(case.weights)) % 8 < 4

    def believed(als, bls):
        counted = case.weights * (case.in_range(als, 3) + case.in_range(bls, 4))
        return sum(max(case.weights[part].sum() - counted[part].sum(), 0) for part in (west, ~west))

    plans = [
        (a, b)
        for a, b in tiered_plans(case, 2, 2, 1, 10)
        if (a + b)[:2].sum() <= 1 and (a + b)[3:6].sum() <= 2
    ]
    als, bls = case.plan_of(result["OUTPUT"], "als"), case.plan_of(result["OUTPUT"], "bls")
    assert believed(als, 0 * bls) == pytest.approx(min(believed(a, 0 * b) for a, b in plans))
    assert believed(als, bls) == pytest.approx(
        min(believed(a, b) for a, b in plans if (a == als).all())
    )
    assert result["BELIEVED_UNCOVERED"] == pytest.approx(believed(als, bls))
    assert sum(column(result["OUTPUT_DISTRICTS"], "believed")) == pytest.approx(believed(als, bls))
    assert result["OBJECTIVE"] == pytest.approx(
        case.weights[case.in_range(als, 3) + case.in_range(bls, 4) == 0].sum()
    )


def test_overlap_groups_stop_the_published_model_from_counting_one_town_twice():
    case = SmallCase([[1, 1, 99], [1, 99, 99], [99, 99, 1], [99, 99, 99]], [100, 10, 30, 50])
    request = dict(case.parameters(), ALS=2, BLS=0, AS_PUBLISHED=True)
    fooled = run("twotier", **request, OVERLAP=0.95)
    assert (fooled["BELIEVED_UNCOVERED"], fooled["OBJECTIVE"]) == (0, 80)
    assert run("twotier", **request, OVERLAP=0.9, GROUP_POPULATION=111)["OBJECTIVE"] == 50
    assert run("twotier", **request, OVERLAP=0.9, GROUP_POPULATION=110)["OBJECTIVE"] == 80
    assert "overlap groups leave 2 places for 3" in refusal(
        "twotier", **{**request, "BLS": 1}, OVERLAP=0.9
    )


def test_exchanging_tiers_counts_as_moves_when_they_are_known():
    case = SmallCase([[1, 14], [14, 1]], [1, 5], current=np.array([1, 1]), max_moves=1)
    request = dict(case.parameters(als_today=[1, 0]), ALS=1, BLS=1)
    assert column(run("twotier", **request)["OUTPUT"], "als") == [0, 1]
    assert column(run("twotier", **request, CURRENT_ALS_FIELD="als_today")["OUTPUT"], "als") == [
        1,
        0,
    ]


@pytest.mark.parametrize(
    ("rules", "fleet", "words"),
    [
        ({"status": [""] * 4 + ["forbidden"] * 4}, {}, "District E has no candidate site"),
        ({}, {"ALS": 1}, "needs 2 ALS vehicles, you gave 1"),
        (
            {},
            {"BLS": 5, "MAX_BLS": 2},
            "room for 4 BLS vehicles, you gave 5. Use fewer, or set MAX_BLS to 3",
        ),
        ({}, {"BLS": 7}, "more vehicles than places"),
        (
            {"status": ["required"] * 4 + [""] * 4},
            {"BLS": 2},
            "required sites and the district quotas",
        ),
        (
            {"current": np.array([1] * 4 + [0] * 4), "max_moves": 0},
            {"BLS": 2},
            "Raise MAX_MOVES to 1",
        ),
    ],
)
def test_impossible_quotas_name_their_cause(rules, fleet, words):
    case = SmallCase(np.ones((8, 8)), np.ones(8), **rules)
    assert words in refusal(
        "twotier", **case.parameters(), **two_districts(), **{"ALS": 2, "BLS": 1, **fleet}
    )
