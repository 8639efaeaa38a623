"""The p-median problem: the least mean time (Olivos and Caceres, objective 1).

    minimise    sum_i w_i theta_i
    subject to  theta_i >= D - sum_j max(D - t_ij, 0) y_j      time_cut, for any time D
                sum_j y_j = p

These are Benders cuts: one variable a point in place of one a pair. The cut at D equal to a
point's time under a plan makes theta_i exact for that plan, so cuts are added until the
answer needs no more. That is done on the relaxation first, where it is cheap.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..milp.program import Program, Sum, Variables, membership
from ..milp.relaxation import relax_exactly
from ..milp.solver import Solver
from ..placement import Placement, site_placement
from ..search.descent import descend, fill
from ..search.scores import AtLeast, Blend, CoverScore, TimeScore, everyone
from ..search.tabu import tabu_search
from ..study import Deployment, Solution, Study, relative_gap
from ..times import TravelTimes
from .blocks import add_cover, add_cover_all, as_start, read_vehicles
from .covering import ENGINE_TOLERANCE, Best, check_answer, settle
from .median_bound import median_bound
from .pcenter import assignment_program, cannot_reach_everyone, least_worst, reachable_demand
from .reductions import hardest_rows

_PATIENCE = 12


@dataclass(frozen=True)
class Trips:
    """Points by sites, infinite where a trip is not allowed. Every point must be served."""

    minutes: Floats
    weights: Floats
    covered: AtLeast | None = None  # a further requirement, on a `CoverScore`

    @cached_property
    def reach(self) -> Sparse:
        possible = np.isfinite(self.minutes)
        return hardest_rows(sparse.csr_matrix(possible[~possible.all(axis=1)], dtype=float))

    @cached_property
    def requirements(self) -> list[AtLeast]:
        reach = [everyone(self.reach)] if self.reach.shape[0] else []
        return reach + ([self.covered] if self.covered else [])

    def times(self, vehicles: Ints) -> Floats:
        return self.minutes[:, vehicles > 0].min(axis=1, initial=np.inf)

    def total(self, vehicles: Ints, tolerance: float = 1e-9) -> float:
        """The weighted minutes, or infinity for a plan that misses a requirement."""
        times = self.times(vehicles)
        if np.isinf(times).any() or (self.covered and not self.covered.is_met(vehicles, tolerance)):
            return np.inf
        return float((self.weights * times).sum())

    def score(self, placement: Placement) -> TimeScore:
        """Over the sites that are still open to a plan."""
        sites = np.flatnonzero(placement.upper)
        times = TravelTimes.from_dense(self.minutes[:, sites])
        return TimeScore(
            replace(times, site=sites[times.site], site_count=len(placement.upper)), self.weights
        )


def solve_pmedian(
    study: Study, vehicles: int, solver: Solver, standard: float | None = None
) -> Solution:
    """`standard` only decides where spare vehicles go."""
    placement = site_placement(study, vehicles)
    reachable = reachable_demand(study, solver)
    trips = Trips(study.times.dense()[reachable], study.weights[reachable])
    score = trips.score(placement)
    start = fill([*trips.requirements, score], placement, placement.lower, solver.monitor)
    if trips.total(start) == np.inf:
        reaching = least_worst(
            replace(study.times, minutes=0 * study.times.minutes), placement, solver
        )
        if reaching is None:
            raise cannot_reach_everyone(study, placement, solver)
        start = reaching.vehicles
    best = least_total(trips, placement, start, solver)
    placed = best.vehicles
    if standard is not None or placed.sum() < vehicles:
        backup = None if standard is None else study.times.cover(standard)
        placed = settle(study, backup, [*trips.requirements, score], placement, placed, solver)
    gap = best.gap_of(-trips.total(placed))
    return Solution(
        Deployment(placed), gap, lambda: assignment_program(study, placement, worst=False)
    )


def least_total(
    trips: Trips, placement: Placement, start: Ints, solver: Solver, cutoff: float = np.inf
) -> Best:
    """From a plan that meets the requirements. Values are negative totals, so higher is better.

    With a `cutoff`, plans that cost more are of no interest and may be missed.
    """
    search = _Search(trips, placement, solver, start, cutoff)
    search.improve(start)
    search.bound_by_prices()
    if not search.is_over():
        search.improve(search.vehicles, _PATIENCE)
        search.cut_relaxation()
    while not search.is_over() and search.cut_integer():
        pass
    check_answer(placement.admits(search.vehicles), solver)
    return Best(search.vehicles, -search.total, -search.bound, search.placement)


@dataclass
class _Search:
    trips: Trips
    placement: Placement  # narrows as the bound rises
    solver: Solver
    vehicles: Ints
    cutoff: float
    bound: float = 0.0
    cuts: set[tuple[int, float]] = field(default_factory=set)  # point and time D

    @property
    def total(self) -> float:
        return self.trips.total(self.vehicles, ENGINE_TOLERANCE)

    @property
    def target(self) -> float:
        return min(self.total, self.cutoff)

    def is_over(self) -> bool:
        closed = relative_gap(self.total, min(self.bound, self.total)) <= self.solver.max_gap
        return closed or self.bound > self.cutoff or not self.solver.has_time()

    def offer(self, vehicles: Ints) -> float:
        if self.trips.total(vehicles) < self.total * (1 - 1e-12) and self.placement.admits(
            vehicles
        ):
            self.vehicles = vehicles
        return self.target

    def improve(self, start: Ints, patience: int = 0) -> None:
        if not self.placement.admits(start):
            return
        score, needs, goes_on = (
            self.trips.score(self.placement),
            self.trips.requirements,
            self.solver.has_time,
        )
        start = fill([*needs, score], self.placement, start, self.solver.monitor)
        start = descend([*needs, score], self.placement, start, goes_on)
        if self.vehicles.sum() < start.sum() and self.trips.total(start) <= self.total:
            self.vehicles = start
        self.offer(start)
        if patience:
            guide = Blend([(1.0, score), *((score.scale / need.scale, need) for need in needs)])
            found = tabu_search(
                guide,
                self.placement,
                start,
                patience,
                goes_on,
                lambda plan: self.trips.total(plan) < np.inf,
            )
            self.offer(start if found is None else found)

    def bound_by_prices(self) -> None:
        trips, latest = self.trips, [self.vehicles]

        def offer(plan: Ints) -> float:
            latest.append(plan)
            return self.offer(plan)

        prices = trips.times(self.vehicles)
        found = median_bound(
            trips.minutes, trips.weights, self.placement, prices, offer, self.solver.has_time
        )
        self.bound, self.placement = found.bound, found.placement
        if not self.is_over():
            self.improve(latest[-1])
            self._add_cuts(np.arange(len(prices)), self._next_time(found.prices))

    def cut_relaxation(self) -> None:
        while not self.is_over():
            program, vehicles, times = self._formulate()
            matrices = program.matrices()
            relaxed = relax_exactly(matrices, self.solver.seconds_left)
            if relaxed is None:
                return
            progress = (relaxed.bound - self.bound) / (self.target - self.bound or 1)
            self.bound = max(self.bound, relaxed.bound)
            if self.is_over():
                return
            lower, upper = relaxed.narrowed(matrices, self.target)
            self.placement = self.placement.bounded(lower[vehicles.span], upper[vehicles.span])
            shares = relaxed.values[vehicles.span]
            rounded = np.zeros(len(shares), dtype=int)
            rounded[np.argsort(-shares, kind="stable")[: self.placement.fleet]] = 1
            self.improve(rounded)
            if not self._separate(shares, relaxed.values[times.span]) or 0 < progress < 0.02:
                return

    def cut_integer(self) -> bool:
        """Solve with the cuts so far. Returns whether the answer called for more."""
        self._add_cuts(np.arange(len(self.trips.weights)), self.trips.times(self.vehicles))
        program, vehicles, times = self._formulate()
        start = self.vehicles if self.placement.admits(self.vehicles) else None
        outcome = self.solver.solve(program, as_start(program, vehicles, start))
        self.bound = max(self.bound, outcome.bound)
        if outcome.values is None:
            return False
        found = read_vehicles(outcome.values, vehicles)
        check_answer(self.trips.total(found, ENGINE_TOLERANCE) < np.inf, self.solver)
        self.offer(found)
        self.improve(found)
        more = self._add_cuts(np.arange(len(self.trips.weights)), self.trips.times(found))
        if outcome.proven and not more:
            self.bound = max(self.bound, self.trips.total(found, ENGINE_TOLERANCE))
        return more

    def _next_time(self, levels: Floats) -> Floats:
        """Each point's first time at or above a level, or its last: the cut there is the strongest."""
        minutes = self.trips.minutes[:, self.placement.upper > 0]
        above = np.where(minutes >= levels[:, None], minutes, np.inf).min(axis=1)
        return np.where(
            np.isfinite(above), above, np.where(np.isfinite(minutes), minutes, 0).max(axis=1)
        )

    def _separate(self, shares: Floats, times: Floats) -> bool:
        """Cut each point at the time by which the fractions of vehicles add up to one."""
        sites = np.flatnonzero(shares > 1e-9)
        minutes = self.trips.minutes[:, sites]
        order = np.argsort(minutes, axis=1)
        critical = (shares[sites][order].cumsum(axis=1) >= 1 - 1e-6).argmax(axis=1)
        levels = np.take_along_axis(minutes, order, axis=1)[np.arange(len(times)), critical]
        usable = np.flatnonzero(np.isfinite(levels))
        saved = (np.maximum(levels[usable, None] - minutes[usable], 0) * shares[sites]).sum(axis=1)
        broken = usable[times[usable] < levels[usable] - saved - 1e-7 * (1 + levels[usable])]
        return self._add_cuts(broken, levels[broken])

    def _add_cuts(self, points: Ints, levels: Floats) -> bool:
        before, matters = len(self.cuts), self.trips.weights[points] > 0
        self.cuts.update(zip(points[matters].tolist(), levels[matters].tolist()))
        return len(self.cuts) > before

    def _formulate(self) -> tuple[Program, Variables, Variables]:
        trips, placement = self.trips, self.placement
        sites = np.flatnonzero(placement.upper)
        minutes = trips.minutes[:, sites]
        finite = np.where(np.isfinite(minutes), minutes, 0)
        least, most = np.minimum(minutes.min(axis=1), finite.max(axis=1)), finite.max(axis=1)
        program = Program()
        vehicles = placement.add_to(program)
        times = program.variables("time", len(least), least, most)
        program.constrain("any_base", {vehicles: np.ones(vehicles.count)}, at_least=1)
        add_cover_all(program, "reached", vehicles, trips.reach, placement)
        if trips.covered is not None:
            assert isinstance(trips.covered.score, CoverScore)
            covered = add_cover(program, "covered", vehicles, trips.covered.score, placement)
            program.constrain_sum(
                "uncovered_share", covered, trips.covered.threshold - 1e-9 * trips.covered.scale
            )
        cuts = np.array(sorted(self.cuts)).reshape(-1, 2)
        point, level = cuts[:, 0].astype(int), cuts[:, 1]
        # A cut beyond the nearest base that is certain adds nothing to the one at that base.
        level = np.minimum(level, trips.times(placement.lower)[point])
        point, level = np.unique(np.column_stack([point, level])[level > least[point]], axis=0).T
        point = point.astype(int)
        saved = (
            sparse.csr_matrix(np.maximum(level[:, None] - minutes[point], 0))
            @ membership(sites, vehicles.count).T
        )
        program.constrain(
            "time_cut", {times: membership(point, times.count).T, vehicles: saved}, at_least=level
        )
        program.minimise(Sum({times: trips.weights}))
        return program, vehicles, times
