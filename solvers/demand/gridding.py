"""People summed into square cells."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints

_ROWS_BEFORE_SUMMING = 500_000


class Grid:
    """Takes people in batches, and holds little more than one row for each cell."""

    def __init__(self, cell_size: float) -> None:
        self._size = cell_size
        self._keys: list[Ints] = [np.zeros(0, np.int64)]
        self._moments: list[Floats] = [np.zeros((0, 3))]  # people, and people times x and y
        self._waiting = 0

    @property
    def known_cells(self) -> int:
        """How many cells are known to hold people so far."""
        return len(self._keys[0])

    def add(self, xy: Floats, people: Floats) -> None:
        column, row = np.floor(xy / self._size).astype(np.int64).T
        self._keys.append((row << 32) + column)
        self._moments.append(np.column_stack([people, xy * people[:, None]]))
        self._waiting += len(people)
        if self._waiting > _ROWS_BEFORE_SUMMING:
            self._sum()

    def centres(self) -> tuple[Floats, Floats]:
        """Each cell's centre of population and its people, from south-west to north-east."""
        self._sum()
        sums = self._moments[0]
        return sums[:, 1:] / sums[:, :1], sums[:, 0]

    def _sum(self) -> None:
        keys, cell = np.unique(np.concatenate(self._keys), return_inverse=True)
        sums = [np.bincount(cell, column, len(keys)) for column in np.vstack(self._moments).T]
        self._keys, self._moments, self._waiting = [keys], [np.column_stack(sums)], 0
