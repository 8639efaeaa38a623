"""The land that each demand point stands for, so that a map can show cells and not dots."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import spatial

from ..arrays import Floats

_LONE_METRES = 250.0
_AROUND = np.indices((5, 5)).reshape(2, -1).T - 2


def _distinct(xy: Floats) -> Floats:
    """As complex numbers, which NumPy sorts far sooner than rows."""
    distinct = np.unique(xy[:, 0] + 1j * xy[:, 1])
    return np.column_stack([distinct.real, distinct.imag])


def spacing(xy: Floats) -> float:
    """The usual distance between neighbours. On a grid it is the size of a cell."""
    places = _distinct(xy[np.isfinite(xy).all(axis=1)])
    if len(places) < 2:
        return _LONE_METRES
    return float(np.quantile(spatial.cKDTree(places).query(places, 2)[0][:, 1], 0.8))


def cells_around(xy: Floats) -> list[Floats | None]:
    """The corners of the land nearest to each point, out to about half a spacing.

    Guard points fill the empty land beside the demand, and so close the outer Voronoi cells.
    """
    return list(_cells(np.ascontiguousarray(xy, float).tobytes()))


@lru_cache(1)  # each question about the same demand draws the same cells
def _cells(coordinates: bytes) -> list[Floats | None]:
    xy = np.frombuffer(coordinates).reshape(-1, 2)
    located = np.flatnonzero(np.isfinite(xy).all(axis=1))
    size, places = spacing(xy), xy[located] - xy[located].mean(axis=0)
    phase = np.angle(np.exp(2j * np.pi * places / size).mean(axis=0)) / (2 * np.pi)
    nodes = _distinct(np.rint(places / size - phase))
    guards = (_distinct((nodes[:, None] + _AROUND).reshape(-1, 2)) + phase) * size
    guards = guards[spatial.cKDTree(places).query(guards, p=np.inf)[0] > 0.6 * size]
    diagram = spatial.Voronoi(np.vstack([places, guards]))
    corners = diagram.vertices + xy[located].mean(axis=0)
    cells: list[Floats | None] = [None] * len(xy)
    for row, region in zip(located.tolist(), diagram.point_region.tolist()):
        cells[row] = corners[diagram.regions[region]]
    return cells
