"""A Lagrangian bound on the least total time, which closes most sites before any engine runs.

Any prices (`median_prices`) give a bound. This module raises it round by round, and branches.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Mask
from .answers import ENGINE_TOLERANCE
from .median_prices import Pricing

_FIRST_CORE = 80
ROUNDS = 40
_STEPS_IN_A_BRANCH = 30
_CLOSED, _TIED = 1e-10, 1e-8


@dataclass(frozen=True)
class Node:
    """The sites that a plan may still use, those among them that it must, and its bound."""

    sites: Ints
    certain: Mask
    prices: Floats
    bound: float = -np.inf
    doubt: Floats | None = None  # by site: how evenly the last steps were split over it


@dataclass(frozen=True)
class MedianBound:
    pricing: Pricing
    # Is shown a promising choice of sites and some rivals, and returns the least total known.
    offer: Callable[[Ints, Ints | None], float]
    goes_on: Callable[[], bool]
    enough: float = 0  # a gap at which the bound need rise no further

    def tighten(self, node: Node, rounds: int, is_root: bool = True) -> Node:
        """Raise the bound, and settle each site whose exchange lifts it above the best total."""
        pricing, fleet = self.pricing, self.pricing.placement.fleet
        sites, certain, prices = node.sites, node.certain, node.prices
        minutes, pace, best, doubt = pricing.minutes(sites), 1.0, replace(node, bound=-np.inf), None
        core = np.arange(len(sites)) % (len(sites) // _FIRST_CORE + 1) == 0
        core |= pricing.placement.held_today[sites]
        for done in range(rounds + 1):
            # The steps look only at the most promising sites, so the bound is taken here, over all.
            paid, worth = pricing.appraise(minutes, sites, certain, prices)
            order = np.lexsort((-worth, ~certain))
            chosen, others = order[:fleet], order[fleet:]
            bound, was_complete = paid - worth[chosen].sum(), core[chosen].all()
            core[order[: 2 * fleet + 10]] = True
            target = self.offer(
                sites[chosen], sites[order[: 2 * fleet + 40]] if is_root and done % 4 == 2 else None
            )
            if not len(others) or certain.sum() >= fleet:
                only = np.sort(sites[chosen])
                return Node(only, np.full(len(only), True), prices, self._total(only))
            slack = max(target - bound, 0) + _TIED * (abs(target) + abs(paid))
            free = chosen[~certain[chosen]]
            kept, certain = np.ones(len(sites), dtype=bool), certain.copy()
            kept[others[worth[free].min() - worth[others] > slack]] = False
            certain[free[worth[free] - worth[others].max() > slack]] = True
            if was_complete and bound <= best.bound + 0.05 * (target - bound):
                pace *= 0.6
            best = Node(
                sites[kept],
                certain[kept],
                prices if bound > best.bound else best.prices,
                max(bound, best.bound),
                None if doubt is None else doubt[kept],
            )
            if (
                done == rounds
                or best.bound * (1 + self.enough) >= target * (1 - _CLOSED)
                or pace < 0.01
                or not self.goes_on()
            ):
                break
            if not kept.all():
                sites, certain, minutes, core = (
                    one[kept] for one in (sites, certain, minutes, core)
                )
            doubt = np.zeros(len(sites))
            prices, doubt[core] = pricing.climb(
                minutes[core].astype(np.float32), sites[core], certain[core], prices, target, pace
            )
        return best

    def branch(self, root: Node, nodes: int) -> list[Node]:
        """Split on doubtful sites, depth first. Returns nodes that hold every best plan."""
        waiting, ended, target = [root], [], np.inf
        rounds = math.ceil(_STEPS_IN_A_BRANCH / self.pricing.steps)
        while waiting and nodes and self.goes_on():
            node = self.tighten(waiting.pop(), rounds, is_root=False)
            nodes, target = nodes - 1, self.offer(node.sites[: self.pricing.placement.fleet], None)
            if node.certain.all():  # its one plan has been offered
                ended.append(replace(node, bound=max(self._total(node.sites), target)))
            elif node.bound * (1 + self.enough) >= target * (1 - _CLOSED):
                ended.append(node)
            else:
                site = np.where(node.certain, -1, 0 if node.doubt is None else node.doubt).argmax()
                others = np.arange(len(node.sites)) != site
                waiting.append(
                    Node(node.sites[others], node.certain[others], node.prices, node.bound)
                )
                waiting.append(replace(node, certain=node.certain | ~others))
            ended = [one for one in ended if one.bound <= target * (1 + _TIED)]
        return [*ended, *waiting]

    def _total(self, sites: Ints) -> float:
        vehicles = np.bincount(sites, minlength=len(self.pricing.placement.upper))
        return self.pricing.trips.total(vehicles, ENGINE_TOLERANCE)
