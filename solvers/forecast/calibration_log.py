"""What a calibration is given: a dispatch log, and the drives to its places."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from ..arrays import Floats, Ints, Mask

FEWEST_CALLS = 50  # with a response time, to fit or check anything
SMALLEST_GROUP = 20  # no figure speaks of fewer calls, or it could give one of them away


@dataclass(frozen=True)
class CallLog:
    """One value a call, in order of time. Spans are minutes from the call, and NaN if unknown."""

    time: Floats  # minutes from a Monday at midnight, by the local clock
    point: Ints
    response: Floats
    dispatch: Floats
    departure: Floats
    clear: Floats
    duration: Floats  # from dispatch to clear, where the log states that itself
    base: Ints  # the site that answered, or -1
    priority: Ints  # a position in `priorities`, or -1
    district: Ints  # -1 outside every district
    priorities: tuple[str, ...] = ()
    has_clock: bool = True  # False if the log gives only the day
    placed: float = 1.0  # these calls' share of all; the others had no usable place

    def __len__(self) -> int:
        return len(self.time)

    def select(self, chosen: Mask | Ints) -> CallLog:
        values = {one.name: getattr(self, one.name) for one in fields(self)}
        return replace(
            self, **{name: one[chosen] for name, one in values.items() if hasattr(one, "shape")}
        )

    @property
    def timed(self) -> Mask:
        return self.response > 0

    @property
    def driving(self) -> Floats:
        """From departure to arrival, and NaN where the two are not in order."""
        minutes = self.response - self.departure
        return np.where((self.departure >= 0) & (minutes > 0), minutes, np.nan)


@dataclass(frozen=True)
class Drives:
    """Minutes from sites to places. A speed factor scales the roads, but not the legs to them."""

    road: Floats  # places by sites, at a speed factor of 1, and infinite where there is no way
    legs: Floats

    def between(self, point: Ints, site: Ints, speed_factor: float) -> Floats:
        """Infinite from site -1."""
        minutes = self.road[point, site] / speed_factor + self.legs[point, site]
        return np.where(site >= 0, minutes, np.inf)

    def minutes(self, speed_factor: float) -> Floats:
        return self.road / speed_factor + self.legs

    def nearest(self, is_open: Mask, speed_factor: float) -> Ints:
        """Each place's nearest open site."""
        sites = np.flatnonzero(is_open)
        return sites[self.minutes(speed_factor)[:, sites].argmin(axis=1)]


def resolution(minutes: Floats) -> float:
    """The step to which a log rounds these times, and 0 if it is too fine to matter."""
    known = minutes[np.isfinite(minutes)]
    for step in (1.0, 0.5, 0.1):
        if len(known) and np.mean(np.abs(known / step - np.rint(known / step)) < 1e-4) > 0.95:
            return step
    return 0.0


def rounded_like(recorded: Floats, minutes: Floats) -> Floats:
    step = resolution(recorded)
    return np.rint(minutes / step) * step if step else minutes
