"""Where vehicles may stand: the rules that every model shares.

A slot is a site, or in a two-tier fleet a site and a tier. The same rules become rows of
a program, the check on an answer and the permitted moves of local search.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .arrays import Floats, Ints, Mask, Sparse
from .errors import InfeasibleError, PlanningError
from .language import tr
from .milp.program import Program, Variables, identity
from .search.scores import swap_effects
from .study import Study


@dataclass(frozen=True)
class Quota:
    """Each group of slots, a 0/1 row of `members`, holds from `least` to `most` vehicles."""

    name: str
    members: Sparse
    least: Floats | float = 0
    most: Floats | float = np.inf

    def excess(self, counts: Floats) -> Floats:
        return np.maximum(self.least - counts, 0) + np.maximum(counts - self.most, 0)


@dataclass(frozen=True)
class MoveLimit:
    """At most `most` vehicles leave the groups of slots that hold them today."""

    members: Sparse
    current: Ints
    most: float

    def leaving(self, vehicles: Ints) -> int:
        return int(np.maximum(self.current - self.members @ vehicles, 0).sum())


@dataclass(frozen=True)
class Placement:
    """Every model is helped by more vehicles, so programs may leave some of the fleet unplaced."""

    lower: Ints
    upper: Ints
    fleet: int
    quotas: tuple[Quota, ...] = ()
    moves: MoveLimit | None = None
    today: MoveLimit | None = None  # binds nothing: it only decides between equal plans

    @property
    def free(self) -> Mask:
        return self.upper > self.lower

    @cached_property
    def held_today(self) -> Mask:
        """The slots that a vehicle can take without a move. None unless moves are limited."""
        if self.moves is None:
            return np.zeros(len(self.upper), dtype=bool)
        return self.moves.members.T @ self.moves.current > 0

    def bounded(self, lower: Floats, upper: Floats) -> Placement:
        return replace(self, lower=lower.astype(int), upper=upper.astype(int))

    def admits(self, vehicles: Ints) -> bool:
        return bool(
            (self.lower <= vehicles).all()
            and (vehicles <= self.upper).all()
            and vehicles.sum() <= self.fleet
            and not any(quota.excess(quota.members @ vehicles).any() for quota in self.quotas)
            and (self.moves is None or self.moves.leaving(vehicles) <= self.moves.most)
        )

    def add_to(self, program: Program) -> Variables:
        """The vehicles in each slot, under these rules."""
        vehicles = program.variables(
            "vehicles", len(self.lower), self.lower, self.upper, integer=True
        )
        program.constrain("fleet", {vehicles: np.ones(vehicles.count)}, at_most=self.fleet)
        for quota in self.quotas:
            program.constrain(quota.name, {vehicles: quota.members}, quota.least, quota.most)
        if self.moves is not None:
            current = self.moves.current
            leaving = program.variables("leaving", len(current), upper=current)
            stay_or_leave = {vehicles: self.moves.members, leaving: identity(len(current))}
            program.constrain("stay_or_leave", stay_or_leave, at_least=current)
            program.constrain("moves", {leaving: np.ones(len(current))}, at_most=self.moves.most)
        return vehicles

    def additions(self, vehicles: Ints) -> Mask:
        """The slots that may take the next vehicle, where there are no quotas."""
        permitted = vehicles < self.upper
        if self.moves is not None:
            must_stay = self.moves.leaving(vehicles) - self.moves.most
            if must_stay >= self.fleet - vehicles.sum():
                short = self.moves.members @ vehicles < self.moves.current
                permitted &= self.moves.members.T @ short > 0
        return permitted

    def swaps(self, vehicles: Ints) -> tuple[Ints, Mask]:
        """The slots that may lose a vehicle, and for each the slots that may take it."""
        bases = np.flatnonzero(vehicles > self.lower)
        permitted = np.tile(vehicles < self.upper, (len(bases), 1))
        permitted[np.arange(len(bases)), bases] = False
        if self.quotas:
            quota = self._all_quotas
            counts = quota.members @ vehicles
            up, down = quota.excess(counts + 1), -quota.excess(counts - 1)
            permitted &= swap_effects(quota.members, self._quota_columns, up, down, bases) < 0.5
        if self.moves is not None:
            members, short = self.moves.members, self.moves.current - self.moves.members @ vehicles
            staying = swap_effects(
                members, members.T.tocsr(), 1.0 * (short > 0), 1.0 * (short >= 0), bases
            )
            permitted &= self.moves.leaving(vehicles) - staying < self.moves.most + 0.5
        return bases, permitted

    @cached_property
    def _all_quotas(self) -> Quota:
        least, most = (
            np.concatenate(
                [np.broadcast_to(getattr(q, side), q.members.shape[0]) for q in self.quotas]
            )
            for side in ("least", "most")
        )
        return Quota(
            "all", sparse.vstack([q.members for q in self.quotas], format="csr"), least, most
        )

    @cached_property
    def _quota_columns(self) -> Sparse:
        return self._all_quotas.members.T.tocsr()


def site_placement(study: Study, fleet: int | None, per_site: int | None = None) -> Placement:
    """The user's site rules for a fleet, or an error that says why they cannot all hold.

    `per_site` is the capacity of a site that states none, or 0 for no limit. Left out, the
    model places one vehicle a site. Under a limit on moves a site may keep what it has today,
    up to the capacity that it states. Without `fleet`, any number of vehicles may be placed.
    """
    rules, count = study.rules, study.times.site_count
    if fleet is not None and fleet < 1:
        raise PlanningError(tr("The fleet must have at least one vehicle."))
    upper = np.ones(count) if per_site is None else np.full(count, float(per_site or fleet or 1))
    if rules.max_moves is not None and rules.current is not None:
        upper = np.maximum(upper, rules.current)
    if rules.capacity is not None:
        stated = rules.capacity if per_site is not None else np.minimum(rules.capacity, upper)
        upper = np.where(np.isnan(stated), upper, stated)
    upper = np.where(study.allowed, upper, 0).astype(int)
    lower = np.zeros(count, dtype=int) if rules.required is None else rules.required.astype(int)
    if (lower > upper).any():
        raise InfeasibleError(
            tr(
                "These sites are required, but also forbidden or without capacity: {ids}.",
                ids=study.name_sites(lower > upper),
            )
        )
    today = None if rules.current is None else standing(rules.current)
    placement = Placement(lower, upper, fleet or int(upper.sum()), (), limited(study, today), today)
    _check_fleet(study, placement)
    _check_moves(study, placement)
    return placement


def standing(current: Ints) -> MoveLimit:
    """Today's vehicles by slot, with no limit on their moves."""
    return MoveLimit(identity(len(current))[current > 0], current[current > 0], np.inf)


