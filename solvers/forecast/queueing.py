"""Who answers each point's calls when vehicles are busy together: a fast approximation.

After Larson (1975), Jarvis (1985) and Budge, Ingolfsson and Erkut (2009). It misses that
neighbours are busy at the same time, so it flatters by a few points. It compares plans in a
search, and no figure of it is ever quoted.

    P_m     the chance that m of the N vehicles are busy, and B = P_N      busy_chances
    A(z)    the chance that z named vehicles are all busy                  all_busy
    f_ij    the chance that base j answers point i at once                 Dispatch.at_once
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Floats, Ints
from ..errors import InfeasibleError
from ..language import number, tr
from .ways import islands

_ROUNDS = 200
_UNDAMPED_ROUNDS = 15
_TINY = 1e-300


@dataclass(frozen=True)
class Dispatch:
    """A point that no base reaches has no chance of any answer. A call that waits does so for an
    exponential time, whose rate is `clearing` less `arriving`."""

    at_once: Floats  # points by bases
    after_waiting: Floats  # points by bases; zero where calls are lost
    clearing: Floats  # by point: the calls a minute that its island clears when all are busy
    arriving: Floats  # by point: the calls a minute of its island
    busy: Floats  # by base


def busy_chances(load: float, fleet: int) -> Floats:
    """P_0 to P_N, where a call that finds nobody free is lost."""
    return np.exp(_log_busy_chances(load, fleet))


def all_busy(load: float, fleet: int) -> Floats:
    """A(0) to A(N), if all sets of m busy vehicles are equally likely."""
    return np.exp(_log_all_busy(load, fleet))


def rank_chances(load: float, fleet: int) -> Floats:
    """The chance that the first free vehicle on a list is the first, the second, and so on."""
    return -np.diff(all_busy(load, fleet))


def priority_wait_rates(clearing: float, arriving: Floats) -> Floats:
    """One over each priority's mean wait, given that a call waits (Cobham, 1954).

    `arriving` holds the calls a minute of each priority, the most urgent first.
    """
    loads = np.cumsum(np.append(0.0, arriving)) / clearing
    return clearing * (1 - loads[:-1]) * (1 - loads[1:])


class Queueing:
    """One plan, to be tried at any call rates. `minutes` is points by bases, with no cutoff."""

    def __init__(self, minutes: Floats, vehicles: Ints) -> None:
        self._shape = minutes.shape
        self._islands = [
            _Island(points, bases, minutes[np.ix_(points, bases)], vehicles[bases])
            for points, bases in islands(np.isfinite(minutes))
        ]

    def dispatch(
        self,
        rates: Floats,
        holding: Floats | float,
        queue: bool = True,
        most_busy: float | None = None,
        tolerance: float = 1e-4,
    ) -> Dispatch:
        """`rates` are calls a minute. A call holds a vehicle for `holding` minutes on average,
        which is one figure, or one for each point and base.

        A queue that grows for ever is refused, unless `most_busy` is given: calls are then
        thinned to that share of what the vehicles can clear, so that plans can still be compared.
        """
        at_once, after_waiting = np.zeros(self._shape), np.zeros(self._shape)
        clearing, arriving = np.ones(self._shape[0]), np.zeros(self._shape[0])
        busy = np.zeros(self._shape[1])
        for island in self._islands:
            own = rates[island.points]
            if not own.any():
                continue
            cells = (
                np.ix_(island.points, island.bases)
                if island.reach.shape != self._shape
                else (slice(None), slice(None))
            )
            held = holding[cells] if isinstance(holding, np.ndarray) else float(holding)
            clears = island.clearing(own, held)
            if most_busy is not None:
                own = own * min(1.0, most_busy * clears.sum() / own.sum())
            if queue and own.sum() >= clears.sum():
                raise _overloaded(own.sum() / clears.sum(), int(island.vehicles.sum()))
            answers, shares, none_free = island.losing_calls(own, held, tolerance)
            if queue:
                # While nobody waits, a system with a queue moves like one that loses calls.
                extra = none_free * own.sum() / (clears.sum() - own.sum())
                answers, shares = answers / (1 + extra), (shares + extra) / (1 + extra)
                freed = island.reach * clears
                after_waiting[cells] = freed * ((1 - answers.sum(1)) / freed.sum(1))[:, None]
            at_once[cells], busy[island.bases] = answers, shares
            clearing[island.points], arriving[island.points] = clears.sum(), own.sum()
        return Dispatch(at_once, after_waiting, clearing, arriving, busy)


class _Island:
    """Points and bases that share no vehicle with the rest. Most arrays are ranks by points.

    Where a point is reached by only some of the bases, the others go last on its list. The calls
    that would fall to them count as waiting, and add to nobody's work, which flatters further.
    """

    def __init__(self, points: Ints, bases: Ints, minutes: Floats, vehicles: Ints) -> None:
        self.points, self.bases, self.vehicles = points, bases, vehicles
        self.reach = np.isfinite(minutes)
        self._order = np.ascontiguousarray(np.argsort(minutes, axis=1, kind="stable").T)
        self._usable = np.arange(len(bases))[:, None] < self.reach.sum(axis=1)
        self._sizes, size_of = np.unique(vehicles, return_inverse=True)
        ranked = vehicles[self._order]
        # Q depends only on the vehicles before a base and at it, so it is looked up in a table.
        self._cell = (ranked.cumsum(axis=0) - ranked) * len(self._sizes) + size_of[self._order]

    def clearing(self, rates: Floats, holding: Floats | float) -> Floats:
        """By base, the waiting calls that it clears in a minute."""
        if not isinstance(holding, np.ndarray):
            return self.vehicles / holding
        work, calls = rates @ np.where(self.reach, holding, 0), rates @ self.reach
        return self.vehicles * np.maximum(calls, _TINY) / np.maximum(work, _TINY)

    def losing_calls(
        self, rates: Floats, holding: Floats | float, tolerance: float
    ) -> tuple[Floats, Floats, float]:
        """f_ij, each base's busy share and B, where no call waits."""
        order, cell, vehicles = self._order, self._cell, self.vehicles
        fleet, points = int(vehicles.sum()), np.arange(len(rates))
        held = holding[points, order] if isinstance(holding, np.ndarray) else holding
        work = np.where(self._usable, held, 0.0) * rates
        load = float(work[0].sum())
        busy = np.full(len(vehicles), min(load / fleet, 0.9))
        for done in range(_ROUNDS):
            log_factor, none_free = self._corrections(load, fleet)
            log_full = vehicles * np.log(np.maximum(busy, _TINY))
            log_asked = log_factor[cell]
            log_asked[1:] += log_full[order[:-1]].cumsum(axis=0)
            asked = np.exp(np.minimum(log_asked, 600, out=log_asked), out=log_asked)
            answers = asked * -np.expm1(log_full)[order]
            # Without this scaling the rounds can end very far from the truth.
            scale = (1 - none_free) / np.maximum(answers.sum(axis=0), _TINY)
            answers *= scale
            offered = np.bincount(order.ravel(), (asked * scale * work).ravel(), len(vehicles))
            new_busy = _busy_shares(offered, vehicles)
            new_load = float(np.einsum("ij,ij->", answers, work)) / (1 - none_free)
            if done >= _UNDAMPED_ROUNDS:
                new_busy, new_load = (busy + new_busy) / 2, (load + new_load) / 2
            change = max(np.abs(new_busy - busy).max(), abs(new_load - load) / fleet)
            busy, load = new_busy, new_load
            if change < tolerance:
                break
            if done == 1:  # by now it is plain which ranks never answer
                tail = (answers @ rates)[::-1].cumsum()
                depth = max(np.count_nonzero(tail > tolerance * rates.sum() / 10), 1)
                order, cell, work = order[:depth], cell[:depth], work[:depth]
        at_once = np.zeros(self.reach.shape)
        at_once[points, order] = answers[: len(order)]
        return at_once * self.reach, busy, none_free

    def _corrections(self, load: float, fleet: int) -> tuple[Floats, float]:
        """The logarithm of Larson's Q for each cell of the table, and B."""
        log_a = _log_all_busy(load, fleet)
        none_free = min(float(np.exp(log_a[-1])), 1 - 1e-12)
        log_r = min(log_a[1], -1e-12)
        before, sizes = np.arange(fleet)[:, None], self._sizes
        falls = -np.expm1(log_a[np.minimum(before + sizes, fleet)] - log_a[before])
        ratio = np.maximum(falls, _TINY) / -np.expm1(sizes * log_r)
        return (log_a[before] - before * log_r + np.log(ratio)).ravel(), none_free


