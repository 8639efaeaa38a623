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

from ..arrays import Floats, Ints, Mask, Sparse
from ..errors import InfeasibleError, PlanningError
from ..exact.answers import ENGINE_TOLERANCE, check_answer, checked_gap, settle
from ..exact.blocks import PARTS, add_requirement, as_start, read_vehicles
from ..exact.everyone import Everyone, warn_left_out, warn_passed_over
from ..exact.forced import warn_forced_bases
from ..exact.reductions import hardest_rows, only_columns
from ..language import number, tr
from ..milp.program import Program, Sum, Variables, diagonal, identity
from ..milp.solver import Solver
from ..monitor import Monitor
from ..placement import Placement, site_placement
from ..search.scores import AtLeast
from ..study import Deployment, Solution, Study
from ..times import TOLERANCE, TravelTimes
from .dsm_requests import check_standards


@dataclass(frozen=True)
class FuzzyStandard:
    standard: float
    outer_standard: float
    level: float
    leave_out: float = 0  # the share of the demand that need not reach the level

    def check(self) -> None:
        check_standards(self.standard, self.outer_standard)
        if not 0 < self.level <= 1:
            raise PlanningError(tr("The level of cover (LEVEL) must be above 0 and at most 1."))

    @property
    def condition(self) -> str:
        return tr("at a level of {level}", level=number(self.level))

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
    """Equation 13. A row is met when the strengths of its bases add up to 1."""

    rows: Sparse
    rule: Everyone  # over the rows

    def add(self, program: Program, vehicles: Variables, placement: Placement) -> None:
        count = vehicles.count
        bases = program.variables("bases", count, upper=placement.upper > 0, integer=True)
        program.constrain("open", {bases: diagonal(placement.upper), vehicles: -identity(count)}, 0)
        program.constrain(
            "holds_a_vehicle", {vehicles: identity(count), bases: -identity(count)}, 0
        )
        terms, optional = {bases: self.rows}, self.rule.optional
        if optional.any():
            passed = program.variables("left_out", optional.sum(), integer=True)
            shares = self.rule.weights[optional] / self.rule.spare * PARTS
            program.constrain("left_out_share", {passed: shares}, at_most=PARTS * (1 + TOLERANCE))
            terms[passed] = identity(len(optional))[:, optional]
        program.constrain("fuzzy_cover", terms, at_least=1 - TOLERANCE)

    def holds(self, vehicles: Ints) -> bool:
        return self.rule.allows(self.rows @ (vehicles > 0).astype(float) < 1 - ENGINE_TOLERANCE)

    def greedy(self, placement: Placement) -> Ints:
        """Today's sites where moves are limited, then the site that makes up most of what lacks."""
        is_base = placement.lower > 0
        if placement.moves is not None:
            is_base |= (placement.moves.members.T @ placement.moves.current > 0) & (
                placement.upper > 0
            )
        rows = self.rows
        lacking = 1 - rows @ is_base.astype(float)
        while (lacking > TOLERANCE).any() and not (is_base.any() and self.holds(is_base)):
            rows, lacking = rows[lacking > TOLERANCE], lacking[lacking > TOLERANCE]
            helps = np.minimum(rows.data, np.repeat(lacking, np.diff(rows.indptr)))
            site = np.where(is_base, -1, np.bincount(rows.indices, helps, len(is_base))).argmax()
            is_base[site] = True
            lacking -= rows[:, site].toarray().ravel()
        return placement.upper * is_base


def solve_fuzzy_cover(study: Study, fuzzy: FuzzyStandard, solver: Solver) -> Solution:
    """A base holds one vehicle, or where moves are limited as many as it has today."""
    cover = fuzzy_cover(study, fuzzy, solver)
    placement = site_placement(study, None)
    vehicles, gap, program = fewest_bases(cover, placement, None, cover.greedy(placement), solver)
    vehicles = placement.upper * (vehicles > 0)
    count = np.count_nonzero(vehicles)
    vehicles = settle(
        study,
        study.times.cover(fuzzy.standard),
        [],
        replace(placement, fleet=int(vehicles.sum())),
        vehicles,
        solver,
        lambda plan: np.count_nonzero(plan) == count and cover.holds(plan),
    )
    warn_of_the_rule(study, fuzzy, placement, vehicles, solver.monitor)
    return Solution(Deployment(vehicles), gap, lambda: program)


