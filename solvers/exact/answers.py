"""What is done with every model's answer: checked, completed, and compared with its bound."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..arrays import Ints, Sparse
from ..errors import PlanningError
from ..language import tr
from ..milp.solver import Solver
from ..placement import Placement
from ..search.descent import descend, fill
from ..search.scores import CoverScore, Score, TimeScore
from ..study import Study, relative_gap

ENGINE_TOLERANCE = 1e-6  # how far an engine's answer may stray from a row, relative to its scale


@dataclass(frozen=True)
class Best:
    """The best vehicles found, their value, and a value that no plan exceeds."""

    vehicles: Ints
    value: float
    bound: float
    contenders: Placement  # every plan that is at least as good lies within these bounds

    def gap_of(self, value: float) -> float:
        return relative_gap(value, max(self.bound, value))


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
