"""The one way in which every covering model is solved.

1. Tabu search finds a good plan.
2. The linear relaxation bounds the optimum, and closes the sites that cannot beat the plan.
3. Where much is still open, the plan is improved one neighbourhood at a time.
4. The engine searches what is left, exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Sparse
from ..errors import PlanningError
from ..language import number, tr
from ..milp.program import Program, Sum, Variables
from ..milp.solver import Solver, out_of_time
from ..placement import Placement
from ..search.descent import descend, fill
from ..search.scores import AtLeast, Blend, CoverScore, Score, TimeScore
from ..search.tabu import tabu_search
from ..study import Study, relative_gap
from .blocks import as_start, read_vehicles

ENGINE_TOLERANCE = 1e-6  # how far an engine's answer may stray from a row, relative to its scale
_PENALTY = 20.0  # what search pays for a shortfall, beside the same share of the objective


@dataclass(frozen=True)
class CoverModel:
    """Maximise a cover score under requirements. `formulate` states the same as a program."""

    objective: CoverScore
    formulate: Callable[[Placement], tuple[Program, Variables]]
    requirements: Sequence[AtLeast] = ()
    other_rule: Callable[[Ints], bool] = lambda vehicles: True

    @property
    def guide(self) -> Score:
        """The objective, less a penalty for each requirement that is missed."""
        if not self.requirements:
            return self.objective
        scale = _PENALTY * self.objective.scale
        penalties = [(scale / (need.scale or 1), need) for need in self.requirements]
        return Blend([(1.0, self.objective), *penalties])

    def accepts(self, vehicles: Ints, tolerance: float = 1e-9) -> bool:
        met = all(need.is_met(vehicles, tolerance) for need in self.requirements)
        return met and self.other_rule(vehicles)


@dataclass(frozen=True)
class Best:
    """The best vehicles found, their value, and a value that no plan exceeds."""

    vehicles: Ints
    value: float
    bound: float
    contenders: Placement  # every plan that is at least as good lies within these bounds

    def gap_of(self, value: float) -> float:
        return relative_gap(value, max(self.bound, value))


def maximise(
    model: CoverModel, placement: Placement, solver: Solver, start: Ints | None = None
) -> Best | None:
    """The best plan, or None if there is proven to be none."""
    objective = model.objective
    bound = objective.value(placement.upper)
    first = _first_plan(model, placement, solver) if start is None else start
    if first is None:
        return None
    vehicles = _search(model, placement, first, solver.portion(0.2), bound, patience=30)

    def is_settled() -> bool:
        if vehicles is None:
            return False
        value = objective.value(vehicles)
        return relative_gap(value, max(bound, value)) <= solver.max_gap

    if vehicles is not None and not is_settled():
        vehicles, bound, placement = _tighten(
            model, placement, vehicles, bound, solver, is_last=False
        )
    if not is_settled() and (vehicles is None or solver.has_time()):
        if vehicles is not None:
            solver.monitor.log(
                tr(
                    "Local search reached {value}, and no plan exceeds {bound}. "
                    "Searching {sites} sites exactly.",
                    value=number(objective.value(vehicles)),
                    bound=number(bound),
                    sites=placement.free.sum(),
                )
            )
        found, proven = solve_exactly(model, placement, solver, vehicles)
        if found is None and vehicles is None:
            if proven == -np.inf:
                return None
            raise out_of_time()
        vehicles = _better(objective, vehicles, found)
        bound = min(bound, proven)
    assert vehicles is not None
    return Best(vehicles, objective.value(vehicles), bound, placement)


def solve_exactly(
    model: CoverModel, placement: Placement, solver: Solver, start: Ints | None
) -> tuple[Ints | None, float]:
    """The engine's plan, checked against the model, and its bound."""
    program, block = model.formulate(placement)
    outcome = solver.solve(program, as_start(program, block, start))
    if outcome.values is None:
        return None, np.inf if outcome.infeasible and start is not None else outcome.bound
    found = read_vehicles(outcome.values, block)
    check_answer(placement.admits(found) and model.accepts(found, ENGINE_TOLERANCE), solver)
    value = model.objective.value(found)
    rounding = outcome.proven and outcome.bound - value <= ENGINE_TOLERANCE * model.objective.scale
    return found, value if rounding else outcome.bound


def check_answer(holds: bool, solver: Solver) -> None:
    """Never hand on a plan that breaks its own constraints."""
    if not holds:
        raise PlanningError(
            tr(
                "{engine} returned a plan that breaks a constraint, so nothing was written. "
                "Try another engine.",
                engine=solver.engine.name,
            )
        )


def settle(
    study: Study,
    cover: Sparse | None,
    scores: Sequence[Score],
    placement: Placement,
    vehicles: Ints,
    solver: Solver,
    accepts: Callable[[Ints], bool] = lambda vehicles: True,
) -> Ints:
    """Place the whole fleet. Where `scores` do not care, go by backup cover, then mean time."""
    backup = [] if cover is None else [CoverScore(cover, study.weights, (1.0, 1.0))]
    ranked = [*scores, *backup, TimeScore(study.times, study.weights)]
    vehicles = fill(ranked, placement, vehicles, solver.monitor)
    extra = solver.renewed().portion(0.1).at_least(2)
    vehicles = descend(ranked, placement, vehicles, extra.has_time, accepts)
    check_answer(placement.admits(vehicles) and vehicles.sum() == placement.fleet, solver)
    return vehicles


def any_plan(placement: Placement, worth: Floats, solver: Solver) -> Ints | None:
    """Vehicles that meet the placement's rules, at sites of high worth. None if there are none."""
    program = Program()
    block = placement.add_to(program)
    program.maximise(Sum({block: worth}))
    outcome = replace(solver.renewed().at_least(10), max_gap=0.1).solve(program)
    if outcome.values is None and not outcome.infeasible:
        raise out_of_time()
    return None if outcome.values is None else read_vehicles(outcome.values, block)


def _first_plan(model: CoverModel, placement: Placement, solver: Solver) -> Ints | None:
    if placement.quotas:
        return any_plan(placement, model.objective.gains(placement.lower), solver)
    return fill([model.guide], placement, placement.lower, solver.monitor)


def _search(
    model: CoverModel,
    placement: Placement,
    start: Ints,
    solver: Solver,
    ceiling: float,
    patience: int,
) -> Ints | None:
    return tabu_search(
        model.guide, placement, start, patience, solver.has_time, model.accepts, ceiling
    )


def _tighten(
    model: CoverModel,
    placement: Placement,
    vehicles: Ints,
    bound: float,
    solver: Solver,
    is_last: bool,
) -> tuple[Ints, float, Placement]:
    objective = model.objective
    program, block = model.formulate(placement)
    matrices = program.matrices()
    relaxation = solver.relax(matrices)
    bound = min(bound, -relaxation.bound)
    lower, upper = relaxation.narrowed(matrices, -objective.value(vehicles))
    return vehicles, bound, placement.bounded(lower[block.span], upper[block.span])


def _better(score: Score, held: Ints | None, found: Ints | None) -> Ints | None:
    """The plan already held wins a tie, so that the engine does not decide between equals."""
    if held is None or found is None:
        return found if held is None else held
    return found if score.value(found) > score.value(held) + 1e-12 * score.scale else held
