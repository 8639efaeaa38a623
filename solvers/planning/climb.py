"""Improve a plan one move at a time: the cheap score proposes, the approximation decides."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..arrays import Floats, Ints
from .approximation import Approximation
from .rules import Rules, changes

_SITES_A_BASE = 3
_PENALTY = 1e6  # in trifles, for a district that falls short by all of its calls


@dataclass(frozen=True)
class _Move:
    """Vehicles leave one site for another. A negative count goes the other way."""

    counts: Ints  # shifts by tiers
    origin: int
    site: int

    def of(self, plan: Ints) -> Ints:
        moved = plan.copy()
        moved[:, :, self.origin] -= self.counts
        moved[:, :, self.site] += self.counts
        return moved


@dataclass(frozen=True)
class Climb:
    approximation: Approximation
    rules: Rules
    trifle: float  # what a move must gain
    floors: Floats | None = None  # the least share in time of each district
    patience: int = 30  # how many proposals in a row may fail

    def merit(self, plan: Ints) -> float:
        upheaval = self.rules.moves(plan).mean() + changes(plan).mean()
        return float(self._value(self.approximation.measures(plan)) - self.trifle * upheaval)

    def run(self, plan: Ints, goes_on: Callable[[], bool]) -> Ints:
        """From a plan within the rules to one that no proposal improves, or until told to stop."""
        best, improved = self.merit(plan), True
        while improved and goes_on():
            improved, failures, left = False, 0, set()
            for move in self._proposals(plan):
                moved = move.of(plan)
                if move.origin in left or not self.rules.admits(moved):
                    continue
                if failures >= self.patience or not goes_on():
                    break
                merit = self.merit(moved)
                if merit > best + self.trifle / 10:
                    plan, best, improved, failures = moved, merit, True, 0
                    left.add(move.origin)
                else:
                    # Once the plan has changed the list is stale, and a new one is cheaper.
                    failures += self.patience // 6 + 1 if improved else 1
        return plan

    def repaired(self, plan: Ints) -> Ints:
        """After the best single move that brings a plan within the rules, if there is one."""
        if self.rules.admits(plan):
            return plan
        moved = [move.of(plan) for move in self._proposals(plan)[: self.patience]]
        return max(moved, key=self.merit, default=plan)

    def _value(self, measures: Floats) -> Floats:
        if self.floors is None:
            return measures[..., 0]
        short = np.maximum(self.floors - measures[..., 1:], 0).sum(axis=-1)
        return measures[..., 0] - _PENALTY * self.trifle * short

    def _proposals(self, plan: Ints) -> list[_Move]:
        """For each way to lift vehicles from a base, the few best places to put them down."""
        now = self.approximation.measures(plan)
        familiar = plan.any(axis=(0, 1))
        if self.rules.today is not None:
            familiar = familiar | (self.rules.today.vehicles > 0)
        has_room = plan.sum(axis=1) < [one.upper[: plan.shape[2]] for one in self.rules.placements]
        found = []
        for counts, origin, promise in self._lifts(plan):
            values = self._value(now + promise)
            fits = has_room[counts.sum(axis=1) > 0].all(axis=0)
            fits &= (plan[counts < 0] > 0).all(axis=0)
            fits[origin] = False
            order = np.argsort(-values, kind="stable")
            order = order[fits[order]]
            # Under a limit on moves or stations, often only the sites already in use are open.
            for sites, most in (
                (order[~familiar[order]][:_SITES_A_BASE], _SITES_A_BASE),
                (order[familiar[order]], 2),
            ):
                moves = (_Move(counts, origin, site) for site in sites.tolist())
                admitted = (move for move in moves if self.rules.admits(move.of(plan)))
                found += [(values[move.site], move) for move in islice(admitted, most)]
        return [move for _, move in sorted(found, key=lambda pair: -pair[0])]

    def _lifts(self, plan: Ints) -> Iterator[tuple[Ints, int, Floats]]:
        """What may leave each base together, and the promise of that by site and measure."""
        promises = [self.approximation.promises(shift, tiers) for shift, tiers in enumerate(plan)]
        nothing = np.zeros((plan.shape[2], len(self.approximation.measures(plan))))
        for origin in np.flatnonzero(plan.any(axis=(0, 1))).tolist():
            held = plan[:, :, origin]
            lifts = [held]
            # One vehicle of either tier, or an ALS vehicle in exchange for a BLS.
            for kind in np.array([[1]] if plan.shape[1] == 1 else [[1, 0], [0, 1], [1, -1]]):
                on_duty = held[:, kind.argmax()] > 0
                alone = np.eye(len(plan), dtype=bool)[on_duty]
                lifts += [np.outer(shifts, kind) for shifts in (on_duty, *alone) if shifts.any()]
            for counts in np.unique(lifts, axis=0):
                promise = nothing + sum(
                    own.sum() * of_any.get(origin, 0) + own[0] * of_als.get(origin, 0)
                    for own, (of_any, of_als) in zip(counts, promises)
                )
                yield counts, origin, promise
