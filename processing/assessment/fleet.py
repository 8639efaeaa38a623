"""The coverage of the best plan for each size of fleet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ...solvers.arrays import Floats, Ints
from ...solvers.assessment.evaluation import Evaluation, evaluate
from ...solvers.forecast.checks import check_every_pair
from ...solvers.forecast.forecast import Forecast
from ...solvers.forecast.targets import PriorityForecast
from ...solvers.language import tr
from ...solvers.models.fleetcurve import FleetPoint
from ...solvers.models.mexclp import availability
from ...solvers.monitor import Monitor, Silent
from ...solvers.planning.staffing import Staffing, shift_priorities
from ...solvers.study import Deployment
from ..inputs.study import MappedStudy
from .outlook import simulate_plans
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
    simulated: Floats | None  # once the calls are known: the share in time, and its two ends

    @property
    def needed(self) -> list[int]:
        """The row of the smallest fleet that reaches the target in simulation, if any does."""
        if self.simulated is None:
            return []
        return np.flatnonzero(self.simulated[:, 0] >= self.target)[:1].tolist()

    @property
    def is_busy(self) -> bool:
        return bool(np.isfinite(self.busy).any())

    @property
    def achieved(self) -> Floats:
        """The share to which the target applies."""
        return self.expected if self.is_busy else self.covered

    @property
    def enough(self) -> list[int]:
        """The row of the smallest fleet that reaches the target on paper, if any does."""
        return np.flatnonzero(self.achieved >= self.target - 1e-9)[:1].tolist()


def assess_fleets(
    mapped: MappedStudy,
    standard: Standard,
    points: Sequence[FleetPoint],
    target: float,
    monitor: Monitor,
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
    return FleetFigures(
        points,
        standard,
        target,
        plans,
        sizes,
        busy,
        covered,
        expected,
        available,
        _simulated(mapped, standard, plans, monitor) if mapped.inputs.service.rate else None,
    )


def _simulated(
    mapped: MappedStudy, standard: Standard, plans: Sequence[Evaluation | None], monitor: Monitor
) -> Floats:
    """One at a time, so that a long curve holds no more than one run's calls."""
    monitor.step(tr("Simulating"), 0.75, 0.9)
    shares = np.full((len(plans), 3), np.nan)
    if mapped.inputs.times.matrix is not None:
        check_every_pair(mapped.study, [plan.deployment for plan in plans if plan], monitor)
    for row, plan in enumerate(plans):
        monitor.progress(row / len(plans))
        if plan is not None:
            # A fleet that is too small would fill the log with warnings that the curve makes plain.
            (run,) = simulate_plans(mapped, [plan.deployment], standard.minutes[0], Silent(monitor))
            if isinstance(run, Forecast):
                shares[row] = astuple(run.in_time)
    return shares


@dataclass(frozen=True)
class ShiftNeed:
    name: str  # empty for the whole day
    deployment: Deployment
    priorities: Sequence[PriorityForecast]


def shift_needs(
    mapped: MappedStudy, staffing: Staffing, standard: float, monitor: Monitor
) -> list[ShiftNeed]:
    """With figures from other calls than those that chose the fleets."""
    (run,) = simulate_plans(mapped, [staffing.roster], standard, monitor, staffing.service)
    if not isinstance(run, Forecast):
        raise run
    shifts, plans = staffing.service.shifts, staffing.roster.deployments
    if not shifts:
        return [ShiftNeed("", plans[0], run.priorities)]
    return [
        ShiftNeed(shift.name, plans[position], shift_priorities(run, position))
        for position, shift in enumerate(shifts)
    ]
