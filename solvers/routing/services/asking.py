"""The cells of a matrix, from the cache or in requests that the server will answer.

A server may fail a whole request for one place in it, without saying which. Such a request is
halved until it is answered or one pair is left. That pair's point, and if need be its site, is
then asked about by itself, so that it spoils no further request.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, Mask, batches
from ...language import number, tr
from ...monitor import Monitor
from .. import earth
from .cache import CELL, Cache, place_keys
from .replies import MatrixService, OffMapError, Table, TooLargeError, UnansweredError

_SITE, _POINT = 0, 1  # the axes
_TRIES_FOR_A_PLACE = 3  # when so many of its pairs fail in a row, the rest are not asked for
_MOST_FAILURES_AT_FIRST = 25  # before any answer at all
_MOST_FAILED_PLACES = 25


@dataclass(frozen=True)
class _Block:
    """Some sites by some points. Rows and columns are positions in these."""

    sites: Ints
    points: Ints
    cells: Any  # with NaN seconds where nothing is known
    lost: Mask  # given up on

    @property
    def missing(self) -> Mask:
        return np.isnan(self.cells["seconds"])

    def places(self, axis: int) -> Ints:
        return (self.sites, self.points)[axis]


class Asker:
    def __init__(
        self,
        service: MatrixService,
        cache: Cache,
        sites: Floats,
        demand: Floats,
        cap: int,
        monitor: Monitor,
    ) -> None:
        self._service, self._cache, self._monitor = service, cache, monitor
        self._sites, self._demand = sites, demand
        self._site_keys, self._demand_keys = place_keys(sites), place_keys(demand)
        self._cap = self._size = cap  # the size falls below the cap after a failure, and recovers
        self._answered: tuple[Ints, Ints] | None = None  # a site and a point that work
        self._failures = 0
        self._last_failure: Exception = RuntimeError()
        self.failed = np.zeros(len(sites), dtype=bool), np.zeros(len(demand), dtype=bool)
        self._suspects = self.failed[_SITE].copy(), self.failed[_POINT].copy()

    def count_requests(self, sites: Ints, points: Ints) -> int:
        return len(list(self._tiles(self._known(sites, points).missing)))

    def cells(self, sites: Ints, points: Ints, progress: tuple[float, float]) -> Any:
        """All of them. After a refusal, the rest is planned again with what it taught."""
        block = self._known(sites, points)
        total = block.missing.sum()
        while block.missing.any():
            with contextlib.suppress(_ChangedError):
                self._go_on(block, progress[0] + progress[1], progress[1] / total)
        self._blame(block)
        return block.cells

    def check_answered(self) -> None:
        """A server that has failed on some pairs and timed none is at fault itself."""
        if self._answered is None and any(mask.any() for mask in self.failed):
            raise self._last_failure

    def _go_on(self, block: _Block, end: float, step: float) -> None:
        for axis in (_POINT, _SITE):
            for place in np.flatnonzero(self._suspects[axis][block.places(axis)]):
                self._ask_about(block, axis, place)
        left = block.missing.sum()
        for rows, columns in self._tiles(block.missing):
            self._monitor.progress(end - step * max(left, 0))
            left -= len(rows) * len(columns)
            if not self._ask(block, rows, columns):
                self._narrow_down(block, rows, columns)
                return
            if self._size < self._cap:
                self._size = min(2 * self._size, self._cap)
                return

    def _known(self, sites: Ints, points: Ints) -> _Block:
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
        self._remember_answer(sites, points, cells["seconds"])
        return _Block(sites, points, cells, np.zeros(cells.shape, dtype=bool))

    def _remember_answer(self, sites: Ints, points: Ints, seconds: Floats) -> None:
        if self._answered is None and np.isfinite(seconds).any():
            row, column = np.unravel_index(np.isfinite(seconds).argmax(), seconds.shape)
            self._answered = sites[[row]], points[[column]]

    def _tiles(self, missing: Mask) -> Iterator[tuple[Ints, Ints]]:
        """Rows and columns of requests that hold every missing cell. New sites go by themselves."""
        is_new = missing.all(axis=1)
        for rows in (np.flatnonzero(is_new), np.flatnonzero(missing.any(axis=1) & ~is_new)):
            for part in batches(len(rows), self._size):
                columns = np.flatnonzero(missing[rows[part]].any(axis=0))
                height = len(rows[part])
                for span in batches(
                    len(columns), min(self._size // height, self._service.most_places - height)
                ):
                    yield rows[part], columns[span]

    def _narrow_down(self, block: _Block, rows: Ints, columns: Ints) -> None:
        """Find the cause of a request that failed."""
        while len(rows) * len(columns) > 1:
            halves = (
                [(half, columns) for half in np.array_split(rows, 2)]
                if len(rows) > len(columns)
                else [(rows, half) for half in np.array_split(columns, 2)]
            )
            failing = [half for half in halves if not self._ask(block, *half)]
            if not failing:
                self._size = len(halves[0][0]) * len(halves[0][1])
                return
            rows, columns = failing[0]
        if self._ask(block, rows, columns):
            return
        self._give_up(block, rows, columns)
        if self._ask_about(block, _POINT, columns[0]):
            self._ask_about(block, _SITE, rows[0])

    def _ask_about(self, block: _Block, axis: int, place: int) -> bool:
        """Settle a row or column, nearest first, in growing requests. False if a pair fails."""
        others = np.flatnonzero(block.missing.take(place, axis))
        lonlat = self._sites[block.sites], self._demand[block.points]
        here, there = earth.to_xyz(lonlat[axis][[place]]), earth.to_xyz(lonlat[1 - axis][others])
        others = others[np.argsort(earth.metres(here, there), kind="stable")]

        def line(part: Ints) -> tuple[Ints, Ints]:
            return (np.array([place]), part) if axis == _SITE else (part, np.array([place]))

        size, in_a_row, is_sound = 1, 0, True
        while len(others):
            if in_a_row == _TRIES_FOR_A_PLACE - 1:
                others = np.roll(others, 1)  # the farthest, in case it is the nearest that are bad
            part = others[:size]
            if self._ask(block, *line(part)):
                others, in_a_row = others[size:], 0
                size = min(4 * size, self._cap, self._service.most_places - 1)
            elif len(part) > 1:
                size = len(part) // 2
            else:
                size, in_a_row, is_sound = 1, in_a_row + 1, False
                lost = 1 if in_a_row < _TRIES_FOR_A_PLACE else len(others)
                self._give_up(block, *line(others[:lost]))
                others = others[lost:]
        if not is_sound:
            self._suspect(axis, block.places(axis)[place])
        return is_sound

    def _give_up(self, block: _Block, rows: Ints, columns: Ints) -> None:
        """Not cached, since the next run may get an answer."""
        block.lost[np.ix_(rows, columns)] |= block.missing[np.ix_(rows, columns)]
        block.cells["seconds"][block.lost] = np.inf

    def _suspect(self, axis: int, place: int) -> None:
        """Raises if there are many, or if the server now fails on what it has answered before."""
        self._suspects[axis][place] = True
        if sum(mask.sum() for mask in self._suspects) > _MOST_FAILED_PLACES:
            raise self._last_failure
        if self._answered is not None:
            try:
                self._service.table(self._sites[self._answered[0]], self._demand[self._answered[1]])
            except (UnansweredError, TooLargeError, OffMapError):
                raise self._last_failure from None

    def _blame(self, block: _Block) -> None:
        """Of each lost pair, the end that has lost the larger share of its pairs."""
        of_site, of_point = block.lost.mean(axis=1)[:, None], block.lost.mean(axis=0)
        self.failed[_SITE][block.sites] |= (block.lost & (of_site >= of_point)).any(axis=1)
        self.failed[_POINT][block.points] |= (block.lost & (of_point >= of_site)).any(axis=0)

    def _ask(self, block: _Block, rows: Ints, columns: Ints) -> bool:
        """False if the server failed without saying why."""
        sites, points = block.sites[rows], block.points[columns]
        try:
            table = self._service.table(self._sites[sites], self._demand[points])
        except UnansweredError as refusal:
            if not self._failures:
                self._monitor.log(
                    tr("The server failed on a request. Looking for the cause with smaller ones.")
                )
            self._failures, self._last_failure = self._failures + 1, refusal.otherwise
            if self._answered is None and self._failures > _MOST_FAILURES_AT_FIRST:
                raise refusal.otherwise from None
            return False
        except TooLargeError as refusal:
            self._lower_cap(refusal, len(rows) * len(columns))
            raise _ChangedError from None
        except OffMapError as refusal:
            every_row, every_column = np.arange(len(block.sites)), np.arange(len(block.points))
            off_sites, off_points = rows[refusal.sites], columns[refusal.points]
            self._store(block, off_sites, every_column, Table(np.inf, np.array([np.inf]), 0))
            self._store(block, every_row, off_points, Table(np.inf, np.zeros(1), np.inf))
            raise _ChangedError from None
        self._remember_answer(sites, points, table.seconds)
        self._store(block, rows, columns, table)
        return True

    def _lower_cap(self, refusal: TooLargeError, size: int) -> None:
        if size == 1:
            raise refusal.otherwise from None
        named = refusal.cells
        self._cap = self._size = named if named and named < size else size // 2
        self._monitor.log(
            tr(
                "The server wants smaller requests. Going on with up to {cells} pairs.",
                cells=number(self._cap),
            )
        )

    def _store(self, block: _Block, rows: Ints, columns: Ints, table: Table) -> None:
        cells = block.cells[np.ix_(rows, columns)]
        cells["place"], cells["seconds"] = self._demand_keys[block.points[columns]], table.seconds
        cells["first_gap"] = np.maximum(cells["first_gap"], table.site_gaps[:, None])
        cells["last_gap"] = np.maximum(cells["last_gap"], table.point_gaps)
        block.cells[np.ix_(rows, columns)] = cells
        entries = [
            (self._site_keys[site], "row", row.tobytes())
            for site, row in zip(block.sites[rows], cells)
            if len(row)
        ]
        self._cache.put(entries + self._cache.attributed(table.attribution))


class _ChangedError(Exception):
    """A refusal has changed the cap or what is missing, so the requests in hand are stale."""
