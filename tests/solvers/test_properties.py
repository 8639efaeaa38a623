"""What must not change a plan."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
from headless import OUTSIDE_DATA
from support.cases import SmallCase
from support.models import Dsm, FuzzySclp, Mclp, Mexclp, Pcenter, Pmedian, SecondStage, TwoTier

from ambulance_planner.solvers.errors import InfeasibleError, PlanningError
from ambulance_planner.solvers.exact import covering
from ambulance_planner.solvers.exact.answers import checked_gap
from ambulance_planner.solvers.milp.engine import Reply
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.models import twotier_published
from ambulance_planner.solvers.models.pareto import solve_pareto
from ambulance_planner.solvers.monitor import Monitor


@dataclass(frozen=True)
class Pareto(Pmedian):
    """The middle plan of the front."""

    def solve(self, case, solver):
        front = solve_pareto(case.study(), self.fleet, 5, 1, solver)
        return front[len(front) // 2]


@dataclass(frozen=True)
class Published(TwoTier):
    def solve(self, case, solver):
        study = case.study(districts=True)
        groups = twotier_published.named_groups(study, 6, [""] * case.count, 0)
        return twotier_published.solve_published(study, self.tiers, groups, solver)


def each(*models):
    return pytest.mark.parametrize("model", models, ids=lambda model: type(model).__name__)


EVERY_MODEL = each(
    Mclp(3),
    Mexclp(4),
    Dsm(4, outer=12, alpha=0.3, vehicle_share=0.4),
    Dsm(3, outer=8, alpha=0.3, leave_out=0.1),
    Pmedian(3),
    Pcenter(3, leave_out=0.1),
    Pareto(3),
    FuzzySclp(None, leave_out=0.05),
    SecondStage(5, 5, 14, 0.4, loss=0.2),
    TwoTier(4, least=0),
)


def outcome(model, case, engine="best"):
    try:
        solution = model.solve(case, Solver.create(engine))
    except InfeasibleError:
        return None
    assert solution.proven
    return solution


@EVERY_MODEL
@pytest.mark.parametrize("seed", (3, 6, 9))
def test_the_unit_of_the_weights_changes_no_plan(model, seed):
    case = SmallCase.random(seed, gaps=0.02)
    case.weights = np.random.default_rng(seed).lognormal(0, 1, len(case.weights))
    engine = ("best", "scipy")[seed % 2]
    found = [
        outcome(model, replace(case, weights=case.weights * unit), engine)
        for unit in (1e-9, 1, 1e9)
    ]
    assert len({one and tuple(one.deployment.vehicles) for one in found}) == 1


@EVERY_MODEL
@pytest.mark.parametrize("seed", (3, 6, 9))
def test_the_order_of_the_rows_changes_no_plan_but_for_ties(model, seed):
    case, generator = SmallCase.random(seed, gaps=0.02), np.random.default_rng(seed)
    case.weights = generator.lognormal(0, 1, len(case.weights))
    points, sites = generator.permutation(len(case.weights)), generator.permutation(case.count)
    shuffled = SmallCase(
        case.minutes[points][:, sites],
        case.weights[points],
        [case.status[site] for site in sites],
        [case.capacity[site] for site in sites],
        None if case.current is None else case.current[sites],
        case.max_moves,
    )
    first, second = outcome(model, case), outcome(model, shuffled)
    assert (first is None) == (second is None)
    if first is not None:
        assert model.checked(shuffled, second) == pytest.approx(model.checked(case, first))
        if isinstance(model, (Pareto, Mexclp)) or type(model) is Pmedian:  # these have no ties
            assert (second.deployment.vehicles == first.deployment.vehicles[sites]).all()


def test_a_front_of_weights_that_total_less_than_a_hundredth():
    minutes = 2.5 * np.random.default_rng(224).integers(1, 5, (6, 7))
    fronts = [
        solve_pareto(SmallCase(minutes, np.full(6, unit)).study(), 2, 5, 1, Solver.create())
        for unit in (1e-3, 1)
    ]
    small, usual = ([one.deployment.bases.tolist() for one in front] for front in fronts)
    assert small == usual


@pytest.mark.parametrize("seed", range(60, 66))
def test_weights_of_every_size_in_one_case(seed, engine_name):
    case = SmallCase.random(seed, sites=7)
    case.weights = 10 ** np.random.default_rng(seed).uniform(-6, 9, len(case.weights))
    model = SecondStage(5, 5, 14, 0.4, loss=0.001)
    solution, best = outcome(model, case, engine_name), model.enumerated(case)
    assert (solution and model.checked(case, solution)) == best


@pytest.mark.parametrize(("seed", "fleet"), [(18, 6), (665, 3)])
def test_the_optimum_can_be_kept_where_some_weights_are_mere_rounding(seed, fleet):
    case = SmallCase.random(2 * seed + 1, 10, 30)
    case.weights = 10 ** np.random.default_rng(seed).uniform(-6, 9, 30)
    model = SecondStage(fleet, 5, 20, 0.3)
    assert model.checked(case, outcome(model, case, "scipy")) == model.enumerated(case)


@pytest.mark.skipif(not OUTSIDE_DATA.is_dir(), reason="the outside data folder is absent")
def test_loads_of_a_millionth_of_a_vehicle():
    given = json.loads((OUTSIDE_DATA / "cases" / "dsm_capacity.json").read_text())
    minutes = [[np.inf if cell is None else cell for cell in row] for row in given["minutes"]]
    case = SmallCase(minutes, given["weights"], given["status"])
    model = Dsm(8, 7, 14, 0.5, given["VEHICLE_CAPACITY"] / case.weights.sum())
    assert model.checked(case, outcome(model, case, "scipy")) == pytest.approx(
        (36_367.6,), abs=0.05
    )


def test_a_plan_that_beats_its_bound_is_an_error():
    assert checked_gap(100 + 1e-9, 100, 100) == 0 and checked_gap(100, 110, 100) == 0.1
    with pytest.raises(PlanningError, match="proven impossible"):
        checked_gap(101, 100, 100)


def test_a_false_proof_that_there_is_no_plan_is_not_passed_on_as_advice(monkeypatch):
    class WrongOnce:
        """Calls the first relaxation infeasible."""

        def __init__(self, engine):
            self.name, self.solve, self.relax_truly = engine.name, engine.solve, engine.relax
            self.replies = [Reply.infeasible()]

        def relax(self, request):
            return self.replies.pop() if self.replies else self.relax_truly(request)

    monkeypatch.setattr(covering, "tabu_search", lambda *_: None)
    case, model = SmallCase([[1, 12], [30, 12]], [10, 60]), Dsm(2, 8, 15, 0.1)
    assert model.enumerated(case)
    with pytest.raises(PlanningError, match="proven impossible"):
        model.solve(case, Solver(WrongOnce(Solver.create().engine), 60, 0, Monitor()))


@each(
    Mclp(2),
    Mexclp(2),
    Dsm(2, alpha=0),
    Pmedian(2),
    Pcenter(2),
    Pareto(2),
    FuzzySclp(None),
    SecondStage(2),
    TwoTier(2, als=1, least=0),
    Published(2, als=0, least=0),
)
@pytest.mark.parametrize("today", [(0, 1, 0, 0, 0, 1), (0, 0, 1, 0, 1, 0), (1, 0, 0, 1, 0, 0)])
def test_between_equal_sites_a_vehicle_stays_where_it_is(model, today):
    case = SmallCase(
        [[2, 2, 2, 30, 30, 30], [30, 30, 30, 3, 3, 3]], [5, 4], current=np.array(today)
    )
    assert tuple(outcome(model, case).deployment.vehicles) == today


def test_a_whole_base_stays_while_another_vehicle_moves():
    minutes = [[2, 2, 30, 30], [30, 30, 3, 40]]
    case = SmallCase(minutes, [50, 4], current=np.array([0, 3, 0, 1]))
    assert outcome(SecondStage(4), case).deployment.vehicles.tolist() == [0, 3, 1, 0]


@each(Mclp(5), Pmedian(5), Pcenter(5), Pareto(5), TwoTier(5, least=0), Published(5, least=0))
def test_under_a_move_limit_a_site_keeps_what_it_has(model, engine_name):
    """The pilot of Antofagasta: two sites hold two vehicles, and one vehicle may move."""
    minutes = np.where(np.eye(6), 1, 20)
    case = SmallCase(
        minutes[[0, 1, 2, 5]], [9, 8, 7, 6], current=np.array([2, 2, 1, 0, 0, 0]), max_moves=1
    )
    solution = outcome(model, case, engine_name)
    merit = model.checked(case, solution)
    assert solution.deployment.vehicles.max() == 2
    assert isinstance(model, Published) or merit == pytest.approx(model.enumerated(case))


def test_a_fleet_that_may_not_spread_out_leaves_a_site_empty():
    case = SmallCase(
        np.where(np.eye(3), 1, 20), [1, 2, 3], current=np.array([3, 0, 0]), max_moves=1
    )
    assert outcome(Pmedian(3), case).deployment.vehicles.tolist() == [2, 0, 1]


@pytest.mark.parametrize("seconds", (0, 0.2))
def test_the_published_model_cut_short_is_feasible_with_a_true_gap(seconds, engine_name):
    """Each point is a district of its own, so the model counts nobody twice."""
    case = SmallCase.medium(2, 90, 300, 12)
    study, model = case.study(districts=True), TwoTier(14, 14, (2.2, 0), 0)
    shares = study.districts.demand_shares.__class__(np.eye(300))
    own = replace(study.districts, ids=list(map(str, range(300))), demand_shares=shares)
    study, groups = (
        replace(study, districts=own),
        twotier_published.named_groups(study, 0, [""] * 90, 0),
    )
    solver = Solver.create(engine_name, time_limit=seconds, max_gap=0.5 * (not seconds))
    solution = twotier_published.solve_published(study, model.tiers, groups, solver)
    (best,), value = Mclp(14, 2.2).textbook(case), model.checked(case, solution)[0]
    assert value <= best * (1 + 1e-9) and best <= value * (1 + solution.gap + 1e-9)


def test_a_front_that_is_cut_short_is_not_proven(engine_name):
    case = SmallCase.medium(2, 40, 120, 6)
    front = solve_pareto(case.study(), 6, 4, 1, Solver.create(engine_name, time_limit=0))
    assert not any(one.proven for one in front)
    (best,), (value,) = Pmedian(6).textbook(case), Pmedian(6).checked(case, front[0])
    assert value <= best + 1e-9 and -best >= -value * (1 - front[0].gap) - 1e-9
