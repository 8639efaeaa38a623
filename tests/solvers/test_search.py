"""The parts that only large cases reach, forced to run on cases small enough to enumerate."""

import threading
from itertools import combinations, product

import numpy as np
import pytest
from scipy import sparse
from support.cases import SmallCase
from support.models import FuzzySclp

from ambulance_planner.solvers.errors import CancelledError, OutOfTimeError, PlanningError
from ambulance_planner.solvers.exact import center_search, covering, front_search, median_search
from ambulance_planner.solvers.milp.engine import Reply
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.models import pareto, pcenter, pmedian
from ambulance_planner.solvers.models.mclp import solve_mclp
from ambulance_planner.solvers.models.mexclp import solve_mexclp
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.search.scores import AtLeast, CoverScore
from ambulance_planner.solvers.search.small_cover import small_cover
from ambulance_planner.solvers.search.time_score import TimeScore
from ambulance_planner.solvers.search.weighting import thinned
from ambulance_planner.solvers.study import Study
from ambulance_planner.solvers.times import TravelTimes


def random_study(seed, sites=14):
    """Times with no geography, which makes the bounds weak."""
    random = np.random.default_rng(seed)
    case = SmallCase(random.uniform(0, 25, (60, sites)), random.integers(1, 30, 60))
    return case, Study(TravelTimes.from_dense(case.minutes), case.weights)


@pytest.mark.parametrize("seed", range(10))
def test_first_order_bounds_and_neighbourhoods_keep_the_optimum(seed, monkeypatch, effort):
    for name, value in (
        ("SIMPLEX_SITES", 0),
        ("MANY_BASES", 1),
        ("MANY_SITES", 1),
        ("_NEIGHBOURHOODS", [(2, True), (3, False)]),
    ):
        monkeypatch.setattr(covering, name, value)
    case, study = random_study(seed)
    solution = solve_mclp(study, 4, 5, Solver.create())
    assert solution.proven and case.covered(solution.deployment.vehicles, 5) == max(
        case.covered(plan, 5) for plan in case.plans(4)
    )
    found = solve_mexclp(study, 3, 5, 0.5, Solver.create()).deployment.vehicles
    values = [
        case.weights @ (1 - 0.5 ** case.in_range(plan, 5))
        for plan in (found, *case.plans(3, per_site=3))
    ]
    assert values[0] == pytest.approx(max(values))


