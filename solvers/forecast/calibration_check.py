"""A fitted service against calls that the fit never saw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Floats, Ints, Mask
from ..times import TOLERANCE
from .calibration_log import SMALLEST_GROUP, CallLog, resolution, rounded_like
from .intervals import BATCHES

_BANDS = 5
_WEAK_CORRELATION = 0.3
_FLAT_SPEED_FACTOR = 2.0


@dataclass(frozen=True)
class Comparison:
    """Recorded and simulated responses to the same calls, each in rising order."""

    observed: Floats
    predicted: Floats
    periods: Sequence[Floats] = ()  # the recorded ones again, in runs of consecutive calls

    @property
    def calls(self) -> int:
        return len(self.observed)

    def shares(self, minutes: Floats | float) -> tuple[Floats, Floats]:
        """Observed and predicted, within these minutes."""
        observed, predicted = (
            np.searchsorted(one, np.asarray(minutes) + TOLERANCE, side="right") / len(one)
            for one in (self.observed, self.predicted)
        )
        return observed, predicted

    def quantiles(self, share: float) -> tuple[float, float]:
        observed, predicted = (
            float(one[int(share * (len(one) - 1) + 0.5)]) for one in (self.observed, self.predicted)
        )
        return observed, predicted

    def chance_miss(self, minutes: Floats | float) -> Floats:
        """How far an observed share strays by chance alone, 19 times in 20."""
        share = (self.shares(minutes)[0] * self.calls + 2) / (self.calls + 4)
        variance = share * (1 - share) / self.calls
        if self.periods:
            # Late calls come in runs, when vehicles are out, so they stray more than single ones.
            limit = np.asarray(minutes)[..., None] + TOLERANCE
            shares = [(one <= limit).mean(axis=-1) for one in self.periods]
            variance = np.maximum(variance, np.var(shares, axis=0, ddof=1) / len(shares))
        return special.ndtri(0.975) * np.sqrt(variance)

    def misses(self, minutes: Floats | float, close: float, chances: float = 1.5) -> bool:
        """By more than `close`, and than chance allows. A fit has its share of chance too."""
        miss = np.abs(np.subtract(*self.shares(minutes)))
        return bool((miss > np.maximum(close, chances * self.chance_miss(minutes))).any())


@dataclass(frozen=True)
class Check:
    """Groups that are too small to show are left out."""

    overall: Comparison
    bands: dict[tuple[float, float], Comparison]  # by the drive from the nearest base
    districts: dict[int, Comparison]
    priorities: dict[str, Comparison]
    rounding: float  # of the recorded times, which the simulated ones were given too


@dataclass(frozen=True)
class Place:
    """How much the log says about the way in which time grows with distance."""

    by_base: bool  # drives are from the base that answered, and not from the nearest
    by_driving: bool  # times are from departure, and not from the call
    correlation: float  # of the ranks of drives and times
    information: float  # as in `Trips`
    skill: float
    speed_factor: float

    @property
    def is_weak(self) -> bool:
        # In a busy service, waits hide from the ranks a slope that the fit can still see. This
        # is the correlation of two normal values that say as much about each other.
        seen = max(self.correlation, float(np.sqrt(-np.expm1(-2 * self.information))))
        return seen < _WEAK_CORRELATION or self.speed_factor > _FLAT_SPEED_FACTOR


@dataclass(frozen=True)
class Stage:
    mean: float
    median: float
    p90: float


def check(log: CallLog, nearest_drive: Floats, call: Ints, response: Floats) -> Check:
    """`response` is simulated, many times for each `call` of the log."""
    response = rounded_like(log.response, response)

    def compare(chosen: Mask) -> Comparison:
        chosen = chosen & log.timed
        observed = log.response[chosen]
        periods = np.array_split(observed, BATCHES) if len(observed) >= 5 * BATCHES else ()
        return Comparison(np.sort(observed), np.sort(response[chosen[call]]), periods)

    def groups(group: Ints) -> dict[int, Comparison]:
        sizes = np.bincount(group[log.timed & (group >= 0)])
        return {int(one): compare(group == one) for one in np.flatnonzero(sizes >= SMALLEST_GROUP)}

    inner = np.quantile(nearest_drive, np.arange(1, _BANDS) / _BANDS)
    edges = [*np.unique(np.append(0, np.rint(2 * inner) / 2)).tolist(), np.inf]
    bands = groups(np.searchsorted(edges, nearest_drive, side="right") - 1)
    return Check(
        compare(log.timed),
        {(edges[band], edges[band + 1]): one for band, one in bands.items()},
        groups(log.district),
        {log.priorities[priority]: one for priority, one in groups(log.priority).items()},
        resolution(log.response),
    )


def rank_correlation(one: Floats, other: Floats) -> float:
    """Spearman's, and 0 if either never changes."""
    ranks = []
    for values in (one, other):
        _, kind, counts = np.unique(values, return_inverse=True, return_counts=True)
        if len(counts) < 2:
            return 0.0
        ranks.append((np.cumsum(counts) - counts / 2)[kind])
    return float(np.corrcoef(*ranks)[0, 1])


def skill(log: CallLog, drive: Floats, later: Mask) -> float:
    """The share of the error on later calls that knowing each call's drive removes.

    The rival guesses one time for all calls of a priority. Errors are |ln(real / guess)|.
    """
    usable = log.timed & np.isfinite(drive)
    errors = np.zeros(2)
    for priority in np.unique(log.priority):
        own = usable & (log.priority == priority)
        if (own & ~later).any():
            for rival, part in enumerate((drive, np.zeros(len(log)))):
                rest = np.median(log.response[own & ~later] - part[own & ~later])
                guess = np.maximum(part[own & later] + rest, 0.1)
                errors[rival] += np.abs(np.log(log.response[own & later] / guess)).sum()
    return float(1 - errors[0] / errors[1]) if errors[1] else 0.0


def stages(log: CallLog) -> dict[str, Stage]:
    """Where the minutes of a response go, as far as the log records it.

    Means leave out the slowest hundredth of the responses, where mistyped dates lie.
    """
    marks = [("call", np.zeros(len(log)))]
    for name, minutes in (("dispatch", log.dispatch), ("departure", log.departure)):
        in_order = (minutes >= marks[-1][1]) & (minutes <= log.response)
        if in_order.sum() >= max(SMALLEST_GROUP, log.timed.sum() / 10):
            marks.append((name, np.where(in_order, minutes, np.nan)))
    whole = log.timed & np.isfinite(marks[-1][1])
    usual = log.response[whole] <= np.quantile(log.response[whole], 0.99)
    marks.append(("arrival", log.response))
    spans = {
        f"{start}-{end}": (until - since)[whole]
        for (start, since), (end, until) in zip(marks, marks[1:])
    }
    return {
        name: Stage(float(minutes[usual].mean()), *np.quantile(minutes, [0.5, 0.9]).tolist())
        for name, minutes in spans.items()
    }
