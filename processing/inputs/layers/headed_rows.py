"""The rows of a text file or a sheet, below its titles and its header."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ....solvers import limits
from ....solvers.errors import PlanningError
from ....solvers.language import listing, tr
from ....solvers.monitor import Monitor
from ...framework.opening import TextFile
from ..parsing import text_tables
from ..parsing.degrees import find_axes
from ..parsing.ids import id_text

_TITLE_ROWS = 20
_KNOWN_NAMES = ("demandid", "toid", "destinationid", "destinationname", "destinationoid")
Row = tuple[int, Sequence[Any]]  # its number, and its cells


@dataclass(frozen=True)
class HeadedRows:
    name: str
    header: list[str]
    rows: Callable[[], Iterator[Row]]  # the header's own row, and then those below it
    count: int  # about
    likely_mark: str = "."
    is_encoding_guessed: bool = False

    def read(self, monitor: Monitor, wanted: Sequence[int]) -> tuple[list[int], list[list[Any]]]:
        """The row numbers, and the cells of some columns. The others take no memory."""
        rows, width = self.rows(), len(self.header)
        _, header = next(rows)
        numbers: list[int] = []
        columns: list[list[Any]] = [[] for _ in wanted]
        while batch := list(itertools.islice(rows, 512)):
            monitor.check()
            # Files that were joined repeat their header.
            batch = [row for row in batch if row[1] != header]
            body = [
                cells if len(cells) == width else self._fitted(number, cells)
                for number, cells in batch
            ]
            numbers += [number for number, _ in batch]
            for column, index in zip(columns, wanted):
                cells = [row[index] for row in body]
                column += [cell.strip() if isinstance(cell, str) else cell for cell in cells]
        return numbers, columns

    def _fitted(self, number: int, cells: Sequence[Any]) -> Sequence[Any]:
        width = len(self.header)
        if any(map(is_filled, cells[width:])):
            raise PlanningError(
                tr(
                    'Table "{table}", row {row}, has more cells than the header. A decimal '
                    "comma or a comma in a name needs quotes around its cell.",
                    table=self.name,
                    row=number,
                )
            )
        return [*cells, *[None] * width][:width]


def is_filled(cell: object) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def name_key(name: str) -> str:
    """A column's name without its letter case and spacing."""
    return re.sub(r"[\W_]+", "", name.casefold())


def check_rows(count: int) -> None:
    advice = tr("Route on roads in the model itself, or make the matrix with a cutoff.")
    limits.check_size(count, limits.TABLE_ROWS, tr("table rows"), advice, 350)


def rows_of_file(monitor: Monitor, file: TextFile) -> HeadedRows:
    def unreadable(error: Exception) -> PlanningError:
        return PlanningError(
            tr('Table "{table}" cannot be read: {reason}', table=file.name, reason=error)
        )

    def rows() -> Iterator[Row]:
        try:
            yield from text_tables.split(decoded.text, delimiter)
        except csv.Error as error:
            raise unreadable(error) from error

    try:
        with file.path.open("rb") as stream:
            head = stream.read(1 << 20)
            count = round(file.path.stat().st_size / max(len(head), 1) * head.count(b"\n"))
            check_rows(count)
            decoded = text_tables.decode(head + stream.read(), file.encoding)
        delimiter = text_tables.delimiter_of(decoded.text)
    except (OSError, csv.Error) as error:
        raise unreadable(error) from error
    if decoded.is_guess:
        say = monitor.warn if decoded.is_garbled else monitor.note
        say(
            tr(
                'Table "{table}" is not Unicode, and was read as {encoding}. If accents come '
                "out wrong, save it as UTF-8.",
                table=file.name,
                encoding=text_tables.GUESSED_ENCODING,
            )
        )
    found = find_header(monitor, file.name, rows, count, "," if delimiter == ";" else ".")
    return replace(found, is_encoding_guessed=decoded.is_guess)


def find_header(
    monitor: Monitor,
    name: str,
    rows: Callable[[], Iterator[Row]],
    count: int,
    likely_mark: str = ".",
) -> HeadedRows:
    """The first row with a known name, else the first full row. No row given may be empty."""
    first = list(itertools.islice(rows(), 10 * _TITLE_ROWS))
    filled = [[at for at, cell in enumerate(cells) if is_filled(cell)] for _, cells in first]
    ends = Counter(row[-1] for row in filled)
    width = 1 + max(ends.items(), key=lambda item: item[::-1], default=(0, 0))[0]
    leading = range(min(len(first), _TITLE_ROWS))
    named = (at for at in leading if len(filled[at]) > 1 and _has_known_names(first[at][1]))
    wide = (
        at
        for at in leading
        if (filled[at][-1] + 1 >= max(width, 2) or len(filled[at]) >= max(3, width - 1))
        and not str(first[at][1][0]).startswith("# ")
    )
    position = next(itertools.chain(named, wide), 0)
    if position + 1 >= len(first):
        raise PlanningError(tr('Table "{table}" is empty.', table=name))
    number, cells = first[position]
    header = [id_text(cell) for cell in cells]
    if len(header) == width - 1 >= 3:
        header.insert(0, "")  # R writes no name above its row names
    if position or len(header) > len(cells):
        monitor.note(
            tr(
                'Table "{table}": the header was taken from row {row}: {columns}.',
                table=name,
                row=number,
                columns=listing(header),
            )
        )
    return HeadedRows(
        name, header, lambda: itertools.islice(rows(), position, None), count, likely_mark
    )


def _has_known_names(cells: Sequence[object]) -> bool:
    names = [id_text(cell) for cell in cells]
    return any(name_key(name) in _KNOWN_NAMES for name in names) or find_axes(names) is not None
