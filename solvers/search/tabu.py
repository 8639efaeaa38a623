"""Tabu search, after Gendreau, Laporte and Semet (1997), for any score."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Ints
from ..placement import Placement
from .descent import TOLERANCE, moved
from .scores import Score


def tabu_search(
    score: Score,
    placement: Placement,
    vehicles: Ints,
    patience: int,
    goes_on: Callable[[], bool],
    accepts: Callable[[Ints], bool] = lambda vehicles: True,
    ceiling: float = np.inf,
    seed: int = 0,
) -> Ints | None:
    """The best accepted deployment met before `patience` moves in a row bring no better one.

    Each step takes the best move, even a harmful one, except that a site just left may not
    be re-entered, nor a vehicle just placed be moved, unless that sets a record. The search
    counts steps and not seconds, so that the same input gives the same plan.
    """
    generator = np.random.default_rng(seed)
    tolerance = TOLERANCE * score.scale
    closed_until, held_until = np.zeros((2, len(vehicles)), dtype=int)
    value = record = score.value(vehicles)
    best, best_value = (vehicles, value) if accepts(vehicles) else (None, -np.inf)
    step = last_record = 0
    while step - last_record < patience and best_value < ceiling - tolerance and goes_on():
        step += 1
        bases, permitted = placement.swaps(vehicles)
        if not permitted.any():
            break
        changes = score.swaps(vehicles, bases)
        is_tabu = (held_until[bases] >= step)[:, None] | (closed_until >= step)
        open_moves = permitted & (~is_tabu | (changes > record - value + tolerance))
        changes[~(open_moves if open_moves.any() else permitted)] = -np.inf
        ties = np.flatnonzero(changes >= changes.max() - tolerance)
        base, site = divmod(int(ties[generator.integers(len(ties))]), len(vehicles))
        vehicles, value = moved(vehicles, bases[base], site), value + changes[base, site]
        closed_until[bases[base]] = step + generator.integers(3, 12)
        held_until[site] = step + generator.integers(0, 2 + min(len(bases) // 2, 8))
        if value > record + tolerance:
            record, last_record = value, step
        if value > best_value + tolerance and accepts(vehicles):
            best, best_value, last_record = vehicles, value, step
    return best
