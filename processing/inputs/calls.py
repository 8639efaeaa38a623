"""A call log: places and times, and no other attribute."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...solvers import limits
from ...solvers.arrays import Floats
from ...solvers.demand.shifts import DAY
from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ...solvers.monitor import Monitor
from ..framework import parameters as p
from ..framework.compat import POINTS
from ..framework.parameters import Parameter
from ..framework.run import Run
from .decimal_mark import read_decimal_mark
from .layers.columns import Column
from .layers.layer import chosen_field, open_layer
from .layers.places import Places, read_places
from .parsing.timestamps import Timestamps, parse_timestamps

_LONGEST_LOG = 6 * 365 * DAY


@dataclass(frozen=True)
class CallLog:
    places: Places
    times: Column | None
    durations: Column | None = None
    date_order: int = 0  # to be detected, day first, or month first


def call_parameters(help: str, optional: bool = False) -> list[Parameter]:
    time_help = tr(
        "Reads ISO dates, day-first and month-first dates, and spreadsheet serial numbers."
    )
    return [
        p.layer("CALLS", tr("Call log"), help, [POINTS], optional),
        p.field("TIME_FIELD", tr("Call time field"), time_help, "CALLS"),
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


def read_calls(run: Run) -> CallLog:
    places, (times,) = _read(run, None, "TIME_FIELD")
    return CallLog(places, times)


def read_calls_to_replay(run: Run) -> CallLog:
    """With the duration and the order of dates as well."""
    places, (times, durations) = _read(run, read_decimal_mark(run), "TIME_FIELD", "DURATION_FIELD")
    return CallLog(places, times, durations, run.choice("DATE_ORDER"))


def _read(run: Run, mark: str | None, *parameters: str) -> tuple[Places, list[Column | None]]:
    source, advice = open_layer(run, "CALLS", mark), tr("Use the calls of a shorter period.")
    limits.check_size(source.layer.count, limits.CALLS, tr("calls"), advice, 1500)
    fields = [chosen_field(run, source.layer, name) for name in parameters]
    places = read_places(
        source, None, list(source.features([index for index in fields if index is not None]))
    )
    return places, [None if index is None else places.column_at(index) for index in fields]


def minutes_of_day(calls: CallLog, monitor: Monitor) -> Floats:
    """By the clock as written. NaN for a call without a time."""
    column, stamps = _timestamps(calls, monitor)
    if np.isnan(stamps.minute).any():
        monitor.warn(
            column.describe(
                np.isnan(stamps.minute), tr("are empty, so their calls are in no shift")
            )
        )
    if stamps.days() is None:
        monitor.note(
            tr("Day and month are ambiguous in the call times. Shifts need only the time of day.")
        )
    if (stamps.offset == 0).any():
        monitor.warn(tr("Call times are marked as UTC, so the shifts are taken in UTC too."))
    return stamps.minute


def call_minutes(calls: CallLog, monitor: Monitor) -> Floats:
    """Minutes since the first call."""
    column, stamps = _timestamps(calls, monitor)
    days = [stamps.days(), stamps.day_first, stamps.month_first][calls.date_order]
    if days is None:
        differing = stamps.day_first != stamps.month_first
        problem = tr("are ambiguous as to day and month")
        raise PlanningError(
            f"{column.describe(differing, problem)} " + tr("Set the date order (DATE_ORDER).")
        )
    column.refuse(np.isnan(days + stamps.minute), tr("are not a date with a time of day"))
    minutes = (days - days.min()) * DAY + stamps.minute - np.nan_to_num(stamps.offset)
    minutes -= minutes.min()
    first, last = (
        datetime.date.fromordinal(int(day)).isoformat() for day in (days.min(), days.max())
    )
    monitor.note(tr("The calls run from {first} to {last}.", first=first, last=last))
    pause = np.diff(np.sort(minutes)).max(initial=0)
    if minutes.max() > _LONGEST_LOG or pause > max(minutes.max() / 4, 30 * DAY):
        monitor.warn(
            tr(
                "The calls run from {first} (id {first_id}) to {last} (id "
                "{last_id}), with a pause of "
                "{days} days. If a date is wrong or was misread, the busy fractions are too low.",
                first=first,
                first_id=calls.places.ids[minutes.argmin()],
                last=last,
                last_id=calls.places.ids[minutes.argmax()],
                days=number(pause / DAY, 0),
            )
        )
    return minutes


def _timestamps(calls: CallLog, monitor: Monitor) -> tuple[Column, Timestamps]:
    column = calls.times
    if column is None:
        raise PlanningError(tr("Choose the field that holds the time of each call (TIME_FIELD)."))
    column = replace(column, cells=[_as_text(cell) for cell in column.cells])
    stamps = parse_timestamps(column.cells)
    if stamps.unreadable:
        raise PlanningError(
            column.describe(
                stamps.unreadable, tr("cannot be read as a time such as 2025-03-31 14:05")
            )
        )
    dated = np.isfinite(stamps.day_first) | np.isfinite(stamps.month_first)
    if not np.nan_to_num(stamps.minute).any():
        column.refuse(np.ones(len(calls.places), dtype=bool), tr("have no time of day"))
    bare = dated & np.isnan(stamps.minute)  # which is how spreadsheets print midnight
    if bare.any():
        monitor.warn(column.describe(bare, tr("have no time of day and count as midnight")))
    return column, replace(stamps, minute=np.where(bare, 0, stamps.minute))


def _as_text(cell: object) -> object:
    if isinstance(cell, (QDateTime, QDate, QTime)):
        return cell.toString(Qt.DateFormat.ISODate) or None
    return None if cell == "" else cell
