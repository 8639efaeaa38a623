"""A contraction hierarchy, which spares each search most of the junctions.

Junctions are taken out in rounds, and shortcuts keep the times between those that remain. A
search then only climbs to the core that is left, and crosses it. The other junctions get their
times from their neighbours, round by round backwards, for many searches at once. See Delling,
Goldberg, Nowatzyk and Werneck, "PHAST: Hardware-accelerated shortest path trees" (2011).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Mask, Sparse, batches, spans
from ..monitor import Monitor

_SMALL_CORE = 100
_LEAST_PROGRESS = 0.03  # the share of the junctions that a round must take out
_ARCS_AT_ONCE = 100_000


def graph(start: Ints, end: Ints, minutes: Floats, shape: tuple[int, int]) -> Sparse:
    """A matrix for `csgraph` with the fastest of parallel arcs, where SciPy would add them up."""
    keys = start.astype(np.int64) * shape[1] + end
    order = np.argsort(keys, kind="stable")
    first = np.flatnonzero(np.diff(keys[order], prepend=-1))
    fastest, kept = np.minimum.reduceat(minutes[order], first), order[first]
    starts = np.append(0, np.cumsum(np.bincount(start[kept], minlength=shape[0])))
    return sparse.csr_matrix((fastest, end[kept], starts), shape=shape)


@dataclass(frozen=True)
class _Round:
    """The junctions that were taken out together, those with most ways in first."""

    nodes: Ints
    ways_in: list[tuple[Ints, Floats]]  # from where and how long: each one's first, second, ...


@dataclass(frozen=True)
class Hierarchy:
    upward: Sparse  # the arcs towards the core, and those within it
    rounds: list[_Round]

    def descend(self, searched: Floats) -> Floats:
        """Searches by nodes: from the minutes on `upward` to those on all the roads."""
        minutes = np.ascontiguousarray(searched.T)
        for taken in reversed(self.rounds):
            best = minutes.take(taken.nodes, axis=0)
            for start, drive in taken.ways_in:
                arrival, so_far = minutes.take(start, axis=0), best[: len(start)]
                arrival += drive
                np.minimum(so_far, arrival, out=so_far)
            minutes[taken.nodes] = best
        return minutes.T


def contract(roads: Sparse, most_shortcuts: int, monitor: Monitor) -> Hierarchy:
    """A junction that would need more than `most_shortcuts` stays in the core."""
    arcs, nodes, rounds, upward = roads, np.arange(roads.shape[0]), [], []
    while len(nodes) > _SMALL_CORE:
        monitor.check()
        start, end, minutes = _listed(arcs)
        goes = _cheap_and_apart(start, end, len(nodes), most_shortcuts)
        if goes.sum() < _LEAST_PROGRESS * len(nodes):
            break
        enters, leaves = goes[end], goes[start]
        upward.append((nodes[start[leaves]], nodes[end[leaves]], minutes[leaves]))
        rounds.append(_round(nodes[start[enters]], nodes[end[enters]], minutes[enters]))
        first, second = _onward(arcs, np.flatnonzero(enters))
        stays = ~(enters | leaves)
        start, end = np.append(start[stays], start[first]), np.append(end[stays], end[second])
        minutes = np.append(minutes[stays], minutes[first] + minutes[second])
        number, nodes, moves = np.cumsum(~goes) - 1, nodes[~goes], start != end
        arcs = graph(number[start[moves]], number[end[moves]], minutes[moves], (len(nodes),) * 2)
        arcs = _without_detours(arcs, monitor)
    start, end, minutes = _listed(arcs)
    upward.append((nodes[start], nodes[end], minutes))
    start, end, minutes = map(np.concatenate, zip(*upward))
    return Hierarchy(graph(start, end, minutes, roads.shape), rounds)


def _listed(arcs: Sparse) -> tuple[Ints, Ints, Floats]:
    start = np.repeat(np.arange(arcs.shape[0]), np.diff(arcs.indptr))
    return start, arcs.indices.astype(np.intp), arcs.data


def _onward(arcs: Sparse, first: Ints) -> tuple[Ints, Ints]:
    """The positions of each of these arcs, and of each arc that can follow it."""
    middle = arcs.indices[first]
    counts = arcs.indptr[middle + 1] - arcs.indptr[middle]
    return np.repeat(first, counts), spans(arcs.indptr[middle], counts)


def _cheap_and_apart(start: Ints, end: Ints, size: int, most: int) -> Mask:
    """Junctions that need fewer shortcuts than their neighbours. No arc joins two of them."""
    shortcuts = np.bincount(start, minlength=size) * np.bincount(end, minlength=size)
    # Ties are broken out of order, or only one junction would go from each street.
    cost = shortcuts + np.arange(size) * 0.6180339887498949 % 1
    is_free = shortcuts <= min(most, np.quantile(shortcuts, 0.7))
    goes = np.zeros(size, dtype=bool)
    for _ in range(3):
        rivals = is_free[start] & is_free[end]
        start, end, wins = start[rivals], end[rivals], is_free.copy()
        wins[np.where(cost[start] > cost[end], start, end)] = False
        goes |= wins
        is_free &= ~wins
        is_free[end[wins[start]]] = is_free[start[wins[end]]] = False
    return goes


def _round(start: Ints, end: Ints, minutes: Floats) -> _Round:
    order = np.argsort(end, kind="stable")
    nodes, first, counts = np.unique(end[order], return_index=True, return_counts=True)
    most_first = np.argsort(-counts, kind="stable")
    first, counts = first[most_first], counts[most_first]
    ways = (order[first[counts > rank] + rank] for rank in range(counts.max(initial=0)))
    return _Round(nodes[most_first], [(start[way], minutes[way, None]) for way in ways])


def _without_detours(arcs: Sparse, monitor: Monitor) -> Sparse:
    """Without the arcs that two others beat. No fastest path has one."""
    start, end, minutes = _listed(arcs)
    kept = np.ones(len(start), dtype=bool)
    position = sparse.csr_matrix(
        (np.arange(1, len(start) + 1), arcs.indices, arcs.indptr), arcs.shape
    )
    longest = np.zeros(arcs.shape[0])
    has_arcs = np.flatnonzero(np.diff(arcs.indptr))
    longest[has_arcs] = np.maximum.reduceat(minutes, arcs.indptr[has_arcs])
    for batch in batches(len(start), _ARCS_AT_ONCE):
        monitor.check()
        first, second = _onward(arcs, np.arange(batch.start, batch.stop))
        both, origin = minutes[first] + minutes[second], start[first]
        may_win = np.flatnonzero(both < longest[origin])
        if len(may_win):
            direct = np.asarray(position[origin[may_win], end[second[may_win]]]).ravel() - 1
            kept[direct[(direct >= 0) & (both[may_win] < minutes[direct])]] = False
    starts = np.append(0, np.cumsum(kept))[arcs.indptr]
    return sparse.csr_matrix((minutes[kept], arcs.indices[kept], starts), shape=arcs.shape)
