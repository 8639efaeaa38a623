"""Stretches of road that are closed or slowed, as by a flood.

They change what a drive costs and nothing else. A place meets the roads where it would without
them, so a house on a flooded street is cut off, and is not moved to a dry one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Mask
from .network import Network

_TOUCH_METRES = 0.005  # no more than this of a drive inside a barrier is only rounding


@dataclass(frozen=True)
class Barriers:
    """A position on the network is an edge's number plus the fraction of it from its tail."""

    network: Network
    bounds: Floats  # the start and end of each stretch, in ascending order
    before: Floats  # how much lies in stretches up to each bound
    factor: float  # on the speed

    @classmethod
    def on(
        cls, network: Network, segment: Ints, start: Floats, end: Floats, factor: float
    ) -> Barriers:
        """From parts of segments, each between two shares of its length. They may overlap."""
        edge = network.segment_edge[segment]
        metres = network.segment_offset[segment] + network.segment_length[segment] * [start, end]
        first, last = np.sort(edge + np.clip(metres / network.length[edge], 0, 1), axis=0)
        order = np.argsort(first)
        # A stretch of no length ahead of all the others spares the empty case its own code.
        first = np.append(-1, first[order])
        last = np.maximum.accumulate(np.append(-1, last[order]))
        opens = np.append(True, first[1:] > last[:-1])
        first, last = first[opens], last[np.roll(opens, -1)]
        total = np.cumsum(last - first)
        before = np.column_stack([np.append(0, total[:-1]), total])
        return cls(network, np.column_stack([first, last]).ravel(), before.ravel(), factor)

    def inside(self, edge: Ints, start: Floats | float, end: Floats | float) -> Floats:
        """The fraction of each edge that lies in a barrier, between two fractions of it."""
        low, high = (np.interp(edge + at, self.bounds, self.before) for at in (start, end))
        return np.abs(high - low)

    def holds(self, edge: Ints, fraction: Floats) -> Mask:
        return np.searchsorted(self.bounds, edge + fraction) % 2 == 1

    def delay(self, edge: Ints, start: Floats | float, end: Floats | float) -> Floats:
        """What a drive between two fractions of an edge loses, in times of the whole edge."""
        inside = self.inside(edge, start, end)
        if self.factor:
            return inside * (1 / self.factor - 1)
        return np.where(inside * self.network.length[edge] > _TOUCH_METRES, np.inf, 0)

    @property
    def metres(self) -> float:
        return float(self.inside(np.arange(len(self.network.length)), 0, 1) @ self.network.length)
