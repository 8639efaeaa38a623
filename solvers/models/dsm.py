"""The double standard model (Gendreau, Laporte and Semet, 1997), as used for Tijuana and Sivas.

    maximise    sum_i d_i x_i2                                  equation 1
    subject to  sum_j delta_ij y_j >= 1                         2  outer_standard
                sum_i d_i x_i1 >= alpha sum_i d_i               3  alpha
                sum_j gamma_ij y_j >= x_i1 + x_i2               4  inner_cover
                x_i2 <= x_i1                                    5  once_before_twice
                sum_j y_j = p,  y_j <= p_j                      6, 7
                sum_i z_ij <= w_j y_j,  sum_j z_ij = d_i        8, 9  with vehicle capacities w_j

gamma and delta say which sites meet the inner and the outer standard. They come from times
in Tijuana and from reliabilities in Sivas. Equation numbers follow Torres and others (2018).
A share that may be left out loosens equations 2 and 9 by that much demand.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse
from ..exact.answers import settle
from ..exact.blocks import PARTS, add_at_least, add_requirement, open_rows
from ..exact.covering import CoverModel, maximise
from ..exact.everyone import Everyone
from ..exact.reductions import merged, only_columns, without_dominated_sites
from ..exact.setcover import meeting
from ..milp.engine import Request
from ..milp.program import Program, Sum, Variables, diagonal, identity, membership
from ..milp.scipy_engine import simplex
from ..milp.solver import Solver
from ..placement import Placement
from ..search.scores import AtLeast, CoverScore
from ..study import Deployment, Solution, Study


@dataclass(frozen=True)
class DoubleStandard:
    """`inner` and `outer` are 0/1 matrices of demand by sites, and `outer` contains `inner`."""

    study: Study
    inner: Sparse
    outer: Sparse
    alpha: float
    vehicle_capacity: Floats | float | None = None  # one for all sites, or one a site
    leave_out: float = 0

    @cached_property
    def servable(self) -> Mask:
        """The demand that some allowed site reaches within the outer standard."""
        return self.outer @ self.study.allowed.astype(float) > 0

    @cached_property
    def rule(self) -> Everyone:
        return Everyone.of(self.study, self.servable, self.leave_out)

    @cached_property
    def outer_needs(self) -> list[AtLeast]:
        return self.rule.needs(only_columns(self.outer[self.servable], self.study.allowed))

    @cached_property
    def once(self) -> CoverScore:
        return CoverScore(*merged(only_columns(self.inner, self.study.allowed), self.study.weights))

    @cached_property
    def twice(self) -> CoverScore:
        return CoverScore(self.once.cover, self.once.weights, (0.0, 1.0))

    @cached_property
    def enough_once(self) -> AtLeast:
        return AtLeast(self.once, self.alpha * self.study.total)

    @cached_property
    def _loads(self) -> tuple[Sparse, Floats, Floats]:
        """The sites that may take each load, the loads, and what a vehicle at each site takes."""
        cover, weights = merged(only_columns(self.outer, self.study.allowed), self.study.weights)
        takes = np.fmin(
            np.asarray(self.vehicle_capacity, float), np.full(cover.shape[1], weights.sum())
        )
        return cover, weights / self._part, takes / self._part

    @property
    def _part(self) -> float:
        return self.study.total / PARTS

    @cached_property
    def _fits(self) -> dict[bytes, bool]:
        """Local search meets the same plan again and again."""
        return {}

    def add_outer_rules(self, program: Program, vehicles: Variables, placement: Placement) -> None:
        """Equations 2, 8 and 9."""
        meeting(self.outer_needs, "outer_standard")(program, vehicles, placement)
        if self.vehicle_capacity is None:
            return
        cover, loads, takes = self._loads
        pairs = only_columns(cover, placement.upper > 0).tocoo()
        # An engine may call a tiny load impossible if it is boxed in from both sides.
        shared = program.variables("shared", pairs.nnz, upper=loads[pairs.row] + 1)
        taken = {shared: membership(pairs.col, vehicles.count), vehicles: -diagonal(takes)}
        program.constrain("vehicle_capacity", taken, at_most=0)
        given = {shared: membership(pairs.row, len(loads))}
        if self.rule.spare:
            passed = program.variables("left_out", len(loads), upper=loads + 1)
            spare = self.rule.spare / self._part
            program.constrain("left_out_share", {passed: np.ones(len(loads))}, at_most=spare)
            given[passed] = identity(len(loads))
        program.constrain("all_demand_shared", given, at_least=loads)

    def add_all_rules(self, program: Program, vehicles: Variables, placement: Placement) -> None:
        """Everything but the objective."""
        self.add_outer_rules(program, vehicles, placement)
        add_requirement(program, "alpha", vehicles, self.enough_once, placement)

    def has_capacity(self, vehicles: Ints) -> bool:
        if self.vehicle_capacity is None:
            return True
        key = vehicles.tobytes()
        if key not in self._fits:
            program, fixed = Program(), Placement(vehicles, vehicles, int(vehicles.sum()))
            self.add_outer_rules(program, fixed.add_to(program), fixed)
            self._fits[key] = simplex(Request(program.matrices(), np.inf, 0)).values is not None
        return self._fits[key]

    def formulate(self, placement: Placement) -> tuple[Program, Variables]:
        program = Program()
        vehicles = placement.add_to(program)
        self.add_outer_rules(program, vehicles, placement)
        rows = open_rows(self.once.cover, self.once.weights, placement, depth=2)
        count, is_new = len(rows.weights), rows.held == 0
        once = program.variables("once", count, lower=rows.held)
        twice = program.variables("twice", count, upper=rows.held + rows.room >= 2, integer=True)
        both = {vehicles: rows.cover, once: -identity(count), twice: -identity(count)}
        program.constrain("inner_cover", both, at_least=rows.offset - rows.held)
        program.constrain("once_before_twice", {once: identity(count), twice: -identity(count)}, 0)
        covered = Sum({once: rows.weights * is_new}, self.once.value(placement.lower))
        add_at_least(program, "alpha", covered, self.enough_once.threshold, self.once.scale)
        program.maximise(Sum({twice: rows.weights}, self.twice.value(placement.lower)))
        return program, vehicles


def solve_double_standard(
    model: DoubleStandard, placement: Placement, solver: Solver, start: Ints | None = None
) -> Solution | None:
    """None if no plan meets the request."""
    needs = [*model.outer_needs, model.enough_once]
    useful = placement
    if model.vehicle_capacity is None:
        both = sparse.vstack([need.score.cover for need in needs], format="csr")
        useful = without_dominated_sites(both, placement, depth=2)
    search = CoverModel(model.twice, model.formulate, needs, model.has_capacity)
    best = maximise(
        search, useful, solver, start if start is not None and useful.admits(start) else None
    )
    if best is None:
        return None
    placed = settle(
        model.study,
        model.inner,
        [*needs, model.twice],
        placement,
        best.vehicles,
        solver,
        model.has_capacity,
    )
    gap = best.gap_of(model.twice.value(placed))
    return Solution(Deployment(placed), gap, lambda: model.formulate(placement)[0])
