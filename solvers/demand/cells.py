"""The land that each demand point stands for, so that a map can show cells and not dots."""

from __future__ import annotations

from concurrent.futures import Future
from functools import lru_cache

import numpy as np
from scipy import spatial

from ..arrays import Floats, Ints
from ..background import Background

_LONE_METRES = 250.0
_NUDGE, _SAME_CORNER = 1e-7, 1e-5  # of the spacing
_DRAWING = Background("ambulance-cells")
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
    return list(begin_cells(xy).result())


def begin_cells(xy: Floats) -> Future[list[Floats | None]]:
    """On another thread, so that they can be ready when a search ends."""
    return _begun(np.ascontiguousarray(xy, float).tobytes())


@lru_cache(1)  # each question about the same demand draws the same cells
def _begun(coordinates: bytes) -> Future[list[Floats | None]]:
    return _DRAWING.start(lambda: _cells(np.frombuffer(coordinates).reshape(-1, 2)))


def _cells(xy: Floats) -> list[Floats | None]:
    located = np.flatnonzero(np.isfinite(xy).all(axis=1))
    size, places = spacing(xy), xy[located] - xy[located].mean(axis=0)
    phase = np.angle(np.exp(2j * np.pi * places / size).mean(axis=0)) / (2 * np.pi)
    nodes = _distinct(np.rint(places / size - phase))
    guards = (_distinct((nodes[:, None] + _AROUND).reshape(-1, 2)) + phase) * size
    guards = guards[spatial.cKDTree(places).query(guards, p=np.inf)[0] > 0.6 * size]
    # Qhull takes twice as long where four points lie on one circle, as they do on a grid.
    guards += np.random.default_rng(0).uniform(-1, 1, guards.shape) * size * _NUDGE
    corners, starts, ends = _voronoi(places, guards, size * _SAME_CORNER)
    corners += xy[located].mean(axis=0)
    cells: list[Floats | None] = [None] * len(xy)
    for row, start, end in zip(located.tolist(), starts.tolist(), ends.tolist()):
        cells[row] = corners[start:end] if end - start >= 3 else None  # lost to rounding
    return cells


def _voronoi(places: Floats, guards: Floats, least_side: float) -> tuple[Floats, Ints, Ints]:
    """Every corner, and where those of each place start and end.

    They are the centres of the circles around its triangles. SciPy's `Voronoi` takes twice as long.
    """
    mesh = spatial.Delaunay(np.vstack([places, guards]))
    points = mesh.points[:, 0] + 1j * mesh.points[:, 1]
    triangles = mesh.simplices[(mesh.simplices < len(places)).any(axis=1)]
    origin = points[triangles[:, 0]]
    b, c = points[triangles[:, 1]] - origin, points[triangles[:, 2]] - origin
    cross = (b.conj() * c).imag  # 0 for a triangle without area, which has no circle
    centres = origin + (abs(b) ** 2 * c - abs(c) ** 2 * b) / (2j * np.where(cross, cross, 1))
    triangle, tip = np.nonzero((triangles < len(places)) & (cross != 0)[:, None])
    owner, corners = triangles[triangle, tip], centres[triangle]
    order = np.lexsort((np.angle(corners - points[owner]), owner))
    owner, corners = owner[order], corners[order]
    # A corner counts once, however many triangles share its circle.
    following = np.arange(1, len(owner) + 1)
    last = np.flatnonzero(np.diff(owner, append=-1))
    following[last] = np.append(0, last[:-1] + 1)
    apart = abs(corners[following] - corners) > least_side
    kept = apart | (np.bincount(owner, apart)[owner] < 3)
    owner, corners = owner[kept], corners[kept]
    twin = np.arange(len(points))  # Qhull leaves out a point that lies on another
    twin[mesh.coplanar[:, 0]] = mesh.coplanar[:, 2]
    starts, ends = (owner.searchsorted(twin[: len(places)], side) for side in ("left", "right"))
    return np.column_stack([corners.real, corners.imag]), starts, ends
