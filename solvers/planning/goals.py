"""What a plan is for, as the worth of one response."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

import numpy as np
from scipy import special

from ..arrays import Floats, Ints
from ..forecast.service import Priority, Service

# Under the mean response, a call that nobody answers counts as this long. Otherwise a plan could
# look better by abandoning an island.
UNANSWERED_MINUTES = 360.0
_SURVIVAL_ENDS = 30.0  # minutes after which the curve is as good as zero
_WAIT_STEPS = 24
_GRID = 255


class Goal(Enum):
    """The order is public: Processing's GOAL parameter is an index into it."""

    IN_TIME = "in_time"
    MEAN = "mean"
    SURVIVAL = "survival"

    @property
    def trifle(self) -> float:
        """A gain that is not worth moving a vehicle for, in the goal's own unit."""
        return {Goal.IN_TIME: 1e-4, Goal.MEAN: 1e-3, Goal.SURVIVAL: 2e-5}[self]


def survival(minutes: Floats) -> Floats:
    """The chance of surviving a cardiac arrest, by the minutes from the call to the arrival.

    The curve of De Maio and others (2003), after Erkut, Ingolfsson and Erdoğan (2008). It
    compares plans, and is no count of lives.
    """
    return special.expit(-0.679 - 0.262 * minutes)


class Worth:
    """The worth of answering a point from a site, over some of a service's priorities.

    It is 0 where nobody comes, and more is better. Arrests are taken to be calls of the first
    priority, so under survival no other counts.
    """

    def __init__(
        self, goal: Goal, service: Service, chosen: Sequence[int], standard: float, drive: Floats
    ) -> None:
        """`drive` is points by sites, and `chosen` holds positions in `service.classes`."""
        self._goal, self._standard = goal, standard
        classes = {k: service.classes[k] for k in chosen if k == 0 or goal is not Goal.SURVIVAL}
        reached = np.isfinite(drive)
        longest = max(float(drive[reached].max(initial=0)), 1e-6)
        self._far = max([UNANSWERED_MINUTES, *(_longest(one, longest) for one in classes.values())])
        grid = np.linspace(0, 1, _GRID) ** 2 * longest
        near = np.where(reached, drive, 0.0)
        self._node = np.rint(np.sqrt(near / longest) * (_GRID - 1)).astype(np.uint8)
        self.at_once = np.zeros(drive.shape, dtype=np.float32)
        self._delayed = {}
        for k, (priority, own) in classes.items():
            waits = self._waits(priority)
            table = np.array([self._value(priority, own, grid, wait) for wait in waits])
            self._delayed[k] = waits, table[0], np.diff(table, axis=0) / np.diff(waits)[:, None]
            if goal is Goal.SURVIVAL:
                self.at_once += np.interp(near, grid, table[0]) * reached
            else:
                self.at_once += self._value(priority, own, near, 0.0) * reached

    def after_waiting(self, wait_rates: Floats, sites: Ints) -> Floats:
        """By point and these sites, after an exponential wait with each priority's rate."""
        values = np.zeros(_GRID)
        for k, (waits, at_once, slopes) in self._delayed.items():
            values += at_once - np.diff(np.exp(-wait_rates[k] * waits)) / wait_rates[k] @ slopes
        return values[self._node[:, sites]]

    def _waits(self, priority: Priority) -> Floats:
        """The waits between which the worth is taken to fall in a straight line."""
        if self._goal is Goal.MEAN:
            return np.array([0, 1e9])
        end = priority.standard_or(self._standard) if self._goal is Goal.IN_TIME else _SURVIVAL_ENDS
        return np.arange(_WAIT_STEPS + 2) * max(end, 1e-3) / _WAIT_STEPS

    def _value(self, priority: Priority, own: Service, drive: Floats, wait: float) -> Floats:
        if self._goal is Goal.SURVIVAL:
            return survival(own.responses(drive) + wait).mean(axis=-1)
        if self._goal is Goal.MEAN:
            return priority.share * (self._far - own.mean_response(drive) - wait)
        left = priority.standard_or(self._standard) - (0.0 if priority.from_departure else wait)
        return priority.share * own.chance_within(drive, left, priority.from_departure)


def _longest(one: tuple[Priority, Service], drive: float) -> float:
    return float(one[1].mean_response(np.array(drive)))
