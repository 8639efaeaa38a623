"""A Lagrangian bound on the least total time, which closes most sites before any engine runs.

With a price u_i on serving each point, no plan costs less than

    sum_i w_i u_i  -  the p largest of  sum_i w_i max(u_i - t_ij, 0).

Any prices will do, and a subgradient method looks for good ones. The bound ignores moves
and a limit on uncovered demand, so it holds with them too.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Mask

_FIRST_CORE = 80
_STEPS_IN_A_ROUND = 15
ROUNDS = 40
_ROUNDS_IN_A_BRANCH = 3
_CLOSED = 1e-10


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
    by_site: Floats  # minutes
    weights: Floats
    fleet: int
    # Is shown a promising choice of sites and some rivals, and returns the least total known.
    offer: Callable[[Ints, Ints | None], float]
    goes_on: Callable[[], bool]

    def tighten(self, node: Node, rounds: int, is_root: bool = True) -> Node:
        """Raise the bound, and settle each site whose exchange lifts it above the best total."""
        sites, certain, prices = node.sites, node.certain, node.prices
        minutes, pace, best, doubt = self.by_site[sites], 1.0, replace(node, bound=-np.inf), None
        core = np.arange(len(sites)) % (len(sites) // _FIRST_CORE + 1) == 0
        for done in range(rounds + 1):
            worth = self._worth(minutes, prices)
            order = np.lexsort((-worth, ~certain))
            chosen, others = order[: self.fleet], order[self.fleet :]
            # The steps look only at the most promising sites, so the bound is taken here, over all.
            bound = (self.weights * prices).sum() - worth[chosen].sum()
            was_complete = core[chosen].all()
            core[order[: 2 * self.fleet + 10]] = True
            target = self.offer(
                sites[chosen],
                sites[order[: 2 * self.fleet + 40]] if is_root and done % 4 == 2 else None,
            )
            if not len(others) or certain.sum() >= self.fleet:
                only = np.sort(chosen)
                total = self.by_site[sites[only]].min(axis=0)
                exact = (self.weights * total).sum() if np.isfinite(total).all() else np.inf
                return Node(sites[only], np.full(len(only), True), prices, exact)
            slack = max(target - bound, 0) + 1e-8 * abs(target)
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
                or best.bound >= target * (1 - _CLOSED)
                or pace < 0.01
                or not self.goes_on()
            ):
                break
            doubt = np.zeros(len(sites))
            prices, doubt[core] = self._climb(minutes[core], certain[core], prices, target, pace)
            if not kept.all():
                sites, certain, minutes, doubt, core = (
                    one[kept] for one in (sites, certain, minutes, doubt, core)
                )
        return best

    def branch(self, root: Node, nodes: int) -> float:
        """Split on doubtful sites, depth first. Returns a bound for every plan that is left."""
        waiting, target = [root], np.inf
        while waiting and nodes and self.goes_on():
            node = self.tighten(waiting.pop(), _ROUNDS_IN_A_BRANCH, is_root=False)
            nodes, target = nodes - 1, self.offer(node.sites[: self.fleet], None)
            if node.bound < target * (1 - _CLOSED) and not node.certain.all():
                site = np.where(node.certain, -1, 0 if node.doubt is None else node.doubt).argmax()
                others = np.arange(len(node.sites)) != site
                waiting.append(
                    Node(node.sites[others], node.certain[others], node.prices, node.bound)
                )
                waiting.append(replace(node, certain=node.certain | ~others))
        return max(
            root.bound,
            min([target if target < np.inf else root.bound, *(node.bound for node in waiting)]),
        )

    def _worth(self, minutes: Floats, prices: Floats) -> Floats:
        return (self.weights * prices).sum() - np.einsum(
            "ji,i->j", np.minimum(minutes, prices), self.weights
        )

    def _climb(
        self, minutes: Floats, certain: Mask, prices: Floats, target: float, pace: float
    ) -> tuple[Floats, Floats]:
        """Subgradient steps with momentum.

        Gives the best prices met, and the doubt about each site.
        """
        best, best_prices = -np.inf, prices
        direction, picks = np.zeros(len(prices)), np.zeros(len(minutes))
        first = np.where(certain, -np.inf, 0)
        for step in range(_STEPS_IN_A_ROUND):
            costs = np.einsum("ji,i->j", np.minimum(minutes, prices), self.weights)
            chosen = np.argpartition(costs + first, min(self.fleet, len(costs)) - 1)[: self.fleet]
            bound = costs[chosen].sum() - (len(chosen) - 1) * (self.weights * prices).sum()
            picks[chosen] += 1
            if bound > best and step:
                best, best_prices = bound, prices
            direction = 0.5 * direction + 0.5 * (1.0 - (minutes[chosen] < prices).sum(axis=0))
            length = (self.weights * direction**2).sum()
            if not length or bound >= target:
                return prices, picks * (picks.max() + 1 - picks)
            prices = prices + pace * 0.6 * (target - bound) / length * direction
        return best_prices, picks * (_STEPS_IN_A_ROUND + 1 - picks)
