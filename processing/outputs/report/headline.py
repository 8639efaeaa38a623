"""The answer in a few sentences. A figure never stands there without what it assumes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....solvers.forecast.forecast import Forecast
from ....solvers.forecast.intervals import Estimate
from ....solvers.forecast.service import Service
from ....solvers.language import number, percent, tr
from ....solvers.study import Deployment
from ...assessment.outlook import Outlook, has_standard, no_better
from ...assessment.plan import Assessment
from ..model_extras import ModelExtras
from .goals import goal_sentences
from .wording import minutes, signed, signed_points, with_interval


def summary(plan: Assessment, extras: ModelExtras) -> str:
    return " ".join(headline(plan, extras))


def headline(plan: Assessment, extras: ModelExtras) -> list[str]:
    """What to read first, and then what follows it."""
    on_paper = " ".join(part for part in (*_on_paper(plan), extras.lead) if part)
    outlook = plan.outlook
    if outlook is None:
        varying = " ".join(_with_varying_times(plan))
        return (
            [varying, on_paper] if varying else [on_paper, no_forecast(plan.mapped.inputs.service)]
        )
    if outlook.plan is None:
        return [outlook.overload, on_paper]
    simulated = [*_simulated(plan, outlook, outlook.plan), *goal_sentences(outlook)]
    if outlook.progress is not None and not outlook.progress.low > 0:
        simulated.append(no_better(outlook.progress))
    return [" ".join(simulated), *filter(None, [extras.advice]), on_paper]


def no_forecast(service: Service) -> str:
    if service.varies:
        return tr(
            "This is no forecast: it leaves out how the service file's times vary, and the file "
            "does not state the calls. Give the calls a year to get one."
        )
    return tr("This is no forecast: give the calls a year or a service file to get one.")


def in_time_phrase(run: Forecast) -> str:
    """Such as "within 8 minutes"."""
    return _within(run.service, run.standard)


def _within(service: Service, usual: float) -> str:
    clocks = {(one.standard_or(usual), one.from_departure) for one, _ in service.classes}
    (standard, from_departure), *others = clocks
    if others or from_departure:
        return tr("within their priority's standard")
    return tr("within {minutes} minutes", minutes=number(standard))


def setup_phrase(setup: float) -> str:
    if number(setup) == number(1):
        return tr("a set-up time of one minute")
    return (
        tr("a set-up time of {minutes} minutes", minutes=number(setup))
        if setup
        else tr("no set-up time")
    )


def _simulated(plan: Assessment, outlook: Outlook, run: Forecast) -> Iterator[str]:
    words = {
        "fleet": _fleet(plan.planned.deployment)
        if len(run.roster.deployments) == 1
        else tr("With a plan for each shift ({fleets})", fleets=_shift_fleets(run)),
        "calls": number(run.service.calls_per_year or 0, 0),
        "setup": setup_phrase(run.service.setup),
    }
    by_share = has_standard(run)
    if by_share:
        yield tr(
            "{fleet}, {share} of simulated calls are reached {standard}, at {calls} calls a year "
            "and {setup}.",
            share=with_interval(run.in_time, percent),
            standard=in_time_phrase(run),
            **words,
        )
    else:
        yield tr(
            "{fleet}, the simulated mean response is {mean} minutes, at {calls} calls a year and "
            "{setup}.",
            mean=with_interval(run.mean, minutes),
            **words,
        )
    today, gain = outlook.today, outlook.gain
    if today is None or gain is None:
        return
    vehicles = today.roster.deployments[0].vehicles.sum()
    if by_share:
        yield tr(
            "Today it is {share}, with a fleet of {vehicles}: a change of {gain} points.",
            share=percent(today.in_time.value),
            vehicles=vehicles,
            gain=with_interval(gain, signed_points),
        )
    elif not np.array_equal(run.replay.answered, today.replay.answered):
        yield tr(
            "Today it is {mean}, with a fleet of {vehicles}. The two means are of different calls: "
            "the plan answers {share} of them, and today's vehicles {before}.",
            mean=minutes(today.mean.value),
            vehicles=vehicles,
            share=percent(run.replay.answered.mean()),
            before=percent(today.replay.answered.mean()),
        )
    else:
        change = Estimate(-gain.value, -gain.high, -gain.low)
        yield tr(
            "Today it is {mean}, with a fleet of {vehicles}: a change of {gain} minutes.",
            mean=minutes(today.mean.value),
            vehicles=vehicles,
            gain=with_interval(change, signed),
        )


def _with_varying_times(plan: Assessment) -> Iterator[str]:
    """Without the calls nothing is simulated, but a service file may still say how times vary."""
    share, service = plan.with_varying_times(plan.planned), plan.mapped.inputs.service
    if share is None or plan.standard is None:
        return
    yield tr(
        "{fleet}, {share} of calls would be reached {standard}, with times that vary as in the "
        "service file and {setup}.",
        fleet=_fleet(plan.planned.deployment),
        share=percent(share),
        standard=_within(service, plan.standard.minutes[0]),
        setup=setup_phrase(service.setup),
    )
    if plan.today is not None:
        yield tr(
            "Today it is {share}, with a fleet of {vehicles}.",
            vehicles=plan.today.deployment.vehicles.sum(),
            share=percent(plan.with_varying_times(plan.today) or 0),
        )
    yield (
        tr("That holds only while vehicles are as busy as they were in the log.")
        if service.includes_busy
        else tr("That holds only if every vehicle is free: give the calls a year for a forecast.")
    )


def _on_paper(plan: Assessment) -> Iterator[str]:
    planned, today = plan.planned, plan.today
    words = {
        "fleet": tr("On paper")
        if (plan.outlook and plan.outlook.plan) or plan.with_varying_times(planned) is not None
        else _fleet(planned.deployment),
        "setup": setup_phrase(plan.mapped.inputs.service.setup),
    }
    if plan.standard is not None:
        yield tr(
            "{fleet}, {share} of the demand is reached {standard} ({covered} of {total}), if "
            "every vehicle is free and with {setup}.",
            share=percent(planned.covered() / planned.total),
            standard=plan.standard.phrase,
            covered=number(planned.covered()),
            total=number(planned.total),
            **words,
        )
        if today is not None:
            yield tr(
                "Today it is {share}, with a fleet of {vehicles}.",
                vehicles=today.deployment.vehicles.sum(),
                share=percent(today.covered() / today.total),
            )
        return
    yield tr(
        "{fleet}, the mean response is {mean} minutes and the worst {worst}, if every vehicle is "
        "free and with {setup}.",
        mean=minutes(planned.mean),
        worst=minutes(planned.worst),
        **words,
    )
    if today is None:
        return
    both = (planned.nearest >= 0) & (today.nearest >= 0)
    weight = planned.weights[both].sum()
    if np.array_equal(planned.nearest >= 0, today.nearest >= 0):
        yield tr(
            "Today it is {mean} and {worst}.", mean=minutes(today.mean), worst=minutes(today.worst)
        )
    elif weight:
        mean, before = (one.minutes[both] @ one.weights[both] / weight for one in (planned, today))
        yield tr(
            "Today's bases reach other demand than the plan's. For the {share} that both reach, "
            "the mean is {mean} in the plan and {before} today.",
            share=percent(weight / planned.total),
            mean=minutes(mean),
            before=minutes(before),
        )
    else:
        yield tr("Today's bases reach none of that demand.")


def _shift_fleets(run: Forecast) -> str:
    return ", ".join(
        tr("{shift}: {vehicles} vehicle(s)", shift=shift.name, vehicles=one.vehicles.sum())
        for shift, one in zip(run.service.shifts, run.roster.deployments)
    )


def _fleet(deployment: Deployment) -> str:
    vehicles, bases = deployment.vehicles.sum(), len(deployment.bases)
    if vehicles == bases:
        return (
            tr("With one vehicle")
            if bases == 1
            else tr("With {vehicles} vehicles", vehicles=vehicles)
        )
    if bases == 1:
        return tr("With {vehicles} vehicles at one base", vehicles=vehicles)
    return tr("With {vehicles} vehicles at {bases} bases", vehicles=vehicles, bases=bases)
