"""Triangular times, and the chance that one is at most another.

A triangle is a row of its least, likeliest and greatest minutes, read as a density.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, batches
from ..errors import PlanningError
from ..language import tr
from ..monitor import Monitor
from ..times import TOLERANCE

_GAUSS_NODES = (0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3))
_DRAWS_AT_ONCE = 2_000_000


def triangles(minutes: Floats, low: float, high: float) -> Floats:
    """(low t, t, high t) for each time t."""
    if not 0 <= low <= 1 <= high:
        raise PlanningError(
            tr("The low factor must be from 0 to 1, and the high factor at least 1.")
        )
    return np.multiply.outer(minutes, [low, 1, high])


def centroid(triangle: Floats) -> Floats:
    return triangle.mean(axis=-1)


def reliability(travel: Floats, target: Floats) -> Floats:
    """P(travel <= target) for matching rows, exactly.

    It is the integral of the target's density times the travel time's distribution. Between
    any two corners that is a cubic, for which two Gauss points leave no error.
    """
    chance, overlap = _clear_cases(travel, target)
    for batch in batches(len(overlap), 200_000):
        rows = overlap[batch]
        first, second = travel[rows], target[rows]
        corners = np.sort(np.hstack([first, second]), axis=1)
        start, width = corners[:, :-1], np.diff(corners, axis=1)
        places = [start + node * width for node in _GAUSS_NODES]
        integral = sum(
            (_density(second, x) * _distribution(first, x) * width / 2).sum(axis=1) for x in places
        )
        is_crisp = second[:, 2] - second[:, 0] <= TOLERANCE
        chance[rows] = np.where(is_crisp, _distribution(first, second[:, 1:2])[:, 0], integral)
    return np.clip(chance, 0, 1)


def sampled_reliability(
    travel: Floats, target: Floats, trials: int, seed: int, monitor: Monitor
) -> Floats:
    """The same by Monte Carlo with inverse-transform sampling, as Koç and Bostancıoğlu did."""
    chance, overlap = _clear_cases(travel, target)
    generator = np.random.default_rng(seed)
    for batch in batches(len(overlap), _DRAWS_AT_ONCE // trials):
        monitor.check()
        monitor.progress(batch.start / len(overlap))
        rows = overlap[batch]
        first, second = (
            _quantile(one[rows], generator.random((len(rows), trials))) for one in (travel, target)
        )
        chance[rows] = (first <= second).mean(axis=1)
    return chance


def _clear_cases(travel: Floats, target: Floats) -> tuple[Floats, Floats]:
    """1 or 0 where the triangles lie apart, and the rows where they overlap."""
    always = travel[:, 2] <= target[:, 0] + TOLERANCE
    return always.astype(float), np.flatnonzero(~always & (travel[:, 0] < target[:, 2]))


def _sides(triangle: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The corners as columns, and the widths of the two sides, kept above zero."""
    low, peak, high = triangle[:, :1], triangle[:, 1:2], triangle[:, 2:]
    return low, peak, high, np.maximum(peak - low, 1e-100), np.maximum(high - peak, 1e-100)


def _density(triangle: Floats, x: Floats) -> Floats:
    low, peak, high, left, right = _sides(triangle)
    height = np.where(x < peak, (x - low) / left, (high - x) / right)
    return 2 * np.clip(height, 0, 1) / (left + right)


def _distribution(triangle: Floats, x: Floats) -> Floats:
    low, peak, high, left, right = _sides(triangle)
    rising = np.maximum(x - low, 0) ** 2 / (left * (left + right))
    falling = 1 - np.maximum(high - x, 0) ** 2 / (right * (left + right))
    return np.where(x < peak, rising, falling)


def _quantile(triangle: Floats, share: Floats) -> Floats:
    low, _, high, left, right = _sides(triangle)
    width = left + right
    rising, falling = (
        low + np.sqrt(share * left * width),
        high - np.sqrt((1 - share) * right * width),
    )
    return np.where(share < left / width, rising, falling)
