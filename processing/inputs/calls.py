"""A call log: places and times, and no other attribute."""

from __future__ import annotations

import datetime
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...solvers import limits
from ...solvers.arrays import Floats
from ...solvers.demand.shifts import DAY
from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ..job import Job
from .columns import Column
from .layers import open_layer
from .places import Places, read_places
from .timestamps import Timestamps, parse_timestamps

_LONGEST_LOG = 6 * 365 * DAY


def read_calls(job: Job) -> Places:
    layer = open_layer(job, "CALLS")
    advice = tr("Use the calls of a shorter period.")
    limits.check_size(layer.source.featureCount(), limits.CALLS, tr("calls"), advice, 1500)
    fields = [layer.chosen_field(name) for name in ("TIME_FIELD", "DURATION_FIELD")]
    return read_places(
        layer, "", list(layer.features([index for index in fields if index is not None]))
    )


def minutes_of_day(job: Job, calls: Places) -> Floats:
    """By the clock as written. NaN for a call without a time."""
    column, stamps = _timestamps(calls)
    if np.isnan(stamps.minute).any():
        job.monitor.warn(
            column.describe(
                np.isnan(stamps.minute), tr("are empty, so their calls are in no shift")
            )
        )
    if stamps.days() is None:
        job.monitor.note(
            tr("Day and month are ambiguous in the call times. Shifts need only the time of day.")
        )
    if (stamps.offset == 0).any():
        job.monitor.warn(tr("Call times are marked as UTC, so the shifts are taken in UTC too."))
    return stamps.minute


def call_minutes(job: Job, calls: Places) -> Floats:
    """Minutes since the first call."""
    column, stamps = _timestamps(calls)
    days = [stamps.days(), stamps.day_first, stamps.month_first][job.choice("DATE_ORDER")]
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
    job.monitor.note(tr("The calls run from {first} to {last}.", first=first, last=last))
    pause = np.diff(np.sort(minutes)).max(initial=0)
    if minutes.max() > _LONGEST_LOG or pause > max(minutes.max() / 4, 30 * DAY):
        job.monitor.warn(
            tr(
                "The calls run from {first} (id {first_id}) to {last} (id "
                "{last_id}), with a pause of "
                "{days} days. If a date is wrong or was misread, the busy fractions are too low.",
                first=first,
                first_id=calls.ids[minutes.argmin()],
                last=last,
                last_id=calls.ids[minutes.argmax()],
                days=number(pause / DAY, 0),
            )
        )
    return minutes


def _timestamps(calls: Places) -> tuple[Column, Timestamps]:
    column = calls.column("TIME_FIELD")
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
        column.refuse(np.ones(len(calls), dtype=bool), tr("have no time of day"))
    bare = dated & np.isnan(stamps.minute)  # which is how spreadsheets print midnight
    if bare.any():
        calls.layer.job.monitor.warn(
            column.describe(bare, tr("have no time of day and count as midnight"))
        )
    return column, replace(stamps, minute=np.where(bare, 0, stamps.minute))


def _as_text(cell: Any) -> Any:
    if isinstance(cell, (QDateTime, QDate, QTime)):
        return cell.toString(Qt.DateFormat.ISODate) or None
    return None if cell == "" else cell
