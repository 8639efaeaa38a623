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

from ..arrays import Ints, Mask, Sparse
from ..errors import InfeasibleError
from ..exact.answers import ENGINE_TOLERANCE, check_answer, checked_gap, settle
from ..exact.blocks import PARTS, add_requirement, as_start, read_vehicles
from ..exact.everyone import Everyone, warn_left_out
from ..exact.reductions import hardest_rows, only_columns, weakest_rows
from ..language import number, rounded_down, tr
from ..milp.program import Program, Sum, Variables, diagonal, identity
from ..milp.solver import Solver
from ..placement import Placement, site_placement
from ..search.scores import AtLeast
from ..search.weighting import thinned
from ..study import Deployment, Solution, Study
from ..times import TOLERANCE
from .fuzzy_standard import FuzzyStandard, warn_of_the_rule, ways_to_include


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

    def first_plan(self, placement: Placement, solver: Solver) -> Ints:
        """By local search, which keeps today's sites where moves are limited."""
        fixed = (placement.lower > 0) | (placement.held_today & (placement.upper > 0))
        is_base = self._greedy(fixed)
        solver.show(placement.upper * is_base)
        worth = self.rule.weights if self.rule.spare else np.ones(len(self.rule.weights))
        is_base = thinned(self.rows, worth, is_base, fixed, self.holds, solver.has_time)
        return placement.upper * is_base

    def _greedy(self, fixed: Mask) -> Mask:
        """Each further base at the site that makes up most of what lacks."""
        is_base, rows = fixed.copy(), self.rows
        lacking = 1 - rows @ is_base.astype(float)
        while (lacking > TOLERANCE).any() and not (is_base.any() and self.holds(is_base)):
            rows, lacking = rows[lacking > TOLERANCE], lacking[lacking > TOLERANCE]
            helps = np.minimum(rows.data, np.repeat(lacking, np.diff(rows.indptr)))
            site = np.where(is_base, -1, np.bincount(rows.indices, helps, len(is_base))).argmax()
            is_base[site] = True
            lacking -= rows[:, site].toarray().ravel()
        return is_base


def solve_fuzzy_cover(study: Study, fuzzy: FuzzyStandard, solver: Solver) -> Solution:
    """A base holds one vehicle, or where moves are limited as many as it has today."""
    cover = fuzzy_cover(study, fuzzy, solver)
    placement = site_placement(study, None)
    start = cover.first_plan(placement, solver.showing().portion(0.3))
    vehicles, gap, program = fewest_bases(cover, placement, None, start, solver)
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
            best=number(rounded_down(best, 2)),
        )
        raise InfeasibleError(f"{cause} {ways_to_include(study, fuzzy, ~servable)}")
    warn_left_out(study, servable, fuzzy.condition, solver.monitor)
    if not servable.all():
        solver.monitor.warn(ways_to_include(study, fuzzy, ~servable))
    rows, rule = strength[servable], Everyone.of(study, servable, fuzzy.leave_out)
    is_partial = np.bincount(rows.tocoo().row, rows.data < 1, rows.shape[0]) > 0
    kept = rule.optional
    whole, partial = hardest_rows(rows[~kept & ~is_partial]), rows[~kept & is_partial]
    hardest = weakest_rows(
        sparse.vstack([whole, partial], format="csr"), solver.portion(0.2).has_time
    )
    # The rows that stand for several points can never be passed over.
    weights = np.append(np.full(hardest.shape[0], 2 * rule.spare), rule.weights[kept])
    rows = sparse.vstack([hardest, rows[kept]], format="csr")
    return FuzzyCover(rows, Everyone(weights, rule.spare))


def formulate(cover: FuzzyCover, placement: Placement, kept: AtLeast | None) -> Program:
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
    return program


def fewest_bases(
    cover: FuzzyCover, placement: Placement, kept: AtLeast | None, start: Ints, solver: Solver
) -> tuple[Ints, float, Program]:
    solver.showing().show(start)
    program = formulate(cover, placement, kept)
    vehicles = program.block("vehicles")
    outcome = solver.solve(program, as_start(program, vehicles, start))
    if outcome.infeasible and kept is not None:
        # An optimum that must be kept leaves no room, and an engine's rounding can lose it.
        looser = replace(kept, threshold=kept.threshold - ENGINE_TOLERANCE / 4 * kept.scale)
        program = formulate(cover, placement, looser)
        outcome = solver.solve(program, as_start(program, vehicles, start))
    found = start if outcome.values is None else read_vehicles(outcome.values, vehicles)
    if np.count_nonzero(start) <= np.count_nonzero(found):  # not every engine takes a start
        found = start
    is_kept = kept is None or kept.is_met(found, ENGINE_TOLERANCE)
    check_answer(placement.admits(found) and cover.holds(found) and is_kept, solver)
    count = np.count_nonzero(found)
    # `start` is a plan, so an engine that calls the program infeasible has proven nothing.
    bound = 1 if outcome.infeasible else math.ceil(max(outcome.bound, 1) - 1e-6)
    return found, checked_gap(-count, -bound, 1), program
