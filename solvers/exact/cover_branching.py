"""The best places for a few vehicles under requirements, by branch and bound.

Requirements and double cover leave the linear relaxation far from the optimum. With a handful of
vehicles it is quicker to place them in turn: first where a point that must be covered has fewest
sites, then by what each site could add at most. The last two are valued for all pairs at once.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..placement import Placement
from ..search.scores import AtLeast, CoverScore, EveryRow
from ..search.small_cover import TooHardError

FEW_VEHICLES, STEPS = 7, 20_000
_MOST_ENTRIES = 500_000  # of a cover matrix, written out in full
_ROUNDING = 1e-9  # of a score's scale, as in `AtLeast.is_met`


def can_branch(scores: Sequence[CoverScore], placement: Placement) -> bool:
    return (
        not placement.quotas
        and placement.moves is None
        and 2 <= _spare(placement) <= FEW_VEHICLES
        and placement.free.sum() * max(len(one.weights) for one in scores) <= _MOST_ENTRIES
    )


def better_plans(
    objective: CoverScore,
    requirements: Sequence[AtLeast],
    placement: Placement,
    known: float,
    offer: Callable[[Ints], bool],
    goes_on: Callable[[], bool],
) -> bool:
    """Offer ever better plans than `known`. Returns whether none is left that beats the last.

    It gives up when an offer is declined, since there is then a rule that it cannot see.
    """
    tables = [_Table.of(one, placement) for one in (objective, *(n.score for n in requirements))]
    floors = [known + 1e-12 * objective.scale]
    floors += [need.threshold - _ROUNDING * (need.scale or 1) for need in requirements]
    strict = [at for at, need in enumerate(requirements, 1) if isinstance(need, EveryRow)]
    search = _Branching(tables, floors, strict, placement, offer, goes_on)
    try:
        search.place([], (placement.upper - placement.lower)[placement.free], _spare(placement))
    except TooHardError:
        return False
    return True


def _spare(placement: Placement) -> int:
    """No vehicle harms a score, so only plans with as many as there is room for are tried."""
    return int(min(placement.fleet, placement.upper.sum()) - placement.lower.sum())


@dataclass(frozen=True)
class _Table:
    """A cover score over the free sites. Its other arrays are indexed by a row's vehicles."""

    by_site: Floats
    weights: Floats
    held: Floats
    earned: Floats
    most_each: Floats  # by k: the most that a row earns from each of up to k more vehicles
    scale: float

    @classmethod
    def of(cls, score: CoverScore, placement: Placement) -> _Table:
        size = placement.fleet + 1
        earned = np.cumsum([0.0, *score.increments, *[0.0] * (size + FEW_VEHICLES)])
        each = [(earned[k : k + size] - earned[:size]) / (k or 1) for k in range(FEW_VEHICLES + 1)]
        by_site, held = score.columns[placement.free].toarray(), score.cover @ placement.lower
        return cls(by_site, score.weights, held, earned, np.maximum.accumulate(each), score.scale)

    def counts(self, placed: list[int]) -> Ints:
        return (self.held + self.by_site[placed].sum(axis=0)).astype(int)

    def pairs(self, counts: Ints, sites: Ints) -> Floats:
        """The score with two more vehicles, for every pair of these sites."""
        now, first, second = (self.weights * self.earned[counts + k] for k in range(3))
        rows = np.flatnonzero(second > now)
        cover, gain = self.by_site[sites][:, rows], (first - now)[rows]
        alone, shared = cover @ gain, (second - first)[rows] - gain
        return now.sum() + alone[:, None] + alone + (cover * shared) @ cover.T


@dataclass
class _Branching:
    tables: list[_Table]  # the objective, then the requirements
    floors: list[float]  # what a plan must exceed in each
    strict: list[int]  # the tables whose every row must be covered
    placement: Placement
    offer: Callable[[Ints], bool]
    goes_on: Callable[[], bool]
    steps: int = 0

    def place(self, placed: list[int], room: Ints, left: int) -> None:
        """Try `left` more vehicles, with at most `room` of them at each site."""
        self.steps += 1
        if self.steps > STEPS or not self.goes_on():
            raise TooHardError
        counts = [table.counts(placed) for table in self.tables]
        lacking = [self.tables[at].by_site[:, counts[at] == 0].T > 0 for at in self.strict]
        unmet = np.vstack([np.zeros((0, len(room)), dtype=bool), *lacking])
        hopes = [
            (
                table.weights @ table.earned[count],
                table.by_site @ (table.weights * table.most_each[left, count]),
            )
            for table, count in zip(self.tables, counts)
        ]
        while True:
            groups = _apart(unmet & (room > 0))
            if len(groups) > left or not all(group.any() for group in groups):
                return
            if len(groups) == left:
                room = room * np.any(groups, axis=0)
            for (value, most), floor in zip(hopes, self.floors):
                room = room * (value + _with_others(most, room, groups, left) > floor)
                if room.sum() < left:
                    return
            if left == 2:
                self._finish(placed, counts, room)
                return
            choices = room > 0 if not groups else groups[0] & (room > 0)
            if not choices.any():
                return
            site = int(np.where(choices, hopes[0][1], -1).argmax())
            is_site = np.arange(len(room)) == site
            self.place([*placed, site], room - is_site, left - 1)
            room = room * ~is_site

    def _finish(self, placed: list[int], counts: list[Ints], room: Ints) -> None:
        sites = np.flatnonzero(room)
        works = ~np.diag(room[sites] < 2)
        for at in reversed(range(len(self.tables))):  # the objective last
            values = self.tables[at].pairs(counts[at], sites)
            works &= values > self.floors[at]
            used = works.any(axis=0)
            if not used.any():
                return
            if at:
                sites, works = sites[used], works[used][:, used]
        pair = np.unravel_index(np.where(works, values, -np.inf).argmax(), works.shape)
        vehicles = self.placement.lower.copy()
        np.add.at(vehicles, np.flatnonzero(self.placement.free)[[*placed, *sites[list(pair)]]], 1)
        if not self.offer(vehicles):
            raise TooHardError
        self.floors[0] = values[pair] + 1e-12 * self.tables[0].scale


def _apart(rows: Mask) -> list[Mask]:
    """Rows that share no site, those with fewest first. Each needs a vehicle of its own."""
    groups = []
    while len(rows):
        groups.append(rows[rows.sum(axis=1).argmin()])
        if not groups[-1].any():
            break
        rows = rows[~(rows @ groups[-1])]
    return groups


def _with_others(most: Floats, room: Ints, groups: list[Mask], left: int) -> Floats:
    """By site, the most that `left` vehicles add if one stands there and one in each group."""
    most = np.where(room > 0, most, 0)
    spare = left - len(groups)
    best = np.sort(np.repeat(most, np.minimum(room, spare)))[::-1][:spare]
    # A site in no group takes the place of the last spare vehicle.
    displaced = np.full(len(most), best[-1] if spare and len(best) == spare else 0.0)
    total = best.sum()
    for group in groups:
        top = most[group].max()
        total += top
        displaced[group] = top
    return total + np.minimum(most - displaced, 0)
