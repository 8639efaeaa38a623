"""The minutes along the edges of a network, and the fastest paths to its nodes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Ints, Sparse, batches
from ..monitor import Monitor
from .barriers import Barriers
from .hierarchy import Hierarchy, contract, graph
from .network import SAME_PLACE_METRES, Network

# Whole numbers of ticks add up without rounding, for five days. So a path takes the same time,
# to the last bit, whichever shortcuts it is found by.
_TICK = 2.0**-40
_VALUES_AT_ONCE = 1_000_000
# After so many searches of the whole network, so many shortcuts for a junction pay off.
_DEPTHS = {20: 60, 300: 250}
_WIDE_SEARCH = 0.15  # a search that reaches a smaller share of the nodes gains nothing by it


class RoadGraph:
    """A source is one more node, which only has ways out. `sources` holds those, a row each."""

    def __init__(self, network: Network, barriers: Barriers | None = None) -> None:
        self._network, self._barriers = network, barriers
        every = np.arange(len(network.tail))
        self._arcs = self.arcs(
            np.append(network.tail, network.head),
            np.append(network.head, network.tail),
            np.append(self.drive(every, 0.0, 1.0), self.drive(every, 1.0, 0.0)),
            network.node_count,
        )
        self._searched, self._depth = 0.0, 0
        self._hierarchy: Hierarchy | None = None

    def drive(self, edge: Ints, start: Floats | float, end: Floats | float) -> Floats:
        """The minutes from one fraction of each edge to another: infinite where it is barred."""
        network, ahead = self._network, np.subtract(end, start)
        share = np.abs(ahead)
        permitted = np.where(ahead > 0, network.forward[edge], network.backward[edge])
        permitted |= share * network.length[edge] < SAME_PLACE_METRES
        if self._barriers is not None:
            share = share + self._barriers.delay(edge, start, end)
        whole = np.where(ahead > 0, network.forward_minutes[edge], network.backward_minutes[edge])
        return np.where(permitted, share * whole, np.inf)

    def arcs(self, start: Ints, end: Ints, minutes: Floats, start_count: int) -> Sparse:
        """Those that are open, as a matrix of starts by nodes."""
        is_open, shape = np.isfinite(minutes), (start_count, self._network.node_count)
        return graph(start[is_open], end[is_open], np.ceil(minutes[is_open] / _TICK) * _TICK, shape)

    def from_each(self, sources: Sparse, cutoff: float, monitor: Monitor) -> Iterator[Floats]:
        """For each source, the minutes to every node: infinite beyond the cutoff."""
        size, hierarchy = self._network.node_count, self._hierarchy_for(sources, cutoff, monitor)
        arcs = self._arcs if hierarchy is None else hierarchy.upward
        joined, first = _with_sources(arcs, sources)
        for batch in batches(len(first), max(_VALUES_AT_ONCE // size, 8 if hierarchy else 1)):
            monitor.check()
            minutes = csgraph.dijkstra(joined, indices=first[batch], limit=cutoff)[:, :size]
            if hierarchy is not None:
                minutes = np.ascontiguousarray(hierarchy.descend(minutes))
                if np.isfinite(cutoff):
                    minutes[minutes > cutoff] = np.inf
            yield from minutes

    def from_nearest(self, sources: Sparse) -> tuple[Ints, Floats]:
        """Each node's nearest source and its minutes, from one search. Negative if it has none."""
        joined, first = _with_sources(self._arcs, sources)
        minutes, _, nearest = csgraph.dijkstra(
            joined, indices=first, min_only=True, return_predecessors=True
        )
        size = self._network.node_count
        return nearest[:size] - size, minutes[:size]

    def _hierarchy_for(self, sources: Sparse, cutoff: float, monitor: Monitor) -> Hierarchy | None:
        """It is built once the searches so far, with these, would have paid for it."""
        count, reach = sources.shape[0], 1.0
        if np.isfinite(cutoff):
            if count < min(_DEPTHS):
                return None
            joined, first = _with_sources(self._arcs, sources[:: count // 3 + 1])
            reach = np.isfinite(csgraph.dijkstra(joined, indices=first, limit=cutoff)).mean()
            if reach < _WIDE_SEARCH:
                return None
        self._searched += reach * count
        depth = max((most for due, most in _DEPTHS.items() if self._searched >= due), default=0)
        if depth > self._depth:
            self._hierarchy, self._depth = contract(self._arcs, depth, monitor), depth
        return self._hierarchy


def _with_sources(arcs: Sparse, sources: Sparse) -> tuple[Sparse, Ints]:
    """One graph of both, and the sources' nodes in it."""
    size = arcs.shape[0] + sources.shape[0]
    starts = np.append(arcs.indptr, arcs.nnz + sources.indptr[1:])
    parts = np.append(arcs.data, sources.data), np.append(arcs.indices, sources.indices), starts
    return sparse.csr_matrix(parts, shape=(size, size)), np.arange(arcs.shape[0], size)
