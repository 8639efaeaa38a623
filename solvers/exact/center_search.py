"""The search for the least worst time.

The optimum is one of the matrix's times, and is found by bisection. Each step asks whether the
fleet can cover every point within that time. Few points decide this, so the set cover
starts with a handful and takes on only those that an answer leaves out.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse
from ..milp.program import Program, Sum
from ..milp.solver import Solver, out_of_time
from ..placement import Placement
from ..search.descent import fill
from ..search.scores import AtLeast, Blend, everyone
from ..search.small_cover import TooHardError, small_cover
from ..search.tabu import tabu_search
from ..study import relative_gap
from .answers import check_answer, contradiction
from .blocks import read_vehicles
from .everyone import Everyone
from .reductions import hardest_rows, without_dominated_sites
from .setcover import meeting

FEW_POINTS = 150
SMALL_FLEET, SMALL_COVER_STEPS = 30, 20_000
_PATIENCE, _HARD_STEPS = 15, 6


@dataclass(frozen=True)
class Worst:
    vehicles: Ints
    worst: float
    bound: float  # no plan has a shorter worst time


def least_worst(
    minutes: Floats, rule: Everyone, placement: Placement, solver: Solver
) -> Worst | None:
    """Over the points that any allowed site reaches. None if the fleet cannot reach them."""
    if not placement.upper.all():
        minutes = np.where(placement.upper > 0, minutes, np.inf)
    nearest = minutes.min(axis=1)
    if np.isinf(nearest).any():
        reachable = np.isfinite(nearest)
        minutes, rule, nearest = minutes[reachable], rule.among(reachable), nearest[reachable]
    search: _CoverSearch | _ShareSearch = (
        _ShareSearch(minutes, rule, placement)
        if rule.spare
        else _CoverSearch(minutes, placement, [int(nearest.argmax())])
    )
    best = search.within(np.finfo(float).max, placement.lower, solver)
    if best is None:
        if search.proven:
            return None
        raise out_of_time()
    low = rule.worst(nearest)
    hard: list[float] = []  # times that their share of the limit did not decide
    while True:
        worst = rule.worst(_worst_times(minutes, best))
        solver.show(best)
        if low > worst:
            raise contradiction()
        if low == worst or relative_gap(worst, low) <= solver.max_gap or not solver.has_time():
            return Worst(best, float(worst), float(low))
        # Steps are hardest near the optimum, so after a hard one the search closes in from outside.
        hard = [radius for radius in hard if low <= radius < worst]
        if len(hard) > _HARD_STEPS:
            return Worst(best, float(worst), float(low))
        ends = (low, min(hard, default=worst)), (max(hard, default=low), worst)
        radius = min(sum(max(ends, key=np.ptp)) / 2, np.nextafter(worst, low))
        found = search.within(radius, best, solver.portion(0.5))
        if found is not None:
            best = found
        elif search.proven:  # nothing changes for the points that decided it until their next time
            deciding = minutes[search.points]
            low = deciding.min(initial=np.inf, where=deciding > radius)
        else:
            hard.append(radius)


@dataclass
class _CoverSearch:
    minutes: Floats
    placement: Placement
    points: list[int]  # those that have decided an answer so far
    proven: bool = False  # whether the last failure was a proof, and not the time limit
    is_small: bool = True  # until `small_cover` gives up

    def within(self, radius: float, start: Ints, solver: Solver) -> Ints | None:
        """Vehicles that cover every point within the radius."""
        while True:
            vehicles = self._cover_points(radius, start, solver)
            if vehicles is None:
                return None
            times = _worst_times(self.minutes, vehicles)
            if times.max() <= radius:
                return vehicles
            self._add_points(np.flatnonzero(times > radius), times, radius)
            start = vehicles

    def _cover_points(self, radius: float, start: Ints, solver: Solver) -> Ints | None:
        solver.monitor.check()
        covers, placement = self.minutes[self.points] <= radius, self.placement
        if self.is_small and placement.moves is None and placement.fleet <= SMALL_FLEET:
            try:
                return self._cover_directly(covers)
            except TooHardError:
                self.is_small = False
        return self._cover_by_engine(sparse.csr_matrix(covers, dtype=float), start, solver)

    def _cover_directly(self, covers: Mask) -> Ints | None:
        required, spare = self.placement.lower, self.placement.fleet - self.placement.lower.sum()
        sites = small_cover(covers[covers @ required == 0], spare, SMALL_COVER_STEPS)
        self.proven = True
        if sites is None:
            return None
        return required + np.isin(np.arange(len(required)), sites)

    def _cover_by_engine(self, cover: Sparse, start: Ints, solver: Solver) -> Ints | None:
        goal, placement = everyone(cover), self.placement
        if len(self.points) > FEW_POINTS:  # below that the engine is quicker
            start = fill([goal], placement, start, solver.monitor)
            vehicles = tabu_search(goal, placement, start, _PATIENCE, solver.has_time, ceiling=0)
            if vehicles is not None and goal.is_met(vehicles):
                return vehicles
        vehicles, self.proven = _any_cover([everyone(hardest_rows(cover))], placement, solver)
        if vehicles is not None:
            check_answer(placement.admits(vehicles) and goal.is_met(vehicles), solver)
        return vehicles

    def _add_points(self, missed: Ints, times: Floats, radius: float) -> None:
        """The farthest of the missed points, skipping those that one site could serve together."""
        while len(missed):
            point = missed[times[missed].argmax()]
            self.points.append(int(point))
            used = self.minutes[point] <= radius
            missed = missed[~(self.minutes[np.ix_(missed, used)] <= radius).any(axis=1)]


@dataclass
class _ShareSearch:
    """Where a share may be passed over, no few points decide, so each step takes them all."""

    minutes: Floats
    rule: Everyone
    placement: Placement
    proven: bool = False

    @property
    def points(self) -> slice:
        return slice(None)

    def within(self, radius: float, start: Ints, solver: Solver) -> Ints | None:
        placement, self.proven = self.placement, False
        needs = self.rule.needs_of_array(self.minutes <= radius)
        goal = Blend([(1 / (need.scale or 1), need) for need in needs])

        def holds(vehicles: Ints) -> bool:
            return self.rule.worst(_worst_times(self.minutes, vehicles)) <= radius

        start = fill([goal], placement, start, solver.monitor)
        found = tabu_search(goal, placement, start, _PATIENCE, solver.has_time, holds, ceiling=0)
        if found is not None:
            return found
        found, self.proven = _any_cover(needs, placement, solver)
        return found if found is not None and placement.admits(found) and holds(found) else None


def _any_cover(
    needs: Sequence[AtLeast], placement: Placement, solver: Solver
) -> tuple[Ints | None, bool]:
    """The engine's first plan that meets the needs, and whether it proved that there is none."""
    covers = sparse.vstack([need.score.cover for need in needs], format="csr")
    useful, program = without_dominated_sites(covers, placement, depth=1), Program()
    block = useful.add_to(program)
    meeting(needs)(program, block, useful)
    program.minimise(Sum({block: np.ones(block.count)}))
    outcome = replace(solver, max_gap=1.0).solve(program)
    found = None if outcome.values is None else read_vehicles(outcome.values, block)
    return found, outcome.infeasible


def _worst_times(minutes: Floats, vehicles: Ints) -> Floats:
    return minutes[:, vehicles > 0].min(axis=1, initial=np.inf)
