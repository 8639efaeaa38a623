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
from .outlook import Outlook, comparable_today, has_tiers, simulate_plans, tiers_count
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
    def keeps_today(self) -> bool:
        """Today's vehicles cope with the calls, and the recommended plan is no better."""
        return self.today is not None and not self.today_overload and not beats_today(self.chosen)

    @property
    def today_overload(self) -> str:
        """Why today's vehicles were not simulated, if they were not."""
        return self.today.outlook.overload if self.today and self.today.outlook else ""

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
        outlooks = [*_outlooks(mapped, plans, given, standard.minutes[0], monitor)]
    today = replace(papers[-1], outlook=outlooks[-1]) if given else None
    assessed = {
        name: replace(paper, today=today.planned if today else None, outlook=outlook)
        for name, paper, outlook in zip(plans, papers, outlooks)
    }
    return Comparison(
        assessed, today, recommended or max(assessed, key=lambda name: _merit(assessed[name]))
    )


def _outlooks(
    mapped: MappedStudy,
    plans: Mapping[str, Deployment | Roster],
    today: Deployment | None,
    standard: float,
    monitor: Monitor,
) -> list[Outlook]:
    """One for each plan, and then today's if there is one."""
    service, own = mapped.inputs.service, list(plans.values())
    fit = {
        at: plan for at, plan in enumerate(own) if has_tiers(plan) or not tiers_count(own, service)
    }
    if (kept := comparable_today(today, own, service, monitor)) is not None:
        fit[len(own)] = kept
    runs = dict(zip(fit, simulate_plans(mapped, list(fit.values()), standard, monitor)))
    no_tiers = tr(
        "It does not say which vehicles are ALS, which some calls need, so it is not simulated "
        "beside plans that do. Make it with a model that places ALS and BLS vehicles."
    )
    before, outlooks = runs.get(len(own)), []
    for at, name in enumerate([*plans, *([tr("Today")] if today else [])]):
        run = runs.get(at, no_tiers)
        beside = before if at < len(own) and isinstance(before, Forecast) else None
        if isinstance(run, Forecast):
            outlooks.append(Outlook(run, beside))
            continue
        outlooks.append(Outlook(None, beside, str(run)))
        if at in runs or at < len(own):
            monitor.warn(f"{name}: {run}")
    return outlooks


def figures_of(plan: Assessment) -> Figures:
    paper, outlook, unknown = plan.planned, plan.outlook, Estimate(math.nan, math.nan, math.nan)
    in_time, gain = unknown, unknown
    mean, p90 = paper.mean, percentile(paper.minutes, paper.weights, 0.9)
    if outlook is not None and outlook.plan is not None:
        run = outlook.plan
        in_time, gain = run.in_time, outlook.gain or unknown
        mean, p90 = run.mean.value, run.p90.value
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
