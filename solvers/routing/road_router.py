"""Travel times by road: set-up, the leg to the road, the fastest path, the leg from the road."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Mask, least_per_group
from ..monitor import Monitor
from ..times import TOLERANCE, TravelTimes
from . import earth
from .barriers import Barriers
from .collect import collect_times
from .entrances import Entrances, Entries
from .network import Network
from .snapping import Snaps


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

    @cached_property
    def by_edge(self) -> tuple[Ints, Ints]:
        """The ways in the order of their edges, and those edges."""
        order = np.argsort(self.entries.ways.edge, kind="stable")
        return order, self.entries.ways.edge[order]

    def __len__(self) -> int:
        return len(self.snaps.edge)


class Departures:
    """The network with the sites attached."""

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

        self._graph = self.entrances.graph(barriers)
        drives = [self._graph.drive(ways.edge, ways.fraction, end) for end in (1.0, 0.0)]
        self._ways_out = self._graph.arcs(
            np.tile(self.entries.way_place, 2),
            np.append(network.head[ways.edge], network.tail[ways.edge]),
            np.ravel(self._first_leg + drives),
            len(sites),
        )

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
            last_leg + self._graph.drive(edge, 0.0, fraction),
            self.network.head[edge],
            last_leg + self._graph.drive(edge, 1.0, fraction),
        )

    def minutes(
        self, sites: Ints, arrivals: Arrivals, cutoff: float, monitor: Monitor
    ) -> Iterator[tuple[int, Floats]]:
        """For each site, the minutes to every point. Those beyond the cutoff may be too long."""
        searches = self._graph.from_each(self._ways_out[sites], cutoff + TOLERANCE, monitor)
        second_ways = arrivals.entries.way_place[len(arrivals) :]
        for site, to_nodes in zip(sites.tolist(), searches):
            minutes, by_head = to_nodes.take(arrivals.tail), to_nodes.take(arrivals.head)
            minutes += arrivals.from_tail
            by_head += arrivals.from_head
            np.minimum(minutes, by_head, out=minutes)
            for beside, direct in self._along_own_edges(site, arrivals):
                minutes[beside] = np.minimum(minutes[beside], direct)
            minutes, by_second = minutes[: len(arrivals)], minutes[len(arrivals) :]
            minutes[second_ways] = np.minimum(minutes[second_ways], by_second)
            yield site, minutes

    def least_node_minutes(self, sites: Ints) -> Floats:
        """The minutes to every node from the nearest of these sites."""
        return self._graph.from_nearest(self._ways_out[sites])[1]

    def nearest(self, sites: Ints, arrivals: Arrivals) -> tuple[Ints, Floats]:
        """Each point's nearest of these sites and its minutes, from one search."""
        if not len(sites):
            return np.full(len(arrivals), -1), np.full(len(arrivals), np.inf)
        source, to_nodes = self._graph.from_nearest(self._ways_out[sites])
        by_tail = to_nodes[arrivals.tail] + arrivals.from_tail
        by_head = to_nodes[arrivals.head] + arrivals.from_head
        minutes = np.minimum(by_tail, by_head)
        node = np.where(by_tail <= by_head, arrivals.tail, arrivals.head)
        nearest = sites[np.maximum(source[node], 0)]
        for site in sites:
            for beside, direct in self._along_own_edges(site, arrivals):
                wins = direct < minutes[beside]
                minutes[beside[wins]], nearest[beside[wins]] = direct[wins], site
        best = least_per_group(arrivals.entries.way_place, minutes)
        return np.where(np.isfinite(minutes), nearest, -1)[best], minutes[best]

    def _along_own_edges(self, site: int, arrivals: Arrivals) -> Iterator[tuple[Ints, Floats]]:
        """Points on the site's own edge may be reached without passing a node."""
        own, theirs, (order, edges) = self.entries.ways, arrivals.entries.ways, arrivals.by_edge
        for way in np.flatnonzero((self.entries.way_place == site) & own.found):
            edge = own.edge[way]
            beside = order[slice(*edges.searchsorted([edge, edge + 1]))]
            if len(beside):
                driven = self._graph.drive(edge, own.fraction[way], theirs.fraction[beside])
                yield beside, self._first_leg[way] + driven + arrivals.last_leg[beside]


@dataclass(frozen=True)
class RoadRouter:
    """The `Router` for sites and demand points on one road network."""

    departures: Departures
    arrivals: Arrivals

    def times(self, cutoff: float, monitor: Monitor, sites: Ints | None = None) -> TravelTimes:
        site_count = len(self.departures.sites.edge)

        def rows(chosen: Ints) -> Iterator[tuple[int, Floats]]:
            return self.departures.minutes(chosen, self.arrivals, cutoff, monitor)

        return collect_times(rows, sites, site_count, len(self.arrivals), cutoff, monitor)

    def nearest(self, is_open: Mask) -> tuple[Ints, Floats]:
        return self.departures.nearest(np.flatnonzero(is_open), self.arrivals)

    def with_sites(self, sites: Floats, monitor: Monitor) -> RoadRouter:
        """For other sites, in degrees, with the same roads, barriers and demand."""
        old = self.departures
        return RoadRouter(
            Departures(old.entrances, sites, old.access, monitor, old.barriers), self.arrivals
        )
