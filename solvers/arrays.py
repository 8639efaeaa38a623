"""Array types, and the few array idioms that NumPy lacks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
Sparse = Any  # scipy.sparse.csr_matrix, which SciPy does not annotate


def ranks(counts: Ints) -> Ints:
    """0, 1, ..., count - 1 for each count, end to end."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def spans(starts: Ints, counts: Ints) -> Ints:
    """start, start + 1, ..., start + count - 1 for each start, end to end."""
    return np.repeat(starts, counts) + ranks(counts)


def least_per_group(groups: Ints, values: Floats) -> Ints:
    """The position of each group's least value, by ascending group. Ties go to the first."""
    order = np.lexsort((values, groups))
    ordered = groups[order]
    first = np.ones(len(order), dtype=bool)
    first[1:] = ordered[1:] != ordered[:-1]
    return order[first]


def batches(count: int, size: int) -> Iterator[slice]:
    """Slices of at most `size` that together cover `count` items."""
    size = max(1, size)
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))
