"""The search for the least worst time.

The optimum is one of the distinct times, so they are bisected. Each step asks whether the
fleet can cover every point within that time. Few points decide this, so the set cover
starts with a handful and takes on only those that an answer leaves out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse
from ..milp.program import Program, Sum
from ..milp.solver import Solver, out_of_time
from ..placement import Placement
from ..search.descent import fill
from ..search.scores import everyone
from ..search.small_cover import TooHardError, small_cover
from ..search.tabu import tabu_search
from ..study import relative_gap
from ..times import TravelTimes
from .answers import check_answer
from .blocks import read_vehicles
from .reductions import hardest_rows, without_dominated_sites

FEW_POINTS = 150
SMALL_FLEET, SMALL_COVER_STEPS = 30, 2000
_PATIENCE = 15


@dataclass(frozen=True)
class Worst:
    vehicles: Ints
    worst: float
    bound: float  # no plan has a shorter worst time


def least_worst(times: TravelTimes, placement: Placement, solver: Solver) -> Worst | None:
    """Over the demand that any allowed site reaches. None if the fleet cannot reach all that."""
    minutes = times.dense()
    minutes[:, placement.upper == 0] = np.inf
    minutes = minutes[np.isfinite(minutes).any(axis=1)]
    nearest = minutes.min(axis=1)
    radii = np.unique(minutes[np.isfinite(minutes) & (minutes >= nearest.max())])
    search = _CoverSearch(minutes, placement, solver, [int(nearest.argmax())])
    best = search.within(radii[-1], placement.lower)
    if best is None:
        if search.proven:
            return None
        raise out_of_time()
    low = 0
    while True:
        worst = _worst_times(minutes, best).max()
        high = int(np.searchsorted(radii, worst))
        if (
            low >= high
            or relative_gap(worst, radii[low]) <= solver.max_gap
            or not solver.has_time()
        ):
            return Worst(best, float(worst), float(radii[min(low, high)]))
        middle = (low + high) // 2
        found = search.within(radii[middle], best)
        if found is not None:
            best = found
        elif search.proven:
            low = middle + 1
        else:
            return Worst(best, float(worst), float(radii[low]))


@dataclass
class _CoverSearch:
    minutes: Floats
    placement: Placement
    solver: Solver
    points: list[int]  # those that have decided an answer so far
    proven: bool = False  # whether the last failure was a proof, and not the time limit
    is_small: bool = True  # until `small_cover` gives up

    def within(self, radius: float, start: Ints) -> Ints | None:
        """Vehicles that cover every point within the radius."""
        while True:
            vehicles = self._cover_points(radius, start)
            if vehicles is None:
                return None
            times = _worst_times(self.minutes, vehicles)
            if times.max() <= radius:
                return vehicles
            self._add_points(np.flatnonzero(times > radius), times, radius)
            start = vehicles

    def _cover_points(self, radius: float, start: Ints) -> Ints | None:
        covers, placement = self.minutes[self.points] <= radius, self.placement
        if self.is_small and placement.moves is None and placement.fleet <= SMALL_FLEET:
            try:
                return self._cover_directly(covers)
            except TooHardError:
                self.is_small = False
        return self._cover_by_engine(sparse.csr_matrix(covers, dtype=float), start)

    def _cover_directly(self, covers: Mask) -> Ints | None:
        self.solver.monitor.check()
        required, spare = self.placement.lower, self.placement.fleet - self.placement.lower.sum()
        sites = small_cover(covers[covers @ required == 0], spare, SMALL_COVER_STEPS)
        self.proven = True
        if sites is None:
            return None
        return required + np.isin(np.arange(len(required)), sites)

    def _cover_by_engine(self, cover: Sparse, start: Ints) -> Ints | None:
        goal, placement, solver = everyone(cover), self.placement, self.solver
        if len(self.points) > FEW_POINTS:  # below that the engine is quicker
            start = fill([goal], placement, start, solver.monitor)
            vehicles = tabu_search(goal, placement, start, _PATIENCE, solver.has_time, ceiling=0)
            if vehicles is not None and goal.is_met(vehicles):
                return vehicles
        cover = hardest_rows(cover)
        useful = without_dominated_sites(cover, placement, depth=1)
        program = Program()
        block = useful.add_to(program)
        program.constrain("everyone", {block: cover}, at_least=1)
        program.minimise(Sum({block: np.ones(block.count)}))
        outcome = replace(solver, max_gap=1.0).solve(program)  # any answer will do
        self.proven = outcome.infeasible
        if outcome.values is None:
            return None
        vehicles = read_vehicles(outcome.values, block)
        check_answer(placement.admits(vehicles) and goal.is_met(vehicles), solver)
        return vehicles

    def _add_points(self, missed: Ints, times: Floats, radius: float) -> None:
        """The farthest of the missed points, skipping those that one site could serve together."""
        while len(missed):
            point = missed[times[missed].argmax()]
            self.points.append(int(point))
            used = self.minutes[point] <= radius
            missed = missed[~(self.minutes[np.ix_(missed, used)] <= radius).any(axis=1)]


def _worst_times(minutes: Floats, vehicles: Ints) -> Floats:
    return minutes[:, vehicles > 0].min(axis=1, initial=np.inf)
