"""The minutes from each site to the cells of a grid. Isochrones are their outlines.

A cell's centre is treated exactly as a demand point would be, so isochrones and the
travel-time matrix can differ only within one cell of an outline, and on land that lies
more than `off_road` metres from the road it is reached from.
That limit keeps lakes and the sea out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..arrays import Floats, Ints
from ..language import tr
from ..monitor import Monitor
from . import earth
from .road_router import Departures

_TILE = 16  # cells along the side of a tile; only tiles near reached roads are looked at
_USUAL_CELL_METRES = 50.0
_USUAL_CELLS = 600_000
_EMPTY_CELLS_PER_CELL = 25  # in memory: a cell between the tiles is stored but not routed

Projection = Callable[[Floats], Floats]


@dataclass(frozen=True)
class TimeGrid:
    """Minutes by row (south to north) and column (west to east)."""

    site: int | None  # None for the least minutes from any site
    minutes: Floats
    west: float
    south: float
    cell_size: float


def time_grids(
    departures: Departures,
    cutoff: float,
    off_road: float,
    cell_size: float | None,
    project: Projection,
    unproject: Projection,
    monitor: Monitor,
    together: bool = False,
) -> Iterator[TimeGrid]:
    """One grid for each site that reaches a cell, or one for all of them `together`.

    `project` takes degrees to plane metres.
    """
    sites = np.flatnonzero(departures.sites.found)
    reach = _reached_roads(departures, sites, cutoff, off_road, project)
    size = cell_size or _fitting_size(*reach)
    tiles = _tiles(*reach, size)
    _check_cells(len(tiles) * _TILE**2)
    within = np.stack(np.divmod(np.arange(_TILE**2), _TILE), axis=1)
    cells = (tiles[:, None, :] * _TILE + within).reshape(-1, 2)
    arrivals = departures.arrivals(unproject((cells + 0.5) * size), monitor, off_road)

    def rows() -> Iterator[tuple[int | None, Floats]]:
        if together:
            yield None, departures.nearest(sites, arrivals)[1]
        else:
            yield from departures.minutes(sites, arrivals, cutoff, monitor)

    for done, (site, minutes) in enumerate(rows()):
        monitor.check()
        monitor.progress(done / len(sites))
        reached = np.flatnonzero(minutes <= cutoff)
        if len(reached):
            column, row = cells[reached, 0], cells[reached, 1]
            west, south = column.min(), row.min()
            shape = row.max() - south + 1, column.max() - west + 1
            _check_cells(float(shape[0]) * shape[1] / _EMPTY_CELLS_PER_CELL)
            grid = np.full(shape, np.inf)
            grid[row - south, column - west] = minutes[reached]
            yield TimeGrid(site, grid, west * size, south * size, size)


def bands(grid: TimeGrid, times: Sequence[float]) -> Iterator[TimeGrid]:
    """For each of the ascending times, the grid without the cells of the time before."""
    for before in (-np.inf, *times[:-1]):
        yield replace(grid, minutes=np.where(grid.minutes > before, grid.minutes, np.inf))


def _check_cells(count: float) -> None:
    advice = tr("Use a larger cell size, or leave it empty.")
    limits.check_size(count, limits.GRID_CELLS, tr("isochrone cells"), advice, bytes_each=250)


def _reached_roads(
    departures: Departures, sites: Ints, cutoff: float, off_road: float, project: Projection
) -> tuple[Floats, Floats]:
    """Places on the roads that some site may reach, and how far from each it may then get."""
    network, access, index = departures.network, departures.access, departures.entrances.index
    to_nodes = departures.least_node_minutes(sites)
    to_edge = np.minimum(to_nodes[network.tail], to_nodes[network.head])
    own = departures.entries.ways
    to_edge[own.edge[own.found]] = 0
    pieces = np.flatnonzero(to_edge[index.edge] <= cutoff)
    in_time = (cutoff - to_edge[index.edge[pieces]]) * access.speed / 0.06
    radius = np.minimum(in_time, min(off_road, access.tolerance)) + index.half_piece
    return project(earth.to_lonlat(index.middles[pieces])), radius


def _tiles(xy: Floats, radius: Floats, cell_size: float) -> Ints:
    """The column and row of every tile that touches the square around one of the circles."""
    side = cell_size * _TILE
    first = np.floor((xy - radius[:, None]) / side).astype(int)
    last = np.floor((xy + radius[:, None]) / side).astype(int) + 1
    origin = first.min(axis=0)
    first, last = first - origin, last - origin
    shape = last.max(axis=0) + 1
    limits.check_size(
        float(shape[0]) * shape[1],
        limits.GRID_CELLS,
        tr("isochrone tiles"),
        tr("Use a larger cell size, or leave it empty."),
        bytes_each=250 * _TILE**2,
    )
    corners = np.zeros(shape, dtype=np.int32)
    for columns, rows, sign in (
        (first, first, 1),
        (first, last, -1),
        (last, first, -1),
        (last, last, 1),
    ):
        np.add.at(corners, (columns[:, 0], rows[:, 1]), sign)
    return np.argwhere(corners.cumsum(axis=0).cumsum(axis=1) > 0) + origin


def _fitting_size(xy: Floats, radius: Floats) -> float:
    """The usual cell size, or the next multiple of 25 m that keeps the grid quick."""
    coarse = max(_USUAL_CELL_METRES, np.ptp(xy, axis=0).max() / (1000 * _TILE))
    area = len(_tiles(xy, radius, coarse)) * (coarse * _TILE) ** 2
    return max(_USUAL_CELL_METRES, 25 * float(np.ceil(np.sqrt(area / _USUAL_CELLS) / 25)))
