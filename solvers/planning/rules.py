"""Where a fleet may stand in each shift: the site rules, and those that bind the shifts together.

After van den Berg and Aardal (2015), with x_jh the vehicles at site j in shift h:

    x_jh <= capacity_j y_j,  sum_j y_j <= stations                  stations
    u_jh >= x_jh - x_j,h-1,  the last shift coming before the first     arrivals
    sum_j u_jh - max(N_h - N_h-1, 0) <= moves at a change           change

A vehicle that comes on duty is not a move. With two tiers, each is counted by itself.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Ints, Sparse
from ..errors import InfeasibleError, PlanningError
from ..language import tr
from ..milp.program import Program, Sum, Variables, diagonal, identity, membership
from ..milp.solver import Solver, out_of_time
from ..placement import MoveLimit, Placement, Quota, site_placement
from ..study import Deployment, Study


@dataclass(frozen=True)
class Fleet:
    vehicles: int
    als: int | None = None  # how many of them are ALS, in a fleet of two tiers


@dataclass(frozen=True)
class Rules:
    """A plan is an array of shifts by tiers by sites. With two tiers the first is ALS."""

    placements: tuple[Placement, ...]  # one a shift
    fleets: Ints  # shifts by tiers
    today: Deployment | None = None
    max_moves: int | None = None
    max_stations: int | None = None
    max_changes: int | None = None  # moves at one change of shift

    @classmethod
    def of(
        cls,
        study: Study,
        fleets: Sequence[Fleet],
        max_stations: int | None = None,
        max_changes: int | None = None,
    ) -> Rules:
        tiered = fleets[0].als is not None
        counts = [[one.als or 0, one.vehicles - (one.als or 0)][not tiered :] for one in fleets]
        if any(count[0] > one.vehicles for count, one in zip(counts, fleets)):
            raise PlanningError(
                tr("There are more ALS vehicles than vehicles. The fleet counts both kinds.")
            )
        most = study.rules.max_moves
        rules = cls((), np.array(counts), study.today, most, max_stations, max_changes)
        placements = []
        for fleet, count, off_duty in zip(fleets, counts, rules.off_duty.tolist()):
            own = replace(study.rules, max_moves=None if most is None else most + off_duty)
            sites = site_placement(replace(study, rules=own), fleet.vehicles, per_site=0)
            placements.append(_with_tiers(sites, count) if tiered else sites)
        return replace(rules, placements=tuple(placements)).with_moves(most)

    @property
    def off_duty(self) -> Ints:
        """By shift, how many of today's vehicles rest. They have not moved."""
        fleets = self.fleets.sum(axis=1)
        today = 0 if self.today is None else self.today.vehicles.sum()
        return np.maximum(min(today, fleets.max()) - fleets, 0)

    def with_moves(self, most: int | None) -> Rules:
        """With another limit on the vehicles that leave today's sites."""
        placements = []
        for placement, off_duty in zip(self.placements, self.off_duty):
            limit = None
            if most is not None and self.today is not None:
                limit = _standing(self.today, self.fleets.shape[1], most + off_duty)
            placements.append(replace(placement, moves=limit))
        return replace(self, placements=tuple(placements), max_moves=most)

    def admits(self, plan: Ints) -> bool:
        return bool(
            (self.max_stations is None or stations(plan) <= self.max_stations)
            and (self.max_changes is None or changes(plan).max() <= self.max_changes)
            and (plan.sum(axis=2) == self.fleets).all()
            and all(one.admits(tiers.ravel()) for one, tiers in zip(self.placements, plan))
        )

    def as_plan(self, deployments: Sequence[Deployment]) -> Ints:
        """One deployment a shift. Vehicles whose tier is not known count as ALS."""
        if self.fleets.shape[1] == 1:
            return np.array([[one.vehicles] for one in deployments])
        als = [one.vehicles if one.als is None else one.als for one in deployments]
        return np.array([[first, one.vehicles - first] for first, one in zip(als, deployments)])

    def moves(self, plan: Ints) -> Ints:
        """By shift, how many of today's vehicles do not stay."""
        if self.today is None:
            return np.zeros(len(plan), dtype=int)
        change = self.as_plan([self.today]) - plan
        if self.today.als is None:
            change = change.sum(axis=1, keepdims=True)
        return np.maximum(change, 0).sum(axis=(1, 2)) - self.off_duty

    def closest(
        self, wanted: Sequence[Deployment], solver: Solver, rest: Sequence[Deployment] = ()
    ) -> Ints:
        """The plan within the rules that keeps most of these vehicles where they are, and then
        most of the `rest`. Each holds one deployment a shift."""
        plan = self.as_plan(wanted)
        if self.admits(plan):
            return plan
        found = self._closest(wanted, solver, rest)
        if found is None:
            raise self._conflict(wanted, solver)
        return found

    def _closest(
        self, wanted: Sequence[Deployment], solver: Solver, rest: Sequence[Deployment] = ()
    ) -> Ints | None:
        program, blocks = self._program()
        kept = {}
        for worth, targets in ((self.fleets.sum() + 1.0, wanted), (1.0, rest)):
            for block, deployment in zip(blocks, targets):
                home = _standing(deployment, self.fleets.shape[1], 0)
                stay = program.variables("stay", len(home.current), upper=home.current)
                program.constrain("stay", {block: home.members, stay: -identity(stay.count)}, 0)
                kept[stay] = np.full(stay.count, worth)
        program.maximise(Sum(kept))
        outcome = solver.exact().portion(0.1).at_least(10).solve(program)
        if outcome.values is None:
            if outcome.infeasible:
                return None
            raise out_of_time()
        counts = np.rint([outcome.values[block.span] for block in blocks]).astype(int)
        return counts.reshape(*self.fleets.shape, -1)

    def _program(self) -> tuple[Program, list[Variables]]:
        program = Program()
        blocks = [placement.add_to(program) for placement in self.placements]
        tiers, slots = self.fleets.shape[1], blocks[0].count
        for block, fleet in zip(blocks, self.fleets):
            program.constrain("whole_fleet", {block: np.ones(slots)}, at_least=fleet.sum())
        if self.max_stations is not None:
            used = program.variables("used", slots // tiers, integer=True)
            program.constrain("stations", {used: np.ones(used.count)}, at_most=self.max_stations)
            for block, placement in zip(blocks, self.placements):
                room = diagonal(np.minimum(placement.upper[: used.count], placement.fleet))
                terms = {block: _at_sites(used.count, tiers), used: -room}
                program.constrain("in_a_station", terms, at_most=0)
        if self.max_changes is not None and len(blocks) > 1:
            for shift, block in enumerate(blocks):
                arriving = program.variables("arriving", slots, upper=self.placements[shift].upper)
                one = identity(slots)
                program.constrain(
                    "arrivals", {arriving: one, block: -one, blocks[shift - 1]: one}, 0
                )
                most = self.max_changes + _coming_on_duty(self.fleets)[shift]
                program.constrain("change", {arriving: np.ones(slots)}, at_most=most)
        return program, blocks

    def _conflict(self, wanted: Sequence[Deployment], solver: Solver) -> InfeasibleError:
        """Name a limit that cannot hold, and the least value at which it can."""
        vehicles = int(self.fleets.sum() + (self.today.vehicles.sum() if self.today else 0))

        def least(loosened: Callable[[int], Rules], allowed: int) -> int | None:
            values = range(allowed + 1, allowed + vehicles + 2)
            if loosened(values[-1])._closest(wanted, solver) is None:
                return None
            return next(one for one in values if loosened(one)._closest(wanted, solver) is not None)

        limits: list[tuple[int | None, Callable[[int], Rules], str]] = [
            (
                self.max_stations,
                lambda most: replace(self, max_stations=most),
                tr("the limit on stations (MAX_STATIONS)"),
            ),
            (
                self.max_changes,
                lambda most: replace(self, max_changes=most),
                tr("the limit on moves at a change of shift (MAX_SHIFT_MOVES)"),
            ),
            (self.max_moves, self.with_moves, tr("the limit on moves (MAX_MOVES)")),
        ]
        for allowed, loosened, name in limits:
            needed = None if allowed is None else least(loosened, allowed)
            if needed is not None:
                return InfeasibleError(
                    tr(
                        "No plan for this fleet meets the site rules and all the limits. "
                        "Raise {limit} from {allowed} to {needed}.",
                        limit=name,
                        allowed=allowed,
                        needed=needed,
                    )
                )
        return InfeasibleError(
            tr(
                "No plan for this fleet meets the site rules together with the limits on "
                "stations and moves. Raise those limits, or require fewer sites."
            )
        )


def deployments(plan: Ints) -> tuple[Deployment, ...]:
    return tuple(
        Deployment(tiers.sum(axis=0), tiers[0] if len(tiers) > 1 else None) for tiers in plan
    )


def stations(plan: Ints) -> int:
    """The sites that hold a vehicle in any shift."""
    return int(np.count_nonzero(plan.any(axis=(0, 1))))


def changes(plan: Ints) -> Ints:
    """By shift, the vehicles that move when it begins."""
    arrivals = np.maximum(plan - np.roll(plan, 1, axis=0), 0).sum(axis=(1, 2))
    return arrivals - _coming_on_duty(plan.sum(axis=2))


def _coming_on_duty(fleets: Ints) -> Ints:
    return np.maximum(fleets - np.roll(fleets, 1, axis=0), 0).sum(axis=1)


def _with_tiers(sites: Placement, counts: Sequence[int]) -> Placement:
    count, fleets = len(sites.upper), np.array(counts)
    quotas = (
        Quota("tier_fleets", membership(np.repeat([0, 1], count), 2), fleets, fleets),
        Quota("site_rules", _at_sites(count, 2), sites.lower, sites.upper),
    )
    upper = np.tile(sites.upper, 2)
    return Placement(0 * upper, upper, sites.fleet, quotas)


def _standing(deployment: Deployment, tiers: int, most: float) -> MoveLimit:
    """Where its tiers are known, exchanging an ALS with a BLS vehicle is two moves."""
    counts, members = deployment.vehicles, _at_sites(len(deployment.vehicles), tiers)
    if tiers == 2 and deployment.als is not None:
        counts = np.concatenate([deployment.als, counts - deployment.als])
        members = identity(len(counts))
    return MoveLimit(members[counts > 0], counts[counts > 0], most)


def _at_sites(count: int, tiers: int) -> Sparse:
    return membership(np.tile(np.arange(count), tiers), count)
