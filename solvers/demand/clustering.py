"""Ward clustering without a matrix of all pairs, and a minimax member for each cluster.

SciPy's Ward needs memory for every pair: 160 GB for 200,000 calls. Under Ward's criterion two
clusters that are each other's nearest always merge, whatever else does. So each round finds
every cluster's nearest with a search tree and merges all such pairs. The hierarchy is the same.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse, spatial
from scipy.sparse import csgraph

from ..arrays import Floats, Ints, batches
from ..errors import PlanningError
from ..language import number, tr
from ..monitor import Monitor

_CANDIDATES_AT_ONCE = 1_000_000
_HULL_FROM = 60


@dataclass(frozen=True)
class Clusters:
    of_call: Ints
    xy: Floats  # of each cluster's representative call
    representative: Ints  # a call at that place
    distances: Floats  # from each call to its representative


@dataclass(frozen=True)
class Hierarchy:
    places: Floats  # the distinct ones
    first_call: Ints
    place_of_call: Ints
    merges: Ints  # pairs of places, one from each side, from the cheapest merge to the dearest

    def cut(self, count: int, monitor: Monitor) -> Clusters:
        size = len(self.places)
        first, second = self.merges[: size - count].T
        links = sparse.csr_matrix((np.ones(len(first)), (first, second)), shape=(size, size))
        cluster = csgraph.connected_components(links, directed=False)[1]
        order = np.argsort(cluster, kind="stable")
        chosen = []
        for members in np.split(order, np.cumsum(np.bincount(cluster))[:-1]):
            monitor.check()
            chosen.append(members[_minimax(self.places[members])])
        of_call, xy = cluster[self.place_of_call], self.places[chosen]
        distances = np.hypot(*(self.places[self.place_of_call] - xy[of_call]).T)
        return Clusters(of_call, xy, self.first_call[chosen], distances)


def ward_hierarchy(xy: Floats, clusters: int, monitor: Monitor) -> Hierarchy:
    """`xy` are plane metres. `clusters` is only checked here, before the work is done."""
    keys = xy[:, 0] + 1j * xy[:, 1]
    _, first_call, place_of_call, counts = np.unique(keys, True, True, True)
    places = xy[first_call]
    if clusters > len(places):
        raise PlanningError(
            tr(
                "You asked for {clusters} clusters, but the calls lie at only {places} distinct "
                "places. Ask for at most {places}.",
                clusters=number(clusters),
                places=number(len(places)),
            )
        )
    centre, size, member = (
        places - places.mean(axis=0),
        counts.astype(float),
        np.arange(len(places)),
    )
    # Equal costs, as on a grid of addresses, go by a random rank, or few pairs would be mutual.
    rank, height = np.random.default_rng(0).permutation(len(places)), np.zeros(len(places))
    merges, costs = [np.zeros((0, 2), dtype=int)], [np.zeros(0)]
    while len(member) > 1:
        monitor.progress(1 - len(member) / len(places))
        nearest, cost = _nearest(centre, size, rank[member], monitor)
        own = np.arange(len(member))
        left = np.flatnonzero((nearest[nearest] == own) & (own < nearest))
        right = nearest[left]
        merges.append(np.column_stack([member[left], member[right]]))
        height[left] = np.maximum(cost[left], np.maximum(height[left], height[right]))
        costs.append(height[left])
        total = size[left] + size[right]
        centre[left] += (centre[right] - centre[left]) * (size[right] / total)[:, None]
        size[left] = total
        centre, size, member, height = (
            np.delete(one, right, axis=0) for one in (centre, size, member, height)
        )
    order = np.argsort(np.concatenate(costs), kind="stable")
    return Hierarchy(places, first_call, place_of_call, np.vstack(merges)[order])


def _nearest(centre: Floats, size: Floats, rank: Ints, monitor: Monitor) -> tuple[Ints, Floats]:
    """Each cluster's cheapest partner, by Ward's cost: n m / (n + m) times the squared distance."""
    tree, smallest = spatial.cKDTree(centre, balanced_tree=False), size.min()
    nearest, cost = np.zeros(len(size), dtype=int), np.zeros(len(size))
    waiting, count = np.arange(len(size)), 8
    while len(waiting):
        count, unsure = min(count, len(size)), []
        for batch in batches(len(waiting), _CANDIDATES_AT_ONCE // count):
            monitor.check()
            rows = waiting[batch]
            distance, other = tree.query(centre[rows], count)
            own = size[rows, None]
            costs = own * size[other] / (own + size[other]) * distance**2
            costs[other == rows[:, None]] = np.inf
            cost[rows] = costs.min(axis=1)
            tied = np.where(costs == cost[rows, None], rank[other], np.iinfo(np.int64).max)
            nearest[rows] = other[np.arange(len(rows)), tied.argmin(axis=1)]
            unseen = size[rows] * smallest / (size[rows] + smallest) * distance[:, -1] ** 2
            unsure.append(rows[(unseen <= cost[rows]) & (count < len(size))])
        waiting, count = np.concatenate(unsure), count * 4
    return nearest, cost


def _minimax(xy: Floats) -> int:
    """The member whose farthest fellow is nearest. That fellow is a corner of the convex hull."""
    corners = xy
    if len(xy) > _HULL_FROM:
        try:
            corners = xy[spatial.ConvexHull(xy).vertices]
        except spatial.QhullError:  # they lie on one line
            corners = xy[[*xy.argmin(axis=0), *xy.argmax(axis=0)]]
    parts = batches(len(xy), _CANDIDATES_AT_ONCE // len(corners))
    return int(
        np.concatenate(
            [spatial.distance.cdist(xy[part], corners).max(axis=1) for part in parts]
        ).argmin()
    )
