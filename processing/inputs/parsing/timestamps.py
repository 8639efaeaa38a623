"""Call times as dispatch systems and spreadsheets write them."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....solvers.arrays import Floats

_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_LATEST_SERIAL = 80_000
_DATE = r"(?P<a>\d{1,4})(?P<separator>[-/.])(?P<b>\d{1,2})(?P=separator)(?P<c>\d{1,4})"
_TIME = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d{2})(?::(?P<second>\d{2}(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?\s*(?P<zone>z|utc|[+-]\d{2}(?::?\d{2})?)?"
)
_STAMP = re.compile(rf"(?:{_DATE}[\sT,]*)?(?:(?<!\d){_TIME})?", re.IGNORECASE | re.ASCII)
_SERIAL = re.compile(r"\d+([.,]\d+)?", re.ASCII)


@dataclass(frozen=True)
class Timestamps:
    """Each array is NaN where a value is empty or lacks that part."""

    day_first: Floats  # the day's number if 01/02 is the first of February
    month_first: Floats
    minute: Floats  # of the day, by the clock as written
    offset: Floats  # minutes ahead of UTC
    unreadable: list[int]

    def days(self) -> Floats | None:
        """By the one order of day and month that fits every value. None if both fit and differ."""
        dated = np.isfinite(self.day_first) | np.isfinite(self.month_first)
        fitting = [
            days for days in (self.day_first, self.month_first) if np.isfinite(days[dated]).all()
        ]
        if len(fitting) == 1 or (fitting and np.array_equal(*fitting, equal_nan=True)):
            return fitting[0]
        return None


def parse_timestamps(cells: Sequence[Any]) -> Timestamps:
    rows = np.full((len(cells), 4), np.nan)
    unreadable = []
    for row, cell in enumerate(cells):
        text = "" if cell is None else " ".join(str(cell).split())
        if text:
            try:
                rows[row] = _serial(text) if _SERIAL.fullmatch(text) else _stamp(text)
            except ValueError:
                unreadable.append(row)
    day_first, month_first, minute, offset = rows.T
    return Timestamps(day_first, month_first, minute, offset, unreadable)


def _serial(text: str) -> tuple[float, ...]:
    """Days since the end of 1899, as spreadsheets count. Below 1 it is a time of day."""
    value = float(text.replace(",", "."))
    if not (value < 1 or 10_000 < value < _LATEST_SERIAL):
        raise ValueError(text)
    whole, seconds = divmod(round(value * 86_400), 86_400)
    day = _SERIAL_ZERO + whole if value >= 1 else np.nan
    return day, day, seconds / 60, np.nan


def _stamp(text: str) -> tuple[float, ...]:
    parts = _STAMP.fullmatch(text)
    if parts is None:
        raise ValueError(text)
    day_first = month_first = np.nan
    if parts["a"]:
        first, middle, last = int(parts["a"]), int(parts["b"]), int(parts["c"])
        if len(parts["a"]) == 4:
            day_first = month_first = _ordinal(first, middle, last)
        elif len(parts["c"]) in (2, 4):
            year = last if len(parts["c"]) == 4 else last + (2000 if last < 70 else 1900)
            day_first, month_first = _ordinal(year, middle, first), _ordinal(year, first, middle)
        if day_first != day_first and month_first != month_first:
            raise ValueError(text)
    return (
        day_first,
        month_first,
        _minute(parts) if parts["hour"] else np.nan,
        _offset(parts["zone"]),
    )


def _ordinal(year: int, month: int, day: int) -> float:
    try:
        return datetime.date(year, month, day).toordinal()
    except ValueError:
        return np.nan


def _minute(parts: re.Match[str]) -> float:
    hour, minute = int(parts["hour"]), int(parts["minute"])
    second = float((parts["second"] or "0").replace(",", "."))
    if hour > (12 if parts["half"] else 23) or minute > 59 or second >= 61:
        raise ValueError(parts[0])
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].lower() == "p" else 0)
    return 60 * hour + minute + second / 60


def _offset(zone: str | None) -> float:
    if zone is None:
        return np.nan
    if zone[0] not in "+-":
        return 0
    digits = zone[1:].replace(":", "")
    return (60 * int(digits[:2]) + int(digits[2:] or 0)) * (1 if zone[0] == "+" else -1)
