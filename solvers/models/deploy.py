"""The deployment that does best on simulated calls, as far as a search can find it.

    1. Start from the MEXCLP plan, and from today's.
    2. Move one vehicle at a time while the queueing approximation expects a gain.
    3. Simulate those plans, the MEXCLP plan and today's on the same calls, and take the best.
       Today's stays unless it is beaten beyond doubt.

Nothing is proven, so the plan is never called optimal. The calls of step 3 favour the plan that
they chose, and its figures must be quoted from others.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InfeasibleError
from ..forecast.fleet import Roster
from ..forecast.forecast import CALL_COUNT, Forecast
from ..language import number, tr
from ..milp.solver import Solver
from ..planning.approximation import Approximation
from ..planning.climb import Climb
from ..planning.goals import Goal
from ..planning.request import Request
from ..planning.rules import Fleet, Rules, changes, deployments
from ..planning.trial import Trial, district_losses, gain
from ..study import Deployment, Study
from .mexclp import solve_mexclp

__all__ = ["Deployed", "Fleet", "Goal", "Request", "solve_deploy"]

_THOROUGH = 120  # proposals that may fail in a row, for the most promising start
_TIGHTENINGS = 4
_NEAR_TIE = 10  # in trifles: a gain above this is worth more calls before it is called a tie


@dataclass(frozen=True)
class Deployed:
    plan: Ints  # shifts by tiers by sites
    mexclp: Ints  # the MEXCLP plan, or the nearest to it that the rules allow
    climb: Climb
    finished: bool  # False if time ran out or the caller stopped it: this is the best so far

    @property
    def roster(self) -> Roster:
        return Roster(deployments(self.plan))


def solve_deploy(
    study: Study, request: Request, solver: Solver, calls: int = CALL_COUNT
) -> Deployed:
    """The search ends when `solver.has_time()` no longer holds. The simulation then still runs."""
    rules, monitor = request.rules(study), solver.monitor
    approximation = request.approximation(request.territory(study, monitor))
    solver = solver.renewed()  # routing from every site of a province can take a whole limit
    covering = mexclp_plans(study, request, rules, approximation, solver.portion(0.25))
    mexclp = rules.closest(covering, solver)
    trial = Trial(study, request, monitor, calls=calls)
    trial.of(Roster(deployments(mexclp)))  # an overloaded fleet is refused before any search

    starts, stay, today = [mexclp], None, None
    if study.today is not None:
        all_day = [study.today] * len(mexclp)
        starts.insert(0, rules.closest(all_day, solver, covering))
        if study.today.vehicles.any():
            today = trial.unless_overloaded(Roster([study.today]))
        stay = starts[0] if np.array_equal(starts[0], rules.as_plan(all_day)) else None
    climb = Climb(approximation, rules, request.goal.trifle)
    if request.max_district_loss is not None and today is not None:
        now = approximation.measures(rules.as_plan(all_day))[1:]
        climb = replace(climb, floors=now - request.max_district_loss)
    elif request.max_district_loss is not None:
        monitor.warn(tr("Today's fleet cannot keep up with the calls, so no district can lose."))

    climbed: list[Ints] = []
    for start in reversed(starts):
        monitor.progress(0.25 * (1 + len(climbed)))
        climbed.append(climb.run(start, solver.has_time))
        monitor.best_so_far(max(climbed, key=climb.merit).sum(axis=1).max(axis=0))
    monitor.progress(0.75)
    best = replace(climb, patience=_THOROUGH).run(max(climbed, key=climb.merit), solver.has_time)
    monitor.best_so_far(best.sum(axis=1).max(axis=0))  # every shift's bases
    plans = [mexclp, best, *climbed]
    if changes(best).any():
        plans += _without_changes(climb, best, solver)
    if climb.floors is not None and today is not None:
        climb, plans = _spare_districts(climb, plans, best, stay, trial, today, solver)
    finished = solver.has_time()
    return Deployed(_choose(plans, stay, rules, trial), mexclp, climb, finished)


def mexclp_plans(
    study: Study, request: Request, rules: Rules, approximation: Approximation, solver: Solver
) -> list[Deployment]:
    """One for each shift, without tiers and the rules that bind shifts together."""
    plans = []
    for shift, weights in enumerate(request.weights(study)):
        placement = rules.placements[shift]
        most = None if placement.moves is None else int(placement.moves.most)
        own = replace(study, weights=weights, rules=replace(study.rules, max_moves=most))
        busy = min(approximation.load(shift) / placement.fleet, 0.95)
        share = solver.portion(1 / (len(rules.placements) - shift))
        plans.append(solve_mexclp(own, placement.fleet, request.standard, busy, share).deployment)
    return plans


def _without_changes(climb: Climb, best: Ints, solver: Solver) -> list[Ints]:
    """The approximation does not see the drive at a change of shift, which may eat up the gain."""
    still = replace(climb, rules=replace(climb.rules, max_changes=0))
    try:
        return [still.run(still.rules.closest(deployments(best), solver), solver.has_time)]
    except InfeasibleError:
        return []


def _spare_districts(
    climb: Climb,
    plans: list[Ints],
    best: Ints,
    stay: Ints | None,
    trial: Trial,
    today: Forecast,
    solver: Solver,
) -> tuple[Climb, list[Ints]]:
    """The plans under which no district loses too much in simulation.

    The approximation errs by district, so where the simulator disagrees its floor is raised and
    the search goes on.
    """
    limit = trial.request.max_district_loss or 0.0

    def excess(plan: Ints) -> Floats:
        run = trial.unless_overloaded(Roster(deployments(plan)))
        loss, error = district_losses(run, today) if run else (np.ones(1), 0)
        return loss + error - limit  # with a margin, so that it also holds on other calls

    for attempt in range(1, _TIGHTENINGS + 1):
        over = excess(best)
        if over.max() <= 0 or not solver.has_time():
            break
        raised = climb.approximation.measures(best)[1:] + over * (1 + attempt / 4)
        climb = replace(climb, floors=np.where(over > 0, raised, climb.floors))
        best = climb.run(best, solver.has_time)
        plans = [*plans, best]
    kept = [plan for plan in plans if excess(plan).max() <= 0]
    if not kept and stay is None:
        over = min(map(excess, plans), key=np.max)
        names = trial.study.districts.ids if trial.study.districts else []
        needed = np.ceil(1000 * (over.max() + limit)) / 1000
        raise InfeasibleError(
            tr(
                "No plan was found under which every district loses at most {limit} points. In "
                'the closest, district "{name}" loses up to {loss}. Raise the limit '
                "(MAX_DISTRICT_LOSS) to {needed}, add vehicles, or loosen the site rules.",
                limit=number(100 * limit),
                name=names[int(over.argmax())],
                loss=number(100 * needed),
                needed=f"{needed:g}",
            )
        )
    return climb, kept


def _choose(plans: Sequence[Ints], stay: Ints | None, rules: Rules, trial: Trial) -> Ints:
    """The best on the trial's calls, where each move must earn a trifle. `stay` is today's."""
    goal = trial.request.goal
    plans = plans if stay is None else [stay, *plans]
    tried = [(plan, trial.unless_overloaded(Roster(deployments(plan)))) for plan in plans]
    runs = [(plan, run) for plan, run in tried if run is not None]

    def cost(plan: Ints) -> float:
        return goal.trifle * float(rules.moves(plan).mean())

    best, _ = max(
        runs, key=lambda one: np.nan_to_num(gain(goal, one[1], runs[0][1]).value) - cost(one[0])
    )
    if stay is None or runs[0][0] is not stay or best is stay:
        return best
    for calls in (trial, trial.longer(4)):
        ahead = gain(goal, *(calls.of(Roster(deployments(plan))) for plan in (best, stay)))
        if ahead.low > 0:
            return best
        if not ahead.value > _NEAR_TIE * goal.trifle:
            break
    return stay
