"""Travel times on the user's roads, with what went wrong."""

from __future__ import annotations

from dataclasses import astuple, dataclass, replace

import numpy as np

from ....solvers.arrays import Floats, Mask
from ....solvers.errors import PlanningError
from ....solvers.language import number, percent, tr
from ....solvers.monitor import Monitor
from ....solvers.routing.joining import joined_network
from ....solvers.routing.network import Network
from ....solvers.routing.road_router import Access, Departures, RoadRouter
from ....solvers.times import Router, TravelTimes
from ...framework.opening import Layer
from ..driving import Driving
from ..layers.coordinates import crs_name
from ..layers.places import Places
from ..roads import RoadMap
from . import route_cache

# Up to this much work, every pair is routed, so that any later standard needs no routing.
_ALL_NODE_VISITS = 20_000_000
_HEADROOM = 1.35  # beyond that, routing goes this far past the standard, for the same reason
_SHATTERED = 0.8
_FAR_MOVE_METRES = 250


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
    lines = replace(roads.lines, speed=driving.speed_factor * roads.lines.speed)
    network = joined_network(lines, roads.join_tolerance, monitor)
    return Departures(network, sites.lonlat, driving.access, monitor)


def report_departures(
    monitor: Monitor, layer: Layer, sites: Places, departures: Departures
) -> None:
    report_connectivity(monitor, departures)
    report_snaps(monitor, layer, sites, departures.access, departures.sites.found, departures.moved)
    apart = departures.sites.found & ~departures.connectivity.in_main_part[departures.sites.edge]
    if apart.any():
        monitor.warn(
            tr(
                "These sites lie on roads that do not join the main network, "
                "and serve only those: {ids}.",
                ids=sites.names(apart),
            )
        )


def report_connectivity(monitor: Monitor, departures: Departures) -> None:
    links = departures.connectivity
    if links.main_share < _SHATTERED:
        monitor.warn(
            tr(
                "The roads fall into {count} unconnected parts, and the largest has only {share} "
                "of their length. Lines join only where they share a vertex. Unless these are "
                "real islands, set JOIN_TOLERANCE, or split the lines where they meet.",
                count=number(links.part_count),
                share=percent(links.main_share),
            )
        )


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
    layer = roads.layer
    settings = np.array([*astuple(driving.access), driving.speed_factor, roads.join_tolerance])
    key = route_cache.key_of(*vars(roads.lines).values(), sites.lonlat, demand.lonlat, settings)
    known = route_cache.recall(key)
    monitor.step(tr("Routing"), 0.2, 0.5)
    if known is None:
        departures = depart_from(roads, driving, sites, monitor)
        router = RoadRouter(departures, departures.arrivals(demand.lonlat, monitor))
    else:
        router = known.router
    report_departures(monitor, layer, sites, router.departures)
    report_snaps(
        monitor,
        layer,
        demand,
        router.departures.access,
        router.arrivals.snaps.found,
        router.arrivals.moved,
    )
    if known is not None and known.cutoff >= needed:
        monitor.log(tr("Nothing that affects the times has changed, so they are used again."))
    whole = may_be_whole and len(sites) * router.departures.network.node_count <= _ALL_NODE_VISITS
    if known is None or known.cutoff < (np.inf if whole else needed):
        cutoff = np.inf if whole else needed * (1 if tight else _HEADROOM)
        known = route_cache.Routed(router, router.times(cutoff, monitor), cutoff)
        route_cache.remember(key, known)
    # What a run sees must not depend on what was routed before it.
    cutoff = np.inf if whole else needed
    return Travel(known.times.up_to(cutoff), router if np.isfinite(cutoff) else None, router)


def report_snaps(
    monitor: Monitor, roads: Layer, places: Places, access: Access, found: Mask, moved: Floats
) -> None:
    tolerance, name = number(access.tolerance), places.layer.name
    if not found.any():
        raise PlanningError(
            tr(
                'Nothing in layer "{layer}" ({crs}) lies within {tolerance} m of a road in layer '
                '"{roads}" ({roads_crs}). Probably a CRS is wrong, or longitude and latitude '
                "are swapped. Otherwise raise POINT_TOLERANCE.",
                layer=name,
                crs=crs_name(places.crs),
                tolerance=tolerance,
                roads=roads.name,
                roads_crs=crs_name(roads.crs),
            )
        )
    far = places.located & ~found
    if far.any():
        monitor.warn(
            tr(
                'Layer "{layer}": {count} feature(s) lie more than {tolerance} m from any road '
                "and are unreachable: {ids}.",
                layer=name,
                count=number(far.sum()),
                tolerance=tolerance,
                ids=places.names(far),
            )
        )
    if moved.any():
        (monitor.warn if moved.max() > _FAR_MOVE_METRES else monitor.note)(
            tr(
                'Layer "{layer}": {count} feature(s) lie nearest to a stray piece of road or a '
                "one-way dead end, and use the nearest usable road instead: {ids}.",
                layer=name,
                count=number(np.count_nonzero(moved)),
                ids=places.names(moved > 0),
            )
        )