def fuzzy_cover(study: Study, fuzzy: FuzzyStandard, solver: Solver) -> FuzzyCover:
    fuzzy.check()
    strength = only_columns(fuzzy.strength(study.times), study.allowed)
    servable = strength @ np.ones(strength.shape[1]) >= 1 - TOLERANCE
    if not servable.any():
        best = fuzzy.attained(study.times, study.allowed).max()
        cause = tr(
            "No demand can be reached {condition}, even with every site open: the highest "
            "level anywhere is {best}.",
            condition=fuzzy.condition,
            best=number(math.floor(best * 100) / 100),
        )
        raise InfeasibleError(f"{cause} {_ways_to_include(study, fuzzy, ~servable)}")
    warn_left_out(study, servable, fuzzy.condition, solver.monitor)
    if not servable.all():
        solver.monitor.warn(_ways_to_include(study, fuzzy, ~servable))
    rows, rule = strength[servable], Everyone.of(study, servable, fuzzy.leave_out)
    is_partial = np.bincount(rows.tocoo().row, rows.data < 1, rows.shape[0]) > 0
    kept = is_partial | rule.optional
    hardest = hardest_rows(rows[~kept])
    # The rows that stand for several points can never be passed over.
    weights = np.append(np.full(hardest.shape[0], 2 * rule.spare), rule.weights[kept])
    rows = sparse.vstack([hardest, rows[kept]], format="csr")
    return FuzzyCover(rows, Everyone(weights, rule.spare))


def _ways_to_include(study: Study, fuzzy: FuzzyStandard, short: Mask) -> str:
    """Each single change under which every point that a site reaches can be served."""
    nearest = study.nearest(study.allowed)[1]
    reached = short & np.isfinite(nearest)
    advice = []
    if reached.any():
        farthest, level = nearest[reached].max(), fuzzy.level
        minutes = number(math.ceil(farthest * 10 - 1e-8) / 10)
        ways = [
            tr("the response standard (STANDARD) at {minutes} minutes", minutes=minutes)
            if math.ceil(farthest * 10 - 1e-8) / 10 <= fuzzy.outer_standard
            else tr(
                "both standards (STANDARD, OUTER_STANDARD) at {minutes} minutes", minutes=minutes
            )
        ]
        if level < 1:  # equation 19, solved for r at the nearest site alone
            outer = math.ceil((farthest - level * fuzzy.standard) / (1 - level) * 10 - 1e-8) / 10
            ways.append(
                tr(
                    "the outer standard (OUTER_STANDARD) at {minutes} minutes",
                    minutes=number(outer),
                )
            )
        lowest = math.floor(fuzzy.attained(study.times, study.allowed)[reached].min() * 100) / 100
        if lowest:
            ways.append(tr("the level of cover (LEVEL) at {level}", level=number(lowest)))
        advice.append(tr("What includes that demand: {ways}.", ways=tr("; or ").join(ways)))
    if (short & ~reached).any():
        advice.append(
            tr(
                "No standard helps {demand}, which no allowed site reaches at all. "
                "Add a site there.",
                demand=study.describe_demand(short & ~reached),
            )
        )
    return " ".join(advice)


def warn_of_the_rule(
    study: Study,
    fuzzy: FuzzyStandard,
    placement: Placement,
    vehicles: Ints,
    monitor: Monitor,
) -> None:
    """Name the demand that the plan passes over, and the bases that it holds for a few."""
    strength = fuzzy.strength(study.times)
    held, possible = (strength @ (one > 0).astype(float) for one in (vehicles, study.allowed))
    passed = (held < 1 - ENGINE_TOLERANCE) & (possible >= 1 - TOLERANCE)
    warn_passed_over(study, passed, fuzzy.condition, monitor)

    def cost(base: int, dependants: Mask) -> str | None:
        without = np.where(np.arange(len(vehicles)) == base, 0, vehicles)
        if not (without.any() and placement.admits(without)):
            return None
        return tr("It is one of the plan's {count} bases.", count=np.count_nonzero(vehicles))

    warn_forced_bases(study, placement, vehicles, strength, fuzzy.condition, cost, monitor)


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
    program.constrain("any_base", {bases: np.ones(bases.count)}, at_least=1)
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
    return found, checked_gap(-count, -math.ceil(max(outcome.bound, 1) - 1e-6), 1), program
