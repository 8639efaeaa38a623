"""What given prices prove about the least total time, and steps toward better ones.

With a price u_i on serving each point, no plan costs less than

    sum_i w_i u_i  -  the p largest of  sum_i w_i max(u_i - t_ij, 0).

A row of a requirement is one more point, at no time from the sites that cover it and out of
reach of the others. Where some weight of such rows may be missed, the dearest are left unpaid.
A limit on moves allows only so many new sites, and is priced by a toll on each.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Mask, batches
from ..placement import Placement
from ..search.scores import EveryRow
from .answers import ENGINE_TOLERANCE
from .trips import AT_ONCE, Trips, capped_totals

_STEPS, _STEPS_WITH_A_SHARE = 15, 40
_BEYOND = 0.002  # steps aim this far past the target, or the bound would near it and never pass
_STRICT_WEIGHT = 0.01  # of all demand. It only sets how fast such a row's price moves


@dataclass(frozen=True)
class Pricing:
    trips: Trips
    placement: Placement

    @cached_property
    def weights(self) -> Floats:
        strict = _STRICT_WEIGHT * self.trips.weights.sum()
        rows = [
            need.score.weights * (strict if isinstance(need, EveryRow) else 1)
            for need in self.trips.requirements
        ]
        return np.concatenate([self.trips.weights, *rows])

    @cached_property
    def _optional(self) -> list[tuple[slice, float]]:
        """The rows of each requirement that need not all be covered, and their spare weight."""
        start, found = len(self.trips.weights), []
        for need in self.trips.requirements:
            rows = slice(start, start + len(need.score.weights))
            if not isinstance(need, EveryRow) and need.scale:
                found.append((rows, max(need.scale * (1 + ENGINE_TOLERANCE) - need.threshold, 0)))
            start = rows.stop
        return found

    @property
    def steps(self) -> int:
        """In one climb. The common price of a share of rows rises slowly, and needs more."""
        return _STEPS_WITH_A_SHARE if self._optional else _STEPS

    def first_prices(self, vehicles: Ints) -> Floats:
        times = self.trips.times(vehicles)
        return np.append(times, np.zeros(len(self.weights) - len(times)))

    def minutes(self, sites: Ints) -> Floats:
        """These sites by the points and the rows."""
        minutes, points = np.empty((len(sites), len(self.weights))), len(self.trips.weights)
        for batch in batches(len(sites), 8 * AT_ONCE // len(self.weights)):
            minutes[batch, :points] = self.trips.by_site[sites[batch]]
            minutes[batch, points:] = np.where(self._covers[sites[batch]], 0, np.inf)
        return minutes

    @cached_property
    def _covers(self) -> Mask:
        covers = [need.score.columns.astype(bool).toarray() for need in self.trips.requirements]
        return np.hstack([np.zeros((len(self.placement.upper), 0), dtype=bool), *covers])

    def appraise(
        self, minutes: Floats, sites: Ints, certain: Mask, prices: Floats
    ) -> tuple[float, Floats]:
        """A sum, and each site's worth. No plan costs less than that sum less its sites' worth."""
        weights = self.weights.astype(minutes.dtype)
        paid = float((self.weights * prices).sum())
        worth = paid - capped_totals(minutes, prices.astype(minutes.dtype), weights)
        for rows, spare in self._optional:
            paid -= _dearest(prices[rows], self.weights[rows], spare)
        moves = self.placement.moves
        if moves is None:
            return paid, worth
        is_new = ~self.placement.held_today[sites]
        staying = int(max(moves.current.sum() - moves.most, 0))
        most_new = max(self.placement.fleet - staying, 0)
        # The toll at which one new site too many is worth no more than the old one it would oust.
        new, old = (np.sort(worth[side & ~certain])[::-1] for side in (is_new, ~is_new))
        extra, ousted = most_new - (certain & is_new).sum(), staying - (certain & ~is_new).sum() - 1
        toll = 0.0
        if 0 <= extra < len(new) and ousted >= 0:
            toll = max(new[extra] - (old[ousted] if ousted < len(old) else 0), 0) * (1 + 1e-6)
        return paid - toll * most_new, np.maximum(worth - toll * is_new, 0)

    def climb(
        self,
        minutes: Floats,
        sites: Ints,
        certain: Mask,
        prices: Floats,
        target: float,
        pace: float,
    ) -> tuple[Floats, Floats]:
        """Subgradient steps with momentum. They prove nothing, so single precision will do.

        Gives the best prices met, and by site how evenly the steps were split over it.
        """
        best, best_prices = -np.inf, prices
        direction, picks = np.zeros(len(prices)), np.zeros(len(minutes))
        first, count = np.where(certain, -np.inf, 0), min(self.placement.fleet, len(sites))
        excused = np.zeros(len(prices))
        for step in range(self.steps):
            paid, worth = self.appraise(minutes, sites, certain, prices)
            chosen = np.argpartition(first - worth, count - 1)[:count]
            bound = paid - worth[chosen].sum()
            picks[chosen] += 1
            if bound > best and step:
                best, best_prices = bound, prices
            serving = minutes[chosen[worth[chosen] > 0]] < prices.astype(minutes.dtype)
            direction = 0.5 * direction + 0.5 * (1.0 - serving.sum(axis=0, dtype=np.int16))
            if not step:
                for rows, _ in self._optional:
                    excused[rows] = np.maximum(direction[rows], 0)
            length = (self.weights * (direction - excused) ** 2).sum()
            if not length or bound >= target:
                best_prices = prices
                break
            stride = pace * 0.6 * (target * (1 + _BEYOND) - bound) / length
            prices = np.maximum(prices + stride * direction, 0)
            for rows, spare in self._optional:
                lowered = _levelled(prices[rows], self.weights[rows], stride * spare)
                excused[rows], prices[rows] = (prices[rows] - lowered) / stride, lowered
        return best_prices, picks * (step + 2 - picks)


def _dearest(prices: Floats, weights: Floats, spare: float) -> float:
    """The most that rows with a weight of `spare` in all can cost. The last may count in part."""
    order = (-prices).argsort()
    last = min(int(weights[order].cumsum().searchsorted(spare)), len(order) - 1)
    level = prices[order[last]]
    return float(level * spare + (weights * np.maximum(prices - level, 0)).sum())


def _levelled(prices: Floats, weights: Floats, amount: float) -> Floats:
    """The dearest prices cut to one level, by a weighted amount in all: the proximal step."""
    order = (-prices).argsort()
    levels = ((weights * prices)[order].cumsum() - amount) / weights[order].cumsum()
    return np.minimum(prices, max(levels.max(), 0))
