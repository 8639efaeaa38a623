"""The p-median problem with one variable a point in place of one a pair.

    minimise    sum_i w_i theta_i
    subject to  theta_i >= D - sum_j max(D - t_ij, 0) y_j      time_cut, for any time D

These are Benders cuts. The one at a point's time under a plan makes theta_i exact for that
plan, so cuts are added until the answer needs no more.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, batches
from ..milp.program import Program, Sum, Variables, membership
from ..placement import Placement
from .blocks import add_cover_all
from .setcover import meeting
from .trips import AT_ONCE, Trips


@dataclass(frozen=True)
class Master:
    program: Program
    vehicles: Variables
    times: Variables


class TimeCuts:
    def __init__(self, trips: Trips) -> None:
        self._trips = trips
        self._cuts: set[tuple[int, float]] = set()  # point and time D

    def add_plan(self, vehicles: Ints) -> bool:
        """Returns whether any cut was new."""
        return self._add(np.arange(len(self._trips.weights)), self._trips.times(vehicles))

    def add_neighbours(self, vehicles: Ints, placement: Placement) -> None:
        """At the times just below and above each point's own, which nearby plans will have."""
        minutes, own = self._trips.by_site[placement.upper > 0], self._trips.times(vehicles)
        self.add_near(np.nextafter(own, np.inf), placement)
        self._add(np.arange(len(own)), np.where(minutes < own, minutes, 0).max(axis=0))

    def add_near(self, levels: Floats, placement: Placement) -> None:
        """At each point's first time from its level on, or its last: cuts between are weaker."""
        minutes = self._trips.by_site[placement.upper > 0]
        above = np.where(minutes >= levels, minutes, np.inf).min(axis=0)
        last = np.where(np.isfinite(minutes), minutes, 0).max(axis=0)
        self._add(np.arange(len(levels)), np.minimum(above, last))

    def separate(self, shares: Floats, times: Floats) -> bool:
        """Cut each point at the time by which the fractions of vehicles add up to one."""
        sites = np.flatnonzero(shares > 1e-9)
        minutes = self._trips.minutes[:, sites]
        order = np.argsort(minutes, axis=1)
        critical = (shares[sites][order].cumsum(axis=1) >= 1 - 1e-6).argmax(axis=1)
        levels = np.take_along_axis(minutes, order, axis=1)[np.arange(len(times)), critical]
        usable = np.flatnonzero(np.isfinite(levels))
        saved = (np.maximum(levels[usable, None] - minutes[usable], 0) * shares[sites]).sum(axis=1)
        broken = usable[times[usable] < levels[usable] - saved - 1e-7 * (1 + levels[usable])]
        return self._add(broken, levels[broken])

    def formulate(self, placement: Placement) -> Master:
        trips, sites = self._trips, np.flatnonzero(placement.upper)
        minutes = trips.minutes[:, sites]
        most = np.where(np.isfinite(minutes), minutes, 0).max(axis=1)
        least = np.minimum(minutes.min(axis=1), most)
        program = Program()
        vehicles = placement.add_to(program)
        times = program.variables("time", len(least), least, most)
        program.constrain("any_base", {vehicles: np.ones(vehicles.count)}, at_least=1)
        add_cover_all(program, "reached", vehicles, trips.reach, placement)
        meeting(trips.needs, "enough_covered")(program, vehicles, placement)
        cuts = np.array(list(self._cuts)).reshape(-1, 2)
        # A cut beyond the nearest base that is certain adds nothing to the one at that base.
        cuts[:, 1] = np.minimum(cuts[:, 1], trips.times(placement.lower)[cuts[:, 0].astype(int)])
        cuts = np.unique(cuts[cuts[:, 1] > least[cuts[:, 0].astype(int)]], axis=0)
        point, level = cuts[:, 0].astype(int), cuts[:, 1]
        parts = [
            sparse.csr_matrix(np.maximum(level[part, None] - minutes[point[part]], 0))
            for part in batches(len(point) + 1, 8 * AT_ONCE // len(sites))
        ]
        saved = sparse.vstack(parts, format="csr")
        terms = {
            times: membership(point, times.count).T,
            vehicles: saved @ membership(sites, vehicles.count).T,
        }
        program.constrain("time_cut", terms, at_least=level)
        program.minimise(Sum({times: trips.weights}))
        return Master(program, vehicles, times)

    def _add(self, points: Ints, levels: Floats) -> bool:
        before, matters = len(self._cuts), self._trips.weights[points] > 0
        self._cuts.update(zip(points[matters].tolist(), levels[matters].tolist()))
        return len(self._cuts) > before
