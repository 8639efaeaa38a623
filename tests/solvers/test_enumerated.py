"""Small cases, full of ties and gaps, against every plan that they allow."""

import re

import numpy as np
import pytest
from support.cases import SmallCase
from support.models import Dsm, FuzzySclp, Mclp, Mexclp, Pcenter, Pmedian, SecondStage, TwoTier

from ambulance_planner.solvers.errors import InfeasibleError
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.models import twotier_published
from ambulance_planner.solvers.models.pareto import solve_pareto

ENGINES, EFFORTS = ("highspy", "scipy", "cbc"), ("with local search", "engine alone")


def seeds(count, engines=3):
    """Each seed on so many engines, with local search on and off in turn."""
    runs = [
        (seed, ENGINES[(seed // 2 + turn) % 3], EFFORTS[(seed // 4 + turn) % 2])
        for seed in range(count)
        for turn in range(engines)
    ]
    names = ("seed", "engine_name", "effort")
    return pytest.mark.parametrize(names, runs, indirect=names[1:])


def check(model, case, engine):
    best = model.enumerated(case)
    if best is None:
        with pytest.raises(InfeasibleError) as refusal:
            model.solve(case, Solver.create(engine))
        return str(refusal.value)
    solution = model.solve(case, Solver.create(engine))
    assert model.checked(case, solution) == pytest.approx(best) and solution.proven
    return solution


@seeds(20)
def test_mclp(seed, engine_name, effort):
    check(Mclp(2 + seed % 3), SmallCase.random(seed, sites=10, demand=40), engine_name)


@seeds(16)
def test_mexclp(seed, engine_name, effort):
    model = Mexclp(3 + seed % 3, busy=[0.4, 0.8, 0, 0.05][seed // 2 % 4])
    check(model, SmallCase.random(seed), engine_name)


@seeds(24, engines=2)
def test_dsm(seed, engine_name, effort):
    fleet, alpha = 3 + seed % 3, [0.5, 0.7, 0.3, 0.85][seed // 2 % 4]
    model = Dsm(fleet, alpha=alpha, vehicle_share=1 / (fleet - 0.3) if seed % 5 < 2 else None)
    check(model, SmallCase.random(seed), engine_name)


@pytest.mark.parametrize(
    ("model", "case"),
    [
        # The second site covers less, but the first holds one vehicle and two are of use.
        (
            Dsm(2, alpha=0),
            SmallCase([[1, 1, 9], [1, 9, 9], [9, 9, 1]], [5, 1, 3], capacity=[1, 1, 2]),
        ),
        # It covers less, but the first cannot take all the demand.
        (Dsm(3, alpha=0, vehicle_share=0.4), SmallCase([[1, 1], [1, 9]], [5, 1])),
        # It covers less, but today's vehicle may not leave it.
        (Mclp(1), SmallCase([[1, 1], [1, 9]], [5, 1], current=np.array([0, 1]), max_moves=0)),
    ],
)
def test_a_site_that_another_outdoes_may_still_be_needed(model, case):
    assert check(model, case, "best").deployment.vehicles[1] == 1


@seeds(16)
@pytest.mark.parametrize("model", [Pmedian, Pcenter])
def test_mean_and_worst_time(model, seed, engine_name, effort):
    case = SmallCase.random(seed, sites=10, demand=30, gaps=[0, 0.1, 0.4][seed // 2 % 3])
    check(model(2 + seed % 3), case, engine_name)


@seeds(20)
def test_fuzzy_cover(seed, engine_name, effort):
    case = SmallCase.random(seed, sites=7)
    assert (case.minutes <= 5).any() and (case.minutes >= 12).any()  # memberships of 1 and of 0
    model = FuzzySclp(None, 5, [12, 5, 10][seed % 3], [0.8, 1, 0.5, 0.95][seed // 3 % 4])
    check(model, case, engine_name)


@seeds(20, engines=2)
def test_second_stage(seed, engine_name, effort):
    case, rule = SmallCase.random(seed, sites=7), (5, 5, 14, [0.4, 0.6][seed // 2 % 2])
    model = SecondStage(*rule, loss=[0, 0.05, 0.3][seed % 3])
    answer = check(model, case, engine_name)
    plans = SecondStage(*rule, loss=1).plans(case)
    kept = [model.first.merit(case, plan)[0] for plan in plans if model.merit(case, plan)]
    if kept and isinstance(answer, str):
        needed = float(re.search(r"ALLOWED_LOSS\)? to ([\d.]+\d)", answer)[1])
        assert needed == pytest.approx(1 - max(kept) / model.first.enumerated(case)[0], abs=1e-4)
        assert check(SecondStage(*rule, loss=needed), case, engine_name).proven
    elif kept:
        assert any((answer.deployment.vehicles == one.vehicles).all() for one in model.plans(case))


@seeds(20, engines=2)
def test_two_tiers(seed, engine_name, effort):
    model = TwoTier(4, least=seed // 4 % 2, most=1 + seed // 8 % 2)
    check(model, SmallCase.random(seed), engine_name)


@seeds(8)
def test_the_two_passes_as_published(seed, engine_name, effort):
    case, model = SmallCase.random(2 * seed + 1), TwoTier(4, standards=(3, 4))
    study, east = case.study(districts=True), case.east[1]
    groups = twotier_published.named_groups(study, 4, ["K1", "K1", "", "L1", "L1", "L1", "", ""], 0)
    solution = twotier_published.solve_published(
        study, model.tiers, groups, Solver.create(engine_name)
    )

    def believed(plan, with_bls=True):
        bls = with_bls * case.in_range(plan.vehicles - plan.als, 4)
        short = case.weights * (1 - case.in_range(plan.als, 3) - bls)
        return sum(max(short[part].sum(), 0) for part in (east, ~east))

    plans = [
        plan
        for plan in model.plans(case)
        if model.merit(case, plan)
        and plan.vehicles[:2].sum() <= 1
        and plan.vehicles[3:6].sum() <= 2
    ]
    found = solution.deployment
    assert believed(found, False) == pytest.approx(min(believed(one, False) for one in plans))
    assert believed(found) == pytest.approx(
        min(believed(one) for one in plans if (one.als == found.als).all())
    )
    assert solution.proven and model.checked(case, solution)
    assert twotier_published.believed_uncovered(study, model.tiers, solution).sum() == (
        pytest.approx(believed(found))
    )


@seeds(14, engines=2)
def test_the_front_is_non_dominated_and_holds_each_optimum(seed, engine_name, effort):
    case, models = SmallCase.random(seed, 10, 20, gaps=0.05), (Pmedian(3), Pcenter(3), Mclp(3))
    if seed % 3 == 1:  # equal weights and coarse times make many plans tie in the mean
        case.weights, case.minutes = np.ones(20), np.ceil(case.minutes / 3) * 2.5
    plans = [plan for plan in models[0].plans(case) if models[0].merit(case, plan)]
    if not plans:
        with pytest.raises(InfeasibleError):
            solve_pareto(case.study(), 3, 5, 4, Solver.create(engine_name))
        return
    table = np.array([[model.merit(case, plan)[0] for model in models] for plan in plans])
    solutions = solve_pareto(case.study(), 3, 5, 4, Solver.create(engine_name))
    front = np.array([[model.checked(case, one)[0] for model in models] for one in solutions])
    assert len(np.unique(front.round(9), axis=0)) == len(front)
    assert all(one.proven for one in solutions)
    assert front.max(axis=0) == pytest.approx(table.max(axis=0), abs=1e-9)
    for point in front:
        assert not ((table >= point - 1e-9).all(axis=1) & (table > point + 1e-9).any(axis=1)).any()
