"""What is believed of an engine: its status and its bound, above all when it is cut short."""

import tempfile
import threading
import time
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ambulance_planner.solvers.errors import PlanningError
from ambulance_planner.solvers.milp.engine import Reply
from ambulance_planner.solvers.milp.program import Program, Sum, identity
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.monitor import Monitor

EVERY_ENGINE = ["highspy", "scipy", "cbc", "gurobi", "cplex", "scip"]


def solver_for(name, seconds=60.0, gap=0.0):
    try:
        return Solver.create(name, seconds, gap)
    except PlanningError as error:
        pytest.skip(str(error))


def market_split(rows=6, columns=50, slack=True):
    """Cornuéjols and Dawande's family, which no engine closes. One choice misses by nothing.

    The cost is 100 for the constant, 20 for a variable that a row forces up, and the misses.
    """
    random = np.random.default_rng(0)
    sizes = random.integers(0, 100, (rows, columns))
    targets = sizes @ (random.random(columns) < 0.5)
    program = Program()
    chosen = program.variables("chosen", columns, integer=True)
    over, under = (program.variables(name, rows, upper=5000 * slack) for name in ("over", "under"))
    forced = program.variables("forced", 1)
    terms = {chosen: sizes, over: -identity(rows), under: identity(rows)}
    program.constrain("split", terms, at_least=targets, at_most=targets)
    program.constrain("forced", {forced: [1]}, at_least=1)
    program.minimise(Sum({over: np.ones(rows), under: np.ones(rows), forced: [20]}, 100))
    return program


def knapsack():
    values, sizes = np.array([31, 47, 14, 25, 58, 19, 40, 22]), np.array([5, 8, 3, 4, 9, 4, 7, 3])
    program = Program()
    taken = program.variables("taken", 8, integer=True)
    program.constrain("room", {taken: sizes}, at_most=20)
    program.maximise(Sum({taken: values}, 7))
    best = max(values @ one for one in product((0, 1), repeat=8) if sizes @ one <= 20)
    return program, best + 7


class Scripted:
    name = "scripted"

    def __init__(self, values, bound):
        self.solve = lambda request: Reply(np.array(values, dtype=float), bound)


@pytest.mark.parametrize("name", EVERY_ENGINE)
def test_a_finished_search_is_proven_and_an_accepted_gap_keeps_a_true_bound(name):
    program, best = knapsack()
    outcome = solver_for(name).solve(program)
    assert outcome.proven and outcome.bound == pytest.approx(best)
    for gap in (0.3, 1.0):
        assert solver_for(name, gap=gap).solve(program).bound >= best - 1e-6
    program.constrain("too_many", {program.block("taken"): np.ones(8)}, at_least=6)
    assert solver_for(name).solve(program).infeasible


@pytest.mark.parametrize("name", EVERY_ENGINE)
def test_a_search_that_is_cut_short_has_a_plan_and_a_bound_but_no_proof(name):
    program = market_split()
    for seconds in (0.4, 2, 10):  # a busy machine needs longer to get past the root
        outcome = solver_for(name, seconds).solve(program)
        assert not outcome.proven and not outcome.infeasible
        if outcome.values is not None and outcome.bound > 100:
            break
    assert program.matrices().admits(outcome.values)
    assert outcome.bound == pytest.approx(120, abs=1e-3)


@pytest.mark.parametrize("name", EVERY_ENGINE)
def test_finding_nothing_in_time_does_not_mean_that_there_is_nothing(name):
    outcome = solver_for(name, 0.1).solve(market_split(slack=False))
    assert outcome.values is None and not outcome.infeasible and 100 <= outcome.bound <= 120.001


@pytest.mark.parametrize("bound", [-np.inf, np.nan, np.inf, -1e30, -10.0])
def test_no_bound_and_a_bound_that_its_own_plan_beats_prove_nothing(bound):
    program, best = knapsack()
    outcome = Solver(Scripted([1, 0, 0, 0, 0, 0, 0, 0], bound), 60, 0, Monitor()).solve(program)
    assert not outcome.proven and not outcome.infeasible and best <= outcome.bound < np.inf


def test_a_proof_that_the_start_refutes_is_none():
    program, best = knapsack()
    solver = Solver(Scripted([1, 0, 0, 0, 0, 0, 0, 0], -31.0), 60, 0, Monitor())
    assert solver.solve(program).proven
    outcome = solver.solve(program, start=np.array([0.0, 1, 0, 0, 0, 0, 0, 0]))
    assert not outcome.proven and outcome.bound >= best


def test_a_model_that_highs_refuses_is_not_called_infeasible():
    program, _ = knapsack()
    program.constrain("huge", {program.block("taken"): np.full(8, 1e18)}, at_most=3e18)
    for name in ("scipy", "highspy"):
        with pytest.raises(PlanningError, match="failed"):
            solver_for(name).solve(program)


def test_an_infeasible_that_comes_after_the_time_limit_is_not_believed(monkeypatch):
    solver = solver_for("cbc", 0.05)
    monkeypatch.setattr(solver.engine, "_run", lambda *_: (time.sleep(0.06), "Infeasible")[1])
    assert not solver.solve(knapsack()[0]).infeasible
    assert replace(solver, time_limit=60).solve(knapsack()[0]).infeasible


def test_a_space_in_the_temporary_path_is_named_as_the_cause(tmp_path, monkeypatch):
    folder = tmp_path / "Local Settings"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    solver = solver_for("cbc")
    with pytest.raises(PlanningError, match=r"has a space in it: .*Local Settings\. Set Engine"):
        solver.solve(knapsack()[0])
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    "error",
    [
        OSError(10010, ""),  # as gurobipy 14 raises it
        RuntimeError("CPLEX Error  1016: Community Edition. Problem size limits exceeded."),
    ],
)
def test_a_vendors_own_exception_about_its_licence_is_explained(error, monkeypatch):
    def refuse(*_):
        raise error

    solver = solver_for("cbc")
    monkeypatch.setattr("pulp.LpProblem.solve", refuse)
    with pytest.raises(PlanningError, match=r"licence .* 8 variables .* Set Engine to HiGHS"):
        solver.solve(knapsack()[0])


@pytest.mark.parametrize("name", ["gurobi", "cplex"])
def test_a_real_licence_solves_a_large_model_or_is_named_as_the_cause(name):
    solver, program = solver_for(name), Program()
    taken = program.variables("taken", 3000, integer=True)
    program.constrain("one", {taken: np.ones(3000)}, at_most=1)
    program.maximise(Sum({taken: np.arange(3000)}))
    try:
        assert solver.solve(program).bound == pytest.approx(2999)
    except PlanningError as error:
        assert "licence" in str(error) and "3,000 variables" in str(error)


def test_an_overdue_cbc_is_not_waited_for_when_there_is_a_plan(monkeypatch):
    solver, released = solver_for("cbc", 0.05), threading.Event()
    monkeypatch.setattr(solver.engine, "_run", lambda *_: (released.wait(30), "TimeLimit")[1])
    program, best = knapsack()
    outcome = solver.solve(program, start=np.zeros(8))
    released.set()
    assert outcome.values is None and not outcome.infeasible and outcome.bound >= best
