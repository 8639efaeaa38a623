"""Whether a few sites can cover a few points, decided in less time than an engine needs to start.

Sets of points are the bits of integers. The search takes the point with the fewest sites and
tries each of them. It turns back when more points than there are vehicles share no site.
"""

from __future__ import annotations

from functools import reduce
from operator import or_

import numpy as np

from ..arrays import Mask


class TooHardError(Exception):
    """The search used up its steps without an answer."""


def small_cover(covers: Mask, most: int, steps: int) -> list[int] | None:
    """At most `most` columns that leave no row of `covers` out. None if there are none."""
    covers = covers[np.argsort(covers.sum(axis=1), kind="stable")]
    site_of: dict[int, int] = {}
    for site, column in enumerate(np.packbits(covers.T, axis=1, bitorder="little")):
        site_of.setdefault(int.from_bytes(column.tobytes(), "little"), site)
    widest: list[int] = []
    for points in sorted(site_of, key=lambda points: -bin(points).count("1")):
        if all(points & ~other for other in widest):
            widest.append(points)
    choices = [[points for points in widest if points >> row & 1] for row in range(len(covers))]
    if not all(choices):
        return None
    apart = [~reduce(or_, sets) for sets in choices]
    failed: set[tuple[int, int]] = set()

    def search(left: int, vehicles: int) -> list[int] | None:
        if not left:
            return []
        lonely = left
        for _ in range(vehicles):
            lonely &= apart[_first(lonely)] if lonely else 0
        if lonely or (left, vehicles) in failed:
            return None
        if len(failed) >= steps:
            raise TooHardError
        for points in choices[_first(left)]:
            others = search(left & ~points, vehicles - 1)
            if others is not None:
                return [site_of[points], *others]
        failed.add((left, vehicles))
        return None

    return search((1 << len(covers)) - 1, most)


def _first(points: int) -> int:
    return (points & -points).bit_length() - 1