def _log_busy_chances(load: float, fleet: int) -> Floats:
    busy = np.arange(fleet + 1)
    terms = busy * np.log(max(load, _TINY)) - special.gammaln(busy + 1)
    return terms - np.logaddexp.reduce(terms)


def _log_all_busy(load: float, fleet: int) -> Floats:
    """P_m m!/(m - z)! is a^z P_(m-z), so the sum over m is a running sum of the P."""
    named = np.arange(fleet + 1)
    at_most = np.logaddexp.accumulate(_log_busy_chances(load, fleet))[::-1]
    orderings = special.gammaln(fleet + 1) - special.gammaln(fleet - named + 1)
    return named * np.log(max(load, _TINY)) + at_most - orderings


def _busy_shares(offered: Floats, vehicles: Ints) -> Floats:
    """The root in (0, 1) of s x = V (1 - x^s), by Newton's method from x = 1."""
    shares = np.ones(len(offered))
    for _ in range(100):
        slope = vehicles * (1 + offered * shares ** (vehicles - 1))
        step = (vehicles * shares - offered * (1 - shares**vehicles)) / slope
        shares = np.clip(shares - step, 0, 1)
        if np.abs(step).max() < 1e-14:
            break
    return shares


def _overloaded(share: float, fleet: int) -> InfeasibleError:
    return InfeasibleError(
        tr(
            "The queue would grow for ever: its calls would keep {load} vehicles busy, and only "
            "{fleet} can reach them. Add vehicles, or check the number of calls.",
            load=number(share * fleet),
            fleet=fleet,
        )
    )
