"""Travel times by road: set-up, the leg to the road, the fastest path, the leg from the road."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Floats, Ints, Mask, batches
from ..monitor import Monitor
from ..times import TOLERANCE, TravelTimes
from . import earth
from .collect import collect_times
from .connectivity import connectivity
from .network import Network, graph
from .snapping import RoadIndex, Snaps

_VALUES_AT_ONCE = 2_000_000
_SAME_PLACE_METRES = 0.01


@dataclass(frozen=True)
class Access:
    """How vehicles get from a call onto the roads, and from the roads to the patient."""

    speed: float = 20.0
    tolerance: float = 2000.0
    setup_time: float = 0.0


@dataclass(frozen=True)
class Arrivals:
    """Points to drive to, and the minutes to each from the two ends of its edge."""

    snaps: Snaps
    moved: Floats  # the metres added by passing over a nearer road that was not usable
    last_leg: Floats
    tail: Ints
    from_tail: Floats
    head: Ints
    from_head: Floats


class Departures:
    """The network with the sites attached, each as one more node that only has ways out."""

    def __init__(self, network: Network, sites: Floats, access: Access, monitor: Monitor) -> None:
        """`sites` are degrees of longitude and latitude, NaN for a site without a place."""
        self.network, self.access = network, access
        self.index = RoadIndex(network)
        xyz = earth.to_xyz(sites)
        nearest = self.index.snap(xyz, access.tolerance, monitor)
        self.connectivity = connectivity(network, self.index, xyz, nearest, monitor)
        self.sites, self.moved = self._usable(xyz, nearest, self.connectivity.can_leave, monitor)
        self._first_leg = access.setup_time + earth.minutes(self.sites.gap, access.speed)

        edge, fraction = self.sites.edge, self.sites.fraction
        source = network.node_count + np.arange(len(edge))
        to_head = self.sites.found & (network.forward[edge] | (fraction == 1))
        to_tail = self.sites.found & (network.backward[edge] | (fraction == 0))
        ahead = self._first_leg + (1 - fraction) * network.forward_minutes[edge]
        behind = self._first_leg + fraction * network.backward_minutes[edge]
        start, end, minutes = network.arcs()
        self._graph = graph(
            np.concatenate([start, source[to_head], source[to_tail]]),
            np.concatenate([end, network.head[edge[to_head]], network.tail[edge[to_tail]]]),
            np.concatenate([minutes, ahead[to_head], behind[to_tail]]),
            network.node_count + len(edge),
        )

    def arrivals(self, points: Floats, monitor: Monitor, off_road: float = np.inf) -> Arrivals:
        """Snap points, given in degrees, to roads that can be driven to."""
        network, xyz = self.network, earth.to_xyz(points)
        nearest = self.index.snap(xyz, min(self.access.tolerance, off_road), monitor)
        snaps, moved = self._usable(xyz, nearest, self.connectivity.can_enter, monitor)
        edge, fraction = snaps.edge, snaps.fraction
        last_leg = earth.minutes(snaps.gap, self.access.speed)
        by_tail = network.forward[edge] | (fraction == 0)
        by_head = network.backward[edge] | (fraction == 1)
        return Arrivals(
            snaps,
            moved,
            last_leg,
            network.tail[edge],
            np.where(by_tail, last_leg + fraction * network.forward_minutes[edge], np.inf),
            network.head[edge],
            np.where(by_head, last_leg + (1 - fraction) * network.backward_minutes[edge], np.inf),
        )

    def node_minutes(
        self, sites: Ints, cutoff: float, monitor: Monitor
    ) -> Iterator[tuple[int, Floats]]:
        """For each site, the minutes to every node: infinite beyond the cutoff."""
        for batch in batches(len(sites), _VALUES_AT_ONCE // self._graph.shape[0]):
            monitor.check()
            sources = self.network.node_count + sites[batch]
            rows = csgraph.dijkstra(self._graph, indices=sources, limit=cutoff + TOLERANCE)
            yield from zip(sites[batch].tolist(), rows)

    def least_node_minutes(self, sites: Ints) -> Floats:
        """The minutes to every node from the nearest of these sites."""
        return csgraph.dijkstra(self._graph, indices=self.network.node_count + sites, min_only=True)

    def minutes(self, site: int, to_nodes: Floats, arrivals: Arrivals) -> Floats:
        """The minutes from one site to the points, from its minutes to the nodes."""
        minutes = np.minimum(
            to_nodes[arrivals.tail] + arrivals.from_tail,
            to_nodes[arrivals.head] + arrivals.from_head,
        )
        beside, direct = self._along_own_edge(site, arrivals)
        minutes[beside] = np.minimum(minutes[beside], direct)
        return minutes

    def nearest(self, sites: Ints, arrivals: Arrivals) -> tuple[Ints, Floats]:
        """Each point's nearest of these sites and its minutes, from one search."""
        if not len(sites):
            return np.full(len(arrivals.tail), -1), np.full(len(arrivals.tail), np.inf)
        to_nodes, _, source = csgraph.dijkstra(
            self._graph,
            indices=self.network.node_count + sites,
            min_only=True,
            return_predecessors=True,
        )
        by_tail = to_nodes[arrivals.tail] + arrivals.from_tail
        by_head = to_nodes[arrivals.head] + arrivals.from_head
        minutes = np.minimum(by_tail, by_head)
        nearest = (
            source[np.where(by_tail <= by_head, arrivals.tail, arrivals.head)]
            - self.network.node_count
        )
        for site in sites:
            beside, direct = self._along_own_edge(site, arrivals)
            wins = direct < minutes[beside]
            minutes[beside[wins]], nearest[beside[wins]] = direct[wins], site
        return np.where(np.isfinite(minutes), nearest, -1), minutes

    def _along_own_edge(self, site: int, arrivals: Arrivals) -> tuple[Ints, Floats]:
        """Points on the site's own edge may be reached without passing a node."""
        edge, network = self.sites.edge[site], self.network
        beside = np.flatnonzero(arrivals.snaps.edge == edge)
        ahead = arrivals.snaps.fraction[beside] - self.sites.fraction[site]
        permitted = np.where(ahead > 0, network.forward[edge], network.backward[edge])
        permitted |= np.abs(ahead) * network.length[edge] < _SAME_PLACE_METRES
        legs = self._first_leg[site] + arrivals.last_leg[beside]
        driven = ahead * np.where(
            ahead > 0, network.forward_minutes[edge], -network.backward_minutes[edge]
        )
        return beside, np.where(permitted, legs + driven, np.inf)

    def _usable(
        self, xyz: Floats, nearest: Snaps, usable: Mask, monitor: Monitor
    ) -> tuple[Snaps, Floats]:
        """Move points on to a usable road. One with none in reach keeps its nearest."""
        stuck = np.flatnonzero(nearest.found & ~usable[nearest.edge])
        snaps = nearest.patched(
            stuck, self.index.snap(xyz[stuck], self.access.tolerance, monitor, usable)
        )
        moved = np.zeros(len(xyz))
        moved[stuck] = snaps.gap[stuck] - nearest.gap[stuck]
        return snaps, np.where(moved > _SAME_PLACE_METRES, moved, 0)


@dataclass(frozen=True)
class RoadRouter:
    """The `Router` for sites and demand points on one road network."""

    departures: Departures
    arrivals: Arrivals

    def times(self, cutoff: float, monitor: Monitor, sites: Ints | None = None) -> TravelTimes:
        site_count = len(self.departures.sites.edge)

        def rows(chosen: Ints) -> Iterator[tuple[int, Floats]]:
            for site, to_nodes in self.departures.node_minutes(chosen, cutoff, monitor):
                yield site, self.departures.minutes(site, to_nodes, self.arrivals)

        return collect_times(rows, sites, site_count, len(self.arrivals.tail), cutoff, monitor)

    def nearest(self, is_open: Mask) -> tuple[Ints, Floats]:
        return self.departures.nearest(np.flatnonzero(is_open), self.arrivals)
