"""Bounds from a program's linear relaxation, and the variables that they settle.

Any prices on the rows give a true bound, since every variable is boxed. So the prices may
come from a first-order method that is far faster than the simplex method on large cover
models, and need not be optimal.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Sparse
from .program import Matrices, diagonal

_PRICES_FIRST = 30  # long steps in the prices at first: it is the bound that is wanted
_CHECK_EVERY = 40
_LEAST_ITERATIONS = 600


@dataclass(frozen=True)
class Relaxation:
    """In the minimising form of `Matrices`: no solution is below `bound`."""

    values: Floats
    bound: float
    reduced_costs: Floats

    def narrowed(self, matrices: Matrices, cutoff: float) -> tuple[Floats, Floats]:
        """Bounds on integer variables that every solution of at most `cutoff` respects."""
        slack = max(cutoff - self.bound, 0) + 1e-7 * abs(cutoff) + 1e-12
        with np.errstate(divide="ignore", over="ignore"):
            steps = np.floor(slack / np.abs(self.reduced_costs))
        lower = np.where(self.reduced_costs < 0, matrices.upper - steps, -np.inf)
        upper = np.where(self.reduced_costs > 0, matrices.lower + steps, np.inf)
        return np.maximum(lower, matrices.lower), np.minimum(upper, matrices.upper)


def priced(matrices: Matrices, prices: Floats, values: Floats) -> Relaxation:
    """The Lagrangian bound for the given row prices."""
    sides = np.where(prices > 0, matrices.row_lower, matrices.row_upper)
    prices = np.where(np.isfinite(sides), prices, 0.0)
    reduced = matrices.cost - matrices.rows.T @ prices
    bound = (
        matrices.offset
        + (prices * np.where(prices != 0, sides, 0.0)).sum()
        + (reduced * np.where(reduced > 0, matrices.lower, matrices.upper)).sum()
    )
    return Relaxation(values, float(bound), reduced)


def relax_roughly(
    matrices: Matrices, target: float, goes_on: Callable[[], bool], iterations: int = 6000
) -> Relaxation:
    """By restarted, reflected Halpern iteration of the primal-dual hybrid gradient method.

    Stops once the bound reaches `target`, the value of a known solution, or when the
    distance to the relaxation's optimum is small beside the distance to that target.
    """
    row_scale, column_scale = _scales(matrices.rows)
    rows = diagonal(row_scale) @ matrices.rows @ diagonal(column_scale)
    columns = rows.T.tocsr()
    cost = matrices.cost * column_scale
    lower, upper = matrices.lower / column_scale, matrices.upper / column_scale
    row_lower, row_upper = matrices.row_lower * row_scale, matrices.row_upper * row_scale

    x, y = lower.copy(), np.zeros(rows.shape[0])
    anchor_x, anchor_y, since = x, y, 0
    weight = _PRICES_FIRST * (_norm(cost) / (_norm(upper - lower) or 1.0)) or 1.0
    first_residual, usual_price = np.inf, np.abs(cost).mean()
    best = priced(matrices, y, matrices.lower)
    for iteration in range(1, iterations + 1):
        next_x = _clipped(x - (cost - columns @ y) / weight, lower, upper)
        reflected = 2 * next_x - x
        moved = y / weight - rows @ reflected
        next_y = weight * (moved - _clipped(moved, -row_upper, -row_lower))
        since += 1
        if since == 1 or iteration % _CHECK_EVERY == 0:
            residual = np.hypot(weight * _norm(next_x - x), _norm(next_y - y)) / np.sqrt(weight)
            first_residual = residual if since == 1 else first_residual
        if iteration % _CHECK_EVERY == 0:
            latest = priced(matrices, next_y * row_scale, next_x * column_scale)
            better = latest if latest.bound > best.bound else best
            best = replace(better, values=latest.values)
            activity = rows @ next_x
            broken = np.abs(activity - np.clip(activity, row_lower, row_upper))
            estimate = (cost * next_x).sum() + matrices.offset
            error = (
                abs(estimate - best.bound)
                + (broken * np.maximum(np.abs(next_y), usual_price)).sum()
            )
            has_converged = iteration >= _LEAST_ITERATIONS and error <= 0.03 * (target - best.bound)
            if best.bound >= target or has_converged or not goes_on():
                break
            if residual <= 0.2 * first_residual or since >= 0.3 * iteration:
                primal, dual = _norm(next_x - anchor_x), _norm(next_y - anchor_y)
                if primal > 1e-12 and dual > 1e-12:
                    weight = np.sqrt(weight * dual / primal)
                x, y, anchor_x, anchor_y, since = next_x, next_y, next_x, next_y, 0
                continue
        pull = 1 / (since + 1)
        x = (1 - pull) * reflected + pull * anchor_x
        y = (1 - pull) * (2 * next_y - y) + pull * anchor_y
    return best


def _scales(rows: Sparse) -> tuple[Floats, Floats]:
    """Pock and Chambolle's scaling, under which the matrix has a norm of at most 1."""
    magnitudes = abs(rows)
    largest = magnitudes.max(axis=1).toarray().ravel() if rows.shape[0] else np.zeros(0)
    even = 1 / np.where(largest > 0, largest, 1)
    row_sums = even * (magnitudes @ np.ones(rows.shape[1]))
    column_sums = magnitudes.T @ even
    row_scale, column_scale = (
        1 / np.sqrt(np.where(sums > 0, sums, 1)) for sums in (row_sums, column_sums)
    )
    return 0.99 * even * row_scale, column_scale


def _clipped(values: Floats, lower: Floats, upper: Floats) -> Floats:
    # Not np.clip, which before NumPy 1.25 takes several times as long.
    return np.minimum(np.maximum(values, lower), upper)


def _norm(vector: Floats) -> float:
    # Not np.linalg.norm: threaded BLAS is slower here and its sums depend on the core count.
    return float(np.sqrt(np.square(vector).sum()))
