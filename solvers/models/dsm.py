"""The double standard model (Gendreau, Laporte and Semet, 1997), as used for Tijuana and Sivas.

    maximise    sum_i d_i x_i2                                  equation 1
    subject to  sum_j delta_ij y_j >= 1                         2  outer_standard
                sum_i d_i x_i1 >= alpha sum_i d_i               3  alpha
                sum_j gamma_ij y_j >= x_i1 + x_i2               4  inner_cover
                x_i2 <= x_i1                                    5  once_before_twice
                sum_j y_j = p,  y_j <= p_j                      6, 7
                sum_i z_ij <= w y_j,  sum_j z_ij = d_i          8, 9  with a vehicle capacity w

gamma and delta say which sites meet the inner and the outer standard. They come from times
in Tijuana and from reliabilities in Sivas. Equation numbers follow Torres and others (2018).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse
from ..exact.answers import settle
from ..exact.blocks import add_cover_all, add_requirement, open_rows
from ..exact.covering import CoverModel, maximise
from ..exact.reductions import hardest_rows, merged, only_columns, without_dominated_sites
from ..milp.engine import Request
from ..milp.program import Program, Sum, Variables, identity, membership
from ..milp.scipy_engine import simplex
from ..milp.solver import Solver
from ..placement import Placement
from ..search.scores import AtLeast, CoverScore, everyone
from ..study import Deployment, Solution, Study


@dataclass(frozen=True)
class DoubleStandard:
    """`inner` and `outer` are 0/1 matrices of demand by sites, and `outer` contains `inner`."""

    study: Study
    inner: Sparse
    outer: Sparse
    alpha: float
    vehicle_capacity: float | None = None

    @cached_property
    def servable(self) -> Mask:
        """The demand that some allowed site reaches within the outer standard."""
        return self.outer @ self.study.allowed.astype(float) > 0

    @cached_property
    def outer_rows(self) -> Sparse:
        return hardest_rows(only_columns(self.outer[self.servable], self.study.allowed))

    @cached_property
    def once(self) -> CoverScore:
        return CoverScore(*merged(only_columns(self.inner, self.study.allowed), self.study.weights))

    @cached_property
    def twice(self) -> CoverScore:
        return CoverScore(self.once.cover, self.once.weights, (0.0, 1.0))

    @property
    def needed_once(self) -> float:
        return self.alpha * self.study.total

    @cached_property
    def _loads(self) -> tuple[Sparse, Floats]:
        """The demand to share out, in vehicle loads, and the sites that may take it."""
        assert self.vehicle_capacity is not None
        cover, weights = merged(only_columns(self.outer, self.study.allowed), self.study.weights)
        return cover, weights / self.vehicle_capacity

    def add_outer_rules(self, program: Program, vehicles: Variables, placement: Placement) -> None:
        """Equations 2, 8 and 9."""
        add_cover_all(program, "outer_standard", vehicles, self.outer_rows, placement)
        if self.vehicle_capacity is None:
            return
        cover, loads = self._loads
        pairs = only_columns(cover, placement.upper > 0).tocoo()
        shared = program.variables("shared", pairs.nnz, upper=loads[pairs.row])
        taken = {shared: membership(pairs.col, vehicles.count), vehicles: -identity(vehicles.count)}
        program.constrain("vehicle_capacity", taken, at_most=0)
        program.constrain(
            "all_demand_shared", {shared: membership(pairs.row, len(loads))}, loads, loads
        )

    def add_all_rules(self, program: Program, vehicles: Variables, placement: Placement) -> None:
        """Everything but the objective."""
        self.add_outer_rules(program, vehicles, placement)
        add_requirement(program, "alpha", vehicles, AtLeast(self.once, self.needed_once), placement)

    def has_capacity(self, vehicles: Ints) -> bool:
        if self.vehicle_capacity is None:
            return True
        program, fixed = Program(), Placement(vehicles, vehicles, int(vehicles.sum()))
        self.add_outer_rules(program, fixed.add_to(program), fixed)
        return simplex(Request(program.matrices(), np.inf, 0)).values is not None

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
        program.constrain_sum("alpha", covered, self.needed_once - 1e-9 * self.study.total)
        program.maximise(Sum({twice: rows.weights}, self.twice.value(placement.lower)))
        return program, vehicles


def solve_double_standard(
    model: DoubleStandard, placement: Placement, solver: Solver, start: Ints | None = None
) -> Solution | None:
    """None if no plan meets the request."""
    needs = [everyone(model.outer_rows), AtLeast(model.once, model.needed_once)]
    useful = placement
    if model.vehicle_capacity is None:
        both = sparse.vstack([model.once.cover, model.outer_rows], format="csr")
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
