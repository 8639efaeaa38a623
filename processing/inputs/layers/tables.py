"""A table parameter as named columns, from a layer or straight from a text file."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, overload

from ....solvers import limits
from ....solvers.errors import PlanningError
from ....solvers.language import listing, tr
from ....solvers.monitor import Monitor
from ...framework import compat
from ...framework.run import Run
from ..parsing import text_tables
from ..parsing.ids import id_text
from .columns import Column
from .layer import open_layer

_UNNAMED = re.compile(r"field_?\d+", re.IGNORECASE)  # GDAL's names where it finds no header
_TITLE_ROWS = 20
_KNOWN_NAMES = ("demandid", "toid", "destinationid", "destinationname", "destinationoid")
Row = tuple[int, Sequence[object]]


class _RowNames(Sequence[str]):
    """Names such as "row 12", made only for the rows that a message shows."""

    def __init__(self, numbers: Sequence[int]) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: Any) -> Any:
        return tr("row {row}", row=self._numbers[index])


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    cells: list[list[object]]  # by column
    row_numbers: list[int]
    likely_mark: str = "."
    mark: str | None = None

    def find(self, *names: str) -> int | None:
        """The first of these columns, whatever their letter case and spacing."""
        keys = [_key(name) for name in self.header]
        for name in names:
            if name in self.header and self.header.count(name) == 1:
                return self.header.index(name)
            if keys.count(_key(name)) > 1:
                raise PlanningError(
                    tr(
                        'Table "{table}" has more than one column "{column}".',
                        table=self.name,
                        column=name,
                    )
                )
            if _key(name) in keys:
                return keys.index(_key(name))
        return None

    def column(self, *names: str) -> Column:
        index = self.find(*names)
        if index is None:
            raise PlanningError(
                tr(
                    'Table "{table}" has no column "{column}". Its columns are: {columns}.',
                    table=self.name,
                    column=names[0],
                    columns=listing(self.header),
                )
            )
        return self.column_at(index)

    def column_at(self, index: int) -> Column:
        rows = _RowNames(self.row_numbers)
        return Column(
            self.name, self.header[index], self.cells[index], rows, self.mark, self.likely_mark
        )


def read_table(run: Run, parameter: str, mark: str | None) -> Table:
    path = run.opened.text_files.get(parameter)
    if path is not None:
        run.layer_names[parameter] = path.stem
        return replace(_from_file(run.monitor, path), mark=mark)
    source = open_layer(run, parameter)
    _check_size(source.layer.count)
    names = source.layer.field_names
    rows: Iterator[Row] = (
        (number, [compat.plain(cell) for cell in feature.attributes()])
        for number, feature in enumerate(source.features(geometry=False), start=1)
    )
    if not all(_UNNAMED.fullmatch(name) for name in names[1:]):
        rows = itertools.chain([(0, names)], rows)
    return replace(_table(run.monitor, source.layer.name, rows), mark=mark)


def _from_file(monitor: Monitor, path: Path) -> Table:
    try:
        with path.open("rb") as file:
            head = file.read(1 << 20)
            _check_size(round(path.stat().st_size / max(len(head), 1) * head.count(b"\n")))
            decoded = text_tables.decode(head + file.read())
        if decoded.is_guess:
            monitor.note(
                tr(
                    'Table "{table}" is not Unicode, and was read as {encoding}. If accents come '
                    "out wrong, save it as UTF-8.",
                    table=path.stem,
                    encoding=text_tables.GUESSED_ENCODING,
                )
            )
        delimiter = text_tables.delimiter_of(decoded.text)
        rows = text_tables.split(decoded.text, delimiter)
        return _table(monitor, path.stem, rows, "," if delimiter == ";" else ".")
    except (OSError, csv.Error) as error:
        raise PlanningError(
            tr('Table "{table}" cannot be read: {reason}', table=path.stem, reason=error)
        ) from error


def _table(monitor: Monitor, name: str, rows: Iterator[Row], likely_mark: str = ".") -> Table:
    rows = (row for row in rows if any(cell is not None and cell != "" for cell in row[1]))
    first = list(itertools.islice(rows, 10 * _TITLE_ROWS))
    start, header_cells = _header(monitor, name, first)
    width = len(header_cells)
    numbers, body = [], []
    for number, cells in itertools.chain(first[start + 1 :], rows):
        if len(cells) != width:
            if any(cells[width:]):
                raise PlanningError(
                    tr(
                        'Table "{table}", row {row}, has more cells than the header. A decimal '
                        "comma or a comma in a name needs quotes around its cell.",
                        table=name,
                        row=number,
                    )
                )
            cells = [*cells, *[None] * width][:width]
        if cells[0] != header_cells[0] or cells != header_cells:
            numbers.append(number)
            body.append(cells)
        if not number % 8192:
            monitor.check()
    columns = [[cells[index] for cells in body] for index in range(width)]
    return Table(name, [id_text(cell) for cell in header_cells], columns, numbers, likely_mark)


def _header(monitor: Monitor, name: str, rows: Sequence[Row]) -> tuple[int, list[object]]:
    """The position and cells of the first row with a known name, else of the first full row."""
    filled = [
        [index for index, cell in enumerate(cells) if cell is not None and cell != ""]
        for _, cells in rows
    ]
    width = (
        1
        + max(
            Counter(row[-1] for row in filled).items(), key=lambda item: item[::-1], default=(0, 0)
        )[0]
    )
    leading = range(min(len(rows), _TITLE_ROWS))
    named = (
        at
        for at in leading
        if len(filled[at]) > 1 and any(_key(str(cell)) in _KNOWN_NAMES for cell in rows[at][1])
    )
    wide = (
        at
        for at in leading
        if (filled[at][-1] + 1 >= max(width, 2) or len(filled[at]) >= max(3, width - 1))
        and not str(rows[at][1][0]).startswith("# ")
    )
    position = next(itertools.chain(named, wide), 0)
    if position + 1 >= len(rows):
        raise PlanningError(tr('Table "{table}" is empty.', table=name))
    header = list(rows[position][1])
    if len(header) == width - 1 >= 3:
        header.insert(0, "")  # R writes no name above its row names
    if position or len(header) > len(rows[position][1]):
        monitor.note(
            tr(
                'Table "{table}": the header was taken from row {row}: {columns}.',
                table=name,
                row=rows[position][0],
                columns=listing(header),
            )
        )
    return position, header


def _check_size(rows: int) -> None:
    advice = tr("Route on roads in the model itself, or make the matrix with a cutoff.")
    limits.check_size(rows, limits.TABLE_ROWS, tr("table rows"), advice, 350)


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())
