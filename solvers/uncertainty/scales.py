"""The minutes that a driver's rating stands for: least, likeliest and most.

The seven terms are those of Koç and Bostancıoğlu (2011), who give their minutes only in a figure.
"""

from __future__ import annotations

Scale = dict[str, tuple[float, ...]]
TERMS = ("VVL", "VL", "L", "M", "H", "VH", "VVH")

EVEN_SCALE: Scale = {
    term: (2 * rank, 2 * rank + 2, 2 * rank + 4) for rank, term in enumerate(TERMS)
}


def _fitted(rank: int) -> tuple[float, ...]:
    """Four constants, which give the two means and two deviations of the paper's Table 3.

    The terms grow by a factor because equal steps would put VVL below zero. Those two pairs
    were rated only from L to VH, so the other terms are extrapolated.
    """
    likeliest = 2.0105 * 1.38797**rank
    reach = 0.2798 + 0.1378 * likeliest
    return tuple(round(likeliest + side * reach, 2) for side in (-1, 0, 1))


FITTED_SCALE: Scale = {term: _fitted(rank) for rank, term in enumerate(TERMS)}
