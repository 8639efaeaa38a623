"""What a plan and today's vehicles achieve on the same simulated calls."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.assessment.evaluation import by_district
from ...solvers.forecast.assumptions import assumptions
from ...solvers.forecast.calls import expected_calls
from ...solvers.forecast.checks import OverloadedError, check_every_pair
from ...solvers.forecast.fleet import Roster
from ...solvers.forecast.forecast import CALL_COUNT, Forecast, forecast
from ...solvers.forecast.intervals import Estimate
from ...solvers.forecast.service import Service
from ...solvers.language import percent, tr
from ...solvers.monitor import Monitor
from ...solvers.planning import trial
from ...solvers.planning.goals import Goal
from ...solvers.study import Deployment
from ..inputs.study import MappedStudy

NOTICEABLE = 0.5  # minutes by which a mean response must grow to count as slower


@dataclass(frozen=True)
class Outlook:
    plan: Forecast | None  # None where the fleet is overloaded
    today: Forecast | None
    overload: str = ""  # why there is no forecast of the plan
    goal: Goal = Goal.IN_TIME

    @cached_property
    def gain(self) -> Estimate | None:
        """Over today: in the share reached in time, or without a standard in mean minutes."""
        if self.plan is None or self.today is None:
            return None
        return (self.plan.gain_over if has_standard(self.plan) else self.plan.mean_gain_over)(
            self.today
        )

    @cached_property
    def progress(self) -> Estimate | None:
        """The gain that says whether the plan is better: that in its goal, where it has one."""
        if self.plan is None or self.today is None:
            return None
        if self.goal is Goal.IN_TIME and has_standard(self.plan):
            return self.gain
        # This mean counts a call that nobody answers, so abandoning an island is no gain.
        goal = Goal.MEAN if self.goal is Goal.IN_TIME else self.goal
        return trial.gain(goal, self.plan, self.today)


def has_standard(run: Forecast) -> bool:
    """Without one, only minutes can be compared."""
    return all(math.isfinite(one.standard_or(run.standard)) for one, _ in run.service.classes)


def simulate_plans(
    mapped: MappedStudy,
    plans: Sequence[Deployment | Roster],
    standard: float,
    monitor: Monitor,
    service: Service | None = None,
) -> list[Forecast | OverloadedError]:
    """Each on the same calls, or why its fleet cannot cope. `service` replaces the study's."""
    inputs = mapped.inputs
    # Fuzzy times are a way to choose a plan, and no forecast of its trips.
    study = replace(mapped.study, times=mapped.unadjusted or mapped.study.times)
    if inputs.times.matrix is not None:
        check_every_pair(study, plans, monitor)
    run = partial(
        forecast,
        study,
        service or inputs.service,
        standard=standard,
        monitor=monitor,
        seed=inputs.seed,
        calls=CALL_COUNT,
        hospitals=mapped.hospitals,
    )

    def alone(plan: Deployment | Roster) -> Forecast | OverloadedError:
        try:
            return run([plan])[0]
        except OverloadedError as error:
            return error

    try:
        return list(run(plans))
    except OverloadedError:
        return [alone(plan) for plan in plans]


def has_tiers(plan: Deployment | Roster) -> bool:
    deployments = [plan] if isinstance(plan, Deployment) else plan.deployments
    return all(one.als is not None for one in deployments)


def tiers_count(plans: Sequence[Deployment | Roster], service: Service) -> bool:
    """If so, a fleet that names no tiers cannot stand beside these plans.

    As all ALS it would win unfairly, and to drop their tiers would flatter and reorder the plans.
    """
    return any(one.needs_als for one in service.priorities) and any(map(has_tiers, plans))


def comparable_today(
    today: Deployment | None,
    plans: Sequence[Deployment | Roster],
    service: Service,
    monitor: Monitor,
) -> Deployment | None:
    """None, with a warning, if it cannot be simulated beside these plans."""
    if today is None or not today.vehicles.any() or not tiers_count(plans, service):
        return today
    if today.als is not None and today.als.any():
        return today
    monitor.warn(
        tr("None of today's vehicles is ALS, which some calls need, so today cannot be simulated.")
        + " "
        + tr("Choose the field that says how many are (CURRENT_ALS_FIELD).")
    )
    return None


def look_ahead(
    mapped: MappedStudy,
    plan: Deployment | Roster,
    today: Deployment | None,
    standard: float,
    monitor: Monitor,
    service: Service | None = None,
    goal: Goal = Goal.IN_TIME,
) -> Outlook:
    """`standard` is infinite where there is none."""
    monitor.step(tr("Simulating"), 0.85, 0.9)
    today = comparable_today(today, [plan], service or mapped.inputs.service, monitor)
    plans = [plan, today] if today is not None and today.vehicles.any() else [plan]
    runs = simulate_plans(mapped, plans, standard, monitor, service)
    planned, before = runs[0], runs[1] if len(runs) > 1 else None
    if isinstance(before, OverloadedError):
        monitor.warn(tr("Today's vehicles cannot be simulated.") + f" {before}")
        before = None
    if isinstance(planned, OverloadedError):
        monitor.warn(str(planned))
        return Outlook(None, before, str(planned))
    for text in assumptions(planned):
        monitor.note(text)
    outlook = Outlook(planned, before, goal=goal)
    if outlook.progress is not None and not outlook.progress.low > 0:
        advice = tr("Do not move vehicles on the strength of its figures on paper.")
        if today and all(
            np.array_equal(one.vehicles, today.vehicles) for one in planned.roster.deployments
        ):
            advice = tr("It keeps every vehicle where it is.")
        monitor.warn(f"{no_better(outlook.progress)} {advice}")
    elif before is not None and len(planned.service.priorities) > 1 and has_standard(planned):
        _warn_of_losing_priorities(planned, before, monitor)
    return outlook


def _warn_of_losing_priorities(plan: Forecast, today: Forecast, monitor: Monitor) -> None:
    """All calls count alike, so a gain for the many can hide a loss for the most urgent."""
    for now, before in zip(plan.priorities, today.priorities):
        if now.in_time.high < before.in_time.low:
            monitor.warn(
                tr(
                    "Calls of priority {name} do worse than today: {share} are reached in time, "
                    "against {before}.",
                    name=now.priority.name,
                    share=percent(now.in_time.value),
                    before=percent(before.in_time.value),
                )
            )


def no_better(gain: Estimate) -> str:
    if gain.high < 0:
        return tr("On simulated calls the plan is no better than today: it is worse.")
    return tr("On simulated calls the plan is no better than today.")


def in_time_by_district(run: Forecast) -> Floats:
    """For each district, and last for the demand outside them all. NaN without demand."""
    study, weights = run.study, expected_calls(run.study, run.service)
    calls = by_district(study, weights)
    return by_district(study, weights * run.point_in_time) / np.where(calls > 0, calls, np.nan)
