"""A travel-time matrix from any server, in requests that fit its limits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import spatial

from ... import limits
from ...arrays import Floats, Ints, Mask, batches
from ...language import number, tr
from ...monitor import Monitor
from ...times import TOLERANCE, TravelTimes
from .. import earth
from ..road_router import Access
from .cache import CELL, Cache, place_keys, rounded

_TOP_SPEED = 150.0  # km/h: pairs that it could not join within the cutoff are not asked for


@dataclass(frozen=True)
class Table:
    seconds: Floats  # sites by points, infinite without a route
    site_gaps: Floats  # metres to the road, infinite without one
    point_gaps: Floats
    attribution: str = ""


class TooLargeError(Exception):
    """The request must be smaller: at most `cells` if the server says so."""

    def __init__(self, cells: int | None, otherwise: Exception) -> None:
        self.cells, self.otherwise = cells, otherwise


class OffMapError(Exception):
    """These positions among the request's sites and points are outside the server's roads."""

    def __init__(self, sites: list[int], points: list[int]) -> None:
        self.sites, self.points = sites, points


class MatrixService(Protocol):
    most_places: int  # sites and points together, in one request

    def table(self, sites: Floats, points: Floats) -> Table: ...


@dataclass(frozen=True)
class ServedTimes:
    times: TravelTimes
    sites_off_road: Mask
    demand_off_road: Mask
    demand_cut_off: Mask  # asked for and on a road, but with no route from any site


def read_table(seconds: Any, sites: Any, points: Any, gap: str, shape: tuple[int, int]) -> Table:
    """From a reply's lists. Raises ValueError, TypeError or AttributeError if they do not fit."""
    values = np.array(seconds, dtype=float)
    site_gaps, point_gaps = (
        np.array(
            [np.inf if place is None else place.get(gap) or 0 for place in places], dtype=float
        )
        for places in (sites, points)
    )
    if values.shape != shape or (len(site_gaps), len(point_gaps)) != shape or (values < 0).any():
        raise ValueError(shape)
    return Table(np.where(np.isnan(values), np.inf, values), site_gaps, point_gaps)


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
        self._service, self._cache, self._cells, self._monitor = service, cache, cells, monitor
        self._sites, self._demand = rounded(sites), rounded(demand)
        self._site_keys, self._demand_keys = place_keys(self._sites), place_keys(self._demand)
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
        requests = sum(
            len(list(self._tiles(np.isnan(self._known(*group)["seconds"])))) for group in groups
        )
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
            cells = self._known(sites, points)
            self._complete(sites, points, cells, (done / len(groups), 1 / len(groups)))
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
        site, point, minutes = (np.concatenate(column) for column in zip(*parts))
        order = np.lexsort((point, site))
        times = TravelTimes(
            site[order], point[order], minutes[order], len(self._sites), len(self._demand)
        )
        return ServedTimes(times, self._site_off, self._demand_off, asked & ~routed)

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

    def _known(self, sites: Ints, points: Ints) -> Any:
        """The cached cells, with NaN seconds for the others."""
        self._monitor.check()
        cells = np.zeros((len(sites), len(points)), CELL)
        cells["seconds"] = np.nan
        wanted = self._demand_keys[points]
        for row, site in enumerate(sites):
            stored = np.frombuffer(b"".join(self._cache.get(self._site_keys[site], "row")), CELL)
            if len(stored):
                stored = stored[np.unique(stored["place"], return_index=True)[1]]
                found = stored[
                    np.minimum(np.searchsorted(stored["place"], wanted), len(stored) - 1)
                ]
                cells[row] = np.where(found["place"] == wanted, found, cells[row])
        return cells

    def _tiles(self, missing: Mask) -> Iterator[tuple[Ints, Ints]]:
        """Rows and columns of requests that hold every missing cell. New sites go by themselves."""
        is_new = missing.all(axis=1)
        for rows in (np.flatnonzero(is_new), np.flatnonzero(missing.any(axis=1) & ~is_new)):
            for part in batches(len(rows), self._cells):
                columns = np.flatnonzero(missing[rows[part]].any(axis=0))
                height = len(rows[part])
                for span in batches(
                    len(columns), min(self._cells // height, self._service.most_places - height)
                ):
                    yield rows[part], columns[span]

    def _complete(
        self, sites: Ints, points: Ints, cells: Any, progress: tuple[float, float]
    ) -> None:
        """Ask for the missing cells. After a refusal, plan the rest again with what it taught."""
        total = np.isnan(cells["seconds"]).sum()
        while (missing := np.isnan(cells["seconds"])).any():
            left = missing.sum()
            for rows, columns in self._tiles(missing):
                self._monitor.progress(progress[0] + progress[1] * (1 - left / total))
                left -= len(rows) * len(columns)
                if not self._ask(sites, points, cells, rows, columns):
                    break

    def _ask(self, sites: Ints, points: Ints, cells: Any, rows: Ints, columns: Ints) -> bool:
        try:
            table = self._service.table(self._sites[sites[rows]], self._demand[points[columns]])
        except TooLargeError as refusal:
            size = len(rows) * len(columns)
            if size == 1:
                raise refusal.otherwise from None
            self._cells = refusal.cells if refusal.cells and refusal.cells < size else size // 2
            self._monitor.log(
                tr(
                    "The server wants smaller requests. Going on with up to {cells} pairs.",
                    cells=number(self._cells),
                )
            )
            return False
        except OffMapError as refusal:
            every_row, every_column = np.arange(len(sites)), np.arange(len(points))
            self._store(
                sites,
                points,
                cells,
                rows[refusal.sites],
                every_column,
                Table(np.inf, np.array([np.inf]), 0),
            )
            self._store(
                sites,
                points,
                cells,
                every_row,
                columns[refusal.points],
                Table(np.inf, np.zeros(1), np.inf),
            )
            return False
        self._store(sites, points, cells, rows, columns, table)
        return True

    def _store(
        self, sites: Ints, points: Ints, cells: Any, rows: Ints, columns: Ints, table: Table
    ) -> None:
        block = cells[np.ix_(rows, columns)]
        block["place"], block["seconds"] = self._demand_keys[points[columns]], table.seconds
        block["first_gap"] = np.maximum(block["first_gap"], table.site_gaps[:, None])
        block["last_gap"] = np.maximum(block["last_gap"], table.point_gaps)
        cells[np.ix_(rows, columns)] = block
        entries = [
            (self._site_keys[site], "row", row.tobytes())
            for site, row in zip(sites[rows], block)
            if len(row)
        ]
        self._cache.put(entries + self._cache.attributed(table.attribution))
