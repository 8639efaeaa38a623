"""Fuzzy set cover (Hwang and others, 2004), and the Cali study's second stage.

    minimise    sum_j W_j                                           equation 7
    subject to  sum_j -log(1 - mu_ij) W_j >= -log(1 - level)        13  fuzzy_cover
                W_j <= X_j <= p W_j                                 12  open, holds_a_vehicle
    and in the second stage
                expected cover >= the MEXCLP optimum                8   keep_expected_cover
                sum_j X_j = p                                       11

W_j says that site j is a base and X_j counts its vehicles. The membership mu_ij is 1 up to
the standard s and falls in a straight line to 0 at the outer standard r (equation 19).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..errors import InfeasibleError, PlanningError
from ..exact.answers import ENGINE_TOLERANCE, check_answer, settle
from ..exact.blocks import add_requirement, as_start, read_vehicles
from ..exact.everyone import warn_left_out
from ..exact.reductions import hardest_rows, only_columns
from ..language import number, tr
from ..milp.program import Program, Sum, Variables, diagonal, identity
from ..milp.solver import Solver
from ..placement import Placement, site_placement
from ..search.scores import AtLeast, CoverScore
from ..study import Deployment, Solution, Study, relative_gap
from ..times import TOLERANCE, TravelTimes
from .dsm_requests import check_standards


@dataclass(frozen=True)
class FuzzyStandard:
    standard: float
    outer_standard: float
    level: float

    def check(self) -> None:
        check_standards(self.standard, self.outer_standard)
        if not 0 < self.level <= 1:
            raise PlanningError(tr("LEVEL must be above 0 and at most 1."))

    def membership(self, minutes: Floats) -> Floats:
        falling = (self.outer_standard - minutes) / (self.outer_standard - self.standard or np.inf)
        return np.where(minutes <= self.standard + TOLERANCE, 1.0, np.clip(falling, 0, 1))

    def strength(self, times: TravelTimes) -> Sparse:
        """Equation 13's terms as shares of its right-hand side, capped at 1."""
        membership = self.membership(times.minutes)
        strength = (membership >= self.level - TOLERANCE).astype(float)
        partial = (strength == 0) & (self.level < 1)
        if partial.any():
            strength[partial] = np.log1p(-membership[partial]) / math.log1p(-self.level)
        return times.matrix(strength)

    def attained(self, times: TravelTimes, is_base: Ints) -> Floats:
        """1 - prod(1 - mu) at each demand point."""
        pairs = times.select(is_base[times.site] > 0)
        missed = np.ones(times.demand_count)
        np.multiply.at(missed, pairs.demand, 1 - self.membership(pairs.minutes))
        return 1 - missed


@dataclass(frozen=True)
class FuzzyCover:
    rows: Sparse

    def add(self, program: Program, vehicles: Variables, placement: Placement) -> None:
        count = vehicles.count
        bases = program.variables("bases", count, upper=placement.upper > 0, integer=True)
        program.constrain("open", {bases: diagonal(placement.upper), vehicles: -identity(count)}, 0)
        program.constrain(
            "holds_a_vehicle", {vehicles: identity(count), bases: -identity(count)}, 0
        )
        program.constrain("fuzzy_cover", {bases: self.rows}, at_least=1 - TOLERANCE)

    def holds(self, vehicles: Ints) -> bool:
        return bool((self.rows @ (vehicles > 0).astype(float) >= 1 - ENGINE_TOLERANCE).all())

    def greedy(self, placement: Placement) -> Ints:
        """Today's sites where moves are limited, then the site that makes up most of what lacks."""
        is_base = placement.lower > 0
        if placement.moves is not None:
            is_base |= (placement.moves.members.T @ placement.moves.current > 0) & (
                placement.upper > 0
            )
        rows = self.rows
        lacking = 1 - rows @ is_base.astype(float)
        while (lacking > TOLERANCE).any():
            rows, lacking = rows[lacking > TOLERANCE], lacking[lacking > TOLERANCE]
            helps = np.minimum(rows.data, np.repeat(lacking, np.diff(rows.indptr)))
            site = np.where(is_base, -1, np.bincount(rows.indices, helps, len(is_base))).argmax()
            is_base[site] = True
            lacking -= rows[:, site].toarray().ravel()
        return placement.upper * is_base


