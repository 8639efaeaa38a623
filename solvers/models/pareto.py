"""The front of mean time, worst time and uncovered share (Olivos and Caceres, section 3.1).

The epsilon-constraint method minimises the mean under a grid of limits on the other two. The
paper adds the limits' slack to the objective, times a small number, so that no answer is
dominated. Here that number goes to zero: ties in the mean are broken exactly instead.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ..exact.center_search import least_worst
from ..exact.everyone import cannot_reach_everyone, reachable_demand
from ..exact.front_search import FrontPoint, FrontSearch
from ..exact.reductions import merged
from ..language import tr
from ..milp.solver import Solver
from ..placement import site_placement
from ..search.scores import CoverScore
from ..study import Deployment, Solution, Study
from .pmedian import assignment_program


def solve_pareto(
    study: Study, vehicles: int, standard: float, steps: int, solver: Solver
) -> list[Solution]:
    """Distinct, non-dominated plans by rising mean. Each step of the search has the time limit."""
    placement = site_placement(study, vehicles)
    reachable = reachable_demand(study, solver)
    centre = least_worst(study.times, placement, solver.renewed())
    if centre is None:
        raise cannot_reach_everyone(study, placement, solver)
    cover = CoverScore(*merged(study.times.cover(standard), study.weights))
    front = FrontSearch(
        study.times.dense()[reachable], study.weights[reachable], cover, placement, solver
    )
    front.known.append(centre.vehicles)
    front.other_gap = 1 - centre.bound / centre.worst if centre.worst else 0.0

    payoff = [
        front.cell(np.inf, 0),
        front.cell(centre.worst, 0),
        front.cell(np.inf, front.most_covered(np.inf).value),
    ]
    worsts = [point.worst for point in payoff if point]
    covers = [point.covered for point in payoff if point]
    grid = [
        (worst, covered)
        for worst in np.linspace(max(worsts), min(worsts), steps + 1)
        for covered in np.linspace(min(covers), max(covers), steps + 1)
    ]
    for done, (worst, covered) in enumerate(grid):
        solver.monitor.progress(done / len(grid))
        front.cell(worst, covered)

    plans: list[FrontPoint] = []
    for point in sorted(
        (p for *_, p in front.solved), key=lambda p: (p.total, p.worst, -p.covered)
    ):
        if not any(kept.is_no_worse_than(point) for kept in plans):
            plans = [*(kept for kept in plans if not point.is_no_worse_than(kept)), point]
    solver.monitor.log(tr("The front has {count} plan(s).", count=len(plans)))
    program = partial(assignment_program, study, placement, worst=False)
    return [
        Solution(Deployment(plan.vehicles), max(plan.gap, front.other_gap), program)
        for plan in plans
    ]
