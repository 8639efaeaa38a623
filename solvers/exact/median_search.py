"""The search for the least total time.

Prices on the points (`median_bound`) and Benders cuts (`median_cuts`) each raise a bound and
close sites. What is left is searched exactly: by branching on the prices where the fleet is
small, and otherwise by the engine.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Ints
from ..milp.solver import Solver
from ..placement import Placement
from ..search.descent import descend, fill
from ..search.scores import Blend
from ..search.tabu import tabu_search
from ..study import relative_gap
from .answers import ENGINE_TOLERANCE, Best, check_answer
from .blocks import as_start, read_vehicles
from .median_bound import ROUNDS, MedianBound, Node
from .median_cuts import TimeCuts
from .median_prices import Pricing
from .trips import Trips

SMALL_FLEET = 20
_FEW = 8  # vehicles, for which branching also closes a wider gap
_NEAR = 0.015  # a gap that branching closes sooner than cuts would
_BRANCHES, _BRANCHES_IF_FAR = 1500, 400
_PATIENCE = 12


def least_total(
    trips: Trips, placement: Placement, start: Ints, solver: Solver, cutoff: float = np.inf
) -> Best:
    """From a plan that meets the requirements. Values are negative totals, so higher is better.

    With a `cutoff`, plans that cost more are of no interest and may be missed.
    """
    solver.show(start)
    pricing = Pricing(trips, placement)
    search = _Search(pricing, TimeCuts(trips), placement, solver, start, cutoff)
    # Under a limit on moves a site may hold several vehicles, and branching places only one.
    can_branch = placement.moves is None and placement.fleet <= SMALL_FLEET
    if start.sum() < placement.fleet or placement.moves is not None or trips.requirements:
        search.improve(start)
    search.bound_by_prices()
    if not search.is_over() and can_branch and (search.gap < _NEAR or placement.fleet <= _FEW):
        search.branch()
    if not search.is_over():
        search.cut_relaxation()
    if not search.is_over():
        search.improve(search.vehicles, _PATIENCE)
        search.cuts.add_neighbours(search.vehicles, search.placement)
    while not search.is_over() and search.cut_integer():
        pass
    check_answer(placement.admits(search.vehicles), solver)
    scale = search.total + 1e-3 * trips.weights.sum()
    return Best(search.vehicles, -search.total, -search.bound, search.placement, scale)


@dataclass
class _Search:
    pricing: Pricing
    cuts: TimeCuts
    placement: Placement  # narrows as the bound rises
    solver: Solver
    vehicles: Ints
    cutoff: float
    bound: float = 0.0

    def __post_init__(self) -> None:
        self.trips, self.prices = self.pricing.trips, self.pricing.first_prices(self.vehicles)
        self.total = self.trips.total(self.vehicles, ENGINE_TOLERANCE)

    @property
    def target(self) -> float:
        return min(self.total, self.cutoff)

    @property
    def gap(self) -> float:
        return relative_gap(self.total, min(self.bound, self.total))

    def is_over(self) -> bool:
        return (
            self.gap <= self.solver.max_gap
            or self.bound >= self.cutoff * (1 - 2e-10)
            or not self.solver.has_time()
        )

    def offer(self, vehicles: Ints) -> float:
        """Keep a plan that costs less, or the same with more of the fleet placed."""
        total = self.trips.total(vehicles)
        margin = 1e-12 if vehicles.sum() <= self.vehicles.sum() else 0
        if total <= self.total * (1 - margin) and self.placement.admits(vehicles):
            self.vehicles, self.total = vehicles, total
            self.solver.show(vehicles)
        return self.target

    def improve(self, start: Ints, patience: int = 0, among: Ints | None = None) -> None:
        if not self.placement.admits(start):
            return
        placement = (
            self.placement
            if among is None
            else replace(self.placement, upper=self.placement.upper * (among > 0))
        )
        score, needs, goes_on = (
            self.trips.score(placement),
            self.trips.requirements,
            self.solver.has_time,
        )
        start = fill([*needs, score], placement, start, self.solver.monitor)
        start = descend([*needs, score], placement, start, goes_on)
        self.offer(start)
        if patience:
            guide = Blend(
                [(1.0, score), *((score.scale / (need.scale or 1), need) for need in needs)]
            )
            found = tabu_search(
                guide,
                placement,
                start,
                patience,
                goes_on,
                lambda plan: self.trips.total(plan) < np.inf,
            )
            self.offer(start if found is None else found)

    def bound_by_prices(self) -> None:
        root = self._bounding(self.solver).tighten(self._node(), ROUNDS)
        self.prices = root.prices
        self._narrow([root])

    def branch(self) -> None:
        nodes = _BRANCHES if self.gap < 3 * _NEAR else _BRANCHES_IF_FAR
        self._narrow(self._bounding(self.solver.portion(0.5)).branch(self._node(), nodes))

    def _narrow(self, nodes: list[Node]) -> None:
        """To these nodes, outside which every plan costs more than the target."""
        self.bound = max(self.bound, min([self.target, *(node.bound for node in nodes)]))
        if not nodes:
            return
        placement = self.placement
        used = np.max([self._marked(node.sites) for node in nodes], axis=0)
        certain = np.min([self._marked(node.sites[node.certain]) for node in nodes], axis=0)
        if placement.upper.max() > 1:  # the fleet may then stand on fewer sites than the bound's
            certain = placement.lower
        self.placement = placement.bounded(certain, placement.upper * used)

    def cut_relaxation(self) -> None:
        self.cuts.add_near(self.prices[: len(self.trips.weights)], self.placement)
        while not self.is_over():
            master = self.cuts.formulate(self.placement)
            matrices, span = master.program.matrices(), master.vehicles.span
            relaxed = self.solver.relax(matrices)
            if relaxed is None:
                return
            progress = (relaxed.bound - self.bound) / (self.target - self.bound)
            self.bound = max(self.bound, relaxed.bound)
            shares = relaxed.values[span]
            rivals = np.lexsort((relaxed.reduced_costs[span], -shares, self.placement.upper == 0))
            fleet = self.placement.fleet
            self.improve(self._marked(rivals[:fleet]), among=self._marked(rivals[: 2 * fleet + 40]))
            if self.bound > self.target * (1 + 1e-8):
                return
            lower, upper = relaxed.narrowed(matrices, self.target)
            self.placement = self.placement.bounded(lower[span], upper[span])
            if (
                not self.cuts.separate(shares, relaxed.values[master.times.span])
                or 0 < progress < 0.02
            ):
                return

    def cut_integer(self) -> bool:
        """Solve with the cuts so far. Returns whether the answer called for more."""
        self.cuts.add_plan(self.vehicles)
        master = self.cuts.formulate(self.placement)
        start = self.vehicles if self.placement.admits(self.vehicles) else None
        outcome = self.solver.solve(
            master.program, as_start(master.program, master.vehicles, start)
        )
        # A bound above a plan that is known proves nothing.
        if (
            start is None
            or outcome.bound
            <= self.total * (1 + ENGINE_TOLERANCE) + 1e-9 * self.trips.weights.sum()
        ):
            self.bound = max(self.bound, outcome.bound)
        if outcome.values is None:
            return False
        found = read_vehicles(outcome.values, master.vehicles)
        total = self.trips.total(found, ENGINE_TOLERANCE)
        check_answer(total < np.inf, self.solver)
        self.offer(found)
        self.improve(found)
        more = self.cuts.add_plan(found)
        if (
            outcome.proven
            and not more
            and (start is None or total <= self.total * (1 + ENGINE_TOLERANCE))
        ):
            self.bound = max(self.bound, total)
        return more

    def _marked(self, sites: Ints) -> Ints:
        return np.bincount(sites, minlength=len(self.vehicles))

    def _node(self) -> Node:
        sites = np.flatnonzero(self.placement.upper)
        return Node(sites, self.placement.lower[sites] > 0, self.prices, self.bound)

    def _bounding(self, solver: Solver) -> MedianBound:
        def offer(sites: Ints, rivals: Ints | None) -> float:
            if rivals is not None:
                self.improve(self._marked(sites), among=self._marked(rivals) | self.vehicles)
            return self.offer(self._marked(sites))

        return MedianBound(self.pricing, offer, solver.has_time, solver.max_gap)
