"""A Lagrangian bound on the least total time, which closes most sites before any engine runs.

With a price u_i on serving each point, no plan costs less than

    sum_i w_i u_i  -  the p largest of  sum_i w_i max(u_i - t_ij, 0).

The bound ignores moves and a limit on uncovered demand, so it holds with them too.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..placement import Placement

_MOST_STEPS = 600
_ROUND = 15  # steps between two attempts to close sites


@dataclass(frozen=True)
class MedianBound:
    bound: float
    prices: Floats
    placement: Placement  # every plan that costs no more than the best known lies within


def median_bound(
    minutes: Floats,
    weights: Floats,
    placement: Placement,
    prices: Floats,
    offer: Callable[[Ints], float],
    goes_on: Callable[[], bool],
) -> MedianBound:
    """`offer` is shown promising plans, and returns the least total known so far."""
    lower, upper = placement.lower.copy(), placement.upper.copy()
    sites = np.flatnonzero(upper)
    by_site = np.ascontiguousarray(minutes.T[sites])
    best, best_prices, pace, stalled = -np.inf, prices, 1.0, 0
    direction, target, buffer = np.zeros(len(prices)), offer(lower), np.empty_like(by_site)
    for step in range(_MOST_STEPS):
        savings = np.subtract(prices, by_site, out=buffer[: len(sites)])
        np.maximum(savings, 0, out=savings)
        worth = np.einsum("ji,i->j", savings, weights)
        order = np.lexsort((-worth, -lower[sites]))
        chosen, others = order[: placement.fleet], order[placement.fleet :]
        bound = (weights * prices).sum() - worth[chosen].sum()
        slope = 1.0 - (savings[chosen] > 0).sum(axis=0)
        stalled = 0 if bound > best else stalled + 1
        if bound > best:
            best, best_prices, best_worth, best_order = bound, prices, worth, order
        if step % _ROUND == _ROUND - 1 or not slope.any() or not len(others):
            plan = np.zeros_like(lower)
            plan[sites[chosen]] = 1
            target = offer(plan)
            kept = _close(
                best, target, best_worth, best_order, sites, lower, upper, placement.fleet
            )
            if not kept.all():
                sites, by_site = sites[kept], by_site[kept]
                best_worth = best_worth[kept]
                best_order = np.lexsort((-best_worth, -lower[sites]))
            if (
                best >= target * (1 - 1e-10)
                or pace < 0.004
                or not slope.any()
                or not len(others)
                or not goes_on()
            ):
                break
        if stalled >= 6:
            pace, stalled = pace / 2, 0
        direction = 0.4 * slope + 0.6 * direction
        length = (weights * direction**2).sum()
        if length:
            prices = prices + pace * max(target - bound, 0) / length * 0.5 * direction
    return MedianBound(float(best), best_prices, placement.bounded(lower, upper))


def _close(
    bound: float,
    target: float,
    worth: Floats,
    order: Ints,
    sites: Ints,
    lower: Ints,
    upper: Ints,
    fleet: int,
) -> Floats:
    """Settle, in place, each site whose exchange would lift the bound above the target."""
    chosen, others = order[:fleet], order[fleet:]
    free = chosen[lower[sites[chosen]] == 0]
    slack = max(target - bound, 0) + 1e-8 * abs(target)
    if len(others):
        cheapest = worth[free].min(initial=np.inf)
        upper[sites[others[cheapest - worth[others] > slack]]] = 0
        lower[sites[free[worth[free] - worth[others].max() > slack]]] = 1
    return upper[sites] > 0
