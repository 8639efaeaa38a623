"""The p-center problem: the least worst time (Olivos and Caceres, objective 2).

    minimise  max_i min_{j open} t_ij   subject to  sum_j y_j = p

The paper's rows are in `pmedian.assignment_program`, and the search in `exact.center_search`.
"""

from __future__ import annotations

from ..exact.answers import checked_gap
from ..exact.responses import Responses
from ..milp.solver import Solver
from ..study import Deployment, Solution, Study
from .pmedian import assignment_program


def solve_pcenter(
    study: Study, vehicles: int, solver: Solver, standard: float | None = None, leave_out: float = 0
) -> Solution:
    """`standard` only decides where spare vehicles go. `leave_out` is a share of the demand."""
    responses = Responses.of(study, vehicles, leave_out, solver.monitor)
    found = responses.least_worst(solver.showing())
    placed = responses.settled(found.vehicles, responses.needs(found.worst), standard, solver)
    gap = checked_gap(-responses.worst(placed), -found.bound, found.bound)
    responses.warn_passed_over(placed, solver.monitor)
    responses.warn_forced(placed, True, solver.monitor)
    return Solution(Deployment(placed), gap, lambda: assignment_program(responses, worst=True))
