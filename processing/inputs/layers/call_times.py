"""A field of call times as days and minutes by the local clock.

Warnings reach the report, so they name a row by its id and never by its time.
"""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass, replace

import numpy as np
from osgeo import gdal
from qgis.PyQt.QtCore import QDateTime, QTimeZone

from ....solvers.arrays import Floats, Ints, Mask
from ....solvers.demand.shifts import DAY
from ....solvers.errors import PlanningError
from ....solvers.language import tr
from ....solvers.monitor import Monitor
from ...framework.opening import Layer
from ..parsing.degrees import words_of
from ..parsing.timestamps import UNIX_ZERO, Timestamps, parse_timestamps
from .columns import Column, qt_as_text
from .layer import Source

_GDAL_UTC = 100
_ROWS_TRIED = 50
# Not a date of birth, nor that of a later step.
_DATE_NAME = re.compile(
    r"((call|incident|event|received|alarm|create|created) ?)?(date|day|fecha|dia|datum|data)"
    r"( (of |de |del )?(call|incident|received|llamada|llamado|incidente))?"
)
_FIXED_ZONE = re.compile(r"(?:utc|gmt)? ?([+-])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class CallTimes:
    column: Column
    stamps: Timestamps  # as written
    day: Floats  # as written, and NaN without a date or where its order is unknown
    to_local: Floats  # the minutes to add for the local clock
    has_clock: bool

    @property
    def minute_of_day(self) -> Floats:
        return (self.stamps.minute + self.to_local) % DAY

    @property
    def local(self) -> Floats:
        """Minutes since the start of the calendar, which was a Monday."""
        return (self.day - 1) * DAY + self.stamps.minute + self.to_local

    @property
    def steady(self) -> Floats:
        """As `local`, but by a clock that never changes, as far as the log shows its changes."""
        ahead = self.stamps.offset + self.to_local
        if np.isnan(ahead).all():
            return self.local
        return self.local - np.nan_to_num(ahead - np.nanmedian(ahead))

    def require_clock(self) -> None:
        if not self.has_clock:
            advice = tr(
                "Choose a field that has one. If the log has none, make demand from it with "
                '"Demand from a call log", without shifts, and use that in place of the log.'
            )
            self.column.refuse(np.ones(len(self.day), bool), tr("have no time of day"), advice)

    def require_date(self) -> None:
        if self.has_clock and not self.stamps.dated.any():
            advice = tr(
                'If the date has a field of its own, name it "date", or join the two in the '
                "field calculator."
            )
            self.column.refuse(np.isfinite(self.stamps.minute), tr("have no date"), advice)

    def require_order(self) -> None:
        if self.stamps.dated.any() and np.isnan(self.day).all() and self.stamps.days() is None:
            differing = self.stamps.dated & (self.stamps.day_first != self.stamps.month_first)
            raise PlanningError(
                self.column.describe(differing, tr("are ambiguous as to day and month"))
                + " "
                + tr("Set the date order (DATE_ORDER).")
            )


def time_zone(text: str) -> QTimeZone | None:
    """From a name such as America/Santiago, or an offset such as -04:00."""
    text = text.strip()
    if not text:
        return None
    fixed = _FIXED_ZONE.fullmatch(text)
    if fixed and int(fixed[2]) <= 14:
        zone = QTimeZone(int(f"{fixed[1]}1") * (3600 * int(fixed[2]) + 60 * int(fixed[3] or 0)))
    else:
        names = {bytes(name).decode().lower(): name for name in QTimeZone.availableTimeZoneIds()}
        name = names.get(text.lower().replace(" ", "_"))
        zone = QTimeZone() if name is None else QTimeZone(name)
    if not zone.isValid():
        raise PlanningError(
            tr(
                'The time zone (TIME_ZONE) "{zone}" is unknown. Write one such as '
                "America/Santiago, or an offset such as -04:00.",
                zone=text,
            )
        )
    return zone


def read_stamps(column: Column, layer: Layer) -> tuple[Column, Timestamps]:
    is_typed = any(isinstance(cell, QDateTime) for cell in column.cells)
    column = column.as_text()
    stamps = parse_timestamps(column.cells)
    if is_typed and np.isnan(stamps.offset).all() and _is_stored_as_utc(layer, column.name):
        stamps = replace(stamps, offset=0 * stamps.minute)
    return column, stamps


def read_call_times(
    column: Column,
    layer: Layer,
    date_order: int,
    zone: QTimeZone | None,
    monitor: Monitor,
    dates: Column | None = None,
) -> CallTimes:
    """`date_order` is 0 to detect it, 1 for day first and 2 for month first."""
    column, stamps = read_stamps(column, layer)
    if dates is not None:
        days = parse_timestamps(dates.as_text().cells)
        stamps = replace(stamps, day_first=days.day_first, month_first=days.month_first)
        monitor.note(tr('The date of each call was taken from field "{field}".', field=dates.name))
    day = [stamps.days(), stamps.day_first, stamps.month_first][date_order]
    has_clock = bool(np.nan_to_num(stamps.minute).any())
    bare = stamps.dated & np.isnan(stamps.minute)  # which is how spreadsheets print midnight
    if has_clock and bare.any():
        monitor.warn(by_id(column, bare, tr("have no time of day and count as midnight")))
    stamps = replace(stamps, minute=np.where(bare, 0, stamps.minute))
    times = CallTimes(
        column, stamps, np.full(len(bare), np.nan) if day is None else day, 0.0 * bare, has_clock
    )
    return _in_zone(times, zone, monitor) if has_clock else times


def date_field(source: Source, time_field: int) -> int | None:
    """Where the call time is a time of day alone, the field that holds its date."""
    phrases = [" ".join(words_of(name)) for name in source.layer.field_names]
    named = [at for at, one in enumerate(phrases) if _DATE_NAME.fullmatch(one) and at != time_field]
    rows = source.first_rows(_ROWS_TRIED) if named else []

    def stamps(at: int) -> Timestamps:
        return parse_timestamps([qt_as_text(row[at]) for row in rows])

    if not rows or (clock := stamps(time_field)).dated.any() or np.isnan(clock.minute).all():
        return None
    found = [at for at in named if 2 * stamps(at).dated.sum() > len(rows)]
    return found[0] if len(found) == 1 else None


def by_id(column: Column, rows: Mask | Ints | list[int], problem: str) -> str:
    """As `Column.describe`, without the values."""
    return replace(column, is_private=True).describe(rows, problem)


def _in_zone(times: CallTimes, zone: QTimeZone | None, monitor: Monitor) -> CallTimes:
    stamps = times.stamps
    if zone is None:
        if (stamps.offset == 0).any():
            monitor.warn(
                tr(
                    "Call times are marked as UTC, so the hours and shifts are taken in UTC too. "
                    "For local time, give the time zone (TIME_ZONE)."
                )
            )
        return times
    is_marked = np.isfinite(stamps.offset).any()
    name = bytes(zone.id()).decode()
    if is_marked:
        monitor.note(tr("The call times were converted to the time zone {zone}.", zone=name))
    else:
        monitor.warn(
            tr(
                "The call times name no zone, so they were taken as UTC and converted to {zone}. "
                "If they are local already, leave the time zone (TIME_ZONE) empty.",
                zone=name,
            )
        )
    offset = stamps.offset if is_marked else 0 * stamps.minute
    day = np.where(np.isnan(times.day), np.fmin(stamps.day_first, stamps.month_first), times.day)
    day = np.where(np.isnan(day), datetime.date.today().toordinal(), day)
    utc = (day - UNIX_ZERO) * DAY + np.nan_to_num(stamps.minute - offset)
    half_hours, which = np.unique(utc // 30, return_inverse=True)
    ahead = np.array(
        [zone.offsetFromUtc(QDateTime.fromSecsSinceEpoch(int(one) * 1800)) for one in half_hours]
    )
    to_local = np.nan_to_num(ahead[which] / 60 - offset)
    return replace(times, stamps=replace(stamps, offset=offset), to_local=to_local)


def _is_stored_as_utc(layer: Layer, field: str) -> bool:
    """Older QGIS drops the zone of a date-time field, so ask the file."""
    try:
        dataset = gdal.OpenEx(layer.path, gdal.OF_VECTOR) if layer.path else None
    except RuntimeError:
        return False
    tables = [dataset.GetLayer(at) for at in range(dataset.GetLayerCount())] if dataset else []
    tables = [table for table in tables if table.GetLayerDefn().GetFieldIndex(field) >= 0]
    named = [table for table in tables if table.GetName() in layer.name]
    for table in named or tables:
        for feature in table:
            index = feature.GetFieldIndex(field)
            if feature.IsFieldSetAndNotNull(index):
                return bool(feature.GetFieldAsDateTime(index)[-1] == _GDAL_UTC)
    return False
