"""The front of mean time, worst time and uncovered share (Olivos and Caceres, section 3.1).

The epsilon-constraint method minimises the mean under a grid of limits on the other two. The
paper adds the limits' slack to the objective, times a small number, so that no answer is
dominated. Here that number goes to zero: ties in the mean are broken exactly instead.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..exact.front_search import FrontPoint, FrontSearch
from ..exact.reductions import merged
from ..exact.responses import Responses
from ..language import tr
from ..milp.solver import Solver
from ..search.scores import CoverScore
from ..study import Deployment, Solution, Study, relative_gap
from .pmedian import assignment_program


def solve_pareto(
    study: Study, vehicles: int, standard: float, steps: int, solver: Solver, leave_out: float = 0
) -> list[Solution]:
    """Distinct, non-dominated plans by rising mean. Each step of the search has the time limit."""
    responses = Responses.of(study, vehicles, leave_out, solver.monitor)
    centre = responses.least_worst(solver.renewed())
    cover = CoverScore(*merged(study.times.cover(standard), study.weights))
    front = FrontSearch(responses, cover, solver)
    front.known.append(centre.vehicles)
    front.other_gap = relative_gap(centre.worst, centre.bound)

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
    # The plans are ranked by the mean that they will show, which is of the demand reached.
    found = [replace(point, total=responses.mean(point.vehicles)) for *_, point in front.solved]
    for point in sorted(found, key=lambda one: (one.total, one.worst, -one.covered)):
        if not any(kept.is_no_worse_than(point) for kept in plans):
            plans = [*(kept for kept in plans if not point.is_no_worse_than(kept)), point]
    solver.monitor.log(tr("The front has {count} plan(s).", count=len(plans)))
    plans = [front.nearest_to_today(plan) for plan in plans]
    responses.warn_forced(plans[0].vehicles, False, solver.monitor)
    program = partial(assignment_program, responses, worst=False)
    return [
        Solution(Deployment(plan.vehicles), max(plan.gap, front.other_gap), program)
        for plan in plans
    ]
