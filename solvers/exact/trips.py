"""What the search for the least total time is given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Sparse, batches
from ..placement import Placement
from ..search.scores import AtLeast, everyone
from ..search.time_score import TimeScore
from ..times import TravelTimes
from .reductions import distinct_rows, hardest_rows

AT_ONCE = 100_000  # values that stay in the processor's cache
_RIVALS = 16


def capped_totals(by_site: Floats, caps: Floats, weights: Floats) -> Floats:
    """Each site's weighted minutes, where no point counts for more than its cap."""
    totals = np.empty(len(by_site))
    for batch in batches(len(by_site), AT_ONCE // len(caps)):
        # Not a matrix product: the sums of threaded BLAS depend on the core count.
        totals[batch] = np.einsum("ji,i->j", np.minimum(by_site[batch], caps), weights)
    return totals


@dataclass(frozen=True)
class Trips:
    """Points by sites, infinite where a trip is not allowed. Every point must be served."""

    minutes: Floats
    weights: Floats
    needs: Sequence[AtLeast] = ()  # further requirements

    @cached_property
    def reach(self) -> Sparse:
        possible = np.isfinite(self.minutes)
        return hardest_rows(distinct_rows(possible[~possible.all(axis=1)])[0])

    @cached_property
    def requirements(self) -> list[AtLeast]:
        reach = [everyone(self.reach)] if self.reach.shape[0] else []
        return [*reach, *self.needs]

    @cached_property
    def by_site(self) -> Floats:
        return np.ascontiguousarray(self.minutes.T)

    def times(self, vehicles: Ints) -> Floats:
        return self.by_site[vehicles > 0].min(axis=0, initial=np.inf)

    def total(self, vehicles: Ints, tolerance: float = 1e-9) -> float:
        """The weighted minutes, or infinity for a plan that misses a requirement."""
        times = self.times(vehicles)
        if np.isinf(times).any() or not all(
            need.is_met(vehicles, tolerance) for need in self.needs
        ):
            return np.inf
        return float((self.weights * times).sum())

    def greedy(self, placement: Placement) -> Ints:
        """Each vehicle in turn where it saves most time. An unreached point counts as very far."""
        vehicles = placement.lower.copy()
        far = 1e3 * (1 + self.longest)
        times = np.minimum(self.times(vehicles), far)
        savings = np.full(len(vehicles), np.inf)  # as last worked out. They can only shrink
        while vehicles.sum() < placement.fleet:
            permitted, is_stale = placement.additions(vehicles), np.full(len(vehicles), True)
            while True:
                order = np.argsort(np.where(permitted, -savings, np.inf), kind="stable")
                if not is_stale[order[0]]:
                    break
                sites = order[is_stale[order]][:_RIVALS]
                totals = capped_totals(self.by_site[sites], times, self.weights)
                savings[sites], is_stale[sites] = (self.weights * times).sum() - totals, False
            vehicles[order[0]] += 1
            times = np.minimum(times, self.by_site[order[0]])
        return vehicles

    @cached_property
    def longest(self) -> float:
        return float(self.by_site.max(initial=0, where=np.isfinite(self.by_site)))

    def score(self, placement: Placement) -> TimeScore:
        """Over the sites that are still open to a plan."""
        return TimeScore(_OpenTrips(self, np.flatnonzero(placement.upper)), self.weights)


@dataclass(frozen=True)
class _OpenTrips:
    """Some sites' trips, read by `TimeScore` without a copy."""

    trips: Trips
    sites: Ints

    @property
    def longest(self) -> float:
        return self.trips.longest

    def of_site(self, site: int) -> tuple[slice, Floats]:
        return slice(None), self.trips.by_site[site]

    def below(self, levels: Floats) -> TravelTimes:
        by_site, parts = self.trips.by_site, []
        for batch in batches(len(self.sites), 8 * AT_ONCE // len(levels)):
            minutes = by_site[self.sites[batch]]
            is_below = minutes < levels
            site = np.repeat(self.sites[batch], np.count_nonzero(is_below, axis=1))
            at = np.flatnonzero(is_below)
            parts.append((site, at % len(levels), minutes.ravel()[at]))
        site, demand, minutes = map(np.concatenate, zip(*parts))
        return TravelTimes(site, demand, minutes, *by_site.shape)
