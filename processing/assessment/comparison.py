"""Several plans and today's vehicles, by one standard and on the same calls."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...solvers.assessment.equity import percentile
from ...solvers.forecast.fleet import Roster
from ...solvers.forecast.forecast import Forecast
from ...solvers.forecast.intervals import Estimate
from ...solvers.language import tr
from ...solvers.monitor import Monitor
from ...solvers.study import Deployment
from ..inputs.study import MappedStudy
from .moves import moves_of
from .outlook import Outlook, simulate_plans
from .plan import Assessment, Standard, assess


@dataclass(frozen=True)
class Comparison:
    plans: Mapping[str, Assessment]  # by name; each holds today's figures too, if there are any
    today: Assessment | None
    recommended: str

    @property
    def chosen(self) -> Assessment:
        return self.plans[self.recommended]

    @property
    def rows(self) -> list[tuple[str, Assessment]]:
        """The plans in their order, and then today."""
        return [*self.plans.items(), *([(tr("Today"), self.today)] if self.today else [])]


@dataclass(frozen=True)
class Figures:
    """NaN where there is none. The times are simulated ones once the calls are known."""

    vehicles: int
    covered: float
    in_time: Estimate
    gain: Estimate  # in `in_time`, over today
    mean: float
    p90: float
    moves: int | None


def compare(
    mapped: MappedStudy,
    plans: Mapping[str, Deployment | Roster],
    standard: Standard,
    monitor: Monitor,
    recommended: str | None = None,
) -> Comparison:
    """Unless it is given, the plan that reaches the most in time is the recommended one."""
    given = mapped.study.today
    given = given if given is not None and given.vehicles.any() else None
    every = [*plans.values(), *([given] if given else [])]
    papers = [assess(monitor, mapped, _largest(one), standard, simulate=False) for one in every]
    outlooks: list[Outlook | None] = [None] * len(every)
    if mapped.inputs.service.rate:
        monitor.step(tr("Simulating"), 0.5, 0.9)
        runs = simulate_plans(mapped, every, standard.minutes[0], monitor)
        before = runs[-1] if given and isinstance(runs[-1], Forecast) else None
        for at, (name, run) in enumerate(zip([*plans, tr("Today")], runs)):
            beside = before if at < len(plans) else None
            outlooks[at] = (
                Outlook(run, beside)
                if isinstance(run, Forecast)
                else Outlook(None, beside, str(run))
            )
            if not isinstance(run, Forecast):
                monitor.warn(f"{name}: {run}")
    today = replace(papers[-1], outlook=outlooks[-1]) if given else None
    assessed = {
        name: replace(paper, today=today.planned if today else None, outlook=outlook)
        for name, paper, outlook in zip(plans, papers, outlooks)
    }
    return Comparison(
        assessed, today, recommended or max(assessed, key=lambda name: _merit(assessed[name]))
    )


def figures_of(plan: Assessment) -> Figures:
    paper, outlook, unknown = plan.planned, plan.outlook, Estimate(math.nan, math.nan, math.nan)
    in_time, gain = unknown, unknown
    mean, p90 = paper.mean, percentile(paper.minutes, paper.weights, 0.9)
    if outlook is not None and outlook.plan is not None:
        run = outlook.plan
        in_time, gain, mean, p90 = (
            run.in_time,
            outlook.gain or unknown,
            run.mean.value,
            run.p90.value,
        )
    elif outlook is not None:
        mean = p90 = math.nan  # never a figure on paper among simulated ones
    moved = None
    if plan.today is not None:
        moved = sum(move.origin is not None for move in moves_of(plan))
    vehicles = int(paper.deployment.vehicles.sum())
    return Figures(vehicles, paper.covered() / paper.total, in_time, gain, mean, p90, moved)


def deployments_of(plan: Assessment) -> dict[str, Deployment]:
    """By the name of the shift, which is empty for a plan for the whole day."""
    run = plan.outlook.plan if plan.outlook else None
    if run is None or len(run.roster.deployments) == 1:
        return {"": plan.planned.deployment}
    return {shift.name: one for shift, one in zip(run.service.shifts, run.roster.deployments)}


def beats_today(plan: Assessment) -> bool:
    """Beyond doubt, where that was simulated."""
    outlook = plan.outlook
    if outlook is None:
        return plan.today is not None and plan.planned.covered() > plan.today.covered()
    return outlook.plan is not None and (outlook.gain is None or outlook.gain.low > 0)


def _merit(plan: Assessment) -> tuple[float, ...]:
    own = figures_of(plan)
    share = own.covered if plan.outlook is None else own.in_time.value
    return (*np.nan_to_num([share, -own.mean], nan=-np.inf).tolist(), -(own.moves or 0))


def _largest(plan: Deployment | Roster) -> Deployment:
    """On paper, a plan by shift is judged by its largest fleet."""
    return (
        plan
        if isinstance(plan, Deployment)
        else max(plan.deployments, key=lambda one: one.vehicles.sum())
    )
