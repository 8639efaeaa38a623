"""What local search climbs: a figure of merit, and its change for every possible move.

A move takes one vehicle from a base to another site. All moves are valued at once, in
arrays of bases by sites.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse, spans


class Score(Protocol):
    @property
    def scale(self) -> float:
        """The size of the values, for telling a change from rounding."""

    def value(self, vehicles: Ints) -> float: ...

    def gains(self, vehicles: Ints) -> Floats:
        """The change from one more vehicle, by site."""

    def swaps(self, vehicles: Ints, bases: Ints) -> Floats:
        """The change from moving one vehicle, by base and site."""


def swap_effects(rows: Sparse, columns: Sparse, up: Floats, down: Floats, bases: Ints) -> Floats:
    """The change in a sum of functions of `rows @ vehicles`, for every move.

    `rows` is 0/1 and `columns` is its transpose. Each row gains `up` from one more vehicle
    and loses `down` from one fewer; a row that holds both ends of the move does neither.
    """
    counts = columns.indptr[bases + 1] - columns.indptr[bases]
    row = columns.indices[spans(columns.indptr[bases], counts)]
    base = np.repeat(np.arange(len(bases)), counts)
    both = down[row] - up[row]
    matters = both != 0
    starts = np.searchsorted(base[matters], np.arange(len(bases) + 1))
    shared = sparse.csr_matrix((both[matters], row[matters], starts), (len(bases), len(up)))
    effects = (shared @ rows).toarray()
    effects += columns @ up
    effects -= np.bincount(base, down[row], len(bases))[:, None]
    return effects


@dataclass(frozen=True)
class CoverScore:
    """Demand earns `increments[k]` of its weight from the (k + 1)th vehicle that covers it."""

    cover: Sparse
    weights: Floats
    increments: Sequence[float] = (1.0,)

    @cached_property
    def scale(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def columns(self) -> Sparse:
        return self.cover.T.tocsr()

    @cached_property
    def _steps(self) -> Floats:
        return np.array([0.0, *self.increments, 0.0, 0.0])

    def counts(self, vehicles: Ints) -> Ints:
        """The vehicles that cover each row, up to one more than matters."""
        bases = np.flatnonzero(vehicles)
        sizes = self.columns.indptr[bases + 1] - self.columns.indptr[bases]
        rows = self.columns.indices[spans(self.columns.indptr[bases], sizes)]
        counts = np.bincount(rows, np.repeat(vehicles[bases], sizes), len(self.weights))
        return np.minimum(counts.astype(int), len(self.increments) + 1)

    def value(self, vehicles: Ints) -> float:
        return float((self.weights * self._steps.cumsum()[self.counts(vehicles)]).sum())

    def gains(self, vehicles: Ints) -> Floats:
        return self.columns @ (self.weights * self._steps[self.counts(vehicles) + 1])

    def losses(self, vehicles: Ints) -> Floats:
        """The loss from one vehicle fewer, at each site that has one."""
        return self.columns @ (self.weights * self._steps[self.counts(vehicles)])

    def swaps(self, vehicles: Ints, bases: Ints) -> Floats:
        counts = self.counts(vehicles)
        up, down = self.weights * self._steps[counts + 1], self.weights * self._steps[counts]
        return swap_effects(self.cover, self.columns, up, down, bases)


@dataclass(frozen=True)
class AtLeast:
    """A requirement on a score: zero when it is met, otherwise less the shortfall."""

    score: CoverScore
    threshold: float

    @property
    def scale(self) -> float:
        return self.score.scale

    def is_met(self, vehicles: Ints, tolerance: float = 1e-9) -> bool:
        return self.value(vehicles) >= -tolerance * self.scale

    def value(self, vehicles: Ints) -> float:
        return min(self.score.value(vehicles) - self.threshold, 0.0)

    def gains(self, vehicles: Ints) -> Floats:
        return self._capped(vehicles, self.score.gains(vehicles))

    def swaps(self, vehicles: Ints, bases: Ints) -> Floats:
        return self._capped(vehicles, self.score.swaps(vehicles, bases))

    def _capped(self, vehicles: Ints, changes: Floats) -> Floats:
        surplus = self.score.value(vehicles) - self.threshold
        return np.minimum(surplus + changes, 0) - min(surplus, 0)


class EveryRow(AtLeast):
    """Programs state this one row by row."""


def everyone(cover: Sparse) -> AtLeast:
    """The requirement that every row is covered."""
    return EveryRow(CoverScore(cover, np.ones(cover.shape[0])), cover.shape[0])


@dataclass(frozen=True)
class Blend:
    """A weighted sum of scores."""

    parts: Sequence[tuple[float, Score]]

    @property
    def scale(self) -> float:
        return self.parts[0][1].scale

    def value(self, vehicles: Ints) -> float:
        return sum(factor * score.value(vehicles) for factor, score in self.parts)

    def gains(self, vehicles: Ints) -> Floats:
        return np.sum([factor * score.gains(vehicles) for factor, score in self.parts], axis=0)

    def swaps(self, vehicles: Ints, bases: Ints) -> Floats:
        return np.sum(
            [factor * score.swaps(vehicles, bases) for factor, score in self.parts], axis=0
        )
