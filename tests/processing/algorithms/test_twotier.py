import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, boxes, column, refusal, run
from support.models import TwoTier

from ambulance_planner.solvers.study import Deployment

STANDARDS = {"ALS_STANDARD": 4, "BLS_STANDARD": 6}


def two_districts():
    """The first four sites lie in the west, with the demand whose number modulo 8 is below 4."""
    return {
        "DISTRICTS": boxes([(0, 0, 4000, 1000), (4000, 0, 8000, 1000)], code=["W", "E"]),
        "DISTRICT_ID": "code",
    }


@pytest.mark.parametrize("seed", range(3, 10))
def test_equals_enumeration(seed):
    case, model = SmallCase.random(seed), TwoTier(4, least=seed // 4 % 2, most=1 + seed // 8 % 2)
    request = dict(case.parameters(), **two_districts(), **STANDARDS, ALS=2, BLS=2)
    request.update(MIN_ALS=model.least, MAX_BLS=model.most)
    best, total = model.enumerated(case), case.weights.sum()
    if best is None:
        assert refusal("twotier", **request)
        return
    result = run("twotier", **request)
    als, bls = case.plan_of(result["OUTPUT"], "als"), case.plan_of(result["OUTPUT"], "bls")
    assert model.merit(case, Deployment(als + bls, als)) == pytest.approx(best)
    assert (result["ALS_COVERED"], result["OBJECTIVE"], result["STATUS"]) == pytest.approx(
        (best[0] / total, total - best[1], "optimal"), abs=1e-5
    )


def test_as_published_shows_what_it_believes_beside_what_is_true():
    case = SmallCase.random(3)
    groups = ["K1", "K1", "", "L1", "L1", "L1", "", ""]
    request = dict(case.parameters(group=groups), **two_districts(), ALS=2, BLS=2)
    request.update(ALS_STANDARD=3, BLS_STANDARD=4, OUTPUT_DISTRICTS=TEMP)
    result = run("twotier", **request, AS_PUBLISHED=True, GROUP_FIELD="group")
    als, bls = case.plan_of(result["OUTPUT"], "als"), case.plan_of(result["OUTPUT"], "bls")
    assert (als + bls)[:2].sum() <= 1 and (als + bls)[3:6].sum() <= 2
    counted, east = case.in_range(als, 3) + case.in_range(bls, 4), case.east[1]
    believed = [max((case.weights * (1 - counted))[part].sum(), 0) for part in (~east, east)]
    assert column(result["OUTPUT_DISTRICTS"], "believed") == pytest.approx(believed)
    assert result["BELIEVED_UNCOVERED"] == pytest.approx(sum(believed))
    assert result["OBJECTIVE"] == pytest.approx(case.weights[counted == 0].sum())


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
