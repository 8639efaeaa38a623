"""Times and durations as dispatch systems and spreadsheets write them.

A log has few distinct dates and at most 86,400 times of day, so each is worked out once.
"""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ....solvers.arrays import Floats, Mask
from ....solvers.demand.shifts import DAY
from .numbers import parse_numbers

_EMPTY = {"", "null", "none", "na", "n/a", "#n/a", "nan", "nat", "\\n", ".", "-", "–", "—"}
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
UNIX_ZERO = datetime.date(1970, 1, 1).toordinal()
_LATEST_SERIAL = 80_000
_MONTHS = {
    name: month
    for month, names in enumerate(
        (
            "january enero janeiro janvier januar gennaio",
            "february febrero fevereiro fevrier februar febbraio",
            "march marzo marco mars marz mrz",
            "april abril avril aprile",
            "may mayo maio mai maggio",
            "june junio junho juin juni giugno",
            "july julio julho juillet juli luglio",
            "august agosto aout",
            "september septiembre setiembre setembro septembre settembre",
            "october octubre outubro octobre oktober ottobre",
            "november noviembre novembro novembre",
            "december diciembre dezembro decembre dezember dicembre",
        ),
        start=1,
    )
    for whole in names.split()
    for name in (whole, whole[:3], whole[:4])
    if name != "jui"  # juin or juillet
}
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun|lun|martes|mie|jue|vie|sab|dom)[a-z]*\.?,? |mar\.?, "
# Other ways to write a time, each with the usual way that it is turned into.
_DIALECTS = [
    (re.compile(pattern), usual)
    for pattern, usual in (
        (r"(\d+) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일] ?", r"\1-\2-\3 "),
        (r" ?(?:uhr|hrs?\.?|hs\.?|h)$", ""),
        (r"(?<=\d\d)[- ](\d\d?)\.(\d\d)(?:\.(\d\d(?:\.\d+)?))?(?= |$)", r" \1:\2:\3"),  # Oracle
        (r":(?= |$)", ""),
        (r"^(\d{8})(\d{6})[a-z][ds]$", r"\1 \2"),  # Intergraph, with the zone's two letters
        (r"^\w{3} (\w{3} \d\d?) (\d\d:[\d:]+(?: [a-z]{3,4})?) (\d{4})$", r"\1 \3 \2"),  # Java, C
        (r" gmt([+-]\d{4}) \(.*\)$", r" \1"),  # JavaScript
    )
]
_NAME = r"[a-z]{3,10}\.?"
_GAP = r"(?: de |[-/. ]|, ?|\. )?"
_DATE = "|".join(
    (
        r"\d{1,4}(?:-\d{1,2}-|/\d{1,2}/|\.\d{1,2}\.)\d{1,4}",
        rf"\d{{1,4}}(?:st|nd|rd|th)?{_GAP}{_NAME}{_GAP}\d{{1,4}}",
        rf"{_NAME}{_GAP}\d{{1,2}}(?:st|nd|rd|th)?(?:[-/ ]|, ?)\d{{2,4}}",
        r"\d{8}",
    )
)
_STAMP = re.compile(rf"(?:{_WEEKDAY})?(?:({_DATE})(?!\d)(?: at |[ t,:_]*))?(.*)", re.ASCII)
_CLOCK = re.compile(
    r"(?:(\d{1,2})[:h](\d{2})(?::(\d{2})(?:[.,:](\d+))?)?|(\d{2})(\d{2})(\d{2}))"
    r" ?(?:([ap])\.? ?m\.?)? ?(?:(z|utc|gmt)?([+-]\d{2}(?::?[0-5]\d)?)?|[a-z]{2,3}t)",
    re.ASCII,
)
_NUMBER = re.compile(r"\d+([.,]\d+)?", re.ASCII)
_AMOUNT = r"(\d{1,9}(?:[.,]\d+)?)"
_ON_A_CLOCK = re.compile(
    r"(-)?(?:(\d{1,4})(?: days?,? | |\.))?(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII
)
_WITH_UNITS = re.compile(
    rf"(-)?(?:pt)?(?:{_AMOUNT} ?h(?:rs?|ours?|oras?)?\.? ?)?"
    rf"(?:{_AMOUNT} ?m(?:ins?|inutes?|inutos?)?\.? ?)?"
    rf"(?:{_AMOUNT} ?s(?:ecs?|econds?|eg|egundos?)?\.?)?",
    re.ASCII,
)
_NOTHING = (np.nan, np.nan)


