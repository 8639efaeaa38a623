"""The best coverage for each size of fleet."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..errors import InfeasibleError
from ..milp.solver import Solver
from ..study import Solution, Study
from .mclp import solve_mclp
from .mexclp import solve_mexclp


@dataclass(frozen=True)
class FleetPoint:
    vehicles: int
    busy: float | None  # 1 or more where the fleet is overloaded
    solution: Solution | None
    refusal: str = ""  # why there is no solution


def fleet_curve(
    study: Study, sizes: range, standard: float, busy: Callable[[int], float] | None, solver: Solver
) -> Iterator[FleetPoint]:
    """By MCLP, or by MEXCLP given the busy fraction of each size. Each has the time limit."""
    for done, vehicles in enumerate(sizes):
        solver.monitor.progress(done / len(sizes))
        fraction = None if busy is None else busy(vehicles)
        try:
            if fraction is None:
                solution = solve_mclp(study, vehicles, standard, solver.renewed())
            elif fraction < 1:
                solution = solve_mexclp(study, vehicles, standard, fraction, solver.renewed())
            else:
                solution = None
        except InfeasibleError as error:
            yield FleetPoint(vehicles, fraction, None, str(error))
        else:
            yield FleetPoint(vehicles, fraction, solution)
