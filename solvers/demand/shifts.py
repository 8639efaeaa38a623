"""Working shifts, and which one each call falls in."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..errors import PlanningError
from ..language import tr

DAY = 1440
_CLOCK = r"(\d{1,2})(?:[:.h](\d{2}))?"
_SHIFT = re.compile(rf"(?:([^\W\d]\w*)\s*[=:]\s*)?{_CLOCK}\s*[-–]\s*{_CLOCK}")


@dataclass(frozen=True)
class Shift:
    name: str
    text: str
    start: int  # minutes after midnight
    length: int

    def holds(self, minute_of_day: Floats) -> Mask:
        """From its start up to, but not including, its end."""
        return (minute_of_day - self.start) % DAY < self.length


def parse_shifts(text: str) -> list[Shift]:
    """From text such as `08:00-17:00;17:00-08:00` or `day=8-20;night=20-8`."""
    parts = [part.strip() for part in re.split("[;,]", text) if part.strip()]
    shifts = [_shift(part, position) for position, part in enumerate(parts, start=1)]
    minutes = np.arange(DAY)
    for one, other in itertools.combinations(shifts, 2):
        if (one.holds(minutes) & other.holds(minutes)).any():
            raise PlanningError(
                tr(
                    "The shifts {one} and {other} overlap, so a call could count twice.",
                    one=one.text,
                    other=other.text,
                )
            )
    names = ["fid", "demand_id", "calls", *(shift.name.lower() for shift in shifts)]
    if len(set(names)) < len(names):
        raise PlanningError(
            tr('The shift name "{name}" is taken.', name=max(names, key=names.count))
        )
    return shifts


def _shift(text: str, position: int) -> Shift:
    parts = _SHIFT.fullmatch(text)
    if parts is not None:
        hour, minute, end_hour, end_minute = (int(part or 0) for part in parts.groups()[1:])
        start, end = 60 * hour + minute, 60 * end_hour + end_minute
        if max(minute, end_minute) < 60 and max(start, end) <= DAY:
            return Shift(
                parts[1] or f"shift_{position}", text, start % DAY, (end - start) % DAY or DAY
            )
    raise PlanningError(
        tr(
            'The shift "{text}" cannot be read. Write shifts like 08:00-17:00;17:00-08:00',
            text=text,
        )
    )
