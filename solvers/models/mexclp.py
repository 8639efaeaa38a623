"""The maximum expected covering location problem (Daskin, 1983), as used for Cali.

    maximise    sum_i sum_k w_i (1 - b) b^(k-1) z_ik     equation 1
    subject to  sum_k z_ik <= sum_{j in N_i} y_j         equations 2 and 3
                sum_j y_j = p                            equation 4

b is the busy fraction (equation 17). z_ik says that a kth vehicle covers point i, so a point
with k vehicles in range is served with probability 1 - b^k (equation 18).
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Sparse
from ..errors import InfeasibleError, PlanningError
from ..language import number, tr
from ..milp.solver import Solver
from ..placement import site_placement
from ..search.scores import CoverScore
from ..study import Solution, Study
from .mclp import solve_cover

_NEGLIGIBLE = 1e-11  # later vehicles add less than this, which is below the proof tolerance


def solve_mexclp(
    study: Study, vehicles: int, standard: float, busy: float, solver: Solver
) -> Solution:
    placement = site_placement(study, vehicles, per_site=0)
    score = expected_cover(study, study.times.cover(standard), vehicles, busy)
    return solve_cover(study, score, placement, solver.showing())


def expected_cover(study: Study, cover: Sparse, vehicles: int, busy: float) -> CoverScore:
    if not 0 <= busy < 1:
        raise PlanningError(
            tr(
                "The busy fraction must be at least 0 and below 1, you gave {busy}. "
                "At 1 no vehicle is ever free.",
                busy=number(busy),
            )
        )
    all_busy = busy ** np.arange(vehicles)
    return CoverScore(
        cover, study.weights, ((1 - busy) * all_busy[all_busy > _NEGLIGIBLE]).tolist()
    )


def workload(calls: float, service_time: float, period: float) -> float:
    """How many vehicles are out on calls at an average moment (the load in erlangs)."""
    return calls * service_time / period


def busy_fraction(load: float, vehicles: int) -> float:
    """Equation 17, or an error that names the smallest fleet that copes."""
    if load >= vehicles:
        raise InfeasibleError(
            tr(
                "The fleet is overloaded: the calls keep {load} vehicles busy on average, and "
                "you gave {fleet}. The smallest fleet that copes is {needed}. If the weights are "
                "people and not calls, give the calls per person (CALL_RATE).",
                load=number(load),
                fleet=vehicles,
                needed=math.floor(load) + 1,
            )
        )
    return load / vehicles


def availability(busy: float, vehicles: int) -> float:
    """Equation 18: the chance that at least one of these vehicles is free."""
    return 1 - busy**vehicles
