"""The score of the time from the nearest base."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..times import TravelTimes


class Times(Protocol):
    @property
    def longest(self) -> float: ...

    def of_site(self, site: int) -> tuple[Ints | slice, Floats]:
        """Points, and their minutes from this site."""

    def below(self, levels: Floats) -> TravelTimes:
        """The pairs that take less than their point's level."""


@dataclass(frozen=True)
class TimeScore:
    """Less the weighted minutes from the nearest base. No base counts as a very long trip."""

    times: Times
    weights: Floats

    @property
    def _far(self) -> float:
        return 2 * self.times.longest + 1

    @property
    def scale(self) -> float:
        return float(self.weights.sum()) * self._far / 10

    def _two_nearest(self, vehicles: Ints) -> tuple[Ints, Floats, Floats]:
        site = np.zeros(len(self.weights), dtype=int)
        nearest, second = np.full((2, len(site)), self._far)
        for base in np.flatnonzero(vehicles):
            points, minutes = self.times.of_site(base)
            held = nearest[points]
            site[points] = np.where(minutes < held, base, site[points])
            behind = minutes if vehicles[base] > 1 else np.maximum(held, minutes)
            second[points] = np.minimum(second[points], behind)
            nearest[points] = np.minimum(held, minutes)
        return site, nearest, second

    def value(self, vehicles: Ints) -> float:
        return -float((self.weights * self._two_nearest(vehicles)[1]).sum())

    def gains(self, vehicles: Ints) -> Floats:
        nearest = self._two_nearest(vehicles)[1]
        return self._saved(self.times.below(nearest), nearest)

    def swaps(self, vehicles: Ints, bases: Ints) -> Floats:
        site, nearest, second = self._two_nearest(vehicles)
        count = len(vehicles)
        base = np.full(count, len(bases))  # a spare row for the bases that were not asked for
        base[bases] = np.arange(len(bases))
        loss = np.bincount(base[site], self.weights * (second - nearest), len(bases) + 1)
        pairs = self.times.below(second)
        point = pairs.demand
        regained = self.weights[point] * (second[point] - np.maximum(pairs.minutes, nearest[point]))
        effects = np.bincount(base[site][point] * count + pairs.site, regained, len(loss) * count)
        return (effects.reshape(-1, count) - loss[:, None] + self._saved(pairs, nearest))[:-1]

    def _saved(self, pairs: TravelTimes, nearest: Floats) -> Floats:
        saved = self.weights[pairs.demand] * np.maximum(nearest[pairs.demand] - pairs.minutes, 0)
        return np.bincount(pairs.site, saved, pairs.site_count).astype(float)
