"""Travel times along straight lines, for a first look without roads."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import spatial

from ..arrays import Floats, Ints, Mask
from ..monitor import Monitor
from ..times import TravelTimes
from . import earth
from .collect import collect_times


class StraightRouter:
    """The `Router` for the shortest line over the ground at one speed."""

    def __init__(self, sites: Floats, demand: Floats, speed: float, setup_time: float = 0) -> None:
        """`sites` and `demand` are degrees of longitude and latitude, NaN without a place."""
        self._sites, self._demand = earth.to_xyz(sites), earth.to_xyz(demand)
        self._speed, self._setup_time = speed, setup_time

    def times(self, cutoff: float, monitor: Monitor, sites: Ints | None = None) -> TravelTimes:
        def rows(chosen: Ints) -> Iterator[tuple[int, Floats]]:
            for site in chosen:
                monitor.check()
                yield site, self._minutes(earth.metres(self._sites[site], self._demand))

        return collect_times(rows, sites, len(self._sites), len(self._demand), cutoff, monitor)

    def nearest(self, is_open: Mask) -> tuple[Ints, Floats]:
        bases = np.flatnonzero(is_open)
        base, length = nearest_place(self._sites[bases], self._demand)
        return np.append(bases, -1)[base], self._minutes(length)

    def _minutes(self, length: Floats) -> Floats:
        return self._setup_time + earth.minutes(length, self._speed)


def nearest_place(places: Floats, points: Floats) -> tuple[Ints, Floats]:
    """For each position, the nearest of `places` and the metres to it: -1 and infinity if none."""
    known = np.flatnonzero(np.isfinite(places).all(axis=1))
    located = np.isfinite(points).all(axis=1)
    nearest, length = np.full(len(points), -1), np.full(len(points), np.inf)
    if len(known):
        chord, found = spatial.cKDTree(places[known]).query(points[located])
        nearest[located], length[located] = known[found], earth.arc(chord)
    return nearest, length
