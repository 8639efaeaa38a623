"""Fewer bases for a set cover, by local search that weights the rows it keeps missing.

Whenever the bases meet the rule, the least useful is closed. Exchanges then try to meet it again.
Each row that an exchange leaves short gains weight, which drives the search out of dead ends.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints, Mask, Sparse, spans

_PATIENCE = 20  # exchanges without a record, for each base
_SHORT = 1e-7


def thinned(
    strength: Sparse,
    worth: Floats,
    start: Mask,
    fixed: Mask,
    accepts: Callable[[Mask], bool],
    goes_on: Callable[[], bool],
) -> Mask:
    """The fewest accepted bases met, from an accepted start. The `fixed` ones stay.

    `strength` is rows by sites, and a row is met when its bases' strengths add up to 1. Bases that
    meet every row must be accepted. `worth` is each row's first weight, and what it gains.
    """
    columns, generator = strength.T.tocsr(), np.random.default_rng(0)
    weights, changed = worth.copy(), np.zeros(len(start), dtype=int)
    best, is_base, lacking = start, start.copy(), 1 - strength @ start.astype(float)

    def flip(sites: Ints, merits: Floats) -> int:
        """Open or close the best of these sites. A tie goes to the one longest unchanged."""
        site = int(sites[np.lexsort((changed[sites], -merits))[0]])
        rows, strengths, _ = _entries(columns, np.array([site]))
        lacking[rows] += strengths if is_base[site] else -strengths
        is_base[site], changed[site] = not is_base[site], step
        return site

    step, last_record, opened = 0, 0, -1
    while step - last_record < _PATIENCE * best.sum() and goes_on():
        step += 1
        is_record = accepts(is_base)
        if is_record:
            best, last_record, opened = is_base.copy(), step, -1
        bases = np.flatnonzero(is_base & ~fixed)
        if not len(bases) or best.sum() == 1:
            break
        bases = bases[bases != opened] if len(bases) > 1 else bases
        rows, strengths, base = _entries(columns, bases)
        lost = weights[rows] * np.maximum(np.minimum(lacking[rows], 0) + strengths, 0)
        closed = flip(bases, -np.bincount(base, lost, len(bases)))
        if is_record:
            continue
        short = np.flatnonzero(lacking > _SHORT)
        sites, strengths, row = _entries(strength, short)
        gained = weights[short[row]] * np.minimum(lacking[short[row]], strengths)
        helpers = sites[(row == generator.integers(len(short))) & ~is_base[sites]]
        helpers = helpers[helpers != closed] if len(helpers) > 1 else helpers
        opened = flip(helpers, np.bincount(sites, gained)[helpers])
        weights += worth * (lacking > _SHORT)
    return best


def _entries(matrix: Sparse, rows: Ints) -> tuple[Ints, Floats, Ints]:
    """The column and value of each entry of these rows, and its row's place among them."""
    sizes = matrix.indptr[rows + 1] - matrix.indptr[rows]
    at = spans(matrix.indptr[rows], sizes)
    return matrix.indices[at], matrix.data[at], np.repeat(np.arange(len(rows)), sizes)
