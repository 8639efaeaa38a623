"""The maximal covering location problem (Church and ReVelle, 1974).

    maximise    sum_i w_i z_i                 demand covered
    subject to  z_i <= sum_{j in N_i} y_j     covered_needs_vehicles
                sum_j y_j = p                 fleet

N_i holds the sites that reach point i within the standard; y_j is 0 or 1, or under a limit
on moves as much as the site has today.
"""

from __future__ import annotations

from functools import partial

from ..exact.answers import settle
from ..exact.blocks import add_cover
from ..exact.covering import CoverModel, best_of
from ..exact.reductions import merged, without_dominated_sites
from ..milp.program import Program, Variables
from ..milp.solver import Solver
from ..placement import Placement, site_placement
from ..search.scores import CoverScore
from ..study import Deployment, Solution, Study


def solve_mclp(study: Study, vehicles: int, standard: float, solver: Solver) -> Solution:
    placement = site_placement(study, vehicles)
    cover = study.times.cover(standard)
    return solve_cover(study, CoverScore(cover, study.weights), placement, solver.showing())


def solve_cover(study: Study, score: CoverScore, placement: Placement, solver: Solver) -> Solution:
    """Maximise any cover score whose increments do not rise."""
    reduced = CoverScore(*merged(score.cover, score.weights), score.increments)
    useful = without_dominated_sites(reduced.cover, placement, len(score.increments))
    best = best_of(CoverModel(reduced, partial(formulate, reduced)), useful, solver)
    placed = settle(study, score.cover, [reduced], placement, best.vehicles, solver)
    gap = best.gap_of(reduced.value(placed))
    return Solution(Deployment(placed), gap, lambda: formulate(reduced, placement)[0])


def formulate(score: CoverScore, placement: Placement) -> tuple[Program, Variables]:
    program = Program()
    vehicles = placement.add_to(program)
    program.maximise(add_cover(program, "covered", vehicles, score, placement))
    return program, vehicles
