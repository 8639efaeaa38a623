"""What a dispatch log says beyond places and times: who answered, and when."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...solvers.arrays import Floats, Ints, Mask
from ...solvers.demand.shifts import DAY
from ...solvers.errors import PlanningError
from ...solvers.forecast.calibration_log import FEWEST_CALLS, CallLog
from ...solvers.forecast.calibration_workload import LONGEST_JOB
from ...solvers.forecast.service import SERVICE_MINUTES
from ...solvers.language import listing, number, percent, tr
from ...solvers.monitor import Monitor
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run
from .calls import DatedRows, clock_of, read_dated_rows
from .layers import call_rows
from .layers.call_times import by_id, read_stamps
from .layers.columns import Column
from .layers.places import Places
from .layers.priorities import priorities_of
from .parsing.ids import id_text, match_ids
from .parsing.timestamps import minutes_between, parse_timestamps
from .sites import Sites

_MOMENTS = ("DISPATCH_FIELD", "DEPARTURE_FIELD", "ARRIVAL_FIELD", "CLEAR_FIELD")
_TYPICAL_RESPONSE = 10
_ANOTHER_CLOCK = 55  # minutes; if even the quick responses take this long, the zones differ


@dataclass(frozen=True)
class DispatchLog:
    places: Places
    calls: CallLog  # in the order of `places`, each call at its own point and in no district
    check_from: float | None  # on the clock of `calls`


def response_parameters() -> list[Parameter]:
    def field(name: str, label: str, help: str) -> Parameter:
        return p.field(name, label, help, "CALLS")

    return [
        field(
            "ARRIVAL_FIELD",
            tr("Arrival time field"),
            tr("When the vehicle reached the scene: a date and time, or a time of day."),
        ),
        field(
            "RESPONSE_FIELD",
            tr("Response time field (minutes)"),
            tr("From the call to the arrival, for a log without arrival times."),
        ),
        field(
            "BASE_FIELD",
            tr("Answering base field"),
            tr("The id of the site whose vehicle went. It tells the most about speeds."),
        ),
        field("DISPATCH_FIELD", tr("Dispatch time field"), tr("When a vehicle was assigned.")),
        field("DEPARTURE_FIELD", tr("Departure time field"), tr("When the vehicle set off.")),
        field(
            "CLEAR_FIELD", tr("Clear time field"), tr("When the vehicle could take another call.")
        ),
    ]


def check_from_parameter() -> Parameter:
    help = tr(
        "A date such as 2025-07-01. Earlier calls are fitted, and the rest check the fit. Left "
        "empty, the last quarter of the calls checks it, or in a log of two years or more "
        "at least the last year."
    )
    return p.text("CHECK_FROM", tr("Check on the calls from"), help)


def read_dispatch_log(run: Run, sites: Sites) -> DispatchLog:
    """With the parameters of the calls topic as well."""
    if not (run.given("ARRIVAL_FIELD") or run.given("RESPONSE_FIELD")):
        raise PlanningError(
            tr(
                "There is no response time to fit. Choose the field with the time of arrival "
                "(ARRIVAL_FIELD), or with the minutes from call to arrival (RESPONSE_FIELD)."
            )
        )
    first_day, monitor = _day(run.text("CHECK_FROM")), run.monitor
    dated = read_dated_rows(run, sites.places.lonlat, [*_MOMENTS, "RESPONSE_FIELD", "BASE_FIELD"])
    rows, times, columns = dated.rows, dated.times, dated.rows.columns
    dispatch, departure, response, clear = (
        _since_call(dated, columns.get(name), monitor) for name in _MOMENTS
    )
    _check_order([columns.get(name) for name in _MOMENTS], [dispatch, departure, response, clear])
    stated = _minutes(dated, columns.get("RESPONSE_FIELD"), _TYPICAL_RESPONSE, monitor)
    response = np.where(np.isnan(response), stated, response)
    duration = _minutes(dated, dated.durations, SERVICE_MINUTES, monitor)

    # The first unit to arrive stops the clock, which the incident's first row started.
    calls, earliest = rows.calls(monitor, np.where(response > 0, times.steady + response, np.nan))
    lag = times.steady[calls] - times.steady[earliest]
    dispatch, departure, response, clear = (
        np.where(one[calls] >= 0, one[calls] + lag, one[calls])
        for one in (dispatch, departure, np.where(response == 0, -1, response), clear)
    )
    timing = columns.get("ARRIVAL_FIELD") or columns["RESPONSE_FIELD"]
    _report_responses(timing.only(rows.among(calls)), response, monitor)
    ending = rows.only(dated.durations or columns.get("CLEAR_FIELD"), calls)
    if ending is not None:
        _report_jobs(ending, clear if dated.durations is None else duration[calls], monitor)

    time = clock_of(times, earliest)
    call_rows.note_period(time, monitor)
    from_monday, nowhere = call_rows.from_monday(time), np.full(len(calls), -1)
    bases, priorities = (
        rows.only(one, calls) for one in (columns.get("BASE_FIELD"), dated.priorities)
    )
    names, priority = ((), nowhere) if priorities is None else priorities_of(priorities)
    if priorities is not None and (priority < 0).any():
        problem = tr("are empty, so the shares of the priorities come from the other calls")
        monitor.warn(by_id(priorities, priority < 0, problem))
    log = CallLog(
        from_monday,
        np.arange(len(calls)),
        np.where(response > 0, response, np.nan),
        dispatch,
        departure,
        clear,
        duration[calls],
        nowhere if bases is None else _answering(bases, sites, monitor),
        priority,
        nowhere,
        names,
        times.has_clock,
        dated.placed,
    )
    start = None if first_day is None else (first_day - 1) * DAY - (time[0] - from_monday[0])
    return DispatchLog(rows.places.only(rows.among(calls)), log, start)


def _day(text: str) -> float | None:
    if not text.strip():
        return None
    days = parse_timestamps([text]).days()
    if days is None or not days[0] <= datetime.date.max.toordinal():
        raise PlanningError(
            tr(
                'Write the day on which the check begins (CHECK_FROM) as 2025-07-01, not "{text}".',
                text=text,
            )
        )
    return float(days[0])


def _since_call(dated: DatedRows, column: Column | None, monitor: Monitor) -> Floats:
    times = dated.times
    if column is None:
        return np.full(len(times.day), np.nan)
    if not times.has_clock:
        raise PlanningError(
            tr(
                'Field "{field}" gives only the day of each call, so no minutes can be counted '
                'up to field "{other}". Choose a call time with hours and minutes, or give the '
                "minutes themselves (RESPONSE_FIELD, DURATION_FIELD).",
                field=times.column.name,
                other=column.name,
            )
        )
    column, stamps = read_stamps(column, dated.rows.places.layer)
    fault = call_rows.unreadable_times(column, stamps, monitor)
    call_rows.bear_with(fault, tr("They count as empty."), monitor)
    # Of the two orders of day and month, the right one puts these times just after the calls.
    readings = [
        minutes_between(times.stamps, times.day, stamps, days)
        for days in (stamps.day_first, stamps.month_first)
    ]
    misfits = [
        np.count_nonzero((np.abs(minutes) > DAY) | (stamps.dated & np.isnan(days)))
        for minutes, days in zip(readings, (stamps.day_first, stamps.month_first))
    ]
    return readings[int(np.argmin(misfits))]


def _check_order(columns: Sequence[Column | None], minutes: Sequence[Floats]) -> None:
    given = [(column, one) for column, one in zip(columns, minutes) if column is not None]
    for (first, earlier), (second, later) in zip(given, given[1:]):
        both = (earlier > 0) & (later > 0)
        if both.sum() >= FEWEST_CALLS and np.mean(later[both] < earlier[both]) > 0.5:
            raise PlanningError(
                tr(
                    'In most calls the time in field "{first}" is later than that in "{second}". '
                    "Choose the fields in their order: dispatch, departure, arrival at the scene, "
                    "and clear.",
                    first=first.name,
                    second=second.name,
                )
            )


def _minutes(dated: DatedRows, column: Column | None, typical: float, monitor: Monitor) -> Floats:
    if column is None:
        return np.full(len(dated.times.day), np.nan)
    minutes, fault = call_rows.read_durations(column, typical, monitor)
    call_rows.bear_with(fault, tr("They count as empty."), monitor)
    return minutes


def _report_responses(column: Column, minutes: Floats, monitor: Monitor) -> None:
    empty, backwards = np.isnan(minutes), minutes <= 0
    reasons = " ".join(
        by_id(column, rows, problem)
        for rows, problem in (
            (empty, tr("are empty")),
            (backwards, tr("give a response time of zero or less")),
        )
        if rows.any()
    )
    timed = minutes[minutes > 0]
    if len(timed) < min(len(minutes) / 10, 2 * FEWEST_CALLS) or (
        len(timed) and np.quantile(timed, 0.05) > _ANOTHER_CLOCK
    ):
        advice = tr(
            'The log has no usable response times in field "{field}". It must hold the time of '
            "arrival, on the same clock as the call time (ARRIVAL_FIELD), or the minutes from "
            "call to arrival (RESPONSE_FIELD).",
            field=column.name,
        )
        raise PlanningError(f"{advice} {reasons}".strip())
    if reasons:
        outcome = tr(
            "These calls, {share} of all, still count as calls, but not towards the times.",
            share=percent(1 - len(timed) / len(minutes)),
        )
        monitor.warn(f"{reasons} {outcome}")


def _report_jobs(column: Column, minutes: Floats, monitor: Monitor) -> None:
    unusable: Mask = ~((minutes > 0) & (minutes <= LONGEST_JOB))
    if unusable.any():
        problem = tr(
            "are empty, or end the job at once or after more than {hours} hours",
            hours=LONGEST_JOB // 60,
        )
        outcome = tr("The service time comes from the other calls.")
        monitor.warn(f"{by_id(column, unusable, problem)} {outcome}")


def _answering(column: Column, sites: Sites, monitor: Monitor) -> Ints:
    """By the site's id, or failing that by its id or name in any letter case."""
    texts, places = [id_text(cell) for cell in column.cells], sites.places
    loose = {
        text.casefold(): site
        for known in (sites.names or (), places.ids)
        for site, text in enumerate(known)
    }
    found = {text: loose.get(text.casefold(), -1) for text in dict.fromkeys(texts)}
    found.update(match_ids(found, places.ids))
    base = np.array([found[text] for text in texts])
    names = {"field": column.name, "layer": places.layer.name}
    unknown = listing(text or tr("(empty)") for text, site in found.items() if site < 0)
    if (base < 0).all():
        raise PlanningError(
            tr(
                'No value of field "{field}" is the id of a site in layer "{layer}". The log has '
                "{unknown}, and the sites are {known}. Choose the site id field (SITE_ID) that "
                "the log uses, or leave the answering base (BASE_FIELD) empty.",
                unknown=unknown,
                known=listing(places.ids),
                **names,
            )
        )
    if places.id_field is None:
        monitor.warn(
            tr(
                'Field "{field}" was matched to the feature numbers of layer "{layer}", which are '
                "seldom the numbers of the bases. Choose the site id field (SITE_ID).",
                **names,
            )
        )
    if unknown:
        monitor.warn(
            tr(
                'Field "{field}": {count} call(s) name no site of layer "{layer}", and do not '
                "count towards the speed: {unknown}.",
                count=number((base < 0).sum()),
                unknown=unknown,
                **names,
            )
        )
    return base
