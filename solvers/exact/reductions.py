"""Ways to shrink a cover matrix that leave the optimum as it is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse, spans
from ..placement import Placement

_ALL_AT_ONCE = 5_000_000  # multiplications


def merge_rows(cover: Sparse, weights: Floats, tags: Ints | None = None) -> tuple[Ints, Floats]:
    """One row for each set of points that the same sites cover, and that set's weight.

    Points with different `tags` are kept apart.
    """
    words = _bits(cover)
    if tags is not None:
        words = np.column_stack([words, tags.astype(np.uint64)])
    keys = np.ascontiguousarray(words).view(f"V{8 * words.shape[1]}").ravel()
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, np.bincount(group, weights, len(first))


def merged(cover: Sparse, weights: Floats) -> tuple[Sparse, Floats]:
    """The distinct rows that have any weight and any site, and their weights."""
    first, totals = merge_rows(cover, weights)
    matters = (totals > 0) & (np.diff(cover.indptr)[first] > 0)
    return cover[first[matters]], totals[matters]


def distinct_rows(cover: Mask, weights: Floats | None = None) -> tuple[Sparse, Floats]:
    """The different rows of a full array, and the weight of each."""
    bits = np.ascontiguousarray(np.packbits(cover, axis=1))
    keys = bits.view(f"V{bits.shape[1]}").ravel()
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    rows = sparse.csr_matrix(cover[first]).astype(float)
    return rows, np.bincount(group, weights, len(first))


def only_columns(cover: Sparse, kept: Floats) -> Sparse:
    """The same shape, with the other columns emptied."""
    if kept.all():
        return cover
    result = cover.copy()
    result.data *= kept[result.indices]
    result.eliminate_zeros()
    return result


def hardest_rows(cover: Sparse) -> Sparse:
    """The rows that imply all others, where every row must be covered."""
    cover = cover[merge_rows(cover, np.zeros(cover.shape[0]))[0]]
    sizes, supersets = np.diff(cover.indptr), _supersets(cover)
    kept = np.ones(len(sizes), dtype=bool)
    for row in np.argsort(sizes, kind="stable"):
        if kept[row]:
            kept[supersets(row)] = False
    return cover[kept]


def weakest_rows(strength: Sparse, goes_on: Callable[[], bool]) -> Sparse:
    """The rows that imply all others, where each must add up to 1. Out of time, some more."""
    strength, sizes = strength.sorted_indices(), np.diff(strength.indptr)
    kept, supersets = np.ones(len(sizes), dtype=bool), _supersets(strength)
    for row in np.argsort(strength @ np.ones(strength.shape[1]), kind="stable"):
        if kept[row] and goes_on():
            others, own = supersets(row), slice(*strength.indptr[row : row + 2])
            others = others[kept[others]]
            # Each of the others has an entry wherever this row has one, in the same order.
            at = spans(strength.indptr[others], sizes[others])
            at = at[np.isin(strength.indices[at], strength.indices[own])]
            theirs = strength.data[at].reshape(len(others), sizes[row])
            kept[others[(theirs >= strength.data[own]).all(axis=1)]] = False
    return strength[kept]


def without_dominated_sites(cover: Sparse, placement: Placement, depth: int) -> Placement:
    """Close each site whose demand is all covered by other sites that hold `depth` vehicles.

    `depth` is the most vehicles that are of use to one point. A vehicle at such a site can
    move to one of the others, or is not needed if they are full. That does not hold under
    quotas, nor for a vehicle that stands there today when moves are limited.
    """
    if placement.quotas:
        return placement
    columns = cover.T.tocsr()
    sizes, supersets = np.diff(columns.indptr), _supersets(columns)
    closable = (placement.lower == 0) & (placement.upper > 0) & ~placement.held_today
    upper = placement.upper.copy()
    for site in np.lexsort((-np.arange(len(sizes)), sizes)):
        if closable[site] and (sizes[site] == 0 or upper[supersets(site)].sum() >= depth):
            upper[site] = 0
    return replace(placement, upper=upper)


def _supersets(matrix: Sparse) -> Callable[[int], Ints]:
    """A function from a row to the other rows that have all of its entries."""
    if matrix.shape[0] ** 2 * matrix.shape[1] <= _ALL_AT_ONCE:
        present = (matrix.toarray() != 0).astype(np.float32)
        holds = present @ (1 - present).T == 0
        np.fill_diagonal(holds, False)
        return lambda row: holds[row].nonzero()[0]
    words, columns = _bits(matrix), matrix.T.tocsr()
    sizes = np.diff(columns.indptr)

    def of(row: int) -> Ints:
        entries = matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]
        if len(entries):
            rarest = entries[sizes[entries].argmin()]
            others = columns.indices[columns.indptr[rarest] : columns.indptr[rarest + 1]]
        else:
            others = np.arange(len(words))
        others = others[others != row]
        return others[~(words[row] & ~words[others]).any(axis=1)]

    return of


def _bits(matrix: Sparse) -> Ints:
    """Each row's entries as bits of 64-bit words."""
    matrix.sort_indices()
    count, width = matrix.shape[0], matrix.shape[1] // 64 + 1
    words = np.zeros(count * width, dtype=np.uint64)
    word = np.repeat(np.arange(count) * width, np.diff(matrix.indptr)) + (matrix.indices >> 6)
    if len(word):
        starts = np.append(0, np.flatnonzero(word[1:] != word[:-1]) + 1)
        bits = np.uint64(1) << (matrix.indices & 63).astype(np.uint64)
        words[word[starts]] = np.bitwise_or.reduceat(bits, starts)
    return words.reshape(count, width)
