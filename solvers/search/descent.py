"""Greedy placing and improving, by several scores in order of importance."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..monitor import Monitor
from ..placement import Placement
from .scores import Score

TOLERANCE = 1e-11  # of a score's scale: a smaller change is rounding


def fill(scores: Sequence[Score], placement: Placement, vehicles: Ints, monitor: Monitor) -> Ints:
    """Add the rest of the fleet, each vehicle where it helps most."""
    vehicles = vehicles.copy()
    while vehicles.sum() < placement.fleet:
        monitor.check()
        best = placement.additions(vehicles)
        if not best.any():
            break
        for score in scores:
            if best.sum() > 1:
                gains = score.gains(vehicles)
                best &= gains >= gains[best].max() - TOLERANCE * score.scale
        vehicles[best.argmax()] += 1
    return vehicles


def descend(
    scores: Sequence[Score],
    placement: Placement,
    vehicles: Ints,
    goes_on: Callable[[], bool],
    accepts: Callable[[Ints], bool] = lambda vehicles: True,
) -> Ints:
    """Move vehicles until no move helps a score without harming an earlier one."""
    while goes_on():
        bases, permitted = placement.swaps(vehicles)
        for base, site in _helpful_moves(scores, vehicles, bases, permitted):
            candidate = moved(vehicles, bases[base], site)
            if accepts(candidate):
                vehicles = candidate
                break
            if not goes_on():
                return vehicles
        else:
            break
    return vehicles


def moved(vehicles: Ints, base: int, site: int) -> Ints:
    result = vehicles.copy()
    result[base] -= 1
    result[site] += 1
    return result


def _helpful_moves(
    scores: Sequence[Score], vehicles: Ints, bases: Ints, harmless: Mask
) -> Iterable[tuple[int, int]]:
    for score in scores:
        if not harmless.any():
            return
        changes: Floats = np.where(harmless, score.swaps(vehicles, bases), -np.inf).ravel()
        helpful = np.flatnonzero(changes > 100 * TOLERANCE * score.scale)
        for move in helpful[np.argsort(-changes[helpful], kind="stable")]:
            yield divmod(int(move), harmless.shape[1])
        harmless = (np.abs(changes) <= TOLERANCE * score.scale).reshape(harmless.shape)
