"""The searches that prove a plan without an engine, against enumeration."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from support.cases import SmallCase
from support.models import Dsm, FuzzySclp, Mclp, Mexclp, Pcenter, Pmedian, TwoTier

from ambulance_planner.solvers.exact import center_search, cover_branching, median_search
from ambulance_planner.solvers.exact.everyone import Everyone
from ambulance_planner.solvers.exact.median_bound import MedianBound, Node
from ambulance_planner.solvers.exact.median_prices import Pricing
from ambulance_planner.solvers.exact.reductions import weakest_rows
from ambulance_planner.solvers.exact.trips import Trips
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.models.pareto import solve_pareto
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.placement import site_placement
from ambulance_planner.solvers.search.scores import AtLeast, CoverScore, everyone
from ambulance_planner.solvers.search.time_score import TimeScore
from ambulance_planner.solvers.times import TravelTimes


def cover_of(case, minutes, increments=(1.0,)):
    cover = sparse.csr_matrix(case.minutes <= minutes, dtype=float)
    return CoverScore(cover, case.weights, increments)


@pytest.mark.parametrize(
    "seed", [*range(1, 16), *range(17, 24)]
)  # 0 and 16 have rules that conflict
def test_placing_vehicles_in_turn_finds_the_best_plan_or_that_there_is_none(seed):
    case, fleet = replace(SmallCase.random(seed, sites=9), max_moves=None), 3 + seed % 3
    goal = cover_of(case, 6, [(0.0, 1.0), (1.0,), (0.5, 0.3, 0.1)][seed // 3 % 3])
    outer = cover_of(case, [8, 10, 14][seed // 2 % 3]).cover
    needs = [
        everyone(outer[outer.getnnz(axis=1) > 0]),
        AtLeast(cover_of(case, 5), [0, 0.5, 0.65, 0.75][seed // 6] * case.weights.sum()),
    ]
    placement, offered = site_placement(case.study(), fleet, 2), []
    assert cover_branching.better_plans(
        goal, needs, placement, -np.inf, lambda plan: not offered.append(plan), lambda: True
    )
    plans = [plan for plan in case.plans(fleet, 2) if all(need.is_met(plan) for need in needs)]
    assert {*map(tuple, offered)} <= {*map(tuple, plans)}
    assert max(map(goal.value, offered), default=-1) == pytest.approx(
        max(map(goal.value, plans), default=-1)
    )


@pytest.mark.parametrize(("steps", "is_taken"), [(1, True), (10_000, False)])
def test_a_search_that_gives_up_claims_no_proof(steps, is_taken, monkeypatch):
    monkeypatch.setattr(cover_branching, "STEPS", steps)
    case = SmallCase.random(1)
    placement = site_placement(case.study(), 4, 2)
    assert not cover_branching.better_plans(
        cover_of(case, 6), [], placement, -np.inf, lambda plan: is_taken, lambda: True
    )


def trips_with_requirements(seed, share):
    """Times with no geography, a worst time, and a cover that `share` of the plans miss."""
    generator = np.random.default_rng(seed)
    case = SmallCase(generator.integers(0, 25, (40, 13)), generator.integers(1, 4, 40))
    plans, cover = list(case.plans(3)), cover_of(case, 3)
    need = AtLeast(cover, np.quantile([cover.value(plan) for plan in plans], share))
    minutes = np.where(case.minutes <= [24, 22][seed % 2], case.minutes, np.inf)
    return case, plans, Trips(minutes, case.weights, [need])


@pytest.mark.parametrize("seed", range(12))
def test_prices_on_requirements_keep_every_best_plan(seed, monkeypatch):
    monkeypatch.setattr(median_search, "descend", lambda scores, placement, vehicles, _: vehicles)
    monkeypatch.setattr(median_search, "_NEAR", 1)
    case, plans, trips = trips_with_requirements(seed, [0.5, 0.9, 0.97][seed % 3])
    twin = int(min(plans, key=trips.total).argmax())  # a copy of this site makes a tie
    case = SmallCase(np.column_stack([case.minutes, case.minutes[:, twin]]), case.weights)
    need = AtLeast(cover_of(case, 3), trips.needs[0].threshold)
    trips = Trips(np.column_stack([trips.minutes, trips.minutes[:, twin]]), case.weights, [need])
    plans = sorted((one for one in case.plans(3) if trips.total(one) < np.inf), key=trips.total)
    no_engine = Solver(None, 60, 0, Monitor())
    best = median_search.least_total(trips, site_placement(case.study(), 3), plans[-1], no_engine)
    assert -best.value == trips.total(plans[0]) and best.gap_of(best.value) == 0
    tied = [plan for plan in plans if trips.total(plan) == -best.value]
    assert len(tied) > 1 and all(map(best.contenders.admits, tied))


@pytest.mark.parametrize("seed", range(12))
def test_a_toll_on_new_sites_bounds_the_best_plan_under_a_limit_on_moves(seed):
    case = SmallCase.random(2 * seed + 1, sites=10, demand=40, gaps=0)
    current = np.bincount([[0, 1, 2, 3], [0, 0, 1, 2], [0, 1, 2]][seed % 3], minlength=10)
    case, trips = replace(case, current=current, max_moves=1), Trips(case.minutes, case.weights)
    best = min(case.plans(4), key=trips.total)
    least = trips.total(best)
    pricing = Pricing(trips, site_placement(case.study(), 4))
    root = Node(np.arange(10), np.zeros(10, dtype=bool), pricing.first_prices(current))
    root = MedianBound(pricing, lambda *_: least, lambda: True).tighten(root, 40)
    assert root.bound <= least * (1 + 1e-9) and {*np.flatnonzero(best)} <= {*root.sites}
    if current.max() == 1:
        assert root.bound >= 0.98 * least


@pytest.mark.parametrize("seed", range(5))
def test_the_weakest_rows_hold_exactly_when_all_do(seed):
    strength = np.random.default_rng(seed).choice([0, 0.3, 0.6, 1], (60, 6), p=[0.2, 0.2, 0.3, 0.3])
    kept = weakest_rows(sparse.csr_matrix(strength), lambda: True).toarray()
    assert len(kept) < 60
    for count in range(7):
        for bases in map(list, combinations(range(6), count)):
            assert kept[:, bases].sum(axis=1).min() == strength[:, bases].sum(axis=1).min()


def test_the_time_score_is_the_same_from_an_array_and_from_pairs_in_any_order():
    case, generator = SmallCase.random(1, sites=12, gaps=0.2), np.random.default_rng(0)
    times = TravelTimes.from_dense(case.minutes)
    shuffled = times.select(generator.permutation(len(times.site)))
    used = TimeScore(shuffled, case.weights)
    of_trips = Trips(case.minutes, case.weights).score(site_placement(case.study(), 1))
    for fleet in generator.integers(1, 12, 30):
        plan = np.bincount(generator.integers(12, size=fleet), minlength=12)
        fresh = TimeScore(times, case.weights).swaps(plan, np.flatnonzero(plan))
        for score in (used, of_trips):
            assert score.swaps(plan, np.flatnonzero(plan)) == pytest.approx(fresh, abs=1e-9)


class Watcher(Monitor):
    def __init__(self):
        super().__init__()
        self.plans = []

    def best_so_far(self, vehicles):
        self.plans.append(vehicles)


@pytest.mark.parametrize(
    "model",
    [Mclp(3), Mexclp(3), Dsm(4), Pmedian(3), Pcenter(3), FuzzySclp(None, 5, 12, 0.8), TwoTier(4)],
    ids=lambda model: type(model).__name__,
)
def test_each_model_shows_plans_by_site_while_it_searches(model):
    case, watcher = SmallCase.random(1, gaps=0), Watcher()
    case.status[2] = "forbidden"
    model.solve(case, Solver.create(monitor=watcher))
    assert watcher.plans
    for plan in watcher.plans:
        assert plan.shape == (8,) and not plan[2] and 0 < plan.sum() <= (model.fleet or 8)


def test_the_front_shows_each_of_its_plans():
    watcher = Watcher()
    front = solve_pareto(SmallCase.random(1).study(), 3, 5, 4, Solver.create(monitor=watcher))
    assert {tuple(one.deployment.vehicles) for one in front} <= {*map(tuple, watcher.plans)}


def test_a_step_that_is_not_decided_leaves_a_true_bound_and_the_search_goes_on(monkeypatch):
    case = SmallCase.random(3, sites=10, demand=30, gaps=0)
    least = min(case.nearest(plan).max() for plan in case.plans(3))
    within = center_search._CoverSearch.within

    def hard_near_the_optimum(search, radius, start, solver):
        search.proven = False
        return None if 0.9 < radius / least < 1.1 else within(search, radius, start, solver)

    monkeypatch.setattr(center_search._CoverSearch, "within", hard_near_the_optimum)
    placement, rule = site_placement(case.study(), 3), Everyone(case.weights)
    found = center_search.least_worst(case.minutes, rule, placement, Solver.create())
    assert 0.85 * least < found.bound <= least <= found.worst < 1.15 * least
    assert found.bound < found.worst


def test_an_engine_is_not_started_on_what_it_cannot_load_in_time(monkeypatch):
    monkeypatch.setattr("ambulance_planner.solvers.milp.solver._LOADED_A_SECOND", 1)
    case, model = SmallCase.random(1, sites=7), FuzzySclp(None, 5, 12, 0.8)
    solution = model.solve(case, Solver(None, 60, 0, Monitor()))
    assert model.checked(case, solution) and not solution.proven