def limited(study: Study, today: MoveLimit | None) -> MoveLimit | None:
    """Today's vehicles under the user's limit on moves, if there is one."""
    if study.rules.max_moves is None:
        return None
    if today is None:
        raise PlanningError(
            tr("A limit on moves needs the field with today's vehicles (CURRENT_FIELD).")
        )
    return replace(today, most=study.rules.max_moves)


def _check_fleet(study: Study, placement: Placement) -> None:
    if not placement.upper.any():
        raise InfeasibleError(tr("Every site is forbidden or has a capacity of 0."))
    if placement.lower.sum() > placement.fleet:
        raise InfeasibleError(
            tr(
                "The required sites need {needed} vehicles, you gave {fleet}. They are: {ids}.",
                needed=placement.lower.sum(),
                fleet=placement.fleet,
                ids=study.name_sites(placement.lower > 0),
            )
        )
    if placement.upper.sum() < placement.fleet:
        raise InfeasibleError(
            tr(
                "There are more vehicles than places for them: the {sites} allowed sites hold at "
                "most {places} vehicles, you gave {fleet}. Add sites, or use a smaller fleet.",
                sites=np.count_nonzero(placement.upper),
                places=placement.upper.sum(),
                fleet=placement.fleet,
            )
        )


def _check_moves(study: Study, placement: Placement) -> None:
    current = study.rules.current
    if placement.moves is None or current is None:
        return
    for_new_sites = placement.lower[current == 0].sum()
    staying = min(np.minimum(current, placement.upper).sum(), placement.fleet - for_new_sites)
    if current.sum() - staying <= placement.moves.most:
        return
    message = tr(
        "At least {needed} of today's {today} vehicles must leave their site for a fleet of "
        "{fleet} under the site rules, and you allowed {moves}. Raise the most vehicles that may "
        "move (MAX_MOVES) to {needed}.",
        needed=current.sum() - staying,
        today=current.sum(),
        fleet=placement.fleet,
        moves=placement.moves.most,
    )
    if (current > placement.upper).any():
        message += " " + tr(
            "These sites hold vehicles today, and are forbidden or have too low a capacity: {ids}.",
            ids=study.name_sites(current > placement.upper),
        )
    raise InfeasibleError(message)
