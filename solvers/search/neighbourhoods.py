"""Parts of a large plan that are small enough to solve exactly."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..placement import Placement
from .scores import CoverScore

_OUTSIDERS = 6
_LEAST_OVERLAP = 0.35  # of a site's demand, with the demand that the neighbourhood covers


def neighbourhood(
    score: CoverScore,
    placement: Placement,
    vehicles: Ints,
    seed: int,
    size: int,
    generator: np.random.Generator,
) -> Placement:
    """The placement with all fixed but `size` bases around a seed base.

    The least useful base and the most promising sites elsewhere are set free too, so that
    a vehicle can pass from one region to another.
    """
    cover, columns = score.cover, score.columns
    sizes = np.maximum(np.diff(columns.indptr), 1)
    movable = vehicles > placement.lower
    nearness = np.zeros(len(vehicles))
    nearness[seed] = 1
    chosen = nearness > 0
    for _ in range(size):  # spread through shared demand until enough bases are met
        nearness = columns @ (cover @ nearness) / sizes
        nearness /= nearness.max() or 1
        if np.count_nonzero(nearness[movable]) >= 2 * size:
            break
    ranked = np.argsort(
        -np.where(movable, nearness * generator.lognormal(0, 0.7, len(vehicles)), -1), kind="stable"
    )
    chosen[ranked[: size - 1]] = True
    chosen &= movable
    freed = chosen | (columns @ (cover @ chosen > 0) >= _LEAST_OVERLAP * sizes)

    noise = generator.uniform(0.8, 1.2, len(vehicles))
    gains = np.where(vehicles < placement.upper, score.gains(vehicles) * noise, -1)
    freed[np.argsort(-gains, kind="stable")[:_OUTSIDERS]] = True
    leaving = chosen.copy()
    leaving[
        np.where(
            movable & ~chosen & (np.diff(columns.indptr) > 0),
            score.losses(vehicles) * noise,
            np.inf,
        ).argmin()
    ] = True
    lower = np.where(leaving, placement.lower, vehicles)
    return placement.bounded(lower, np.where(freed, placement.upper, vehicles))
