"""The p-median problem: the least mean time (Olivos and Caceres, objective 1).

    minimise  sum_i w_i min_{j open} t_ij   subject to  sum_j y_j = p

`assignment_program` has the paper's rows. `exact.median_search` solves it without them.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..exact.answers import settle
from ..exact.center_search import least_worst
from ..exact.everyone import cannot_reach_everyone, reachable_demand
from ..exact.median_search import least_total
from ..exact.trips import Trips
from ..milp.program import Program, Sum, diagonal, membership
from ..milp.solver import Solver
from ..placement import Placement, site_placement
from ..study import Deployment, Solution, Study


def solve_pmedian(
    study: Study, vehicles: int, solver: Solver, standard: float | None = None
) -> Solution:
    """`standard` only decides where spare vehicles go."""
    placement = site_placement(study, vehicles)
    reachable = reachable_demand(study, solver)
    trips = Trips(study.times.dense()[reachable], study.weights[reachable])
    start = trips.greedy(placement)
    if trips.total(start) == np.inf:
        reaching = least_worst(
            replace(study.times, minutes=0 * study.times.minutes), placement, solver
        )
        if reaching is None:
            raise cannot_reach_everyone(study, placement, solver)
        start = reaching.vehicles
    best = least_total(trips, placement, start, solver)
    placed = best.vehicles
    if standard is not None or placed.sum() < vehicles:
        backup = None if standard is None else study.times.cover(standard)
        placed = settle(
            study, backup, [*trips.requirements, trips.score(placement)], placement, placed, solver
        )
    gap = best.gap_of(-trips.total(placed))
    return Solution(
        Deployment(placed), gap, lambda: assignment_program(study, placement, worst=False)
    )


def assignment_program(study: Study, placement: Placement, worst: bool) -> Program:
    """The paper's equations 1 or 2, and 4 to 8, with a variable for every pair. Only for export."""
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
    program.constrain("assigned_once", {assigned: of_point}, 1, 1)
    if worst:
        longest = program.variables("worst", 1, upper=pairs.minutes.max())
        bounded = {
            longest: np.ones((len(reached), 1)),
            assigned: -of_point @ diagonal(pairs.minutes),
        }
        program.constrain("worst_time", bounded, at_least=0)
        program.minimise(Sum({longest: np.ones(1)}))
    else:
        shares = study.weights[pairs.demand] / study.weights[reached].sum()
        program.minimise(Sum({assigned: shares * pairs.minutes}))
    return program
