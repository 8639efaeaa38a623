"""What every model is given (a study) and what it gives back (a deployment)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from . import limits
from .arrays import Floats, Ints, Mask, Sparse
from .errors import PlanningError
from .language import listing, number, percent, tr
from .milp.program import Program
from .monitor import Monitor
from .times import Router, TravelTimes

PROOF_TOLERANCE = 1e-9


@dataclass(frozen=True)
class SiteRules:
    """What the user demands of each site. Every array has one value a site."""

    required: Mask | None = None
    forbidden: Mask | None = None
    capacity: Floats | None = None  # NaN leaves a site at the model's default
    current: Ints | None = None
    current_als: Ints | None = None  # how many of `current` are ALS, where that is known
    max_moves: int | None = None


@dataclass(frozen=True)
class Districts:
    ids: Sequence[str]
    of_site: Ints  # -1 outside every district
    demand_shares: Sparse  # demand points by districts; a row sums to at most 1


@dataclass(frozen=True)
class Locations:
    """Degrees of longitude and latitude, NaN for what has no place."""

    sites: Floats
    demand: Floats


@dataclass(frozen=True)
class Study:
    """Demand, sites and the times between them."""

    times: TravelTimes
    weights: Floats
    rules: SiteRules = field(default_factory=SiteRules)
    site_ids: Sequence[str] | None = None
    demand_ids: Sequence[str] | None = None
    districts: Districts | None = None
    router: Router | None = None  # set where `times` stops at a cutoff
    locations: Locations | None = None  # to time a vehicle that is sent from the road
    shift_weights: Floats | None = None  # shifts by points, where calls shift place by the clock

    def __post_init__(self) -> None:
        weights = np.asarray(self.weights, dtype=float)
        if weights.shape != (self.times.demand_count,):
            raise PlanningError(tr("There must be one weight for each demand point."))
        if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.sum() > 0):
            raise PlanningError(tr("Weights must be zero or more, and not all zero."))
        object.__setattr__(self, "weights", weights)

    @property
    def total(self) -> float:
        return float(self.weights.sum())

    @property
    def allowed(self) -> Mask:
        """The sites that may hold a vehicle."""
        allowed = np.ones(self.times.site_count, dtype=bool)
        if self.rules.forbidden is not None:
            allowed &= ~self.rules.forbidden
        if self.rules.capacity is not None:
            allowed &= self.rules.capacity != 0
        return allowed

    @property
    def today(self) -> Deployment | None:
        if self.rules.current is None:
            return None
        return Deployment(self.rules.current, self.rules.current_als)

    def nearest(self, is_open: Mask) -> tuple[Ints, Floats]:
        """Each demand point's nearest open site and its minutes, however far."""
        return (self.router or self.times).nearest(is_open)

    def times_from(self, sites: Ints, monitor: Monitor) -> Floats:
        """An array of demand points by these sites, in ascending order, with no cutoff."""
        limits.check_pairs(self.times.demand_count * len(sites), limits.DENSE_PAIRS)
        times = self.times if self.router is None else self.router.times(np.inf, monitor, sites)
        times = times.select(np.isin(times.site, sites))
        return replace(
            times, site=np.searchsorted(sites, times.site), site_count=len(sites)
        ).dense()

    def name_sites(self, chosen: Mask) -> str:
        return _names(self.site_ids, chosen)

    def describe_demand(self, chosen: Mask) -> str:
        """The count, weight and ids of some demand points, for a message."""
        weight = self.weights[chosen].sum()
        return tr(
            "{count} demand point(s) with a weight of {weight} ({share} of the total; ids: {ids})",
            count=number(chosen.sum()),
            weight=number(weight),
            share=percent(weight / self.total),
            ids=_names(self.demand_ids, chosen),
        )


@dataclass(frozen=True)
class Deployment:
    """The number of vehicles at each site, and in a two-tier fleet how many of them are ALS."""

    vehicles: Ints
    als: Ints | None = None

    @property
    def bases(self) -> Ints:
        return np.flatnonzero(self.vehicles)


@dataclass(frozen=True)
class Solution:
    """A model's answer: the deployment and how far from the best it can be."""

    deployment: Deployment
    gap: float
    program: Callable[[], Program] | None = None  # builds the model, for export

    @property
    def proven(self) -> bool:
        return self.gap <= PROOF_TOLERANCE


def relative_gap(value: float, bound: float) -> float:
    """The distance from a plan's value to a bound, as a share of the value (of the bound at 0)."""
    scale = abs(value) or abs(bound)
    gap = abs(bound - value) / scale if scale else 0.0
    return float(gap) if gap > PROOF_TOLERANCE else 0.0


def _names(ids: Sequence[str] | None, chosen: Mask) -> str:
    return listing(index if ids is None else ids[index] for index in np.flatnonzero(chosen))
