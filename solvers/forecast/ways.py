"""Minutes of driving between the places where a vehicle can be.

Times from bases and hospitals are known. Those from a scene or from the road are estimated,
since routing from every call to every other would take longer than all the rest.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Ints, Mask
from ..routing import earth
from ..study import Locations

BASE, SCENE, HOSPITAL = range(3)
Place = tuple[int, int]  # one of these kinds, and a position among them

_FITTED_POINTS = 2000
_FITTED_BANDS = 12


@dataclass(frozen=True)
class Hospitals:
    """Minutes of driving from each hospital. The way there is taken to be as long."""

    ids: Sequence[str]
    to_demand: Floats  # demand points by hospitals
    to_sites: Floats  # sites by hospitals

    @property
    def nearest_minutes(self) -> Floats:
        """By demand point, as `Service.mean_busy` takes them."""
        return self.to_demand.min(axis=1)


@dataclass(frozen=True)
class Pace:
    """The minutes that a straight distance typically takes, learnt from known trips."""

    metres: Floats
    minutes: Floats

    @classmethod
    def fit(cls, origins: Floats, points: Floats, drive: Floats) -> Pace | None:
        """Places are in degrees, and `drive` is points by origins. None if nothing is known."""
        some = slice(None, None, len(points) // _FITTED_POINTS + 1)
        length = earth.metres(earth.to_xyz(origins)[None], earth.to_xyz(points[some])[:, None])
        known = np.isfinite(drive[some]) & (length > 1)
        if not known.any():
            return None
        order = np.argsort(length[known])
        # Short trips are slower and decide who is nearest, so their bands are narrower.
        edges = np.unique((np.linspace(0, 1, _FITTED_BANDS + 1) ** 2 * len(order)).astype(int))
        metres, minutes = (
            np.add.reduceat(values[known][order], edges[:-1]) / np.diff(edges)
            for values in (length, drive[some])
        )
        minutes = np.maximum.accumulate(minutes)
        return cls(np.r_[0, metres, 1e4 * metres[-1]], np.r_[0, minutes, 1e4 * minutes[-1]])

    def minutes_for(self, metres: Floats | float) -> Floats:
        return np.interp(metres, self.metres, self.minutes)


class Ways:
    """For the bases of one plan. `drive` is demand points by those bases."""

    def __init__(
        self,
        drive: Floats,
        sites: Ints,
        hospitals: Hospitals | None = None,
        locations: Locations | None = None,
    ) -> None:
        self.drive, self.sites, self.hospitals = drive, sites, hospitals
        self._locations = locations
        self._between_bases: dict[tuple[int, int], float] = {}

    @cached_property
    def order(self) -> Ints:
        """For each point the bases, nearest first. Ties go to the lower index."""
        return np.argsort(self.drive, axis=1, kind="stable")

    def to_base(self, place: Place, base: int) -> float:
        kind, index = place
        if kind == SCENE:
            return self.drive.item(index, base)
        if kind == HOSPITAL and self.hospitals is not None:
            return self.hospitals.to_sites.item(self.sites[base], index)
        if (index, base) not in self._between_bases:
            by_way_of_a_point = (self.drive[:, index] + self.drive[:, base]).min()
            self._between_bases[index, base] = min(
                float(by_way_of_a_point), self._straight_between(index, base)
            )
        return self._between_bases[index, base]

    def from_road(self, origin: Place, base: int, length: float, done: float, point: int) -> float:
        """The minutes to a point for a vehicle that has `done` a share of its way to a base.

        Origin, base and point are taken as a flat triangle with the three times as its sides.
        Stewart's theorem gives the distance from a corner to a spot on the opposite side.
        """
        from_base = self.drive.item(point, base)
        from_origin = self._to_point(origin, point)
        from_origin = min(max(from_origin, abs(from_base - length)), from_base + length)
        square = (1 - done) * (from_origin**2 - done * length**2) + done * from_base**2
        return math.sqrt(max(square, 0.0))

    def _to_point(self, place: Place, point: int) -> float:
        kind, index = place
        if kind == BASE:
            return self.drive.item(point, index)
        if kind == HOSPITAL and self.hospitals is not None:
            return self.hospitals.to_demand.item(point, index)
        if index == point:
            return 0.0
        least, most = 0.0, math.inf
        for base in (self.order.item(index, 0), self.order.item(point, 0)):
            one, other = self.drive.item(index, base), self.drive.item(point, base)
            if one + other < math.inf:
                least, most = max(least, abs(one - other)), min(most, one + other)
        if self._pace is None:
            return most
        guess = float(self._pace.minutes_for(math.dist(self._xyz[index], self._xyz[point])))
        return most if math.isnan(guess) else min(max(guess, least), most)

    def _straight_between(self, one: int, other: int) -> float:
        if self._pace is None or self._locations is None:
            return math.inf
        ends = earth.to_xyz(self._locations.sites[self.sites[[one, other]]])
        guess = float(self._pace.minutes_for(earth.metres(ends[0], ends[1])))
        return math.inf if math.isnan(guess) else guess

    @cached_property
    def _pace(self) -> Pace | None:
        places = self._locations
        return Pace.fit(places.sites[self.sites], places.demand, self.drive) if places else None

    @cached_property
    def _xyz(self) -> list[list[float]]:
        return earth.to_xyz(self._locations.demand).tolist() if self._locations else []


def islands(reach: Mask) -> Iterator[tuple[Ints, Ints]]:
    """The points and bases of each part that is cut off from the others."""
    reached, used = reach.any(axis=1), reach.any(axis=0)
    if not reached.any():
        return
    if reach[:, used].all(axis=1).any():
        yield np.flatnonzero(reached), np.flatnonzero(used)
        return
    links = reach.astype(np.float32)
    _, island = csgraph.connected_components(sparse.csr_matrix(links.T @ links))
    of_point = np.where(reached, island[reach.argmax(axis=1)], -1)
    for one in np.unique(island[used]):
        yield np.flatnonzero(of_point == one), np.flatnonzero(island == one)
