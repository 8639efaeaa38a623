import re

import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, column, refusal, rows, run, sample_study
from support.models import shares_out


def feasible_plans(case, fleet, inner, outer, alpha, capacity=None):
    servable = outer @ case.allowed > 0
    return [
        plan
        for plan in case.plans(fleet, per_site=2)
        if (outer @ plan)[servable].all()
        and case.weights[inner @ plan > 0].sum() >= (alpha - 1e-12) * case.weights.sum()
        and (capacity is None or shares_out(case, plan, outer, capacity))
    ]


def check(algorithm, case, request, plans, inner):
    if not plans:
        assert re.search(
            r"you gave|at most|Raise MAX_MOVES|required", refusal(algorithm, **request)
        )
        return
    result = run(algorithm, **request)
    plan = case.plan_of(result["OUTPUT"])
    assert any((plan == one).all() for one in plans)
    assert result["OBJECTIVE"] == pytest.approx(
        max(case.weights[inner @ one >= 2].sum() for one in plans)
    )
    assert result["STATUS"] == "optimal"


@pytest.mark.parametrize("seed", range(1, 5))
def test_dsm_equals_enumeration(seed):
    case, fleet, alpha = SmallCase.random(seed), 3 + seed % 3, [0.5, 0.7, 0.3, 0.85][seed // 2 % 4]
    capacity = case.weights.sum() / (fleet - 0.3) if seed % 5 < 2 else None
    inner, outer = case.minutes <= 5, case.minutes <= 10
    request = dict(
        case.parameters(),
        VEHICLES=fleet,
        STANDARD=5,
        OUTER_STANDARD=10,
        ALPHA=alpha,
        VEHICLE_CAPACITY=capacity,
    )
    check("dsm", case, request, feasible_plans(case, fleet, inner, outer, alpha, capacity), inner)


@pytest.mark.parametrize("seed", range(12))
def test_reliable_dsm_equals_enumeration(seed):
    case = SmallCase.random(seed + 100)
    chance = np.clip(1.05 - case.minutes / 25, 0, 1).round(2)
    inner, outer = chance >= 0.85, chance >= 0.65
    request = dict(case.parameters(), VEHICLES=4, BETA_1=0.85, BETA_2=0.65, ALPHA=0.6)
    request["RELIABILITY"] = case.pair_table(chance, "reliability")
    check("reliabledsm", case, request, feasible_plans(case, 4, inner, outer, 0.6), inner)


def test_vehicle_capacity_changes_the_answer(engine):
    # The town of 60 can only be served from s1. Without the rule, one vehicle there will do.
    case = SmallCase([[1, 12], [30, 12]], [10, 60])
    request = dict(case.parameters(), VEHICLES=3, ALPHA=0, ENGINE=engine)
    assert column(run("dsm", **request)["OUTPUT"], "vehicles") == [2, 1]
    limited = run("dsm", **request, VEHICLE_CAPACITY=30)
    assert (column(limited["OUTPUT"], "vehicles"), limited["OBJECTIVE"]) == ([1, 2], 0)
    assert "needs 3 vehicles, you gave 2" in refusal(
        "dsm", **{**request, "VEHICLES": 2}, VEHICLE_CAPACITY=30
    )


@pytest.mark.parametrize("seed", range(1, 24, 2))
def test_every_way_out_that_a_refusal_names_works(seed):
    case = SmallCase.random(seed, gaps=0)
    request = dict(
        case.parameters(), VEHICLES=2, STANDARD=4, OUTER_STANDARD=[7, 14][seed // 2 % 2], ALPHA=0.72
    )
    assert not feasible_plans(
        case, 2, case.minutes <= 4, case.minutes <= request["OUTER_STANDARD"], 0.72
    )
    for way in refusal("dsm", **request).partition("What works: ")[2].split("; or "):
        changes = {
            name: float(value) for name, value in re.findall(r"([A-Z_]+) at (\d+(?:\.\d+)?)", way)
        }
        assert changes and run("dsm", **{**request, **changes})["STATUS"] == "optimal"
        if "VEHICLES" in changes:
            assert refusal("dsm", **{**request, "VEHICLES": changes["VEHICLES"] - 1})


def test_refusals_read_as_sentences():
    case = SmallCase([[1, 20, 20], [20, 1, 20], [20, 20, 10], [99, 99, 99]], [50, 30, 10, 10])
    request = dict(case.parameters(), STANDARD=7, OUTER_STANDARD=15)
    assert refusal("dsm", **request, VEHICLES=2, ALPHA=0.5).startswith(
        "Reaching everyone within 15 minutes needs 3 vehicles, you "
        "gave 2. What works: VEHICLES at 3"
    )
    assert "at most 80.0% can be reached within 7 minutes" in refusal(
        "dsm", **request, VEHICLES=3, ALPHA=0.81
    )
    assert (
        "1 demand point(s) with a weight of 10 (10.0% of the total; ids: d3)"
        in run("dsm", **request, VEHICLES=3, ALPHA=0.8)["warnings"]
    )
    assert "cannot exceed the outer" in refusal("dsm", **{**request, "STANDARD": 16})
    assert "BETA_2, 0.9" in refusal("reliabledsm", **request, BETA_2=0.9)
    assert "must be from 0 to 1, you gave 90" in refusal("dsm", **request, ALPHA=90)


def test_the_sweep_marks_the_highest_level_that_keeps_the_best_cover():
    case = SmallCase(np.ones((2, 2)), [70, 30])
    chances = case.pair_table(np.array([[0.83, 0.7], [0.81, 0.7]]), "reliability")
    result = run(
        "reliabledsm",
        **case.parameters(),
        RELIABILITY=chances,
        VEHICLES=2,
        ALPHA=0.5,
        OUTPUT_SWEEP=TEMP,
    )
    assert [
        (row["beta_1"], row["twice"], row["best"], row["status"])
        for row in rows(result["OUTPUT_SWEEP"])
    ] == [
        (0.8, 100, 0, "optimal"),
        (0.81, 100, 1, "optimal"),
        (0.82, 70, 0, "optimal"),
        (0.83, 70, 0, "optimal"),
        (0.84, None, 0, "infeasible"),
        (0.85, None, 0, "infeasible"),
    ]
    assert result["BEST_BETA_1"] == 0.81


@pytest.mark.parametrize("algorithm", ["dsm", "reliabledsm"])
def test_runs_on_the_sample_from_roads(algorithm):
    result = run(
        algorithm,
        **sample_study(),
        VEHICLES=5,
        OUTER_STANDARD=25,
        ALPHA=0.75,
        OUTPUT_DEMAND=TEMP,
        TIME_LIMIT=2,
    )
    demand = rows(result["OUTPUT_DEMAND"])
    assert {0, 1, 2} <= {row["covered_by"] for row in demand}
    assert result["OBJECTIVE"] == pytest.approx(
        sum(row["population"] for row in demand if row["covered_by"] >= 2)
    )
    assert result["COVERED"] >= 0.75


def test_a_hurried_sweep_never_rises_and_says_that_it_is_not_proven():
    request = dict(
        sample_study(), VEHICLES=14, OUTER_STANDARD=30, ALPHA=0.5, SWEEP_STEPS=2, MAX_GAP=0.3
    )
    result = run("reliabledsm", **request, OUTPUT_SWEEP=TEMP)
    twice = column(result["OUTPUT_SWEEP"], "twice")
    assert twice == sorted(twice, reverse=True) and twice[0] == result["OBJECTIVE"]
    assert "marked value is not proven" in result["warnings"]


def test_a_search_that_ends_is_proven_when_every_point_weighs_the_same(engine):
    """On this case HiGHS ends with its bound one point above the optimum."""
    random = np.random.default_rng(4)
    cells = np.repeat(np.argwhere(np.ones((3, 3))), [3, 3, 3, 3, 6, 3, 3, 3, 3], axis=0)
    demand, sites = random.uniform(0, 30, (100, 2)), 10 * (cells + random.random(cells.shape))
    minutes = 1.55 * np.linalg.norm(demand[:, None] - sites, axis=2)
    case = SmallCase(minutes, np.ones(100), capacity=random.integers(1, 4, 30).tolist())
    result = run("dsm", **case.parameters(), VEHICLES=10, STANDARD=7, ALPHA=0.65, ENGINE=engine)
    assert (result["OBJECTIVE"], result["STATUS"]) == (19, "optimal")
