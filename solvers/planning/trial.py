"""Plans compared by the simulator, call by call."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InfeasibleError
from ..forecast.fleet import Roster
from ..forecast.forecast import CALL_COUNT, Forecast, forecast
from ..forecast.intervals import BATCHES, Estimate
from ..monitor import Monitor, Silent
from ..study import Study
from .goals import UNANSWERED_MINUTES, Goal, survival
from .request import Request

# No user can give this seed, so the calls that choose a plan are never those that it is quoted on.
CHOICE_SEED = 2**40


@dataclass(frozen=True)
class Trial:
    """One set of calls."""

    study: Study
    request: Request
    monitor: Monitor
    seed: int = CHOICE_SEED
    calls: int = CALL_COUNT
    _known: dict[str, Forecast] = field(default_factory=dict, repr=False)

    def longer(self, times: int) -> Trial:
        return replace(self, seed=self.seed + 1, calls=times * self.calls, _known={})

    def of(self, roster: Roster) -> Forecast:
        """Raises `OverloadedError` where the plan cannot keep up."""
        ask = self.request
        if not ask.tiered:
            roster = replace(roster, deployments=[replace(d, als=None) for d in roster.deployments])
        key = repr([(d.vehicles.tolist(), np.asarray(d.als).tolist()) for d in roster.deployments])
        if key not in self._known:
            self._known[key] = forecast(
                self.study,
                ask.service,
                [roster],
                ask.standard,
                Silent(self.monitor),
                self.seed,
                self.calls,
                ask.hospitals,
            )[0]
        return self._known[key]

    def unless_overloaded(self, roster: Roster) -> Forecast | None:
        try:
            return self.of(roster)
        except InfeasibleError:
            return None


def achieved(goal: Goal, run: Forecast) -> Estimate:
    """The share in time, the mean response of the answered calls, or the chance of survival."""
    if goal is Goal.SURVIVAL:
        return _mean(_worth(goal, run), run)
    return run.in_time if goal is Goal.IN_TIME else run.mean


def gain(goal: Goal, run: Forecast, other: Forecast) -> Estimate:
    """How much better the first is on the same calls, in the goal's unit."""
    slower = max(run, other, key=lambda one: one.batches.memory)
    return _mean(_worth(goal, run) - _worth(goal, other), slower)


def district_losses(run: Forecast, today: Forecast) -> tuple[Floats, Floats]:
    """By district, how far its share in time falls below today's, and the standard error."""
    districts = run.study.districts
    if districts is None:
        return np.zeros(0), np.zeros(0)
    lost = today.reached.astype(float) - run.reached
    point, count = run.replay.point, len(run.study.weights)

    def sums(calls: Ints | slice) -> Floats:
        by_point = [np.bincount(point[calls], one, count) for one in (lost[calls], None)]
        return (districts.demand_shares.T @ np.transpose(by_point)).T

    # Neighbouring calls meet the same busy vehicles, so the error comes from long batches.
    losses, calls = np.transpose(
        [sums(one) for one in np.array_split(np.arange(len(lost)), BATCHES)], (1, 0, 2)
    )
    total = np.maximum(calls.sum(axis=0), 1e-9)
    loss = losses.sum(axis=0) / total
    return loss, (losses - loss * calls).std(axis=0, ddof=1) * math.sqrt(len(calls)) / total


def _worth(goal: Goal, run: Forecast) -> Floats:
    """By call, and NaN for one that does not count."""
    replay = run.replay
    if goal is Goal.IN_TIME:
        return run.reached.astype(float)
    if goal is Goal.MEAN:
        return -np.where(replay.answered, replay.response, UNANSWERED_MINUTES)
    return np.where(replay.priority == 0, survival(replay.response), np.nan)


def _mean(values: Floats, run: Forecast) -> Estimate:
    def measure(part: slice) -> float:
        counted = values[part][~np.isnan(values[part])]
        return float(counted.mean()) if len(counted) else math.nan

    return run.batches.estimate(measure, -math.inf)
