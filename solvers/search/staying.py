"""No vehicle moves for nothing: between equal plans, the one nearer to today's is taken."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..arrays import Ints
from ..placement import MoveLimit, Placement
from .descent import TOLERANCE
from .scores import Score


def stay_put(
    scores: Sequence[Score],
    placement: Placement,
    vehicles: Ints,
    goes_on: Callable[[], bool],
    accepts: Callable[[Ints], bool] = lambda vehicles: True,
) -> Ints:
    """Send vehicles back to today's sites wherever that harms no score."""
    today = placement.today
    if today is None:
        return vehicles
    values = [score.value(vehicles) for score in scores]

    def is_as_good(other: Ints) -> bool:
        return (
            other.sum() == vehicles.sum()
            and today.leaving(other) < today.leaving(vehicles)
            and placement.admits(other)
            and all(
                score.value(other) >= value - 10 * TOLERANCE * score.scale
                for score, value in zip(scores, values)
            )
            and accepts(other)
        )

    while today.leaving(vehicles) and goes_on():
        nearer = next(filter(is_as_good, _nearer_plans(scores, today, vehicles)), None)
        if nearer is None:
            break
        vehicles = nearer
    return vehicles


def _nearer_plans(scores: Sequence[Score], today: MoveLimit, vehicles: Ints) -> Iterator[Ints]:
    """Today's plan itself, then each with one vehicle or one whole base sent back."""
    held = today.members.T @ today.current
    yield held.astype(int)
    lacking = today.members.T @ (today.current - today.members @ vehicles)
    bases = np.flatnonzero((vehicles > 0) & ((held == 0) | (lacking < 0)))
    if not len(bases):
        return
    harmless = np.tile(lacking > 0, (len(bases), 1))
    for score in scores:
        harmless &= score.swaps(vehicles, bases) >= -TOLERANCE * score.scale
    for row, site in np.argwhere(harmless):
        for count in sorted({1, vehicles[bases[row]]}):
            plan = vehicles.copy()
            plan[bases[row]] -= count
            plan[site] += count
            yield plan
