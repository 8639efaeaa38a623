"""Working shifts, and which one each call falls in."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Mask
from ..errors import PlanningError
from ..language import listing, tr

DAY = 1440
_CLOCK = r"(\d{1,2})(?:[:.h](\d{2}))?"
_SHIFT = re.compile(
    rf"(?:([^\W\d]\w*)\s*[=:]\s*)?{_CLOCK}\s*[-–]\s*{_CLOCK}(?:\s*[x×*]\s*(\d{{1,6}}))?"
)


@dataclass(frozen=True)
class Shift:
    name: str
    text: str = field(compare=False)  # as the user wrote it
    start: int  # minutes after midnight
    length: int
    vehicles: int | None = None
    als_vehicles: int | None = None  # how many of `vehicles` are ALS

    @property
    def hours(self) -> str:
        return f"{_clock(self.start)}-{_clock(self.start + self.length)}"

    def holds(self, minute_of_day: Floats) -> Mask:
        """From its start up to, but not including, its end."""
        return (minute_of_day - self.start) % DAY < self.length


def parse_shifts(text: str) -> list[Shift]:
    """From text such as `08:00-17:00;17:00-08:00`, or with vehicles `day=8-20x9;night=20-8x6`."""
    parts = [part.strip() for part in re.split("[;,]", text) if part.strip()]
    shifts = [parse_shift(part, position) for position, part in enumerate(parts, start=1)]
    _check_apart(shifts)
    _check_names(shifts, taken=["fid", "demand_id", "calls"])  # each name becomes a field
    return shifts


def check_whole_day(shifts: Sequence[Shift]) -> None:
    """Refuse shifts unless exactly one is on duty at every minute."""
    _check_apart(shifts)
    _check_names(shifts, taken=[])
    starts = [shift.start for shift in shifts]
    ends = sorted((shift.start + shift.length) % DAY for shift in shifts)
    gaps = [
        f"{_clock(end)}-{_clock(end + min((start - end) % DAY for start in starts))}"
        for end in ends
        if end not in starts
    ]
    if gaps:
        raise PlanningError(
            tr(
                "The shifts leave a gap: nobody is on duty in {gaps}. Lengthen a shift or add "
                "one, so that they cover the whole day.",
                gaps=listing(gaps),
            )
        )


def _clock(minute: int) -> str:
    return f"{minute % DAY // 60:02}:{minute % 60:02}"


def _check_apart(shifts: Sequence[Shift]) -> None:
    minutes = np.arange(DAY)
    for one, other in itertools.combinations(shifts, 2):
        if (one.holds(minutes) & other.holds(minutes)).any():
            raise PlanningError(
                tr(
                    "The shifts {one} and {other} overlap, so a call could count twice. Let each "
                    "start when another ends, and make the hours that they share a shift.",
                    one=one.text,
                    other=other.text,
                )
            )


def _check_names(shifts: Sequence[Shift], taken: list[str]) -> None:
    names = [*taken, *(shift.name.lower() for shift in shifts)]
    if len(set(names)) < len(names):
        raise PlanningError(
            tr('The shift name "{name}" is taken.', name=max(names, key=names.count))
        )


def parse_shift(text: str, position: int) -> Shift:
    parts = _SHIFT.fullmatch(text)
    if parts is not None:
        hour, minute, end_hour, end_minute = (int(part or 0) for part in parts.groups()[1:5])
        start, end = 60 * hour + minute, 60 * end_hour + end_minute
        if max(minute, end_minute) < 60 and max(start, end) <= DAY:
            name, vehicles = parts[1] or f"shift_{position}", int(parts[6]) if parts[6] else None
            return Shift(name, text, start % DAY, (end - start) % DAY or DAY, vehicles)
    raise PlanningError(
        tr(
            'The shift "{text}" cannot be read. Write shifts like 08:00-17:00;17:00-08:00',
            text=text,
        )
    )
