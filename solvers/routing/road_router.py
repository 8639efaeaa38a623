"""Travel times by road: set-up, the leg to the road, the fastest path, the leg from the road."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Floats, Ints, Mask, batches, least_per_group
from ..monitor import Monitor
from ..times import TOLERANCE, TravelTimes
from . import earth
from .barriers import Barriers
from .collect import collect_times
from .entrances import SAME_PLACE_METRES, Entrances, Entries
from .network import Network, graph
from .snapping import Snaps

_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Access:
    """How vehicles get from a call onto the roads, and from the roads to the patient."""

    speed: float = 20.0
    tolerance: float = 2000.0
    setup_time: float = 0.0


@dataclass(frozen=True)
class Arrivals:
    """Points to drive to, and for each of their ways the minutes from the two ends of its edge."""

    entries: Entries
    last_leg: Floats
    tail: Ints
    from_tail: Floats
    head: Ints
    from_head: Floats

    @property
    def snaps(self) -> Snaps:
        return self.entries.snaps

    def __len__(self) -> int:
        return len(self.snaps.edge)


class Departures:
    """The network with the sites attached, each as one more node that only has ways out."""

    def __init__(
        self,
        roads: Network | Entrances,
        sites: Floats,
        access: Access,
        monitor: Monitor,
        barriers: Barriers | None = None,
    ) -> None:
        """`sites` are degrees of longitude and latitude, NaN for a site without a place."""
        self.entrances = Entrances(roads, monitor) if isinstance(roads, Network) else roads
        self.network, self.access, self.barriers = self.entrances.network, access, barriers
        self.entries = self.entrances.for_sites(earth.to_xyz(sites), access.tolerance, monitor)
        self.sites = self.entries.snaps
        network, ways = self.network, self.entries.ways
        self._first_leg = access.setup_time + earth.minutes(ways.gap, access.speed)

        every, source = np.arange(len(network.tail)), network.node_count + self.entries.way_place
        ahead = self._first_leg + self._drive(ways.edge, ways.fraction, 1.0)
        behind = self._first_leg + self._drive(ways.edge, ways.fraction, 0.0)
        start = np.concatenate([network.tail, network.head, source, source])
        end = np.concatenate(
            [network.head, network.tail, network.head[ways.edge], network.tail[ways.edge]]
        )
        minutes = np.concatenate(
            [self._drive(every, 0.0, 1.0), self._drive(every, 1.0, 0.0), ahead, behind]
        )
        is_open = np.isfinite(minutes)
        size = network.node_count + len(sites)
        self._graph = graph(start[is_open], end[is_open], minutes[is_open], size)

    def arrivals(self, points: Floats, monitor: Monitor, off_road: float = np.inf) -> Arrivals:
        """Attach points, given in degrees. They serve any other sites on these roads as well."""
        xyz, tolerance = earth.to_xyz(points), self.access.tolerance
        entries = self.entrances.for_demand(xyz, tolerance, off_road, monitor)
        edge, fraction = entries.ways.edge, entries.ways.fraction
        last_leg = earth.minutes(entries.ways.gap, self.access.speed)
        return Arrivals(
            entries,
            last_leg,
            self.network.tail[edge],
            last_leg + self._drive(edge, 0.0, fraction),
            self.network.head[edge],
            last_leg + self._drive(edge, 1.0, fraction),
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
        for beside, direct in self._along_own_edges(site, arrivals):
            minutes[beside] = np.minimum(minutes[beside], direct)
        minutes, by_second = minutes[: len(arrivals)], minutes[len(arrivals) :]
        points = arrivals.entries.way_place[len(arrivals) :]
        minutes[points] = np.minimum(minutes[points], by_second)
        return minutes

    def nearest(self, sites: Ints, arrivals: Arrivals) -> tuple[Ints, Floats]:
        """Each point's nearest of these sites and its minutes, from one search."""
        if not len(sites):
            return np.full(len(arrivals), -1), np.full(len(arrivals), np.inf)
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
            for beside, direct in self._along_own_edges(site, arrivals):
                wins = direct < minutes[beside]
                minutes[beside[wins]], nearest[beside[wins]] = direct[wins], site
        best = least_per_group(arrivals.entries.way_place, minutes)
        return np.where(np.isfinite(minutes), nearest, -1)[best], minutes[best]

    def _along_own_edges(self, site: int, arrivals: Arrivals) -> Iterator[tuple[Ints, Floats]]:
        """Points on the site's own edge may be reached without passing a node."""
        own, theirs = self.entries.ways, arrivals.entries.ways
        for way in np.flatnonzero((self.entries.way_place == site) & own.found):
            beside = np.flatnonzero(theirs.edge == own.edge[way])
            if len(beside):
                driven = self._drive(
                    theirs.edge[beside], own.fraction[way], theirs.fraction[beside]
                )
                yield beside, self._first_leg[way] + driven + arrivals.last_leg[beside]

    def _drive(self, edge: Ints, start: Floats | float, end: Floats | float) -> Floats:
        """The minutes from one fraction of each edge to another: infinite where it is barred."""
        network, ahead = self.network, np.subtract(end, start)
        share = np.abs(ahead)
        permitted = np.where(ahead > 0, network.forward[edge], network.backward[edge])
        permitted |= share * network.length[edge] < SAME_PLACE_METRES
        if self.barriers is not None:
            share = share + self.barriers.delay(edge, start, end)
        whole = np.where(ahead > 0, network.forward_minutes[edge], network.backward_minutes[edge])
        return np.where(permitted, share * whole, np.inf)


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

        return collect_times(rows, sites, site_count, len(self.arrivals), cutoff, monitor)

    def nearest(self, is_open: Mask) -> tuple[Ints, Floats]:
        return self.departures.nearest(np.flatnonzero(is_open), self.arrivals)

    def with_sites(self, sites: Floats, monitor: Monitor) -> RoadRouter:
        """For other sites, in degrees, with the same roads, barriers and demand."""
        old = self.departures
        return RoadRouter(
            Departures(old.entrances, sites, old.access, monitor, old.barriers), self.arrivals
        )
