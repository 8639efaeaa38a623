"""The travel-time matrix."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from . import limits
from .arrays import Floats, Ints, Mask, Sparse, batches, least_per_group
from .monitor import Monitor

# A time equal to the standard is covered, also after rounding in a unit conversion.
TOLERANCE = 1e-9
_AT_ONCE = 250_000


@dataclass(frozen=True)
class TravelTimes:
    """Minutes from sites to demand points, as a list of pairs. A missing pair is unreachable."""

    site: Ints
    demand: Ints
    minutes: Floats
    site_count: int
    demand_count: int

    @classmethod
    def from_dense(cls, minutes: Floats) -> TravelTimes:
        """From an array of demand points by sites, with infinity or NaN where unreachable."""
        by_site = np.asarray(minutes, dtype=float).T
        site, demand = np.nonzero(np.isfinite(by_site))
        return cls(site, demand, by_site[site, demand], *by_site.shape)

    def dense(self) -> Floats:
        """An array of demand points by sites, with infinity where unreachable."""
        limits.check_pairs(self.demand_count * self.site_count, limits.DENSE_PAIRS)
        # Each site's times lie together, which is how they come and how searches read them.
        minutes = np.full((self.demand_count, self.site_count), np.inf, order="F")
        minutes[self.demand, self.site] = self.minutes
        return minutes

    def select(self, pairs: Mask | Ints) -> TravelTimes:
        return replace(
            self, site=self.site[pairs], demand=self.demand[pairs], minutes=self.minutes[pairs]
        )

    @cached_property
    def longest(self) -> float:
        return float(self.minutes.max(initial=0))

    def of_site(self, site: int) -> tuple[Ints, Floats]:
        """The points that a site reaches, and their minutes."""
        order, starts = self._by_site
        own = slice(*starts[site : site + 2])
        pairs = own if order is None else order[own]
        return self.demand[pairs], self.minutes[pairs]

    @cached_property
    def _by_site(self) -> tuple[Ints | None, Ints]:
        """The order of the pairs by site, unless they stand in it, and where each site starts."""
        order = None if (self.site[1:] >= self.site[:-1]).all() else np.argsort(self.site)
        sites = np.arange(self.site_count + 1, dtype=self.site.dtype)
        return order, np.searchsorted(self.site, sites, sorter=order)

    def below(self, levels: Floats) -> TravelTimes:
        """The pairs that take less than their point's level."""
        is_below = np.empty(len(self.minutes), dtype=bool)
        for batch in batches(len(is_below), _AT_ONCE):
            is_below[batch] = self.minutes[batch] < levels[self.demand[batch]]
        return self.select(np.flatnonzero(is_below))

    def up_to(self, cutoff: float) -> TravelTimes:
        return self if np.isinf(cutoff) else self.select(self.minutes <= cutoff + TOLERANCE)

    def matrix(self, values: Floats) -> Sparse:
        """One value for each pair as a matrix of demand points by sites, without its zeros."""
        kept = values != 0
        return sparse.csr_matrix(
            (values[kept].astype(float), (self.demand[kept], self.site[kept])),
            shape=(self.demand_count, self.site_count),
        )

    def cover(self, standard: float) -> Sparse:
        """The 0/1 matrix of demand points by the sites that reach them within the standard."""
        return self.matrix(self.minutes <= standard + TOLERANCE)

    def nearest(self, is_open: Mask) -> tuple[Ints, Floats]:
        """Each demand point's nearest open site and its minutes: -1 and infinity if none."""
        pairs = self.select(is_open[self.site])
        best = least_per_group(pairs.demand, pairs.minutes)
        site = np.full(self.demand_count, -1)
        minutes = np.full(self.demand_count, np.inf)
        site[pairs.demand[best]] = pairs.site[best]
        minutes[pairs.demand[best]] = pairs.minutes[best]
        return site, minutes


class Router(Protocol):
    """Whatever can work out travel times between a fixed set of sites and demand points."""

    def times(self, cutoff: float, monitor: Monitor, sites: Ints | None = None) -> TravelTimes:
        """The pairs of at most `cutoff` minutes, from all sites or only those given."""

    def nearest(self, is_open: Mask) -> tuple[Ints, Floats]:
        """As `TravelTimes.nearest`, with no cutoff."""
