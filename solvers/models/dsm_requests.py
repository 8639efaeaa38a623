"""The double standard model from times or reliabilities (Tijuana and Sivas)."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats, Ints, Mask, Sparse
from ..errors import InfeasibleError, OutOfTimeError, PlanningError
from ..exact.answers import checked_gap, overtime
from ..exact.center_search import least_worst
from ..exact.everyone import Everyone, warn_left_out, warn_passed_over
from ..exact.forced import warn_forced_bases
from ..language import number, percent, rounded_down, rounded_up, tr
from ..milp.program import diagonal
from ..milp.solver import Solver
from ..placement import Placement, site_placement
from ..search.descent import descend
from ..search.scores import Score
from ..study import Solution, Study
from ..times import TOLERANCE, TravelTimes
from .dsm import DoubleStandard, solve_double_standard
from .dsm_refusals import Wording, explain


@dataclass(frozen=True)
class Request:
    vehicles: int
    alpha: float
    max_per_site: int = 2
    vehicle_capacity: Floats | float | None = None  # by site, NaN is no limit
    leave_out: float = 0

    def model(self, study: Study, inner: Sparse, outer: Sparse) -> DoubleStandard:
        return DoubleStandard(
            study, inner, outer, self.alpha, self.vehicle_capacity, self.leave_out
        )


def check_standards(standard: float, outer_standard: float) -> None:
    if standard > outer_standard:
        raise PlanningError(
            tr(
                "The response standard (STANDARD) of {inner} minutes cannot exceed the outer "
                "standard (OUTER_STANDARD) of {outer}. Lower the first or raise the second.",
                inner=number(standard),
                outer=number(outer_standard),
            )
        )


def check_levels(beta_1: float, beta_2: float) -> None:
    if beta_2 > beta_1 or beta_2 <= 0:
        raise PlanningError(
            tr(
                "The reliability for everyone (BETA_2) is {beta_2}. It must be above 0 and cannot "
                "exceed the one for double cover (BETA_1), which is {beta_1}.",
                beta_1=number(beta_1),
                beta_2=number(beta_2),
            )
        )


def within(minutes: float) -> str:
    return tr("within {minutes} minutes", minutes=number(minutes))


def reliably(level: float) -> str:
    return tr("in time with a reliability of {level}", level=number(level))


def solve_dsm(
    study: Study, request: Request, standard: float, outer_standard: float, solver: Solver
) -> Solution:
    check_standards(standard, outer_standard)

    def longer_standard(placement: Placement, solver: Solver) -> tuple[str, Sparse] | None:
        times = study.times if study.router is None else study.router.times(np.inf, solver.monitor)
        found = least_worst(times.dense(), _rule(study, request), placement, solver)
        if found is None:
            return None
        minutes = rounded_up(found.worst, 1)
        advice = tr(
            "the outer standard (OUTER_STANDARD) at {minutes} minutes", minutes=number(minutes)
        )
        return advice, times.cover(minutes)

    inner, outer = study.times.cover(standard), study.times.cover(outer_standard)
    wording = Wording(within(standard), within(outer_standard), longer_standard)
    return _solve(study, request, inner, outer, wording, solver)


def reliable_cover(reliability: TravelTimes, level: float) -> Sparse:
    """`reliability` holds a probability for each pair, in place of its minutes."""
    return reliability.matrix(reliability.minutes >= level - TOLERANCE)


def solve_reliable_dsm(
    study: Study,
    request: Request,
    levels: tuple[float, float],
    reliabilities: tuple[TravelTimes, TravelTimes],
    solver: Solver,
) -> Solution:
    """The levels and the reliabilities are those for double cover, then those for everyone."""
    check_levels(*levels)

    def lower_level(placement: Placement, solver: Solver) -> tuple[str, Sparse] | None:
        risks = replace(reliabilities[1], minutes=1 - reliabilities[1].minutes)
        found = least_worst(risks.dense(), _rule(study, request), placement, solver)
        level = 0 if found is None else rounded_down(1 - found.worst, 2)
        if not level:
            return None
        advice = tr("the reliability for everyone (BETA_2) at {level}", level=number(level))
        return advice, reliable_cover(reliabilities[1], level)

    inner, outer = map(reliable_cover, reliabilities, levels)
    wording = Wording(reliably(levels[0]), reliably(levels[1]), lower_level)
    return _solve(study, request, inner, outer, wording, solver)


def sweep_levels(
    study: Study,
    request: Request,
    levels: Sequence[float],
    reliability: TravelTimes,
    outer: Sparse,
    first: Solution,
    solver: Solver,
) -> list[Solution | None]:
    """The plan at each rising level, the first of which is known. None where there is no plan.

    The list ends early if time runs out at a level with no plan and no proof that there is none.
    """
    placement = site_placement(study, request.vehicles, request.max_per_site)
    covers = [reliable_cover(reliability, level) for level in levels]
    models = [request.model(study, inner, outer) for inner in covers]
    solutions: list[Solution | None] = [first]
    with contextlib.suppress(OutOfTimeError):
        for done in range(1, len(levels)):
            last = solutions[-1]
            if last is not None and covers[done].nnz < covers[done - 1].nnz:
                share = solver.portion(1 / (len(levels) - done)).at_least(1)
                last = solve_double_standard(
                    models[done], placement, share, last.deployment.vehicles
                )
            solutions.append(last)
    # A higher level only takes cover away, so its plan serves the lower ones too.
    for lower in reversed(range(len(solutions) - 1)):
        own, other = solutions[lower], solutions[lower + 1]
        if own is not None and other is not None:
            value, rival = (
                models[lower].twice.value(one.deployment.vehicles) for one in (own, other)
            )
            if rival > value * (1 + 1e-9):
                bound = value * (1 + own.gap) if value else study.total
                solutions[lower] = replace(
                    own, deployment=other.deployment, gap=checked_gap(rival, bound, study.total)
                )
    return solutions


def _solve(
    study: Study, request: Request, inner: Sparse, outer: Sparse, wording: Wording, solver: Solver
) -> Solution:
    placement = site_placement(study, request.vehicles, request.max_per_site)
    model = request.model(study, inner, outer)
    warn_left_out(study, model.servable, wording.outer, solver.monitor)
    solution = solve_double_standard(model, placement, solver.showing())
    if solution is None:
        solver.monitor.log(tr("No plan meets the request. Looking for the nearest one that does."))
        try:
            message = explain(model, placement, wording, solver)
        except OutOfTimeError:
            message = tr(
                "No plan meets the request. With a longer time limit, this "
                "message names one that works."
            )
        raise InfeasibleError(message)
    vehicles = solution.deployment.vehicles
    passed = model.servable & (outer @ vehicles == 0)
    warn_passed_over(study, passed, wording.outer, solver.monitor)
    cost = partial(_cost_of_a_base, model, placement, vehicles, solver)
    warn_forced_bases(study, placement, vehicles, outer, wording.outer, cost, solver.monitor)
    return solution


def _rule(study: Study, request: Request) -> Everyone:
    return Everyone(study.weights, request.leave_out * study.total)


def _cost_of_a_base(
    model: DoubleStandard,
    placement: Placement,
    vehicles: Ints,
    solver: Solver,
    base: int,
    dependants: Mask,
) -> str | None:
    """By local search, with those who depend on the base out of the outer rules."""
    others = (model.outer @ vehicles > 0) & ~dependants
    freed = replace(model, outer=(diagonal(others) @ model.outer).tocsr(), leave_out=0)
    scores: list[Score] = [*freed.outer_needs, model.enough_once, model.twice]
    plan = descend(scores, placement, vehicles, overtime(solver), freed.has_capacity)
    before, after = (
        percent(model.twice.value(one) / model.study.total) for one in (vehicles, plan)
    )
    if plan[base] or before == after:
        return None
    return tr(
        "Moving its vehicle would raise the demand covered twice from {before} to {after} or more.",
        before=before,
        after=after,
    )
