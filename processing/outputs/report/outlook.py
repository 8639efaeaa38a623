"""The report's sections on simulated calls."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.assessment.equity import lowest_tenth, slower
from ....solvers.forecast.forecast import Forecast
from ....solvers.forecast.targets import PriorityForecast
from ....solvers.language import number, percent, tr
from ...assessment.outlook import NOTICEABLE, Outlook, has_standard, in_time_by_district
from .charts import Chart, response_chart
from .document import Block, Table
from .headline import in_time_phrase
from .wording import NOTHING, amount_and_share, minutes, signed_points, target_text, with_interval


def outlook_blocks(outlook: Outlook, name: str) -> list[Block]:
    """`name` heads the plan's column."""
    if outlook.plan is None:
        return []
    runs = {**({tr("Today"): outlook.today} if outlook.today else {}), name: outlook.plan}
    return [figure_table(runs), *priority_tables(runs), *district_tables(runs), _chart(runs)]


def figure_table(runs: Mapping[str, Forecast]) -> Table:
    """With more than one, the first is today's."""
    first = next(iter(runs.values()))
    weights = first.study.weights

    def later(one: Forecast, other: Forecast) -> str:
        amount = slower(one.point_mean, other.point_mean, weights, NOTICEABLE)
        return NOTHING if one is other else amount_and_share(amount, weights.sum())

    measures: dict[str, Callable[[Forecast], str]] = {}
    if has_standard(first):
        measures[tr("Calls reached {standard}", standard=in_time_phrase(first))] = lambda run: (
            with_interval(run.in_time, percent)
        )
        measures[tr("The same for the worst-served tenth")] = lambda run: percent(
            lowest_tenth(run.point_in_time, weights)
        )
    measures[tr("Mean response (minutes)")] = lambda run: with_interval(run.mean, minutes)
    measures[tr("90th percentile (minutes)")] = lambda run: with_interval(run.p90, minutes)
    if not has_standard(first):
        measures[tr("Mean of the worst-served tenth (minutes)")] = lambda run: minutes(
            -lowest_tenth(-run.point_mean, weights)
        )
    if any(not run.replay.answered.all() for run in runs.values()):
        measures[tr("Never answered, and left out of those times")] = lambda run: percent(
            1 - run.replay.answered.mean()
        )
    measures[tr("Share of their time that vehicles are busy")] = lambda run: percent(run.busy.value)
    if len(runs) > 1:
        measures[tr("Demand with a slower response than today, by over half a minute")] = (
            lambda run: later(run, first)
        )
        measures[tr("Demand with a faster response than today, by over half a minute")] = (
            lambda run: later(first, run)
        )
    remark = tr(
        "From {calls} simulated calls, the same for each column. Brackets hold 95% intervals. "
        "They allow for chance, and not for errors in the inputs.",
        calls=number(first.calls),
    )
    rows = [[label, *map(measure, runs.values())] for label, measure in measures.items()]
    return Table(tr("On simulated calls"), ["", *runs], rows, remark, strong_row=0)


def priority_tables(runs: Mapping[str, Forecast]) -> list[Table]:
    last = list(runs.values())[-1]
    if not (last.service.priorities and has_standard(last)):
        return []

    def cell(one: PriorityForecast) -> str:
        share = with_interval(one.in_time, percent)
        return share if one.verdict is None else f"{share}: {one.verdict.text}"

    rows = [
        [
            one.name,
            target_text(one, last.standard),
            *(cell(run.priorities[rank]) for run in runs.values()),
        ]
        for rank, one in enumerate(last.service.priorities)
    ]
    return [
        Table(
            tr("Calls reached in time, by priority"),
            [tr("Priority"), tr("Target"), *runs],
            rows,
            text_columns=2,
        )
    ]


def district_tables(runs: Mapping[str, Forecast]) -> list[Table]:
    study = next(iter(runs.values())).study
    if study.districts is None or not all(map(has_standard, runs.values())):
        return []
    names = [*study.districts.ids, tr("Outside every district")]
    shares = np.array([in_time_by_district(run) for run in runs.values()]).T
    change = [tr("Change (points)")] if len(runs) == 2 else []
    rows = [
        [
            names[row],
            *map(percent, shares[row]),
            *(signed_points(shares[row, 1] - shares[row, 0]) for _ in change),
        ]
        for row in np.argsort(shares[:, -1])
        if np.isfinite(shares[row]).all()
    ]
    return [
        Table(
            tr("Calls reached in time, by district"),
            [tr("District"), *runs, *change],
            rows,
            tr("The worst-served come first."),
        )
    ]


def response_curve(response: Floats) -> tuple[Floats, Floats]:
    """Minutes in ascending order, and the share of all calls reached by then."""
    answered = np.sort(response[np.isfinite(response)])
    return answered, np.arange(1, len(answered) + 1) / len(response)


def _chart(runs: Mapping[str, Forecast]) -> Chart:
    curves = {
        name: response_curve(run.replay.response) for name, run in reversed(list(runs.items()))
    }
    return calls_chart(curves, next(iter(runs.values())))


def standards_of(run: Forecast) -> list[float]:
    return sorted({one.standard_or(run.standard) for one, _ in run.service.classes} - {math.inf})


def calls_chart(curves: Mapping[str, tuple[Floats, Floats]], run: Forecast) -> Chart:
    chart = response_chart(curves, standards_of(run), tr("Calls reached"))
    return replace(chart, title=tr("How soon simulated calls are reached"))
