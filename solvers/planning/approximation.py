"""What the queueing approximation expects of a plan. It steers the search, and is never quoted.

A plan is an array of shifts by tiers by sites. With two tiers the first is ALS. Its measures are
the goal and then, where districts are watched, each district's share of calls in time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..forecast.queueing import Queueing, priority_wait_rates, rank_chances
from ..forecast.service import Service
from .goals import Goal, Worth
from .promise import promised_changes
from .territory import Territory

_LEVELS = 3  # the hours of a shift are judged in this many groups, from quiet to busy
_ALIKE = 1.2  # hours whose rates differ by less than this factor are one group
_MOST_BUSY = 0.95  # a rush hour can overload a fleet that copes with the day


@dataclass(frozen=True)
class _Stream:
    """The calls that may take the same vehicles."""

    als_only: bool
    share: float
    held: Floats  # by point, the minutes that a call holds a vehicle which stands next door
    held_longer: float  # and how much longer for each minute of driving
    worths: tuple[Worth, ...]  # the goal's and, where districts are watched, that of being in time


class Approximation:
    """All shifts of one service on one territory."""

    def __init__(
        self,
        territory: Territory,
        service: Service,
        goal: Goal,
        standard: float,
        tiered: bool,
        by_district: bool,
        to_hospital: Floats | float = 0.0,
    ) -> None:
        """`to_hospital` is the drive from each of the territory's points."""
        self._territory, self._service = territory, service
        parts = [service.during(shift) for shift in service.shifts] or [service]
        lengths = [shift.length for shift in service.shifts] or [1]
        calls = np.array([part.rate * length for part, length in zip(parts, lengths)])
        self._rates = [part.rate for part in parts]
        self._levels = [_levels(part.hourly_rates) for part in parts]
        weights = territory.weights * (calls / calls.sum())[:, None]
        districts = territory.districts if by_district else territory.districts[:, :0]
        within = districts / np.maximum(weights.sum(axis=0) @ districts, 1e-300)
        self._weights = [(row[:, None], row[:, None] * within) for row in weights]
        self._streams = []
        for als_only in (False, True):
            chosen = [
                k
                for k, (one, _) in enumerate(service.classes)
                if (tiered and one.needs_als) == als_only and one.share > 0
            ]
            if chosen:
                goals = [goal, Goal.IN_TIME] if by_district else [goal]
                made = {
                    one: Worth(one, service, chosen, standard, territory.drive)
                    for one in set(goals)
                }
                worths = tuple(made[one] for one in goals)
                self._streams.append(self._stream(als_only, chosen, worths, to_hospital))
        self._known: dict[tuple[int, bytes], Floats] = {}

    def measures(self, plan: Ints) -> Floats:
        for shift, tiers in enumerate(plan):
            if (shift, tiers.tobytes()) not in self._known:
                self._known[shift, tiers.tobytes()] = self._measures(shift, tiers)
        return np.sum([self._known[h, tiers.tobytes()] for h, tiers in enumerate(plan)], axis=0)

    def promises(self, shift: int, tiers: Ints) -> tuple[dict[int, Floats], dict[int, Floats]]:
        """By base, roughly what moving a vehicle to each site does to the measures: first through
        the calls that any vehicle may take, and then through those that need ALS."""
        found: tuple[dict[int, Floats], dict[int, Floats]] = ({}, {})
        fleet, held = int(tiers.sum()), self._minutes_held(shift)
        for stream in self._streams:
            vehicles = tiers[0] if stream.als_only else tiers.sum(axis=0)
            count = int(vehicles.sum())
            if not (count and self._levels[shift]):
                continue
            # ALS vehicles take all of their own calls, and their part of the others.
            part = stream.share + (1 - stream.share) * count / fleet if stream.als_only else 1.0
            chances = sum(
                share * rank_chances(min(rate * held * part, _MOST_BUSY * count), count)
                for rate, share in self._levels[shift]
            )
            changes = [
                promised_changes(worth.at_once, np.asarray(chances), weights, vehicles)
                for worth, weights in zip(stream.worths, self._weights[shift])
            ]
            for base in changes[0]:
                found[stream.als_only][base] = np.hstack([one[base] for one in changes])
        return found

    def load(self, shift: int) -> float:
        """How many vehicles the shift's calls keep busy on average."""
        return self._rates[shift] * self._minutes_held(shift)

    def _minutes_held(self, shift: int) -> float:
        """How long a call holds a vehicle, if one always comes from the nearest site."""
        nearest = self._territory.drive.min(axis=1)
        reached = np.isfinite(nearest)
        weights = self._territory.weights[shift, reached]
        return sum(
            one.share * float(weights @ (one.held[reached] + one.held_longer * nearest[reached]))
            for one in self._streams
        )

    def _stream(
        self,
        als_only: bool,
        chosen: list[int],
        worths: tuple[Worth, ...],
        to_hospital: Floats | float,
    ) -> _Stream:
        classes = [self._service.classes[k] for k in chosen]
        share, zero = sum(one.share for one, _ in classes), np.zeros(len(self._territory.points))
        near, far = (
            sum(one.share * own.mean_busy(drive, to_hospital) for one, own in classes) / share
            for drive in (zero, zero + 1)
        )
        return _Stream(als_only, share, near, float(np.mean(far - near)), worths)

    def _measures(self, shift: int, tiers: Ints) -> Floats:
        # BLS goes first, so that of two vehicles at one site the ALS is kept back.
        from_last, sites = np.nonzero(tiers[::-1])
        is_als = from_last == len(tiers) - 1
        drive, streams = self._territory.drive[:, sites], self._streams
        minutes = np.vstack(
            [np.where(is_als | (not one.als_only), drive, np.inf) for one in streams]
        )
        shares = np.concatenate([one.share * self._territory.weights[shift] for one in streams])
        queueing = Queueing(minutes, tiers[::-1][from_last, sites])
        holding = self._holding(drive)
        by_priority = np.array([one.share for one, _ in self._service.classes])
        values = np.zeros((len(streams[0].worths), len(drive)))
        for rate, share in self._levels[shift]:
            queue = not self._service.lose_calls
            found = queueing.dispatch(rate * shares, holding, queue, _MOST_BUSY)
            for number, stream in enumerate(streams):
                rows = slice(number * len(drive), (number + 1) * len(drive))
                islands, island = np.unique(
                    found.clearing[rows] + 1j * found.arriving[rows], return_inverse=True
                )
                for worth, value in zip(stream.worths, values):
                    earned = found.at_once[rows] * worth.at_once[:, sites]
                    for own, flows in enumerate(islands):
                        waits = priority_wait_rates(flows.real, flows.imag * by_priority)
                        later = found.after_waiting[rows] * worth.after_waiting(waits, sites)
                        earned += later * (island == own)[:, None]
                    value += share * earned.sum(axis=1)
        return np.concatenate([row @ w for row, w in zip(values, self._weights[shift])])

    def _holding(self, drive: Floats) -> Floats | float:
        first = self._streams[0].held[0]
        if all(not one.held_longer and (one.held == first).all() for one in self._streams):
            return float(first)
        near = np.where(np.isfinite(drive), drive, 0)
        return np.vstack([one.held[:, None] + one.held_longer * near for one in self._streams])


def _levels(rates: Floats) -> list[tuple[float, float]]:
    """Groups of hours: the rate that their calls meet, and their share of the calls.

    The day's mean rate would flatter, since most calls come in the busy hours.
    """
    rates = np.sort(rates[rates > 0])
    if not len(rates):
        return []
    count = 1 if rates[-1] < _ALIKE * rates[0] else _LEVELS
    group = ((rates.cumsum() - rates / 2) / rates.sum() * count).astype(int)
    calls, squares = np.bincount(group, rates), np.bincount(group, rates**2)
    return [(float(s / c), float(c / calls.sum())) for c, s in zip(calls, squares) if c > 0]
