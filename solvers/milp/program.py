"""An integer program, built from named blocks of variables and sparse blocks of rows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import Floats, Mask, Sparse


@dataclass(frozen=True)
class Variables:
    """A block of variables. Index a solution with `span` to get their values."""

    name: str
    start: int
    count: int

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.count)


Terms = Mapping[Variables, Any]  # for each block, a sparse matrix or one row of coefficients


@dataclass(frozen=True)
class Sum:
    """One linear expression."""

    terms: Terms = field(default_factory=dict)
    constant: float = 0.0


@dataclass(frozen=True)
class Matrices:
    """A program as engines take it: minimise `cost @ x + offset` within the bounds."""

    cost: Floats
    offset: float
    rows: Sparse
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Mask

    def admits(self, values: Floats, tolerance: float = 1e-5) -> bool:
        """Whether `values` satisfies every bound, row and integrality."""
        activity = self.rows @ values
        slack = tolerance * (1 + abs(self.rows) @ np.abs(values))
        return bool(
            (values >= self.lower - tolerance).all()
            and (values <= self.upper + tolerance).all()
            and (np.abs(values - np.round(values))[self.integer] <= tolerance).all()
            and (activity >= self.row_lower - slack).all()
            and (activity <= self.row_upper + slack).all()
        )


@dataclass(frozen=True)
class _Rows:
    name: str
    terms: dict[Variables, Sparse]
    lower: Floats
    upper: Floats


class Program:
    """Every variable has finite bounds, so that any row prices give a true bound."""

    def __init__(self) -> None:
        self.size = 0
        self.sense = 1  # 1 to minimise, -1 to maximise
        self._objective = Sum()
        self._columns: list[tuple[Variables, Floats, Floats, Mask]] = []
        self._rows: list[_Rows] = []

    def variables(
        self,
        name: str,
        count: int,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        integer: bool = False,
    ) -> Variables:
        block = Variables(name, self.size, count)
        self._columns.append(
            (block, _filled(lower, count), _filled(upper, count), np.full(count, integer))
        )
        self.size += count
        return block

    def block(self, name: str) -> Variables:
        return next(block for block, *_ in self._columns if block.name == name)

    def constrain(
        self, name: str, terms: Terms, at_least: ArrayLike = -np.inf, at_most: ArrayLike = np.inf
    ) -> None:
        """Add the rows `at_least <= sum of matrix @ block <= at_most`."""
        blocks = {
            block: sparse.csr_matrix(matrix, dtype=float)
            if sparse.issparse(matrix)
            else sparse.csr_matrix(np.atleast_2d(np.asarray(matrix, dtype=float)))
            for block, matrix in terms.items()
        }
        count = next(iter(blocks.values())).shape[0]
        if any(matrix.shape != (count, block.count) for block, matrix in blocks.items()):
            raise ValueError(f"The blocks of constraint {name} do not fit together.")
        if count and (np.isfinite(at_least).any() or np.isfinite(at_most).any()):
            self._rows.append(
                _Rows(name, blocks, _filled(at_least, count), _filled(at_most, count))
            )

    def minimise(self, objective: Sum) -> None:
        self._objective, self.sense = objective, 1

    def maximise(self, objective: Sum) -> None:
        self._objective, self.sense = objective, -1

    def variable_names(self) -> list[str]:
        return [f"{block.name}_{i}" for block, *_ in self._columns for i in range(block.count)]

    def row_names(self) -> list[str]:
        names = (rows.name for rows in self._rows for _ in rows.lower)
        return [f"{name}_{index}" for index, name in enumerate(names)]

    def matrices(self) -> Matrices:
        cost = np.zeros(self.size)
        for block, row in self._objective.terms.items():
            cost[block.span] = row
        stacked = [sparse.csr_matrix((0, self.size)), *map(self._widened, self._rows)]
        lower, upper, integer = (
            np.concatenate([column[part] for column in self._columns]) for part in (1, 2, 3)
        )
        return Matrices(
            cost=self.sense * cost,
            offset=self.sense * self._objective.constant,
            rows=sparse.vstack(stacked, format="csr"),
            row_lower=np.concatenate([np.zeros(0), *(rows.lower for rows in self._rows)]),
            row_upper=np.concatenate([np.zeros(0), *(rows.upper for rows in self._rows)]),
            lower=lower,
            upper=upper,
            integer=integer,
        )

    def _widened(self, rows: _Rows) -> Sparse:
        first, *others = (
            sparse.csr_matrix(
                (matrix.data, matrix.indices + block.start, matrix.indptr),
                shape=(matrix.shape[0], self.size),
            )
            for block, matrix in rows.terms.items()
        )
        return sum(others, first)


def identity(count: int) -> Sparse:
    return diagonal(np.ones(count))


def diagonal(values: ArrayLike) -> Sparse:
    entries = np.asarray(values, dtype=float)
    count = len(entries)
    return sparse.csr_matrix((entries, np.arange(count), np.arange(count + 1)), (count, count))


def membership(groups: ArrayLike, count: int) -> Sparse:
    """The 0/1 matrix of `count` groups by items, from each item's group (-1 for none)."""
    group = np.asarray(groups)
    items = np.flatnonzero(group >= 0)
    return sparse.csr_matrix((np.ones(len(items)), (group[items], items)), (count, len(group)))


def _filled(value: ArrayLike, count: int) -> Floats:
    return np.broadcast_to(np.asarray(value, dtype=float), count).copy()
