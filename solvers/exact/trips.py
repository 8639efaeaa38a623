"""What the search for the least total time is given."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..placement import Placement
from ..search.scores import AtLeast, TimeScore, everyone
from ..times import TravelTimes
from .reductions import hardest_rows


@dataclass(frozen=True)
class Trips:
    """Points by sites, infinite where a trip is not allowed. Every point must be served."""

    minutes: Floats
    weights: Floats
    covered: AtLeast | None = None  # a further requirement, on a `CoverScore`

    @cached_property
    def reach(self) -> Sparse:
        possible = np.isfinite(self.minutes)
        return hardest_rows(sparse.csr_matrix(possible[~possible.all(axis=1)], dtype=float))

    @cached_property
    def requirements(self) -> list[AtLeast]:
        reach = [everyone(self.reach)] if self.reach.shape[0] else []
        return reach + ([self.covered] if self.covered else [])

    @cached_property
    def by_site(self) -> Floats:
        return np.ascontiguousarray(self.minutes.T)

    def times(self, vehicles: Ints) -> Floats:
        return self.by_site[vehicles > 0].min(axis=0, initial=np.inf)

    def total(self, vehicles: Ints, tolerance: float = 1e-9) -> float:
        """The weighted minutes, or infinity for a plan that misses a requirement."""
        times = self.times(vehicles)
        if np.isinf(times).any() or (self.covered and not self.covered.is_met(vehicles, tolerance)):
            return np.inf
        return float((self.weights * times).sum())

    def greedy(self, placement: Placement) -> Ints:
        """Each vehicle in turn where it saves most time. An unreached point counts as very far."""
        vehicles = placement.lower.copy()
        far = 1e3 * (1 + self.by_site.max(initial=0, where=np.isfinite(self.by_site)))
        while vehicles.sum() < placement.fleet:
            totals = np.einsum(
                "ji,i->j",
                np.minimum(self.by_site, np.minimum(self.times(vehicles), far)),
                self.weights,
            )
            vehicles[np.where(placement.additions(vehicles), totals, np.inf).argmin()] += 1
        return vehicles

    def score(self, placement: Placement) -> TimeScore:
        """Over the sites that are still open to a plan."""
        sites = np.flatnonzero(placement.upper)
        times = TravelTimes.from_dense(self.by_site[sites].T)
        return TimeScore(
            replace(times, site=sites[times.site], site_count=len(placement.upper)), self.weights
        )
