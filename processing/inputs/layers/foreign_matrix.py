"""Long and wide tables of travel times from other tools."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....solvers.arrays import Floats, Ints, Mask
from ....solvers.errors import PlanningError
from ....solvers.language import listing, number, tr
from ....solvers.monitor import Monitor
from ....solvers.times import TravelTimes
from ..parsing.degrees import find_axes
from ..parsing.ids import id_text
from ..parsing.road_values import KM_PER_MILE
from .columns import Column
from .pair_tables import distinct_pairs, id_codes, report_empty
from .tables import Table
from .time_cells import read_time_cells, warn_if_implausible
from .totals import is_total_row

_MINUTES, _SECONDS, _HOURS = 1.0, 1 / 60, 60.0
_UNITS = (None, _MINUTES, _SECONDS, _HOURS)  # in the order of the UNIT parameter
_KILOMETRES = (0.001, 1.0, KM_PER_MILE)  # in its further choices, which are lengths
# Our own names, then those of ORS Tools, QNEAT3, ArcGIS Pro and ArcMap. Names go before ids.
_SITE_NAMES = ("site_id", "FROM_ID", "origin_id", "OriginName", "OriginOID")
_DEMAND_NAMES = ("demand_id", "TO_ID", "destination_id", "DestinationName", "DestinationOID")
_SUMMARY = re.compile(
    r"mean|average|avg|median|promedio|media|m[ií]n(imum|imo)?|m[aá]x(imum|imo)?|"
    r"(row|column) total",
    re.IGNORECASE,
)
_TIME_NAMES = {
    "minutes": _MINUTES,
    "DURATION_H": _HOURS,
    "total_cost": _SECONDS,
    "Total_TravelTime": _MINUTES,
    "Total_Minutes": _MINUTES,
    "Total_Time": _MINUTES,
    "seconds": _SECONDS,
    "hours": _HOURS,
}


@dataclass(frozen=True)
class MatrixForm:
    """What the user says of a table. An empty column name is to be recognised."""

    layout: int  # long, wide by site, or wide by demand point
    site_column: str
    demand_column: str
    time_column: str
    unit: int  # a position in `_UNITS`, or beyond them in `_KILOMETRES`
    no_route: float | None
    speed: float  # km/h, for lengths


@dataclass(frozen=True)
class _Pairs:
    site_ids: list[str]
    site: Ints
    demand_ids: list[str]
    demand: Ints
    values: Floats
    is_clock: bool  # the cells were hh:mm:ss, and the values are their minutes
    unit: float | None = None  # as the name of the column suggests


def read_foreign_matrix(
    table: Table, form: MatrixForm, monitor: Monitor
) -> tuple[TravelTimes, list[str], list[str]]:
    """The times, the site ids and the demand ids."""
    pairs = (_wide if form.layout else _long)(table, form, monitor)
    unit = _unit(table, form, pairs, monitor)
    report_empty(monitor, table, pairs.values)
    rows = np.flatnonzero(np.isfinite(pairs.values))
    if not len(rows):
        raise PlanningError(tr('Table "{table}" has no value for any pair.', table=table.name))
    site, demand, values = pairs.site[rows], pairs.demand[rows], pairs.values[rows]
    kept = distinct_pairs(table.name, site, demand, values, pairs.site_ids, pairs.demand_ids)
    minutes = values[kept] / 60 if unit == _SECONDS else values[kept] * unit
    warn_if_implausible(values[kept], minutes, monitor)
    times = TravelTimes(
        site[kept], demand[kept], minutes, len(pairs.site_ids), len(pairs.demand_ids)
    )
    return times, pairs.site_ids, pairs.demand_ids


def _unit(table: Table, form: MatrixForm, pairs: _Pairs, monitor: Monitor) -> float:
    """The minutes that a value of 1 stands for."""
    if pairs.is_clock:
        monitor.note(tr("The times were read as hours, minutes and seconds, and need no unit."))
        return _MINUTES
    is_length = form.unit >= len(_UNITS)
    unit = (
        60 * _KILOMETRES[form.unit - len(_UNITS)] / form.speed
        if is_length
        else _UNITS[form.unit] or pairs.unit
    )
    if unit is None:
        raise PlanningError(
            tr(
                'Table "{table}" does not say what unit its times are in. Choose it (UNIT).',
                table=table.name,
            )
        )
    if pairs.unit not in (None, unit):
        monitor.warn(tr("The time column's name suggests another unit than the one you chose."))
    names = {_MINUTES: tr("Minutes"), _SECONDS: tr("Seconds"), _HOURS: tr("Hours")}
    monitor.note(
        tr("The distances were turned into minutes at {speed} km/h.", speed=number(form.speed))
        if is_length
        else tr("Unit of the times") + f": {names[unit]}."
    )
    return unit


def _long(table: Table, form: MatrixForm, monitor: Monitor) -> _Pairs:
    def column(parameter: str, chosen: str, *usual: str) -> Column:
        if not chosen and table.find(*usual) is None:
            raise PlanningError(
                tr(
                    "Choose the id and time columns ({parameter}) or the layout of table "
                    '"{table}". Its columns are: {columns}.',
                    parameter=parameter,
                    table=table.name,
                    columns=", ".join(table.header[:20]),
                )
            )
        return table.column(*([chosen] if chosen else usual))

    site, demand = (
        column("SITE_COLUMN", form.site_column, *_SITE_NAMES),
        column("DEMAND_COLUMN", form.demand_column, *_DEMAND_NAMES),
    )
    time = column("TIME_COLUMN", form.time_column, *_TIME_NAMES)
    monitor.note(
        tr("Columns read: {columns}.", columns=", ".join(one.name for one in (site, demand, time)))
    )
    unit = next(
        (unit for name, unit in _TIME_NAMES.items() if table.find(name) == table.find(time.name)),
        None,
    )
    if time.name.lower() == "total_cost" and not form.unit:
        monitor.warn(
            tr(
                "QNEAT3's total_cost is in seconds only if it was run for "
                "the fastest path. Otherwise it is a length."
            )
        )
    return _Pairs(
        *id_codes(site), *id_codes(demand), *read_time_cells(time, form.no_route, monitor), unit
    )


def _wide(table: Table, form: MatrixForm, monitor: Monitor) -> _Pairs:
    by_site = form.layout == 1
    name = form.site_column if by_site else form.demand_column
    has_row_numbers = table.header[0].lower() in ("fid", "ogc_fid")
    id_column = table.column(name) if name else table.column_at(int(has_row_numbers))
    others = [
        index
        for index in range(int(has_row_numbers), len(table.header))
        if table.cells[index] is not id_column.cells
        and (table.header[index] or any(table.cells[index]))
    ]
    beside = _beside_the_times([table.header[index] for index in others])
    left_out = [table.header[others[at]] for at in np.flatnonzero(beside)]
    others = [index for index, is_beside in zip(others, beside) if not is_beside]
    beside = _beside_the_times([id_text(cell) for cell in id_column.cells])
    left_out += id_column.only(beside).cells
    id_column, kept = id_column.only(~beside), np.flatnonzero(~beside).tolist()
    if left_out:
        monitor.warn(
            tr(
                'Table "{table}": these rows or columns hold a total or coordinates, and were '
                "left out: {names}.",
                table=table.name,
                names=listing(left_out),
            )
        )
    row_ids, row = id_codes(id_column)
    header = [table.header[index] for index in others]
    column_ids, column = id_codes(
        Column(table.name, tr("header"), header, [index + 1 for index in others])
    )
    # As one column, so that every cell is read with the same decimal mark.
    cells = [table.cells[index][at] for index in others for at in kept]
    places = [f"{one} / {other}" for other in header for one in id_column.cells]
    every = replace(id_column, name=tr("times"), cells=cells, ids=places)
    values, is_clock = read_time_cells(every, form.no_route, monitor)
    grid = values.reshape(len(header), len(kept))
    sums = [*_sums(grid, header), *_sums(grid.T, id_column.cells)]
    if sums:
        monitor.warn(
            tr(
                'Table "{table}": {names} is the sum of the other rows or columns. If it is a '
                "total, delete it.",
                table=table.name,
                names=listing(sums),
            )
        )
    rows, columns = np.tile(row, len(others)), np.repeat(column, len(row))
    return (
        _Pairs(row_ids, rows, column_ids, columns, values, is_clock)
        if by_site
        else _Pairs(column_ids, columns, row_ids, rows, values, is_clock)
    )


def _beside_the_times(names: Sequence[str]) -> Mask:
    """Totals, means and coordinates, among the names of a wide table's rows or columns."""
    beside = np.array([bool(is_total_row([n]) or _SUMMARY.fullmatch(n)) for n in names], bool)
    rest = list(names)
    while axes := find_axes(rest):
        # Among A, B and C, the names X and Y are places too.
        is_lettered = sum(len(name) == 1 and name.isalpha() for name in rest) > 2
        if len(rest[axes.x]) == 1 and (is_lettered or len(rest) == 2):
            break
        beside[[axes.x, axes.y]] = True
        rest[axes.x] = rest[axes.y] = ""
    return beside


def _sums(grid: Floats, names: Sequence[object]) -> list[object]:
    """The rows that are the sum of all others, in a table too large for that to be chance."""
    if len(grid) < 4 or grid.shape[1] < 2:
        return []
    known = np.where(np.isfinite(grid), grid, 0)
    is_sum = np.isclose(2 * known, known.sum(axis=0), rtol=0.005).all(axis=1) & known.any(axis=1)
    return [names[row] for row in np.flatnonzero(is_sum)]
