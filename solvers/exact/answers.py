"""What is done with every model's answer: checked, completed, and compared with its bound."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..arrays import Ints, Sparse
from ..errors import PlanningError
from ..language import tr
from ..milp.solver import Solver
from ..monitor import Monitor
from ..placement import Placement
from ..search.descent import descend, fill
from ..search.scores import CoverScore, Score
from ..search.staying import stay_put
from ..search.time_score import TimeScore
from ..study import Study, relative_gap

ENGINE_TOLERANCE = 1e-6  # how far an engine's answer may stray from a row, relative to its scale


@dataclass(frozen=True)
class Best:
    """The best vehicles found, their value, and a value that no plan exceeds."""

    vehicles: Ints
    value: float
    bound: float
    contenders: Placement  # every plan that is at least as good lies within these bounds
    scale: float  # of the values, for telling a fault from rounding

    def gap_of(self, value: float) -> float:
        return checked_gap(value, self.bound, self.scale)


def checked_gap(value: float, bound: float, scale: float) -> float:
    """Higher values are better. A bound that a plan beats is a fault, and proves nothing."""
    if value > bound + 10 * ENGINE_TOLERANCE * scale:
        raise contradiction()
    return relative_gap(value, max(bound, value))


def contradiction() -> PlanningError:
    return PlanningError(
        tr(
            "The search found a plan that it had proven impossible, so its answer cannot be "
            "trusted and nothing was written. Try another engine."
        )
    )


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
    """Place the whole fleet. Ties go by backup cover, then mean time, then today's sites."""
    backup = [] if cover is None else [CoverScore(cover, study.weights, (1.0, 1.0))]
    ranked = [*scores, *backup, TimeScore(study.times, study.weights)]
    vehicles = fill(ranked, placement, vehicles, solver.monitor)
    vehicles = descend(ranked, placement, vehicles, overtime(solver), accepts)
    vehicles = stay_put(ranked, placement, vehicles, overtime(solver), accepts)
    check_answer(placement.admits(vehicles) and vehicles.sum() == placement.fleet, solver)
    return vehicles


def overtime(solver: Solver) -> Callable[[], bool]:
    """Whether the breaking of ties may go on, which it may for a little after the time limit."""
    share = 0.1 * solver.time_limit
    # However many steps ask, they share what lies past the limit.
    left = replace(solver, monitor=Monitor()).seconds_left + max(share, 0.5)
    return replace(solver, time_limit=0).at_least(min(max(left, 0.1), max(share, 2))).has_time
