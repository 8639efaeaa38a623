"""Who is on duty when, and at which base."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..demand.shifts import DAY, Shift
from ..study import Deployment

BLS, ALS = 0, 1


@dataclass(frozen=True)
class Roster:
    """A deployment for each of the service's shifts, or one for the whole day."""

    deployments: Sequence[Deployment]
    posts: Sequence[Ints] | None = None  # for each, the site of every vehicle, best post first

    @property
    def bases(self) -> Ints:
        return np.flatnonzero(sum(one.vehicles for one in self.deployments))


@dataclass(frozen=True)
class Duty:
    """A roster by the clock. Bases are positions in `Roster.bases`."""

    shifts: Sequence[Shift]  # none if one deployment holds all day
    vehicles: Ints  # shifts by tiers by bases. Without tiers every vehicle is ALS
    posts: list[list[list[int]]] | None  # by shift and tier

    @classmethod
    def of(cls, roster: Roster, shifts: Sequence[Shift], tiers: bool) -> Duty:
        bases, counts = roster.bases, []
        for one in roster.deployments:
            als = one.als if tiers and one.als is not None else one.vehicles
            counts.append([(one.vehicles - als)[bases], als[bases]])
        vehicles, posts = np.array(counts, dtype=int), None
        if roster.posts is not None:
            posts = [
                _by_tier(np.searchsorted(bases, sites).tolist(), tier[ALS].tolist())
                for sites, tier in zip(roster.posts, vehicles)
            ]
        return cls(shifts if len(counts) > 1 else (), vehicles, posts)

    @cached_property
    def _shift_by_minute(self) -> Ints:
        holds = [shift.holds(np.arange(DAY)) for shift in self.shifts]
        return np.argmax(holds, axis=0) if holds else np.zeros(DAY, dtype=int)

    def shift_at(self, time: Floats | float) -> Ints:
        return self._shift_by_minute[np.floor(time).astype(int) % DAY]

    def next_change(self, time: float) -> float:
        minute = math.floor(time)
        waits = [(shift.start - minute - 1) % DAY + 1 for shift in self.shifts]
        return minute + min(waits, default=math.inf)

    def time_shares(self, start: float = 0, end: float = DAY) -> Floats:
        """The share of a period that falls in each shift."""
        if not self.shifts:
            return np.ones(1)
        begins, length = np.array([(one.start, one.length) for one in self.shifts]).T
        days, rest = np.divmod(np.array([[start], [end]]) - begins, DAY)
        return np.diff(days * length + np.minimum(rest, length), axis=0)[0] / (end - start)

    def on_duty(self, start: float = 0, end: float = DAY) -> Floats:
        """By shift and base: its vehicles, times the shift's share of a period."""
        return self.time_shares(start, end)[:, None] * self.vehicles.sum(axis=1)


def _by_tier(posts: list[int], als: list[int]) -> list[list[int]]:
    """A base's best places on the list go to its ALS vehicles."""
    lists: list[list[int]] = [[], []]
    for base in posts:
        lists[ALS if als[base] > 0 else BLS].append(base)
        als[base] -= 1
    return lists
