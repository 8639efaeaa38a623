"""The p-center problem: the least worst time (Olivos and Caceres, objective 2).

    minimise  max_i min_{j open} t_ij   subject to  sum_j y_j = p

The paper's rows are in `pmedian.assignment_program`, and the search in `exact.center_search`.
"""

from __future__ import annotations

from ..exact.answers import settle
from ..exact.center_search import least_worst
from ..exact.everyone import cannot_reach_everyone, reachable_demand
from ..exact.reductions import hardest_rows
from ..milp.solver import Solver
from ..placement import site_placement
from ..search.scores import everyone
from ..study import Deployment, Solution, Study, relative_gap
from .pmedian import assignment_program


def solve_pcenter(
    study: Study, vehicles: int, solver: Solver, standard: float | None = None
) -> Solution:
    """`standard` only decides where spare vehicles go."""
    placement = site_placement(study, vehicles)
    reachable = reachable_demand(study, solver)
    found = least_worst(study.times, placement, solver)
    if found is None:
        raise cannot_reach_everyone(study, placement, solver)
    kept = everyone(hardest_rows(study.times.cover(found.worst)[reachable]))
    backup = None if standard is None else study.times.cover(standard)
    placed = settle(study, backup, [kept], placement, found.vehicles, solver)
    gap = relative_gap(found.worst, found.bound)
    return Solution(
        Deployment(placed), gap, lambda: assignment_program(study, placement, worst=True)
    )