def solve_fuzzy_cover(study: Study, fuzzy: FuzzyStandard, solver: Solver) -> Solution:
    """A base holds one vehicle, or where moves are limited as many as it has today."""
    cover = fuzzy_cover(study, fuzzy, solver)
    most = np.ones(study.times.site_count)
    if study.rules.max_moves is not None and study.rules.current is not None:
        most = np.maximum(most, study.rules.current)
    capacity = most if study.rules.capacity is None else np.fmin(most, study.rules.capacity)
    placement = site_placement(
        replace(study, rules=replace(study.rules, capacity=capacity)), None, 1
    )
    vehicles, gap, program = fewest_bases(cover, placement, None, cover.greedy(placement), solver)
    vehicles = placement.upper * (vehicles > 0)
    if placement.upper.max() == 1 and vehicles.any():
        same_count = replace(placement, fleet=int(vehicles.sum()))
        vehicles = settle(
            study, study.times.cover(fuzzy.standard), [], same_count, vehicles, solver, cover.holds
        )
    return Solution(Deployment(vehicles), gap, lambda: program)


def fuzzy_cover(study: Study, fuzzy: FuzzyStandard, solver: Solver) -> FuzzyCover:
    fuzzy.check()
    strength = only_columns(fuzzy.strength(study.times), study.allowed)
    servable = strength @ np.ones(strength.shape[1]) >= 1 - TOLERANCE
    condition = tr("at a level of {level}", level=number(fuzzy.level))
    attained = fuzzy.attained(study.times, study.allowed)
    if not servable.any():
        raise InfeasibleError(
            tr(
                "No demand can be reached {condition}, even with every site open: the highest "
                "level anywhere is {best}. Lower LEVEL, or raise the standards.",
                condition=condition,
                best=number(math.floor(attained.max() * 100) / 100),
            )
        )
    warn_left_out(study, servable, condition, solver.monitor)
    if not servable.all():
        lowest = math.floor(attained.min() * 100) / 100
        solver.monitor.warn(
            tr("To include everyone, lower LEVEL to {level}.", level=number(lowest))
            if lowest
            else tr("To include everyone, raise OUTER_STANDARD or add sites near that demand.")
        )
    rows = strength[servable]
    is_crisp = np.bincount(rows.tocoo().row, rows.data < 1, rows.shape[0]) == 0
    return FuzzyCover(sparse.vstack([hardest_rows(rows[is_crisp]), rows[~is_crisp]], format="csr"))


def fewest_bases(
    cover: FuzzyCover, placement: Placement, kept: AtLeast | None, start: Ints, solver: Solver
) -> tuple[Ints, float, Program]:
    program = Program()
    vehicles = placement.add_to(program)
    cover.add(program, vehicles, placement)
    bases = program.block("bases")
    if kept is not None:
        program.constrain(
            "room_for_the_fleet",
            {bases: np.minimum(placement.upper, placement.fleet)},
            placement.fleet,
        )
        add_requirement(program, "keep_expected_cover", vehicles, kept, placement)
        # Implied, but without it the relaxation spreads a fleet over mere fractions of bases.
        assert isinstance(kept.score, CoverScore)
        in_range = AtLeast(
            replace(kept.score, increments=(1.0,)), kept.threshold / sum(kept.score.increments)
        )
        add_requirement(
            program,
            "in_range",
            bases,
            in_range,
            placement.bounded(0 * placement.lower, placement.upper > 0),
        )
    program.minimise(Sum({bases: np.ones(bases.count)}))
    outcome = solver.solve(program, as_start(program, vehicles, start))
    found = start if outcome.values is None else read_vehicles(outcome.values, vehicles)
    if np.count_nonzero(start) <= np.count_nonzero(found) and start.sum() == found.sum():
        found = start
    is_kept = kept is None or kept.is_met(found, ENGINE_TOLERANCE)
    check_answer(
        placement.admits(found) and cover.holds(found) and is_kept and not outcome.infeasible,
        solver,
    )
    count = np.count_nonzero(found)
    return found, relative_gap(count, min(count, math.ceil(max(outcome.bound, 1) - 1e-6))), program
