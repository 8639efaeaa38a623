"""Which engine solves a model, and when it stops."""

from __future__ import annotations

from dataclasses import dataclass

from ...solvers.language import tr
from ...solvers.milp.solver import ENGINES, Solver
from ...solvers.monitor import Monitor
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run


@dataclass(frozen=True)
class EngineChoice:
    name: str
    time_limit: float
    max_gap: float

    def start(self, monitor: Monitor) -> Solver:
        """The time limit runs from now."""
        monitor.step(tr("Solving"), 0.5, 0.9)
        solver = Solver.create(self.name, self.time_limit, self.max_gap, monitor)
        monitor.note(tr("Engine: {engine}.", engine=solver.engine.name))
        caveat = solver.engine.caveat()
        if caveat:
            monitor.log(caveat)
        return solver


def engine_parameters() -> list[Parameter]:
    engines = [tr("Best present"), "HiGHS (highspy)", "HiGHS (SciPy)"]
    engines += [f"{name} (PuLP)" for name in ("CBC", "Gurobi", "CPLEX", "SCIP")]
    return p.advanced(
        p.choice("ENGINE", tr("Engine"), tr("The best present is highspy, else SciPy."), engines),
        p.real(
            "TIME_LIMIT",
            tr("Time limit (seconds)"),
            tr("For each plan. When it passes, the best plan so far is given with its gap."),
            60,
            least=0.01,
        ),
        p.share(
            "MAX_GAP",
            tr("Accepted gap (0 to 1)"),
            tr("Stop when no plan can be better by more than this share. 0 asks for proof."),
            0,
        ),
    )


def read_engine(run: Run) -> EngineChoice:
    return EngineChoice(
        list(ENGINES)[run.choice("ENGINE")], run.number("TIME_LIMIT"), run.number("MAX_GAP")
    )


def start_solver(run: Run) -> Solver:
    return read_engine(run).start(run.monitor)
