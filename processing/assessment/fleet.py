"""The coverage of the best plan for each size of fleet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...solvers.arrays import Floats, Ints
from ...solvers.assessment.evaluation import Evaluation, evaluate
from ...solvers.models.fleetcurve import FleetPoint
from ...solvers.models.mexclp import availability
from ..inputs.study import MappedStudy
from .plan import Standard


@dataclass(frozen=True)
class FleetFigures:
    """Each array has a value for each size, and NaN where there is none."""

    points: Sequence[FleetPoint]
    standard: Standard
    target: float
    plans: Sequence[Evaluation | None]
    sizes: Ints
    busy: Floats
    covered: Floats
    expected: Floats
    available: Floats

    @property
    def is_busy(self) -> bool:
        return bool(np.isfinite(self.busy).any())

    @property
    def achieved(self) -> Floats:
        """The share to which the target applies."""
        return self.expected if self.is_busy else self.covered

    @property
    def enough(self) -> list[int]:
        """The row of the smallest fleet that reaches the target, if any does."""
        return np.flatnonzero(self.achieved >= self.target - 1e-9)[:1].tolist()


def assess_fleets(
    mapped: MappedStudy, standard: Standard, points: Sequence[FleetPoint], target: float
) -> FleetFigures:
    total = mapped.study.total
    plans = [
        evaluate(mapped.study, point.solution.deployment, standard.rule) if point.solution else None
        for point in points
    ]
    sizes = np.array([point.vehicles for point in points])
    busy = np.array([np.nan if point.busy is None else point.busy for point in points])
    is_busy = bool(np.isfinite(busy).any())
    covered = np.array([plan.covered() / total if plan else np.nan for plan in plans])
    expected = np.array(
        [
            plan.expected(one) / total if plan and is_busy else np.nan
            for plan, one in zip(plans, busy)
        ]
    )
    available = np.array(
        [availability(one, size) if one < 1 else np.nan for one, size in zip(busy, sizes)]
    )
    return FleetFigures(points, standard, target, plans, sizes, busy, covered, expected, available)
