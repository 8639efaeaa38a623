"""The nearest point on a road, for many points at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import spatial

from ..arrays import Floats, Ints, Mask, batches, ranks
from ..monitor import Monitor
from . import earth
from .network import SAME_PLACE_METRES, Network

_PIECE_METRES = 100.0
_MOST_PIECES = 4_000_000
_CANDIDATES_AT_ONCE = 500_000
_PIECES_PER_SEARCH = 20  # as many go into a tree in the time of one search


@dataclass(frozen=True)
class Snaps:
    """Where each point meets the roads."""

    edge: Ints  # -1 if no road is near
    fraction: Floats  # of the edge, from its tail
    gap: Floats  # metres from the point to the road

    @property
    def found(self) -> Mask:
        return self.edge >= 0

    def of(self, points: Ints | Mask) -> Snaps:
        return Snaps(self.edge[points], self.fraction[points], self.gap[points])

    def within(self, metres: float) -> Snaps:
        """Without the places that lie farther from their points."""
        near = self.gap <= metres + 1e-6
        return Snaps(np.where(near, self.edge, -1), self.fraction, np.where(near, self.gap, np.inf))

    def followed_by(self, other: Snaps) -> Snaps:
        return Snaps(
            np.concatenate([self.edge, other.edge]),
            np.concatenate([self.fraction, other.fraction]),
            np.concatenate([self.gap, other.gap]),
        )

    def patched(self, points: Ints, other: Snaps) -> Snaps:
        """With these points moved to the places in `other`, where that found any."""
        edge, fraction, gap = self.edge.copy(), self.fraction.copy(), self.gap.copy()
        moved = points[other.found]
        edge[moved], fraction[moved] = other.edge[other.found], other.fraction[other.found]
        gap[moved] = other.gap[other.found]
        return Snaps(edge, fraction, gap)


class _Tree:
    """Over the middles of some pieces."""

    def __init__(self, middles: Floats, pieces: Ints) -> None:
        self._pieces = np.append(pieces, 0)  # SciPy answers one past the end where it finds none
        self._tree = spatial.cKDTree(middles[pieces], balanced_tree=False, compact_nodes=False)

    def nearest(self, xyz: Floats, count: int, metres: float) -> tuple[Floats, Ints]:
        distance, found = self._tree.query(xyz, count, distance_upper_bound=metres)
        return distance, self._pieces[found]

    def within(self, xyz: Floats, metres: float) -> Ints:
        return self._pieces[self._tree.query_ball_point(xyz, metres)]


class RoadIndex:
    """A search tree over short pieces of road.

    A piece is no nearer than its middle less half its length. So once the middles looked
    at are that much farther than the best piece, no other piece can beat it.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        longest = max(_PIECE_METRES, network.length.sum() / _MOST_PIECES)
        counts = np.maximum(np.ceil(network.segment_length / longest), 1).astype(int)
        segment = np.repeat(np.arange(len(counts)), counts)
        share, rank = 1 / counts[segment], ranks(counts)
        origin = network.xyz[network.segment_start[segment]]
        step = (network.xyz[network.segment_start[segment] + 1] - origin) * share[:, None]
        start = origin + step * rank[:, None]
        end = start + step
        # A long segment is a chord through the Earth: lift its pieces to the ground.
        long = network.segment_length[segment] > 300
        start[long], end[long] = (earth.to_xyz(earth.to_lonlat(p[long])) for p in (start, end))
        self._start, self._step = start, end - start
        self._length = network.segment_length[segment] * share
        self._offset = network.segment_offset[segment] + self._length * rank
        self.half_piece = float(self._length.max()) / 2
        self._segment, self.edge = segment, network.segment_edge[segment]
        self.middles = (start + end) / 2
        self._tree = _Tree(self.middles, np.arange(len(segment)))

    def middle_fractions(self) -> Floats:
        """How far along its edge the middle of each piece lies."""
        return (self._offset + self._length / 2) / np.maximum(self._network.length[self.edge], 1e-9)

    def segments_near(self, xyz: Floats, metres: float) -> Ints:
        """The segments that come this near to a position, and a few more."""
        pieces = self._tree.within(xyz, metres + self.half_piece + 1)
        return np.unique(self._segment[pieces])

    def snap(
        self,
        xyz: Floats,
        tolerance: float,
        monitor: Monitor,
        usable: Mask | None = None,
        besides: Ints | None = None,
    ) -> Snaps:
        """The nearest place within `tolerance` metres, on any edge or on the usable ones.

        `besides` gives for each point one edge that it must not take.
        """
        besides = np.full(len(xyz), -1) if besides is None else besides
        piece = np.full(len(xyz), -1)
        along, gap = np.zeros(len(xyz)), np.full(len(xyz), np.inf)
        waiting = np.flatnonzero(np.isfinite(xyz).all(axis=1))
        # From south to north, so that each search finds its part of the tree in the CPU's cache.
        waiting = waiting[np.argsort(xyz[waiting, 2])]
        count, tree = 6, self._tree
        if usable is not None and len(waiting) * _PIECES_PER_SEARCH > len(self.edge):
            # For so many points, a tree of their own costs less than looking past the others.
            tree = _Tree(self.middles, np.flatnonzero(usable[self.edge]))
        while len(waiting):
            unsure = []
            for batch in batches(len(waiting), _CANDIDATES_AT_ONCE // count):
                monitor.check()
                points = waiting[batch]
                piece[points], along[points], gap[points], sure = self._nearest(
                    tree, xyz[points], count, tolerance, usable, besides[points]
                )
                unsure.append(points[~sure])
            waiting, count = np.concatenate(unsure), count * 4
        edge = self.edge[piece]
        offset = self._offset[piece] + along * self._length[piece]
        length = self._network.length[edge]
        fraction = offset / np.maximum(length, 1e-9)
        fraction[offset < SAME_PLACE_METRES] = 0
        fraction[length - offset < SAME_PLACE_METRES] = 1
        gap[gap < SAME_PLACE_METRES] = 0
        return Snaps(edge, fraction, gap).within(tolerance)

    def _nearest(
        self,
        tree: _Tree,
        xyz: Floats,
        count: int,
        tolerance: float,
        usable: Mask | None,
        besides: Ints,
    ) -> tuple[Ints, Floats, Floats, Mask]:
        to_middle, piece = tree.nearest(xyz, count, tolerance + self.half_piece + 1)
        missing = np.isinf(to_middle)
        edge = self.edge[piece]
        is_out = missing | (edge == besides[:, None])
        if usable is not None:
            is_out |= ~usable[edge]
        # Only a piece that can come nearer than the nearest middle is worth measuring.
        at_most = np.where(is_out, np.inf, to_middle).min(axis=1, keepdims=True) + 0.01
        point, rank = np.nonzero(~is_out & (to_middle - self._length[piece] / 2 <= at_most))
        measured = piece[point, rank]
        offset, step = xyz[point] - self._start[measured], self._step[measured]
        squared = np.maximum(np.einsum("pi,pi->p", step, step), 1e-18)
        share = np.clip(np.einsum("pi,pi->p", offset, step) / squared, 0, 1)
        offset -= step * share[:, None]
        along, gap = np.zeros(piece.shape), np.full(piece.shape, np.inf)
        along[point, rank], gap[point, rank] = share, np.sqrt(np.einsum("pi,pi->p", offset, offset))
        # Of roads drawn on top of each other take the fastest, whatever their order.
        tied = gap <= gap.min(axis=1, keepdims=True) + 1e-4
        best = np.arange(len(xyz)), np.where(tied, self._network.pace[edge], np.inf).argmin(axis=1)
        sure = missing[:, -1] | (to_middle[:, -1] - self.half_piece > gap[best])
        return piece[best], along[best], gap[best], sure
