"""A deployment as evaluated, beside today's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...solvers.assessment.evaluation import Evaluation, Standards, evaluate
from ...solvers.forecast.fleet import Roster
from ...solvers.forecast.service import Service
from ...solvers.language import number, percent, tr
from ...solvers.monitor import Monitor
from ...solvers.planning.goals import Goal
from ...solvers.study import Deployment, Solution, Study
from ...solvers.times import TravelTimes
from ..inputs.study import MappedStudy
from .outlook import Outlook, look_ahead


@dataclass(frozen=True)
class Standard:
    """What counts as covered in a run, and how to say it."""

    rule: Standards
    phrase: str  # such as "within 8 minutes"
    minutes: Sequence[float]  # the response standard first; with tiers that of ALS, then BLS

    @property
    def covering(self) -> float:
        """The minutes beyond which no vehicle covers. An outer standard is not that."""
        return self.minutes[0 if self.rule.als_cover is None else -1]


def time_standard(mapped: MappedStudy, minutes: float) -> Standard:
    phrase = tr("within {minutes} minutes", minutes=number(minutes))
    return Standard(Standards(mapped.study.times.cover(minutes)), phrase, [minutes])


def tier_standard(mapped: MappedStudy, als: float, bls: float) -> Standard:
    times = mapped.study.times
    phrase = tr("by ALS within {als} minutes or BLS within {bls}", als=number(als), bls=number(bls))
    return Standard(Standards(times.cover(bls), times.cover(als)), phrase, [als, bls])


@dataclass(frozen=True)
class Assessment:
    mapped: MappedStudy
    standard: Standard | None
    planned: Evaluation
    today: Evaluation | None
    solution: Solution | None  # None for a deployment that the user gave
    outlook: Outlook | None = None  # once the calls are known

    def with_varying_times(self, one: Evaluation) -> float | None:
        """The share in time from the nearest base, where the calls are unknown but times vary."""
        service, standard = self.mapped.inputs.service, self.standard
        if service.rate or not service.varies or self.mapped.unadjusted is not None:
            return None
        if standard is None or standard.rule.als_cover is not None:
            return None
        chance = service.chance_in_time(service.drive_in(one.minutes), standard.minutes[0])
        return float(chance @ one.weights / one.total)


def assess(
    monitor: Monitor,
    mapped: MappedStudy,
    answer: Solution | Deployment,
    standard: Standard | None,
    roster: Roster | None = None,
    simulate: bool = True,
    goal: Goal = Goal.IN_TIME,
) -> Assessment:
    """A `roster` is simulated in place of the one deployment."""
    study, rule = mapped.study, standard.rule if standard else None
    solution = answer if isinstance(answer, Solution) else None
    planned = evaluate(study, answer.deployment if isinstance(answer, Solution) else answer, rule)
    today = evaluate(study, study.today, rule) if solution and study.today else None
    if (planned.nearest < 0).any():
        monitor.warn(
            tr(
                "No base of the plan reaches {demand}. That demand counts as uncovered, and is "
                "left out of the mean and worst times.",
                demand=study.describe_demand(planned.nearest < 0),
            )
        )
    if standard and 2 * max(standard.minutes, default=math.inf) < planned.minutes.min() < math.inf:
        monitor.warn(
            tr(
                "No demand is reached {standard}: the shortest time is {minutes} minutes. Check "
                "the standard, the set-up time, and that the times are in minutes.",
                standard=standard.phrase,
                minutes=number(planned.minutes.min()),
            )
        )
    if mapped.unadjusted is not None:
        _state_unadjusted(monitor, mapped.study, mapped.unadjusted, planned.deployment, standard)
    outlook = None
    if simulate and mapped.inputs.service.rate:
        service, minutes = _held_to(standard, mapped.inputs.service)
        outlook = look_ahead(
            mapped,
            roster or planned.deployment,
            today.deployment if today else None,
            minutes,
            monitor,
            service,
            goal,
        )
    return Assessment(mapped, standard, planned, today, solution, outlook)


def _held_to(standard: Standard | None, service: Service) -> tuple[Service, float]:
    """The service, and the standard of calls that have none of their own."""
    if standard is None:
        return service, math.inf
    if standard.rule.als_cover is None:
        return service, standard.minutes[0]
    als, bls = standard.minutes
    priorities = tuple(
        replace(one, standard=one.standard_or(als)) if one.needs_als else one
        for one in service.priorities
    )
    return replace(service, priorities=priorities), bls


def _state_unadjusted(
    monitor: Monitor,
    study: Study,
    unadjusted: TravelTimes,
    deployment: Deployment,
    standard: Standard | None,
) -> None:
    """Fuzzy times may flatter a plan, so it is always judged under the original times too."""
    rule = (
        Standards(unadjusted.cover(standard.minutes[0])) if standard and standard.minutes else None
    )
    real = evaluate(replace(study, times=unadjusted), Deployment(deployment.vehicles), rule)
    text = tr(
        "The matrix holds fuzzy times. Under the unadjusted times the "
        "mean is {mean} minutes and the worst {worst}.",
        mean=number(real.mean),
        worst=number(real.worst),
    )
    if standard and rule:
        text += " " + tr(
            "Within {minutes} minutes {once} is then covered, and {twice} twice.",
            minutes=number(standard.minutes[0]),
            once=percent(real.covered() / real.total),
            twice=percent(real.covered(2) / real.total),
        )
    monitor.warn(text)


def status_of(solution: Solution | None) -> str:
    if solution is None:
        return "infeasible"
    return "optimal" if solution.proven else "feasible"
