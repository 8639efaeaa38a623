"""Travel times on the user's roads."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np

from ....solvers.language import tr
from ....solvers.monitor import Monitor
from ....solvers.routing.barriers import Barriers
from ....solvers.routing.entrances import Entrances
from ....solvers.routing.joining import joined_network
from ....solvers.routing.network import Network
from ....solvers.routing.road_router import Departures, RoadRouter
from ....solvers.times import Router, TravelTimes
from ..driving import Driving
from ..layers.barrier_shapes import barriers_on
from ..layers.places import Places
from ..roads import RoadMap
from . import route_cache
from .entry_log import report_connectivity, report_departures, report_entries, report_unserved

# Up to this much work, every pair is routed, so that any later standard needs no routing.
_ALL_NODE_VISITS = 20_000_000
_HEADROOM = 1.35  # beyond that, routing goes this far past the standard, for the same reason


@dataclass(frozen=True)
class Travel:
    times: TravelTimes
    router: Router | None = None  # set where `times` stops at a cutoff
    roads: RoadRouter | None = None
    unadjusted: TravelTimes | None = None

    @property
    def network(self) -> Network | None:
        return None if self.roads is None else self.roads.departures.network


def depart_from(roads: RoadMap, driving: Driving, sites: Places, monitor: Monitor) -> Departures:
    entrances, barriers, _ = prepared(roads, driving.speed_factor, monitor)
    return Departures(entrances, sites.lonlat, driving.access, monitor, barriers)


def prepared(
    roads: RoadMap, speed_factor: float, monitor: Monitor
) -> tuple[Entrances, Barriers | None, bytes]:
    """The network, the barriers on it, and the network's key in the cache."""
    lines, settings = roads.lines.roads, np.array([speed_factor, roads.join_tolerance])
    key = route_cache.key_of(*vars(lines).values(), roads.lines.is_ferry, settings)
    entrances = route_cache.recall_roads(key)
    if entrances is None:
        # No siren helps a boat.
        lines = lines.faster(np.where(roads.lines.is_ferry, 1, speed_factor))
        entrances = Entrances(joined_network(lines, roads.join_tolerance, monitor), monitor)
    report_connectivity(monitor, entrances.connectivity)
    barriers = None if roads.barriers is None else barriers_on(entrances, roads.barriers, monitor)
    return entrances, barriers, key


def by_road(
    roads: RoadMap,
    driving: Driving,
    sites: Places,
    demand: Places,
    needed: float,
    tight: bool,
    may_be_whole: bool,
    monitor: Monitor,
) -> Travel:
    monitor.step(tr("Routing"), 0.2, 0.5)
    entrances, barriers, road_key = prepared(roads, driving.speed_factor, monitor)
    barred = None if barriers is None else np.append(barriers.bounds, barriers.factor)
    access = np.array(astuple(driving.access))
    demand_key = route_cache.key_of(barred, demand.lonlat, access, start=road_key)
    key = route_cache.key_of(sites.lonlat, start=demand_key)
    alike, known = route_cache.recall_router(demand_key), route_cache.recall(key)
    if known is not None:
        router = known.router
    elif alike is not None:
        router = alike.with_sites(sites.lonlat, monitor)
    else:
        departures = Departures(entrances, sites.lonlat, driving.access, monitor, barriers)
        router = RoadRouter(departures, departures.arrivals(demand.lonlat, monitor))
    report_departures(monitor, roads.layer, sites, router.departures)
    report_entries(monitor, roads.layer, demand, router.departures, router.arrivals.entries)
    report_unserved(monitor, demand, router)
    if known is not None and known.cutoff >= needed:
        monitor.log(tr("Nothing that affects the times has changed, so they are used again."))
    whole = may_be_whole and len(sites) * router.departures.network.node_count <= _ALL_NODE_VISITS
    if known is None or known.cutoff < (np.inf if whole else needed):
        cutoff = np.inf if whole else needed * (1 if tight else _HEADROOM)
        known = route_cache.Routed(
            road_key, demand_key, router, router.times(cutoff, monitor), cutoff
        )
        route_cache.remember(key, known)
    # What a run sees must not depend on what was routed before it.
    cutoff = np.inf if whole else needed
    return Travel(known.times.up_to(cutoff), router if np.isfinite(cutoff) else None, router)
