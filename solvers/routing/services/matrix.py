"""A travel-time matrix from any server, in requests that fit its limits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import spatial

from ... import limits
from ...arrays import Floats, Ints, Mask
from ...language import number, tr
from ...monitor import Monitor
from ...times import TOLERANCE, TravelTimes
from .. import earth
from ..road_router import Access
from .asking import Asker
from .cache import Cache, rounded
from .replies import MatrixService

_TOP_SPEED = 150.0  # km/h: pairs that it could not join within the cutoff are not asked for


@dataclass(frozen=True)
class ServedTimes:
    times: TravelTimes
    sites_off_road: Mask
    demand_off_road: Mask
    demand_cut_off: Mask  # asked for and on a road, but with no route from any site
    failed_sites: Mask  # the server failed on some or all of their pairs, which have no time
    failed_demand: Mask


class MatrixFetch:
    """Sites go in groups of neighbours, each with only the points that it might reach."""

    def __init__(
        self,
        service: MatrixService,
        cache: Cache,
        sites: Floats,
        demand: Floats,
        cells: int,
        monitor: Monitor,
    ) -> None:
        self._service, self._cells, self._monitor = service, cells, monitor
        self._sites, self._demand = rounded(sites), rounded(demand)
        self._asker = Asker(service, cache, self._sites, self._demand, cells, monitor)
        self._site_off, self._demand_off = (
            ~np.isfinite(sites).all(axis=1),
            ~np.isfinite(demand).all(axis=1),
        )

    def times(self, access: Access, factor: float, cutoff: float) -> ServedTimes:
        reach = max(cutoff - access.setup_time, 0) * max(_TOP_SPEED * factor, access.speed) / 0.06
        groups, pairs = [], 0
        for sites, points in self._groups(reach):
            groups.append((sites, points))
            pairs += len(sites) * len(points)
            limits.check_pairs(pairs, 10 * limits.PAIRS if np.isfinite(cutoff) else None)
        requests = sum(self._asker.count_requests(*group) for group in groups)
        self._monitor.log(
            tr(
                "This job needs {requests} request(s) of up to {cells} "
                "pairs. Cached answers are not asked for again.",
                requests=number(requests),
                cells=number(self._cells),
            )
        )
        parts = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        asked, routed = np.zeros((2, len(self._demand)), dtype=bool)
        for done, (sites, points) in enumerate(groups):
            cells = self._asker.cells(sites, points, (done / len(groups), 1 / len(groups)))
            first, last = (cells[name].astype(float) for name in ("first_gap", "last_gap"))
            self._site_off[sites] |= (first > access.tolerance).any(axis=1)
            self._demand_off[points] |= (last > access.tolerance).any(axis=0)
            minutes = (
                access.setup_time
                + cells["seconds"] / 60 / factor
                + earth.minutes(first + last, access.speed)
            )
            minutes[self._site_off[sites]] = minutes[:, self._demand_off[points]] = np.inf
            asked[points] = True
            routed[points] |= np.isfinite(minutes).any(axis=0)
            row, column = np.nonzero(np.isfinite(minutes) & (minutes <= cutoff + TOLERANCE))
            parts.append((sites[row], points[column], minutes[row, column]))
            limits.check_pairs(sum(len(part[0]) for part in parts))
        self._asker.check_answered()
        site, point, minutes = (np.concatenate(column) for column in zip(*parts))
        order = np.lexsort((point, site))
        times = TravelTimes(
            site[order], point[order], minutes[order], len(self._sites), len(self._demand)
        )
        return ServedTimes(
            times, self._site_off, self._demand_off, asked & ~routed, *self._asker.failed
        )

    def _groups(self, reach: float) -> Iterator[tuple[Ints, Ints]]:
        sites, points = np.flatnonzero(~self._site_off), np.flatnonzero(~self._demand_off)
        site_xyz, point_xyz = earth.to_xyz(self._sites[sites]), earth.to_xyz(self._demand[points])
        size = min(
            max(math.isqrt(self._cells), self._cells // len(points)), self._service.most_places // 2
        )
        neighbours_together = spatial.cKDTree(site_xyz, leafsize=1).indices
        for group in np.array_split(neighbours_together, math.ceil(len(sites) / size)):
            near = np.isfinite(
                spatial.cKDTree(site_xyz[group]).query(point_xyz, distance_upper_bound=reach + 1)[0]
            )
            if near.any():
                yield sites[group], points[near]
