import threading
import time

import numpy as np
import pytest

from ambulance_planner.solvers.background import Background
from ambulance_planner.solvers.errors import CancelledError
from ambulance_planner.solvers.milp import scipy_engine
from ambulance_planner.solvers.milp.engine import SOLVING, Reply, Request
from ambulance_planner.solvers.milp.program import Program, Sum
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.monitor import Monitor


def one_choice():
    program = Program()
    taken = program.variables("taken", 2, integer=True)
    program.constrain("one", {taken: [1, 1]}, at_most=1)
    program.maximise(Sum({taken: [20, 30]}))
    return program


class Listener(Monitor):
    def __init__(self, is_cancelled=lambda: False):
        super().__init__()
        self.lines, self.is_cancelled = [], is_cancelled

    def log(self, text, warning=False):
        self.lines.append(text)


def test_one_thread_does_all_the_work_and_outlives_errors():
    background = Background("test")
    first = background.run(threading.current_thread, Monitor())
    with pytest.raises(ZeroDivisionError):
        background.run(lambda: 1 / 0, Monitor())
    assert {background.run(threading.current_thread, Monitor()) for _ in range(200)} == {first}
    assert first.is_alive() and first is not threading.current_thread()


def test_highs_never_runs_in_the_callers_thread(monkeypatch):
    threads = []
    for name in ("milp", "linprog"):
        real = getattr(scipy_engine.optimize, name)

        def spy(*arguments, real=real, **options):
            threads.append(threading.current_thread())
            return real(*arguments, **options)

        monkeypatch.setattr(scipy_engine.optimize, name, spy)
    solver, program = Solver.create("scipy"), one_choice()
    solver.solve(program)
    solver.relax(program.matrices())
    scipy_engine.simplex(Request(program.matrices(), np.inf, 0))
    assert [thread.name for thread in threads] == ["ambulance-planner-solver"] * 3


def test_after_a_search_that_would_not_stop_the_next_runs_says_so_and_can_be_cancelled():
    released, threads = threading.Event(), []

    class Stubborn:
        def solve(self, request):
            threads.append(threading.current_thread())
            released.wait()
            return Reply(None, -np.inf)

    try:
        for count in (1, 2):
            monitor = Listener(lambda count=count: len(threads) == count)
            with pytest.raises(CancelledError):
                Solver(Stubborn(), 3600, 0, monitor).solve(one_choice())
        monitor = Listener()
        assert Solver.create("scipy", monitor=monitor).solve(one_choice()).bound == 30
        assert "earlier search" in monitor.lines[0]
    finally:
        released.set()
    while SOLVING.has_abandoned_work:
        time.sleep(0.01)
    monitor = Listener()
    Solver.create("scipy", monitor=monitor)
    assert not monitor.lines and all(thread.is_alive() for thread in threads)