@dataclass(frozen=True)
class Timestamps:
    """Each array is NaN where a value is empty or lacks that part."""

    day_first: Floats  # the day's number if 01/02 is the first of February
    month_first: Floats
    minute: Floats  # of the day, by the clock as written
    offset: Floats  # minutes ahead of UTC
    unreadable: list[int]

    @property
    def dated(self) -> Mask:
        return np.isfinite(self.day_first) | np.isfinite(self.month_first)

    def days(self) -> Floats | None:
        """By the one order of day and month that fits. None if both fit and differ.

        A stray value that fits only the other order is NaN.
        """
        orders = (self.day_first, self.month_first)
        misfits = [np.count_nonzero(np.isnan(days[self.dated])) for days in orders]
        if np.array_equal(*orders, equal_nan=True):
            return self.day_first
        if 20 * min(misfits) < max(misfits):
            return orders[int(np.argmin(misfits))]
        return None


@dataclass(frozen=True)
class Durations:
    minutes: Floats  # NaN where empty or unreadable
    unreadable: list[int]
    guessed: int | None  # a value such as 07:30, which could be hours or minutes


def parse_timestamps(cells: Sequence[Any]) -> Timestamps:
    rows = np.full((len(cells), 4), np.nan)
    unreadable = []
    date, clock = lru_cache(None)(_date), lru_cache(200_000)(_clock)

    def written(text: str) -> tuple[float, ...]:
        parts = _STAMP.fullmatch(text)
        if parts is None:
            raise ValueError(text)
        return date(parts[1]) + clock(parts[2])

    for row, cell in enumerate(cells):
        text = _tidy(cell)
        if text in _EMPTY:
            continue
        try:
            if _NUMBER.fullmatch(text):
                rows[row] = _counted(text)
            else:
                try:
                    rows[row] = written(text)
                except ValueError:
                    rows[row] = written(_usual_way(text))
        except ValueError:
            unreadable.append(row)
    day_first, month_first, minute, offset = rows.T
    next_day = minute >= DAY  # 24:00
    return Timestamps(
        day_first + next_day, month_first + next_day, minute % DAY, offset, unreadable
    )


def minutes_between(start: Timestamps, start_days: Floats, end: Timestamps, days: Floats) -> Floats:
    """From each start to its end. Without both dates the end is taken to be the next such time.

    An end up to an hour before its start is then a slip, and stays negative.
    """
    minutes = end.minute - start.minute - np.nan_to_num(end.offset - start.offset)
    apart = days - start_days
    within_a_day = (minutes + 60) % DAY - 60
    return np.round(np.where(np.isnan(apart), within_a_day, minutes + apart * DAY), 6)


def parse_durations(cells: Sequence[Any], typical: float, mark: str | None = None) -> Durations:
    """Minutes from `45`, `00:45:00` or `1h 5m`.

    `07:30` is read as hours or as minutes, whichever brings the column nearer to `typical`.
    """
    numbers = parse_numbers(cells, mark)
    minutes, unreadable, unsure = numbers.values, [], []
    duration = lru_cache(200_000)(_duration)
    for row in numbers.unreadable:
        text = _tidy(cells[row])
        try:
            minutes[row], has_two_parts = duration(text)
        except ValueError:
            unreadable += [] if text in _EMPTY else [row]
        else:
            unsure += [row] if has_two_parts else []
    if unsure and np.median(np.abs(minutes[unsure])) > typical * np.sqrt(60):
        minutes[unsure] /= 60
    endless = np.flatnonzero(np.isinf(minutes))
    minutes[endless] = np.nan
    return Durations(minutes, sorted(unreadable + endless.tolist()), unsure[0] if unsure else None)


def clock_minutes(cell: Any) -> float:
    """From `00:07:30`, which leaves no doubt as to its unit. NaN for all else, also `07:30`."""
    text = _tidy(cell)
    parts = _ON_A_CLOCK.fullmatch(text)
    return _duration(text)[0] if parts and parts[5] else np.nan


