"""Calls summed into cells, none of which gives a single call away."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats


def pooled(xy: Floats, size: float, fewest: int) -> tuple[Floats, Floats]:
    """Centres of cells, and their calls. `xy` are metres, and at least `fewest` points.

    Calls in too thin a cell are tried again in cells twice as wide, and then stand in the small
    cell that holds their mean place. Moving them to the nearest full cell would flatter a plan.
    """
    places, counts = [], []
    left, corner, width = xy, np.floor(xy.min(axis=0) / size) * size, size
    while len(left) >= fewest:
        keys = np.floor((left - corner) / width)
        _, cell, count = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        cell = cell.ravel()
        means = np.column_stack([np.bincount(cell, axis) / count for axis in left.T])
        places.append(np.floor(means[count >= fewest] / size))
        counts.append(count[count >= fewest])
        left, width = left[count[cell] < fewest], 2 * width
    cells, position = np.unique(np.vstack(places), axis=0, return_inverse=True)
    centres, calls = (cells + 0.5) * size, np.bincount(position.ravel(), np.concatenate(counts))
    np.add.at(calls, KDTree(centres).query(left)[1], 1)
    return centres, calls
