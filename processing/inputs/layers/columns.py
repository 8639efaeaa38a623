"""A column of attributes as numbers, or a message that names the layer, field and ids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ....solvers.arrays import Floats, Ints, Mask
from ....solvers.errors import PlanningError
from ....solvers.language import listing, number, tr
from ....solvers.monitor import Monitor
from ..parsing.numbers import is_withheld, parse_numbers
from .bad_rows import Fault


class RowNames(Sequence[str]):
    """Names such as "row 12", made only for the rows that a message shows."""

    def __init__(self, numbers: Sequence[int] | Ints) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: Any) -> Any:
        return tr("row {row}", row=self._numbers[index])


def some_of(values: Sequence[Any], rows: Ints) -> Sequence[Any]:
    if isinstance(values, RowNames):
        return RowNames(np.asarray(values._numbers)[rows])
    return [values[row] for row in rows.tolist()]


def qt_as_text(cell: object) -> object:
    """Qt's dates and times as ISO text, and empty text as None."""
    if isinstance(cell, (QDateTime, QDate, QTime)):
        return cell.toString(Qt.DateFormat.ISODate) or None
    return None if cell == "" else cell


@dataclass(frozen=True)
class Column:
    layer: str
    name: str
    cells: Sequence[object]
    ids: Sequence[object]  # how the user knows each row
    mark: str | None = None  # the decimal mark, if the user chose one
    likely_mark: str = "."
    is_private: bool = False  # messages reach reports, so they name a call and not its values
    is_encoding_guessed: bool = False

    def describe(self, rows: Mask | Sequence[int], problem: str) -> str:
        """A message about some rows, with their ids and values."""
        positions = np.arange(len(self.cells))[rows]
        examples = (
            f"{self.ids[row]}"
            if self.is_private or self.cells[row] in (None, "")
            else f'{self.ids[row]} ("{self.cells[row]}")'
            for row in positions
        )
        return tr(
            'Layer "{layer}", field "{field}": {count} value(s) {problem}: {examples}.',
            layer=self.layer,
            field=self.name,
            count=number(len(positions)),
            problem=problem,
            examples=listing(examples),
        )

    def refuse(self, rows: Mask, problem: str, advice: str = "") -> None:
        if rows.any():
            raise PlanningError(f"{self.describe(rows, problem)} {advice}".strip())

    def fault(self, rows: Mask | Sequence[int], problem: str) -> Fault:
        """For `leave_out`."""
        bad = np.zeros(len(self.cells), dtype=bool)
        bad[rows] = True
        return Fault(bad, self.describe(bad, problem))

    def only(self, kept: Mask) -> Column:
        rows = np.flatnonzero(kept)
        return replace(self, cells=some_of(self.cells, rows), ids=some_of(self.ids, rows))

    def as_text(self) -> Column:
        """With Qt's dates and times as text."""
        return replace(self, cells=[qt_as_text(cell) for cell in self.cells])

    def numbers(self, monitor: Monitor) -> Floats:
        """NaN where empty."""
        values, unreadable = self.numbers_and_fault(monitor)
        if unreadable.rows.any():
            raise PlanningError(f"{unreadable.message} {self._advice(unreadable.rows)}")
        return values

    def _advice(self, rows: Mask) -> str:
        if any(is_withheld(self.cells[row]) for row in np.flatnonzero(rows)):
            return tr(
                "A count that was withheld or given as a range is not guessed. Put a number in "
                "its place, such as 2 for <5, or empty the cell."
            )
        return tr("Correct or empty these cells, or choose another field.")

    def numbers_and_fault(self, monitor: Monitor) -> tuple[Floats, Fault]:
        """NaN where empty or unreadable, and the unreadable rows for `leave_out`."""
        parsed = parse_numbers(self.cells, self.mark, self.likely_mark)
        if parsed.is_mixed and not parsed.unreadable:
            monitor.warn(
                tr(
                    'Layer "{layer}", field "{field}" mixes decimal points and '
                    "commas. Each value was read by its own.",
                    layer=self.layer,
                    field=self.name,
                )
            )
        if parsed.guessed is not None:
            monitor.warn(
                tr(
                    'Layer "{layer}", field "{field}": text such as "{text}" is ambiguous, and was '
                    "read as {value}. If that is wrong, set the decimal mark (DECIMAL_MARK).",
                    layer=self.layer,
                    field=self.name,
                    text=self.cells[parsed.guessed],
                    value=f"{parsed.values[parsed.guessed]:g}",
                )
            )
        return parsed.values, self.fault(parsed.unreadable, tr("cannot be read as a number"))

    def amounts(self, monitor: Monitor) -> Floats:
        """Numbers that cannot be negative or infinite. NaN where empty."""
        values = self.numbers(monitor)
        advice = tr("If that is a code for no data, empty the cell.")
        self.refuse(values < 0, tr("are negative"), advice)
        self.refuse(np.isinf(values), tr("cannot be read as a number"))
        return values

    def counts(self, monitor: Monitor) -> Floats:
        """Whole numbers of zero or more. NaN where empty."""
        values = self.amounts(monitor)
        self.refuse(values % 1 > 0, tr("are not whole numbers"))
        return values

    def weights(self, monitor: Monitor) -> Floats:
        values = self.amounts(monitor)
        if np.isnan(values).any():
            monitor.warn(self.describe(np.isnan(values), tr("are empty and count as 0")))
        if not np.nansum(values):
            raise PlanningError(
                tr(
                    'Layer "{layer}", field "{field}": every weight is zero or empty.',
                    layer=self.layer,
                    field=self.name,
                )
            )
        return np.nan_to_num(values)