def _tidy(cell: Any) -> str:
    return "" if cell is None else " ".join(str(cell).lower().split())


def _usual_way(text: str) -> str:
    plain = text
    for pattern, usual in _DIALECTS:
        plain = pattern.sub(usual, plain)
    letters = unicodedata.normalize("NFD", plain)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()
    if not plain:
        raise ValueError(text)
    return plain


def _counted(text: str) -> tuple[float, ...]:
    """A time that is one number: as spreadsheets or Unix count, or its digits run together."""
    value = float(text.replace(",", "."))
    if value < 1 or 10_000 < value < _LATEST_SERIAL:  # days since the end of 1899
        whole, seconds = divmod(round(value * 86_400), 86_400)
        day = _SERIAL_ZERO + whole if value >= 1 else np.nan
        return day, day, seconds / 60, np.nan
    for per_second in (1, 1000):
        if 6e8 < value / per_second < 4e9:
            whole, rest = divmod(round(value / per_second), 86_400)
            return UNIX_ZERO + whole, UNIX_ZERO + whole, rest / 60, 0
    if text.isdigit() and len(text) in (8, 12, 14):
        return _date(text[:8]) + _clock(text[8:] and text[8:].ljust(6, "0"))
    raise ValueError(text)


def _date(text: str | None) -> tuple[float, float]:
    """The day's number if the day comes first, and if the month does."""
    if text is None:
        return _NOTHING
    numbers = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+", text)
    first, last = numbers[0], numbers[-1]
    if len(numbers) == 2:
        words = re.findall("[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)", " ", text))
        month = max(_MONTHS.get(word, 0) for word in words)
        year, day = (first, last) if len(first) == 4 else (last, first)
        days = (_ordinal(year, month, int(day)),) * 2
    elif len(first) == 4:
        days = (_ordinal(first, int(numbers[1]), int(last)),) * 2
    else:
        one, other = int(first), int(numbers[1])
        days = _ordinal(last, other, one), _ordinal(last, one, other)
    if np.isnan(days).all():
        raise ValueError(text)
    # Spreadsheets and databases give this date to a time that has none.
    return _NOTHING if np.nanmax(days) - _SERIAL_ZERO in (0, 1) else (days[0], days[1])


def _ordinal(year: str, month: int, day: int) -> float:
    if len(year) not in (2, 4):
        return np.nan
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return datetime.date(century + int(year), month, day).toordinal()
    except ValueError:
        return np.nan


def _clock(text: str) -> tuple[float, float]:
    """The minute of the day, and the minutes ahead of UTC."""
    if not text:
        return _NOTHING
    parts = _CLOCK.fullmatch(text)
    if parts is None:
        raise ValueError(text)
    hour, minute = int(parts[1] or parts[5]), int(parts[2] or parts[6])
    second = float(f"{parts[3] or parts[7] or 0}.{parts[4] or 0}")
    half, utc, shift = parts[8], parts[9], parts[10]
    if (half and hour > 12) or minute > 59 or second >= 61 or (hour, minute, second) > (24, 0, 0):
        raise ValueError(text)
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    offset = 0 if utc else np.nan
    if shift:
        digits = shift[1:].replace(":", "")
        offset = (60 * int(digits[:2]) + int(digits[2:] or 0)) * (1 if shift[0] == "+" else -1)
        if abs(offset) > 14 * 60:
            raise ValueError(text)
    return 60 * hour + minute + second / 60, offset


def _duration(text: str) -> tuple[float, bool]:
    """The minutes, and whether the text has just two parts, taken here for hours and minutes."""
    on_a_clock = _ON_A_CLOCK.fullmatch(text)
    parts = on_a_clock or _WITH_UNITS.fullmatch(text)
    if parts is None or not any(parts.groups()[1:]):
        raise ValueError(text)
    sign, *amounts = parts.groups()
    if on_a_clock and amounts[0] and not amounts[-1]:
        raise ValueError(text)
    minutes = sum(
        float((amount or "0").replace(",", ".")) * unit
        for amount, unit in zip(reversed(amounts), (1 / 60, 1, 60, DAY))
    )
    return -minutes if sign else minutes, bool(on_a_clock and not amounts[-1])
