"""A call log: one place, time and priority for each call, and no other attribute."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...solvers import limits
from ...solvers.arrays import Floats, Ints
from ...solvers.demand.shifts import DAY
from ...solvers.errors import PlanningError
from ...solvers.forecast.service import SERVICE_MINUTES
from ...solvers.language import number, percent, tr
from ...solvers.monitor import Monitor
from ..framework import parameters as p
from ..framework.compat import POINTS
from ..framework.parameters import Parameter
from ..framework.run import Run
from .decimal_mark import read_decimal_mark
from .layers import call_rows
from .layers.call_rows import CallRows
from .layers.call_times import CallTimes, by_id, date_field, read_call_times, time_zone
from .layers.columns import Column
from .layers.layer import chosen_field, open_layer
from .layers.places import Places, read_rows

_LONGEST_LOG = 6 * 365 * DAY
_MONTH = 30 * DAY
_NEARLY_ALL = 0.95


@dataclass(frozen=True)
class CallLog:
    """Only the calls that count. Each has a place."""

    places: Places
    time: Floats  # minutes from a Monday at midnight, or for shifts alone from any midnight
    duration: Floats  # NaN where the log does not give it
    priorities: Column | None


@dataclass(frozen=True)
class DatedRows:
    """Rows that are yet to be made one a call."""

    rows: CallRows
    times: CallTimes
    durations: Column | None
    priorities: Column | None
    placed: float  # the share of the dated calls that have a usable place


def call_parameters(help: str, optional: bool = False) -> list[Parameter]:
    time_help = tr(
        "Reads ISO dates, day-first and month-first dates, month names, and spreadsheet serial "
        "numbers."
    )
    return [
        p.layer("CALLS", tr("Call log"), help, [POINTS], optional),
        p.field("TIME_FIELD", tr("Call time field"), time_help, "CALLS"),
    ]


def log_parameters() -> list[Parameter]:
    return [
        p.field(
            "PRIORITY_FIELD", tr("Priority field"), tr("Each call's priority or category."), "CALLS"
        ),
        p.field(
            "INCIDENT_FIELD",
            tr("Incident field"),
            tr("For a log with a row for each responding unit. Rows that share it are one call."),
            "CALLS",
        ),
        *p.advanced(
            p.text(
                "TIME_ZONE",
                tr("Local time zone, for a log in UTC"),
                tr("Such as America/Santiago or -04:00. Leave it empty for a log in local time."),
            )
        ),
    ]


def duration_parameter() -> Parameter:
    help = tr("Each logged call's own service time.")
    return p.field("DURATION_FIELD", tr("Service time field (minutes)"), help, "CALLS")


def date_order_parameter() -> Parameter:
    help = tr("Needed only where dates such as 01/02/2025 fit both.")
    return p.choice(
        "DATE_ORDER",
        tr("Order of day and month"),
        help,
        [tr("Detect"), tr("Day first"), tr("Month first")],
    )


def has_calls(run: Run) -> bool:
    return run.given("CALLS")


def has_call_times(run: Run) -> bool:
    return run.given("TIME_FIELD")


def read_calls(run: Run, by_shift: bool) -> CallLog:
    """With `log_parameters`. A call needs no time here, and without one its time is NaN."""
    rows, monitor = _rows(run, None, 0, []).placed(None, run.monitor), run.monitor
    minute = np.full(len(rows.places), np.nan)
    if by_shift:
        times = _required(rows)
        bad = call_rows.unreadable_times(times.column, times.stamps, monitor)
        call_rows.bear_with(bad, tr("Their calls are in no shift."), monitor)
        minute = times.minute_of_day
        times.require_clock()
        empty = np.isnan(minute) & ~bad.rows & rows.kept
        if empty.any():
            monitor.warn(
                by_id(times.column, empty, tr("are empty, so their calls are in no shift"))
            )
        if times.stamps.days() is None:
            monitor.note(
                tr(
                    "Day and month are ambiguous in the call times. Shifts need only the time of "
                    "day."
                )
            )
    calls = rows.calls(monitor)[0]
    priorities = rows.only(rows.columns.get("PRIORITY_FIELD"), calls)
    return CallLog(
        rows.places.only(rows.among(calls)), minute[calls], np.full(len(calls), np.nan), priorities
    )


def read_dated_rows(run: Run, sites: Floats | None, fields: Sequence[str] = ()) -> DatedRows:
    """With the duration and the order of dates as well, and the fields of these parameters.

    `sites` are degrees. A call near one is kept however far it lies from the other calls.
    """
    rows = _rows(run, read_decimal_mark(run), run.choice("DATE_ORDER"), ["DURATION_FIELD", *fields])
    times = _required(rows)
    rows = rows.placed(sites, run.monitor)
    faults = call_rows.date_faults(times, run.monitor)
    rows, dated = rows.without(faults, run.monitor), ~np.any([one.rows for one in faults], axis=0)
    placed = 1.0 if rows.kept[dated].all() else rows.count(rows.kept) / rows.count(dated)
    durations, priorities = map(rows.columns.get, ("DURATION_FIELD", "PRIORITY_FIELD"))
    return DatedRows(rows, times, durations, priorities, placed)


def read_calls_to_replay(run: Run, near: Floats | None = None) -> CallLog:
    dated, monitor = read_dated_rows(run, near), run.monitor
    rows, times, column = dated.rows, dated.times, dated.durations
    times.require_clock()
    if dated.placed < _NEARLY_ALL:
        monitor.warn(
            tr(
                "The calls without a place, {share} of all, keep no vehicle busy here, so the "
                "figures are too good. To count their work, calibrate on the log, and simulate "
                "the demand with that service file.",
                share=percent(1 - dated.placed, 0),
            )
        )
    duration = np.full(len(rows.places), np.nan)
    if column is not None:
        duration, bad = call_rows.read_durations(column, SERVICE_MINUTES, monitor)
        negative = call_rows.private_fault(column, duration < 0, tr("are negative"), monitor)
        rows = rows.without([bad, negative], monitor)
    # Of several units, the one that stayed longest did the job.
    calls, earliest = rows.calls(monitor, -duration)
    if column is not None and np.isnan(duration[calls]).any():
        empty = calls[np.isnan(duration[calls])]
        monitor.warn(by_id(column, empty, tr("are empty and take a drawn service time")))
    time, places = clock_of(times, earliest), rows.places.only(rows.among(calls))
    call_rows.note_period(time, monitor)
    _warn_of_a_pause(time, places, monitor)
    return CallLog(
        places, call_rows.from_monday(time), duration[calls], rows.only(dated.priorities, calls)
    )


def clock_of(times: CallTimes, rows: Ints) -> Floats:
    """In a long log the hour of the day matters more than the two nights when clocks change."""
    local, steady = times.local[rows], times.steady[rows]
    return local if np.ptp(local) > _MONTH and np.ptp(local - steady) <= 60 else steady


def _rows(run: Run, mark: str | None, date_order: int, parameters: Sequence[str]) -> CallRows:
    zone = time_zone(run.text("TIME_ZONE"))
    source, advice = open_layer(run, "CALLS", mark), tr("Use the calls of a shorter period.")
    limits.check_size(source.layer.count, limits.CALLS, tr("calls"), advice, 1500)
    names = ["TIME_FIELD", "PRIORITY_FIELD", "INCIDENT_FIELD", *parameters]
    chosen = {name: chosen_field(run, source.layer, name) for name in names}
    fields = {name: index for name, index in chosen.items() if index is not None}
    if "TIME_FIELD" in fields and (day := date_field(source, fields["TIME_FIELD"])) is not None:
        fields["date"] = day
    places = read_rows(source, list(fields.values()))
    columns = {name: places.column_at(index) for name, index in fields.items()}
    times = None
    if "TIME_FIELD" in columns:
        clock, dates = columns["TIME_FIELD"], columns.pop("date", None)
        times = read_call_times(clock, places.layer, date_order, zone, run.monitor, dates)
    everything = np.ones(len(places), dtype=bool)
    return CallRows(places, columns, times, columns.get("INCIDENT_FIELD"), everything)


def _required(rows: CallRows) -> CallTimes:
    if rows.times is None:
        raise PlanningError(tr("Choose the field that holds the time of each call (TIME_FIELD)."))
    return rows.times


def _warn_of_a_pause(minutes: Floats, places: Places, monitor: Monitor) -> None:
    """Of the two ends it names only the one on the thinner side, which is the suspect."""
    pauses, span = np.diff(np.sort(minutes)), np.ptp(minutes)
    if span > _LONGEST_LOG or pauses.max(initial=0) > max(span / 4, _MONTH):
        is_early = 2 * (pauses.argmax() + 1) <= len(minutes)
        row = minutes.argmin() if is_early else minutes.argmax()
        monitor.warn(
            tr(
                "The calls have a pause of {days} days, and call {id} lies at the far end of it. "
                "If a date is wrong or was misread, the busy fractions are too low.",
                id=places.ids[row],
                days=number(pauses.max() / DAY, 0),
            )
        )
