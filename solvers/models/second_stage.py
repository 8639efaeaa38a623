"""The Cali study's second stage: the fewest bases that keep the MEXCLP optimum.

The program is that of `fuzzysclp`, with equations 8 and 11.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..errors import InfeasibleError
from ..exact.answers import overtime, settle
from ..exact.blocks import add_cover, as_start, read_vehicles
from ..exact.reductions import merged
from ..exact.setcover import fewest_vehicles, moves_advice
from ..language import number, percent, rounded_up, tr
from ..milp.program import Program
from ..milp.solver import Solver, out_of_time
from ..placement import Placement, site_placement
from ..search.descent import descend, fill
from ..search.scores import AtLeast, CoverScore
from ..search.staying import stay_put
from ..search.time_score import TimeScore
from ..study import Deployment, Solution, Study
from .fuzzy_standard import FuzzyStandard, warn_of_the_rule
from .fuzzysclp import FuzzyCover, fewest_bases, fuzzy_cover
from .mclp import solve_cover
from .mexclp import expected_cover


@dataclass(frozen=True)
class BusyFleet:
    """The MEXCLP inputs. `allowed_loss` is the share of its optimum that may be given up."""

    vehicles: int
    standard: float
    busy: float
    allowed_loss: float = 0


def solve_second_stage(
    study: Study, fuzzy: FuzzyStandard, fleet: BusyFleet, solver: Solver
) -> tuple[Solution, float]:
    """The plan, and the best expected coverage found without the fuzzy rule."""
    cover = fuzzy_cover(study, fuzzy, solver)
    placement = site_placement(study, fleet.vehicles, per_site=0)
    whole = expected_cover(study, study.times.cover(fleet.standard), fleet.vehicles, fleet.busy)
    score = CoverScore(*merged(whole.cover, whole.weights), whole.increments)
    first = solve_cover(study, whole, placement, solver.portion(0.4))
    start = first.deployment.vehicles
    optimum = score.value(start)
    kept = AtLeast(score, optimum * (1 - fleet.allowed_loss))
    if not cover.holds(start):
        start, is_proven = _under_fuzzy_rule(cover, score, kept, placement, solver)
        if not kept.is_met(start):
            raise _cost_of_the_rule(score.value(start), optimum, is_proven and first.proven)
    start = _with_fewer_bases(cover, kept, placement, start, solver.portion(0.3))
    vehicles, gap, program = fewest_bases(cover, placement, kept, start, solver)
    vehicles = settle(
        study, whole.cover, [score], _within(placement, vehicles > 0), vehicles, solver
    )
    count = np.count_nonzero(vehicles)
    vehicles = stay_put(
        [score, TimeScore(study.times, study.weights)],
        placement,
        vehicles,
        overtime(solver),
        lambda plan: np.count_nonzero(plan) == count and cover.holds(plan),
    )
    warn_of_the_rule(study, fuzzy, placement, vehicles, solver.monitor)
    return Solution(Deployment(vehicles), max(gap, first.gap), lambda: program), optimum


def _within(placement: Placement, is_base: Ints) -> Placement:
    return placement.bounded(is_base, placement.upper * is_base)


def _with_fewer_bases(
    cover: FuzzyCover, kept: AtLeast, placement: Placement, vehicles: Ints, solver: Solver
) -> Ints:
    """Close one base after another, for as long as the others can take its vehicles."""
    for base in np.argsort(vehicles, kind="stable")[np.count_nonzero(vehicles == 0) :]:
        fewer = np.where(np.arange(len(vehicles)) == base, 0, vehicles)
        if solver.has_time() and fewer.any() and cover.holds(fewer):
            rest = _within(placement, fewer > 0)
            fewer = descend(
                [kept.score], rest, fill([kept.score], rest, fewer, solver.monitor), solver.has_time
            )
            if placement.admits(fewer) and fewer.sum() == placement.fleet and kept.is_met(fewer):
                vehicles = fewer
    return vehicles


def _under_fuzzy_rule(
    cover: FuzzyCover, score: CoverScore, kept: AtLeast, placement: Placement, solver: Solver
) -> tuple[Ints, bool]:
    """A plan that meets `kept`, or else the best one found and whether it is proven the best."""
    fewest = fewest_vehicles(cover.add, placement, solver.portion(0.3).at_least(2))
    start = None
    if fewest is not None and fewest.count <= placement.fleet:
        start = fill([score], placement, fewest.vehicles, solver.monitor)
        start = descend([score], placement, start, solver.portion(0.3).has_time, cover.holds)
        if kept.is_met(start):
            return start, False
    program = Program()
    vehicles = placement.add_to(program)
    program.constrain("whole_fleet", {vehicles: np.ones(vehicles.count)}, at_least=placement.fleet)
    cover.add(program, vehicles, placement)
    program.maximise(add_cover(program, "covered", vehicles, score, placement))
    outcome = solver.exact().portion(0.8).solve(program, as_start(program, vehicles, start))
    plans = [
        plan
        for plan in (
            start,
            None if outcome.values is None else read_vehicles(outcome.values, vehicles),
        )
        if plan is not None
    ]
    if plans:
        return max(plans, key=score.value), outcome.proven
    if not outcome.infeasible:
        raise out_of_time()
    message = tr(
        "The fuzzy rule needs {needed} vehicles to staff its bases, you gave {fleet}. Add "
        "vehicles, lower the level of cover (LEVEL), raise the standards, or raise the share that "
        "may be left out (LEAVE_OUT).",
        needed=fewest or tr("more"),
        fleet=placement.fleet,
    )
    raise InfeasibleError(
        f"{message} {moves_advice(cover.add, placement, solver.at_least(10))}".strip()
    )


def _cost_of_the_rule(best: float, optimum: float, is_proven: bool) -> InfeasibleError:
    loss = 1 - best / optimum
    message = tr(
        "The fuzzy rule costs {loss} of the expected coverage: {best} in place of {optimum}. To "
        "accept that, set the expected coverage that may be lost (ALLOWED_LOSS) to {allowed}. Or "
        "lower the level of cover (LEVEL), or add vehicles.",
        loss=percent(loss, 2),
        best=number(best),
        optimum=number(optimum),
        allowed=number(rounded_up(loss, 4), 4),
    )
    doubt = tr("Time ran out before that cost was proven, so with a longer limit it may change.")
    return InfeasibleError(message if is_proven else f"{message} {doubt}")
