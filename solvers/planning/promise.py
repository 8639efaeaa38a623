"""A cheap score that says which moves are worth a closer look.

A point's kth best vehicle counts as often as the kth vehicle on a list is the first that is free.
That takes all vehicles to be equally busy, and in return every move can be valued at once.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints

RANKS = 8


def promised_changes(
    worth: Floats, chances: Floats, weights: Floats, vehicles: Ints
) -> dict[int, Floats]:
    """For each base, the change from moving one of its vehicles: an array of sites by measures.

    `worth` is points by sites, `chances` has one value a rank, and `weights` is points by measures.
    """
    chances, weights = chances[:RANKS].astype(np.float32), weights.astype(np.float32)
    ranks, bases = len(chances), np.flatnonzero(vehicles)
    held = worth[:, np.repeat(bases, np.minimum(vehicles[bases], ranks + 1))]
    best = -np.sort(-np.pad(held, ((0, 0), (0, ranks + 1))), axis=1)[:, : ranks + 1]
    gains = _gains(worth, best, chances)
    from_one_more = gains.T @ weights
    changes = {}
    for base in bases.tolist():
        hit = np.flatnonzero(worth[:, base] > best[:, ranks])
        before = best[hit, :ranks]
        after = np.where(before > worth[hit, base, None], before, best[hit, 1:])
        change = _gains(worth[hit], after, chances) - gains[hit]
        change -= ((before - after) @ chances)[:, None]
        changes[base] = from_one_more + change.T @ weights[hit]
    return changes


def _gains(worth: Floats, best: Floats, chances: Floats) -> Floats:
    """From one more vehicle at each site. It lifts the sum of a point's best k by as much as it
    beats the kth."""
    gains, lift = np.zeros_like(worth), np.empty_like(worth)
    for rank, step in enumerate(-np.diff(chances, append=np.float32(0))):
        np.maximum(np.subtract(worth, best[:, rank, None], out=lift), 0, out=lift)
        lift *= step
        gains += lift
    return gains
