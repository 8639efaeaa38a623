"""Asked to wind up, a search ends with its best plan so far and an honest gap."""

import threading

import numpy as np

from ambulance_planner.solvers.milp import solver as solvers
from ambulance_planner.solvers.milp.engine import Reply
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.models.mclp import solve_mclp
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.study import Study
from ambulance_planner.solvers.times import TravelTimes


class Impatient(Monitor):
    is_asked = True

    def is_winding_up(self):
        return self.is_asked


def hard_study():
    near = np.random.default_rng(1).random((300, 80)) < 0.06
    return Study(TravelTimes.from_dense(np.where(near, 1, 9)), np.ones(300))


def test_only_the_steps_that_must_not_be_skipped_keep_their_time():
    solver = Solver.create("scipy", 3600, 0, Impatient())
    assert not solver.has_time() and not solver.renewed().has_time()
    assert 0 < solver.at_least(10).seconds_left <= 10
    assert 0 < solver.at_least(10).portion(0.5).seconds_left <= 5


def test_a_model_gives_a_whole_plan_that_it_does_not_call_proven(engine_name):
    solution = solve_mclp(hard_study(), 12, 5, Solver.create(engine_name, 3600, 0, Impatient()))
    assert solution.deployment.vehicles.sum() == 12 and not solution.proven


def test_an_engine_that_cannot_stop_is_left_behind(monkeypatch):
    monkeypatch.setattr(solvers, "_GRACE_SECONDS", 0)
    monitor, released = Impatient(), threading.Event()
    monitor.is_asked = False

    class Deaf:
        name = "deaf"

        def solve(self, request):
            monitor.is_asked = True
            released.wait(60)
            return Reply(None, -np.inf)

        relax = solve

    try:
        solution = solve_mclp(hard_study(), 12, 5, Solver(Deaf(), 3600, 0, monitor))
        assert monitor.is_asked and solvers.SOLVING.has_abandoned_work
    finally:
        released.set()
    assert solution.deployment.vehicles.sum() == 12 and not solution.proven
