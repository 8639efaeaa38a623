"""What the models of mean and worst time share: the demand that a plan must reach at all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..errors import InfeasibleError
from ..language import number, tr
from ..milp.solver import Solver
from ..monitor import Monitor
from ..placement import Placement, site_placement
from ..search.scores import AtLeast, Score
from ..study import Study
from ..times import TOLERANCE
from .answers import settle
from .center_search import Worst, least_worst
from .everyone import Everyone, warn_left_out, warn_passed_over
from .forced import warn_forced_bases
from .setcover import fewest_vehicles, meeting, moves_advice
from .trips import Trips


@dataclass(frozen=True)
class Responses:
    study: Study
    placement: Placement
    reachable: Mask
    rule: Everyone  # over the reachable points

    @classmethod
    def of(cls, study: Study, vehicles: int, leave_out: float, monitor: Monitor) -> Responses:
        placement = site_placement(study, vehicles)
        reachable = np.zeros(study.times.demand_count, dtype=bool)
        for site in np.flatnonzero(study.allowed):
            reachable[study.times.of_site(site)[0]] = True
        if not study.weights[reachable].any():
            raise InfeasibleError(tr("No allowed site reaches any demand."))
        warn_left_out(study, reachable, tr("at all"), monitor)
        return cls(study, placement, reachable, Everyone.of(study, reachable, leave_out))

    @cached_property
    def minutes(self) -> Floats:
        """The reachable points by sites."""
        minutes = self.study.times.dense()
        return minutes if self.reachable.all() else minutes.T.compress(self.reachable, axis=1).T

    @cached_property
    def longest(self) -> Floats:
        """What a point costs the search for the least mean when no base reaches it.

        It is the point's longest time from a site, so that no plan gains by failing to reach it.
        """
        usable = np.isfinite(self.minutes) & self.study.allowed
        return self.minutes.max(axis=1, initial=0, where=usable)

    def times(self, vehicles: Ints) -> Floats:
        return self.minutes[:, vehicles > 0].min(axis=1, initial=np.inf)

    def worst(self, vehicles: Ints) -> float:
        return self.rule.worst(self.times(vehicles))

    def mean(self, vehicles: Ints) -> float:
        return _mean(self.times(vehicles), self.rule.weights)

    def needs(self, worst: float = np.inf) -> list[AtLeast]:
        """Everyone is reached within a time."""
        within = self._within(worst)
        open_rows = ~within[:, self.study.allowed].all(axis=1)
        return self.rule.among(open_rows).needs_of_array(within[open_rows])

    def trips(self, worst: float = np.inf, *others: AtLeast) -> Trips:
        """The search for the least total under a limit on the worst time."""
        if not self.rule.spare:
            minutes = self.minutes
            if worst < np.inf:
                minutes = np.where(self._within(worst), minutes, np.inf)
            return Trips(minutes, self.rule.weights, others)
        minutes = np.minimum(self.minutes, self.longest[:, None])
        return Trips(minutes, self.rule.weights, [*self.needs(worst), *others])

    def least_worst(self, solver: Solver, minutes: Floats | None = None) -> Worst:
        """Or the error that says why this fleet cannot reach everyone."""
        minutes = self.minutes if minutes is None else minutes
        found = least_worst(minutes, self.rule, self.placement, solver)
        if found is not None:
            return found
        rules = meeting(self.needs())
        message = tr(
            "Reaching all the demand that can be reached needs {needed} vehicles, you gave "
            "{fleet}. The roads fall into separate parts, or the matrix was cut off. Add "
            "vehicles, or raise the share that may be left out (LEAVE_OUT).",
            needed=fewest_vehicles(rules, self.placement, solver.renewed()) or tr("more"),
            fleet=self.placement.fleet,
        )
        moves = moves_advice(rules, self.placement, solver.renewed())
        raise InfeasibleError(f"{message} {moves}".strip())

    def any_plan(self, solver: Solver) -> Ints:
        return self.least_worst(solver, np.where(self._within(np.inf), 0, np.inf)).vehicles

    def settled(
        self, vehicles: Ints, scores: Sequence[Score], standard: float | None, solver: Solver
    ) -> Ints:
        """The whole fleet placed. `standard` only decides between plans that the scores tie."""
        backup = None if standard is None else self.study.times.cover(standard)
        return settle(self.study, backup, scores, self.placement, vehicles, solver)

    def warn_passed_over(self, vehicles: Ints, monitor: Monitor) -> None:
        """Name the demand that is beyond the plan's worst time."""
        worst, passed = self.worst(vehicles), self.reachable.copy()
        passed[passed] = self.times(vehicles) > worst
        within = tr("within {minutes} minutes", minutes=number(worst))
        warn_passed_over(self.study, passed, within, monitor)

    def warn_forced(self, vehicles: Ints, by_worst: bool, monitor: Monitor) -> None:
        bases = np.isfinite(self.minutes[:, vehicles > 0]).sum(axis=1)
        if np.isfinite(self.minutes).all() or not (bases == 1).any():
            return

        def cost(base: int, dependants: Mask) -> str | None:
            now = self.times(vehicles)
            others = ~dependants[self.reachable] & np.isfinite(now)
            bases, permitted = self.placement.swaps(vehicles)
            sites = np.flatnonzero(permitted[bases == base].any(axis=0))
            rule = self.rule.among(others)
            if not len(sites) or not rule.weights.any():
                return None
            if np.isinf(now).any():  # the spare is spent on them
                rule = replace(rule, spare=0.0)

            def measure(times: Floats) -> float:
                return rule.worst(times) if by_worst else _mean(times, rule.weights)

            without = self.times(vehicles - (np.arange(len(vehicles)) == base))[others]
            before = measure(now[others])
            after = min(measure(np.minimum(without, self.minutes[others, j])) for j in sites)
            if number(after) == number(before) or after > before:
                return None
            return tr(
                "Moving its vehicle would cut {measure} of everyone else from {before} to {after} "
                "minutes.",
                measure=tr("the worst time") if by_worst else tr("the mean time"),
                before=number(before),
                after=number(after),
            )

        # Other sites matter only to the points that have no second base.
        needed = np.zeros(len(self.reachable), dtype=bool)
        needed[self.reachable] = bases < 2
        times = self.study.times
        reach = times.select((vehicles > 0)[times.site] | needed[times.demand]).cover(np.inf)
        warn_forced_bases(self.study, self.placement, vehicles, reach, tr("at all"), cost, monitor)

    def _within(self, worst: float) -> Mask:
        return np.isfinite(self.minutes) & (self.minutes <= worst + TOLERANCE)


def _mean(times: Floats, weights: Floats) -> float:
    """Of the points that are reached."""
    reached = np.isfinite(times)
    return float((weights[reached] * times[reached]).sum() / weights[reached].sum())
