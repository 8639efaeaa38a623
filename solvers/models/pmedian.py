"""The p-median problem: the least mean time (Olivos and Caceres, objective 1).

    minimise  sum_i w_i min_{j open} t_ij   subject to  sum_j y_j = p

`assignment_program` has the paper's rows. `exact.median_search` solves it without them.
"""

from __future__ import annotations

import numpy as np

from ..exact.answers import ENGINE_TOLERANCE
from ..exact.median_search import least_total
from ..exact.responses import Responses
from ..milp.program import Program, Sum, diagonal, identity, membership
from ..milp.solver import Solver
from ..search.scores import Score
from ..study import Deployment, Solution, Study


def solve_pmedian(
    study: Study, vehicles: int, solver: Solver, standard: float | None = None, leave_out: float = 0
) -> Solution:
    """`standard` only decides where spare vehicles go. `leave_out` is a share of the demand."""
    responses = Responses.of(study, vehicles, leave_out, solver.monitor)
    trips, placement = responses.trips(), responses.placement
    start = trips.greedy(placement)
    if trips.total(start) == np.inf:
        start = responses.any_plan(solver)
    best = least_total(trips, placement, start, solver.showing())
    placed = best.vehicles
    if standard is not None or placed.sum() < vehicles or study.today or leave_out:
        scores: list[Score] = [*trips.requirements, trips.score(placement)]
        placed = responses.settled(placed, scores, standard, solver)
    gap = best.gap_of(-trips.total(placed, ENGINE_TOLERANCE))
    responses.warn_forced(placed, False, solver.monitor)
    return Solution(Deployment(placed), gap, lambda: assignment_program(responses, worst=False))


def assignment_program(responses: Responses, worst: bool) -> Program:
    """The paper's equations 1 or 2, and 4 to 8, with a variable for every pair. Only for export."""
    study, placement, rule = responses.study, responses.placement, responses.rule
    pairs = study.times.select(study.allowed[study.times.site])
    reached, point = np.unique(pairs.demand, return_inverse=True)
    of_point = membership(point, len(reached))
    program = Program()
    vehicles = placement.add_to(program)
    assigned = program.variables("assigned", len(point))
    from_base = {
        vehicles: membership(pairs.site, vehicles.count).T,
        assigned: -diagonal(np.ones(len(point))),
    }
    program.constrain("assigned_to_a_base", from_base, at_least=0)
    once, mean = {assigned: of_point}, {assigned: rule.weights[point] * pairs.minutes}
    if rule.spare:
        passed = program.variables("left_out", len(reached), upper=rule.optional, integer=True)
        program.constrain("left_out_share", {passed: rule.weights / rule.spare}, at_most=1)
        once[passed], mean[passed] = identity(len(reached)), rule.weights * responses.longest
    program.constrain("assigned_once", once, 1, 1)
    if worst:
        longest = program.variables("worst", 1, upper=pairs.minutes.max())
        bounded = {
            longest: np.ones((len(reached), 1)),
            assigned: -of_point @ diagonal(pairs.minutes),
        }
        program.constrain("worst_time", bounded, at_least=0)
        program.minimise(Sum({longest: np.ones(1)}))
    else:
        program.minimise(Sum({block: row / rule.weights.sum() for block, row in mean.items()}))
    return program
