"""The times in another tool's table, as numbers or as hh:mm:ss, and whether they can be right."""

from __future__ import annotations

import re

import numpy as np
from qgis.PyQt.QtCore import QTime

from ....solvers.arrays import Floats
from ....solvers.language import number, tr
from ....solvers.monitor import Monitor
from ..parsing.numbers import parse_numbers
from ..parsing.timestamps import clock_minutes
from .columns import Column

_CLOCK = re.compile(r"\d:\d\d")
_SECONDS_A_DAY = 86_400
_TOO_SHORT, _TOO_LONG, _LONG_WITHOUT_SECONDS = 0.1, 600, 60  # minutes, for the middle pair
_CODES = (999, 9999, 99_999, 999_999, 9_999_999, 32_767, 65_535, 2**31 - 1)


def read_time_cells(
    column: Column, no_route: float | None, monitor: Monitor
) -> tuple[Floats, bool]:
    """NaN without a route, and whether the cells are written as on a clock."""
    is_clock = any(
        _CLOCK.search(cell) if isinstance(cell, str) else isinstance(cell, QTime)
        for cell in column.cells
    )
    if is_clock:
        column = column.as_text()
        values = _clock_times(column, no_route, monitor)
    else:
        values = column.numbers(monitor)
        values[values == no_route] = np.nan
    column.refuse(values < 0, tr("are negative"), _no_route_advice())
    if not is_clock and _are_parts_of_a_day(values[np.isfinite(values) & (values > 0)]):
        monitor.warn(
            tr(
                "The times were read as a spreadsheet's durations, which are fractions of a day. "
                "If they are not, write them as minutes."
            )
        )
        return np.rint(values * _SECONDS_A_DAY) / 60, True
    return values, is_clock


def _are_parts_of_a_day(values: Floats) -> bool:
    """As GDAL reads a cell formatted [h]:mm:ss: whole seconds as days, but not as hours."""

    def are_whole(seconds: Floats) -> bool:
        return bool(np.allclose(seconds, np.rint(seconds), rtol=0, atol=1e-4))

    is_small = len(values) > 0 and bool(np.median(values) < _TOO_SHORT)
    return is_small and are_whole(values * _SECONDS_A_DAY) and not are_whole(values * 3600)


def _clock_times(column: Column, no_route: float | None, monitor: Monitor) -> Floats:
    """A bare number among them has no unit, so it can only be 0 or mean no route."""
    minutes = np.fromiter(map(clock_minutes, column.cells), float, len(column.cells))
    others = np.isnan(minutes)
    bare = parse_numbers(column.only(others).cells, column.mark, column.likely_mark)
    unclear = np.isfinite(bare.values) & (bare.values != 0) & (bare.values != no_route)
    unclear[bare.unreadable] = True
    column.only(others).refuse(
        unclear,
        tr("are not hours, minutes and seconds"),
        tr(
            "Write every time as 00:07:30, or every time as a number. Empty a cell that has no "
            "route, or give its number (NO_ROUTE)."
        ),
    )
    written = minutes[minutes > 0]
    if len(written) and not (written % 1).any() and np.median(written) > _LONG_WITHOUT_SECONDS:
        monitor.warn(
            tr(
                "Most times are over an hour, and none has seconds. A spreadsheet takes 7:30 for "
                "hours and minutes. If minutes and seconds were meant, write 00:07:30."
            )
        )
    minutes[others] = np.where(bare.values == 0, 0, np.nan)
    return np.where(minutes == 0, np.nan, minutes) if no_route == 0 else minutes


def warn_if_implausible(values: Floats, minutes: Floats, monitor: Monitor) -> None:
    """`values` are the `minutes` in the table's own unit."""
    top = values.max()
    is_code = top in _CODES and top > 2 * values[values < top].max(initial=0)
    if is_code:
        monitor.warn(
            tr(
                "{count} pair(s) have the value {value}, far above all others.",
                count=number((values == top).sum()),
                value=f"{top:.0f}",
            )
            + f" {_no_route_advice()}"
        )
    elif np.median(minutes) > _TOO_LONG:
        monitor.warn(
            tr(
                "Half of the trips take over {minutes} minutes. If the table holds seconds or "
                "distances, choose that as the unit (UNIT).",
                minutes=number(np.median(minutes), 0),
            )
        )
    elif minutes.any() and (minutes.max() < 1 or np.median(minutes[minutes > 0]) < _TOO_SHORT):
        monitor.warn(
            tr(
                "Most trips take less than a minute. If the table holds hours, choose that as the "
                "unit (UNIT). If it holds a spreadsheet's fractions of a day, multiply them by "
                "1440, or save the sheet as CSV."
            )
        )


def _no_route_advice() -> str:
    return tr("If that means no route, give it as the value that means no route (NO_ROUTE).")
