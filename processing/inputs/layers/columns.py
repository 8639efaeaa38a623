"""A column of attributes as numbers, or a message that names the layer, field and ids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....solvers.arrays import Floats, Mask
from ....solvers.errors import PlanningError
from ....solvers.language import listing, number, tr
from ....solvers.monitor import Monitor
from ..parsing.numbers import parse_numbers


@dataclass(frozen=True)
class Column:
    layer: str
    name: str
    cells: Sequence[object]
    ids: Sequence[object]  # how the user knows each row
    mark: str | None = None  # the decimal mark, if the user chose one
    likely_mark: str = "."

    def describe(self, rows: Mask | Sequence[int], problem: str) -> str:
        """A message about some rows, with their ids and values."""
        positions = np.arange(len(self.cells))[rows]
        examples = (
            f"{self.ids[row]}"
            if self.cells[row] is None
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

    def refuse(self, rows: Mask, problem: str) -> None:
        if rows.any():
            raise PlanningError(self.describe(rows, problem))

    def numbers(self, monitor: Monitor) -> Floats:
        """NaN where empty."""
        parsed = parse_numbers(self.cells, self.mark, self.likely_mark)
        if parsed.unreadable:
            raise PlanningError(self.describe(parsed.unreadable, tr("cannot be read as a number")))
        if parsed.is_mixed:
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
        return parsed.values

    def amounts(self, monitor: Monitor) -> Floats:
        """Numbers that cannot be negative or infinite. NaN where empty."""
        values = self.numbers(monitor)
        self.refuse(values < 0, tr("are negative"))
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
