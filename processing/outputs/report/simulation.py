"""A simulation in words, tables and a chart."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....solvers.forecast.forecast import Forecast
from ....solvers.forecast.intervals import Estimate
from ....solvers.forecast.service import YEAR
from ....solvers.forecast.targets import PriorityForecast, Verdict
from ....solvers.language import listing, number, percent, tr
from ...assessment.simulation import PERCENTILES, Simulation
from .charts import Axes, Chart
from .document import Block, Report, Table
from .headline import setup_phrase
from .outlook import calls_chart, response_curve, standards_of
from .wording import NOTHING, minutes, signed, signed_points, target_text, with_interval

_FEWEST_LOGGED = 5  # the figures of a smaller group would tell of single patients


def answer(simulation: Simulation) -> str:
    run = simulation.forecast
    figures = {
        "calls": number(run.calls),
        "share": with_interval(run.in_time, percent),
        "setup": setup_phrase(run.service.setup),
        "promised": percent(run.never_busy.value),
    }
    standards = standards_of(run)
    if len(standards) == 1 and not any(one.from_departure for one in run.service.priorities):
        text = tr(
            "Of {calls} calls, {share} are reached within {minutes} minutes, with {setup}. "
            "If no vehicle were ever busy it would be {promised}.",
            minutes=number(standards[0]),
            **figures,
        )
    else:
        text = tr(
            "Of {calls} calls, {share} are reached within the standard of their priority, with "
            "{setup}. If no vehicle were ever busy it would be {promised}.",
            **figures,
        )
    return " ".join([text, *verdicts(run)])


def findings(simulation: Simulation) -> list[str]:
    """What the changes that were tried would do."""
    texts, measures = [], simulation.measures
    if simulation.post_list is not None:
        change, gain = simulation.post_list, measures["post_gain"]
        text = tr(
            "With the post list, {after} of calls are reached in time, against {before} from "
            "fixed bases: {gain}. Driving changes by {extra} minutes in each hour on duty.",
            after=percent(change.after.in_time.value),
            before=percent(change.before.in_time.value),
            gain=_points(gain),
            extra=_text(60 * measures["post_driving"].value, signed),
        )
        if simulation.forecast.service.job is None:
            text += " " + tr("In this comparison, vehicles drive back after each call under both.")
        if not gain.low > 0:
            text += " " + tr("So the list has not been shown to help.")
        texts.append(text)
    if simulation.handover is not None:
        change = simulation.handover
        text = tr(
            "With {minutes} more minutes of handover, {after} of calls are reached in time: "
            "{gain}. The mean response goes from {mean} to {longer} minutes, and the busy "
            "fraction from {busy} to {busier}.",
            minutes=number(simulation.extra_handover),
            after=percent(change.after.in_time.value),
            gain=_points(change.gain),
            mean=minutes(change.before.mean.value),
            longer=minutes(change.after.mean.value),
            busy=_text(change.before.busy.value, percent),
            busier=_text(change.after.busy.value, percent),
        )
        if simulation.forecast.service.job is None:
            text += " " + tr("It is not known who goes to hospital, so every call took longer.")
        texts.append(text)
    return texts


def simulation_report(simulation: Simulation) -> Report:
    run = simulation.forecast
    blocks: list[Block] = [
        *([_priorities(run)] if run.service.priorities else []),
        _figures(simulation),
        curve_chart(run),
        *([_shifts(run)] if run.service.shifts else []),
        *([_districts(simulation)] if simulation.mapped.study.districts else []),
        _bases(simulation),
        *post_lists(simulation),
    ]
    caveat = [
        tr(
            "This is a simulation, and holds as far as the assumptions below do. Brackets hold "
            "95% intervals."
        )
    ]
    if run.drawn:
        years = number(run.calls / (run.service.rate * YEAR))
        caveat.append(tr("Its calls are drawn at random, and span {years} year(s).", years=years))
    return Report(answer(simulation), [*findings(simulation), " ".join(caveat)], blocks)


def curve_chart(run: Forecast) -> Chart:
    curves = {
        tr("Simulated"): response_curve(run.replay.response),
        tr("If no vehicle were ever busy"): response_curve(run.replay.unhindered),
    }
    chart, standards = calls_chart(curves, run), standards_of(run)

    def draw(axes: Axes) -> None:
        chart.draw(axes)
        # A few very long waits would squeeze all the rest against the axis.
        longest = np.nanmax([3 * standards[0], 1.2 * standards[-1], 1.2 * run.p90.value, 1])
        axes.set_xlim(0, min(axes.get_xlim()[1], longest))

    return replace(chart, draw=draw)


def verdicts(run: Forecast) -> list[str]:
    sentences: dict[Verdict, Callable[[str], str]] = {
        Verdict.MISSED: lambda names: tr("Target missed: priority {names}.", names=names),
        Verdict.TOO_CLOSE: lambda names: tr("Too close to tell: priority {names}.", names=names),
        Verdict.MET: lambda names: tr("Target met: priority {names}.", names=names),
    }
    rows = run.priorities if run.service.priorities else []
    return [
        sentence(listing(names))
        for verdict, sentence in sentences.items()
        if (names := [_outcome(run, one) for one in rows if one.verdict == verdict])
    ]


def _outcome(run: Forecast, row: PriorityForecast) -> str:
    """Its name, with the figure that decided the verdict."""
    if not row.calls or (not run.drawn and row.calls < _FEWEST_LOGGED):
        return row.priority.name
    if row.verdict == row.share_verdict:
        figure = tr("{share} in time", share=percent(row.in_time.value))
    else:
        figure = tr("mean {minutes} min", minutes=minutes(row.mean.value))
    return f"{row.priority.name} ({figure})"


def _figures(simulation: Simulation) -> Table:
    shares = {
        "covered": tr("Reached in time"),
        "promised": tr("Reached in time if no vehicle were ever busy"),
        "waited": tr("Had to wait for a vehicle"),
        "lost": tr("Lost because no vehicle was free"),
        "unreachable": tr("Unreachable"),
        "busy": tr("Busy fraction"),
        "driving": tr("Share of duty spent driving"),
    }
    times = {"mean": tr("Mean response (minutes)")}
    for rank in PERCENTILES:
        times[f"p{rank}"] = tr("{rank}% of answered calls are reached within (minutes)", rank=rank)
    measures = dict(simulation.measures)
    if not simulation.forecast.service.lose_calls:
        del measures["lost"]
    rows = [
        [label, *_texts(measures[name], text)]
        for labels, text in ((shares, percent), (times, minutes))
        for name, label in labels.items()
        if name in measures
    ]
    return Table(tr("In figures"), ["", tr("Value"), tr("95% interval")], rows)


def _priorities(run: Forecast) -> Table:
    rows = [
        [
            one.priority.name,
            target_text(one.priority, one.standard),
            one.verdict.text if one.verdict else NOTHING,
            number(one.calls),
            *_unless_few(
                run,
                one.calls,
                [*_texts(one.in_time, percent), minutes(one.mean.value), minutes(one.p90.value)],
            ),
        ]
        for one in run.priorities
    ]
    header = [tr("Priority"), tr("Target"), tr("Verdict"), *_outcome_header()]
    remark = tr("A target is met or missed only if the whole interval lies on one side of it.")
    return Table(tr("By priority"), header, rows, remark, text_columns=3)


def _outcome_header() -> list[str]:
    times = [tr("Mean (minutes)"), tr("90% within (minutes)")]
    return [tr("Calls"), tr("Reached in time"), tr("95% interval"), *times]


def _shifts(run: Forecast) -> Table:
    rows, fleets = [], run.duty.vehicles.sum(axis=(1, 2))
    for position, shift in enumerate(run.service.shifts):
        these = run.in_shift(position)
        response = run.replay.response[these & run.replay.answered]
        times = [response.mean(), np.percentile(response, 90)] if len(response) else [np.nan] * 2
        figures = [
            *_texts(run.batches.share_among(run.reached, these), percent),
            *map(minutes, times),
        ]
        count = int(these.sum())
        fleet = str(fleets[position % len(fleets)])
        rows.append(
            [shift.name, shift.hours, fleet, number(count), *_unless_few(run, count, figures)]
        )
    header = [tr("Shift"), tr("Hours"), tr("Vehicles"), *_outcome_header()]
    return Table(tr("By shift"), header, rows, text_columns=2)


def _districts(simulation: Simulation) -> Table:
    ids, calls, share = simulation.districts
    shown = simulation.forecast.drawn | (calls >= _FEWEST_LOGGED)
    rows = [
        [
            ids[row] or tr("Outside every district"),
            number(calls[row], 0) if shown[row] else f"<{_FEWEST_LOGGED}",
            percent(share[row]) if shown[row] else NOTHING,
        ]
        for row in np.argsort(np.where(shown, share, np.inf), kind="stable")
    ]
    header = [tr("District"), tr("Calls"), tr("Reached in time")]
    return Table(tr("By district"), header, rows, tr("The worst-served come first."))


def _bases(simulation: Simulation) -> Table:
    names, by_shift = simulation.mapped.site_names, bool(simulation.forecast.duty.shifts)
    rows = [
        [
            *([one.shift] if one.shift else []),
            names[one.site],
            f"{one.vehicles} ({one.als} ALS)" if one.als else str(one.vehicles),
            number(one.calls),
            *_texts(one.busy, percent),
        ]
        for one in simulation.workloads
    ]
    header = [tr("Base"), tr("Vehicles"), tr("Calls"), tr("Busy fraction"), tr("95% interval")]
    header = [tr("Shift"), *header] if by_shift else header
    return Table(tr("Workload by base"), header, rows, text_columns=1 + by_shift)


def post_lists(simulation: Simulation) -> list[Table]:
    remark = tr(
        "Send a vehicle that comes free to the first post that no free vehicle holds or is "
        "heading for. Move nobody else. A post that is listed twice takes two vehicles."
    )
    names = simulation.mapped.site_names
    hours = {shift.name: f"{shift.name} {shift.hours}" for shift in simulation.forecast.duty.shifts}
    return [
        Table(
            ", ".join(part for part in (tr("Post list"), shift and hours[shift], tier) if part),
            [tr("Order"), tr("Post")],
            [[str(one.rank), names[one.site]] for one in posts],
            remark,
            text_columns=2,
        )
        for (shift, tier), posts in itertools.groupby(
            simulation.posts, lambda one: (one.shift, one.tier)
        )
    ]


def _unless_few(run: Forecast, calls: int, figures: list[str]) -> list[str]:
    return figures if run.drawn or calls >= _FEWEST_LOGGED else [NOTHING] * len(figures)


def _points(gain: Estimate) -> str:
    value, low, high = map(signed_points, (gain.value, gain.low, gain.high))
    if np.isnan(gain.low):
        return tr("{value} points", value=value)
    return tr("{value} points (95% interval {low} to {high})", value=value, low=low, high=high)


def _text(value: float, text: Callable[[float], str]) -> str:
    return text(value) if np.isfinite(value) else NOTHING


def _texts(estimate: Estimate, text: Callable[[float], str]) -> list[str]:
    interval = f"{_text(estimate.low, text)} – {_text(estimate.high, text)}"
    return [_text(estimate.value, text), interval if np.isfinite(estimate.low) else NOTHING]
