"""A table parameter as named columns, from a layer or straight from a text file."""

from __future__ import annotations

from dataclasses import dataclass

from ....solvers.errors import PlanningError
from ....solvers.language import listing, tr
from ...framework.run import Run
from .columns import Column, RowNames
from .headed_rows import check_rows, name_key
from .layer import open_layer


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    cells: list[list[object]]  # by column
    row_numbers: list[int]
    likely_mark: str = "."
    mark: str | None = None
    is_encoding_guessed: bool = False

    def find(self, *names: str) -> int | None:
        """The first of these columns, whatever their letter case and spacing."""
        keys = [name_key(name) for name in self.header]
        for name in names:
            if name in self.header and self.header.count(name) == 1:
                return self.header.index(name)
            if keys.count(name_key(name)) > 1:
                raise PlanningError(
                    tr(
                        'Table "{table}" has more than one column "{column}".',
                        table=self.name,
                        column=name,
                    )
                )
            if name_key(name) in keys:
                return keys.index(name_key(name))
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
        rows = RowNames(self.row_numbers)
        return Column(
            self.name,
            self.header[index],
            self.cells[index],
            rows,
            self.mark,
            self.likely_mark,
            is_encoding_guessed=self.is_encoding_guessed,
        )


def read_table(run: Run, parameter: str, mark: str | None) -> Table:
    source = open_layer(run, parameter, mark)
    check_rows(source.layer.count)
    rows = source.headed_rows(run.monitor)
    numbers, columns = rows.read(run.monitor, range(len(rows.header)))
    return Table(
        rows.name, rows.header, columns, numbers, rows.likely_mark, mark, rows.is_encoding_guessed
    )