@pytest.mark.parametrize("seed", range(10))
def test_branching_on_prices_and_searching_for_covers_keep_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(median_search, "_NEAR", 1)
    monkeypatch.setattr(
        median_search, "descend", lambda scores, placement, vehicles, goes_on: vehicles
    )
    monkeypatch.setattr(center_search, "FEW_POINTS", 0)
    monkeypatch.setattr(center_search, "SMALL_COVER_STEPS", seed % 3)
    case, study = random_study(seed, sites=18)
    times = np.array([case.nearest(plan) for plan in case.plans(3)])
    median, centre = (
        solve(study, 3, Solver.create()) for solve in (pmedian.solve_pmedian, pcenter.solve_pcenter)
    )
    assert median.proven and case.nearest(
        median.deployment.vehicles
    ) @ case.weights == pytest.approx((times @ case.weights).min())
    assert (
        centre.proven and case.nearest(centre.deployment.vehicles).max() == times.max(axis=1).min()
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_small_cover_is_found_exactly_when_there_is_one(seed):
    random = np.random.default_rng(seed)
    covers = random.random((random.choice([0, 5, 20, 70]), 10)) < random.uniform(0.2, 0.7)
    for most in range(6):
        sites = small_cover(covers, most, steps=10_000)
        exists = any(covers[:, one].any(axis=1).all() for one in combinations(range(10), most))
        assert (sites is not None) == exists
        assert sites is None or (len(sites) <= most and covers[:, sites].any(axis=1).all())


@pytest.mark.parametrize("seed", range(10))
def test_weighting_rows_finds_the_fewest_bases_and_keeps_the_fixed(seed):
    strength = np.random.default_rng(seed).choice(
        [0, 0.4, 0.7, 1], (30, 12), p=[0.5, 0.2, 0.2, 0.1]
    )
    strength, fixed = strength[strength.sum(axis=1) >= 1], np.arange(12) < seed % 3

    def holds(is_base):
        return (strength @ is_base >= 1).all()

    rows, worth = sparse.csr_matrix(strength), np.ones(len(strength))
    found = thinned(rows, worth, np.full(12, True), fixed, holds, lambda: True)
    plans = (fixed | np.array(bits) for bits in product((False, True), repeat=12))
    assert holds(found) and found[fixed].all()
    assert found.sum() == min(plan.sum() for plan in plans if holds(plan))


def test_every_move_is_valued_as_making_it_would_show():
    case = SmallCase.random(1, gaps=0.4)
    times, vehicles = TravelTimes.from_dense(case.minutes), np.array([2, 0, 1, 0, 0, 1, 0, 0])
    cover = CoverScore(times.cover(7), case.weights, (0.2, 1.0, 0.5))
    bases, step = np.array([0, 5]), np.eye(8, dtype=int)
    for score in (cover, AtLeast(cover, cover.value(vehicles)), TimeScore(times, case.weights)):
        assert score.gains(vehicles) == pytest.approx(
            [score.value(vehicles + one) - score.value(vehicles) for one in step]
        )
        made = [
            [score.value(vehicles - step[base] + one) - score.value(vehicles) for one in step]
            for base in bases
        ]
        assert score.swaps(vehicles, bases) == pytest.approx(np.array(made), abs=1e-12)


class StubbornEngine:
    """Stands for an engine that cannot be interrupted, or whose answers are wrong."""

    name = "stubborn"

    def __init__(self, reply):
        self.solve = reply

    def relax(self, request):
        return Reply(None, -np.inf)


def test_cancel_does_not_wait_for_the_engine():
    started, released = threading.Event(), threading.Event()
    monitor = Monitor()
    monitor.is_cancelled = started.is_set
    engine = StubbornEngine(lambda request: (started.set(), released.wait()))
    with pytest.raises(CancelledError):
        solve_mclp(random_study(0)[1], 4, 5, Solver(engine, 3600, 0, monitor))
    released.set()


@pytest.mark.parametrize(
    "reply",
    [
        lambda request: Reply(request.matrices.upper, -1e9),
        lambda request: Reply.infeasible(),
        lambda request: Reply(request.matrices.lower, 0.0),
    ],
)
def test_a_wrong_answer_from_an_engine_is_never_called_optimal(reply):
    try:
        solution = solve_mclp(
            random_study(0)[1], 4, 5, Solver(StubbornEngine(reply), 60, 0, Monitor())
        )
    except PlanningError as error:
        assert "breaks a constraint" in str(error)
    else:
        assert not solution.proven and solution.deployment.vehicles.sum() == 4


@pytest.mark.parametrize("seed", range(5))
def test_a_simplex_method_out_of_time_still_leaves_a_close_and_true_bound(seed):
    case, study = random_study(seed)
    silent = Solver(StubbornEngine(lambda request: Reply(None, -np.inf)), 60, 0, Monitor())
    solution = solve_mexclp(study, 3, 5, 0.5, silent)
    found, *others = (
        case.weights @ (1 - 0.5 ** case.in_range(plan, 5))
        for plan in (solution.deployment.vehicles, *case.plans(3, per_site=3))
    )
    assert max(others) <= found * (1 + solution.gap + 1e-9) and solution.gap < 0.05


def test_an_engine_that_stops_at_more_bases_does_not_replace_the_first_plan():
    case, model = SmallCase.random(1, sites=7), FuzzySclp(None, 5, 12, 0.8)
    every_site = StubbornEngine(lambda request: Reply(request.matrices.upper, -np.inf))
    solution = model.solve(case, Solver(every_site, 60, 0, Monitor()))
    assert model.checked(case, solution) == model.enumerated(case) and not solution.proven


def test_a_tie_that_there_is_no_time_to_break_does_not_lose_the_front(monkeypatch):
    late = []

    def maximise(model, placement, solver, start):
        if start is None:
            late.append(model)
            raise OutOfTimeError
        return covering.maximise(model, placement, solver, start)

    monkeypatch.setattr(front_search, "maximise", maximise)
    case = SmallCase([[1, 9, 9], [9, 1, 9], [9, 9, 1]], [1, 1, 1])
    front = pareto.solve_pareto(case.study(), 2, 5, 2, Solver.create())
    assert late and [plan.deployment.vehicles.sum() for plan in front] == [2]
