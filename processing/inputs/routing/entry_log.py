"""What the log says of where sites and demand met the roads."""

from __future__ import annotations

import numpy as np

from ....solvers.arrays import Mask
from ....solvers.errors import PlanningError
from ....solvers.language import number, percent, tr
from ....solvers.monitor import Monitor
from ....solvers.routing.connectivity import Connectivity
from ....solvers.routing.entrances import Entries
from ....solvers.routing.road_router import Departures, RoadRouter
from ...framework.opening import Layer
from ..layers.coordinates import crs_name
from ..layers.places import Places

_SHATTERED = 0.8
_FAR_MOVE_METRES = 250


def report_connectivity(monitor: Monitor, links: Connectivity) -> None:
    if links.main_share < _SHATTERED:
        monitor.warn(
            tr(
                "The roads fall into {count} unconnected parts, and the largest has only {share} "
                "of their length. Lines join only where they share a vertex. Unless these are "
                'real islands, set "Join line ends within" (JOIN_TOLERANCE), or split the lines '
                "where they meet.",
                count=number(links.part_count),
                share=percent(links.main_share),
            )
        )


def report_departures(
    monitor: Monitor, roads: Layer, sites: Places, departures: Departures
) -> None:
    report_entries(monitor, roads, sites, departures, departures.entries)
    links = departures.entrances.connectivity
    apart = departures.sites.found & (links.part[departures.sites.edge] != links.main_part)
    if apart.any():
        monitor.warn(
            tr(
                "These sites lie on roads that do not join the main network, "
                "and serve only those: {ids}.",
                ids=sites.names(apart),
            )
        )


def report_unserved(monitor: Monitor, demand: Places, router: RoadRouter) -> None:
    """Whoever uses the times warns that this demand is not reached. This says why."""
    part, sites = router.departures.entrances.connectivity.part, router.departures.sites
    snaps = router.arrivals.snaps
    apart = snaps.found & ~np.isin(part[snaps.edge], part[sites.edge[sites.found]])
    if apart.any():
        monitor.note(
            tr(
                'Layer "{layer}": {count} feature(s) lie on roads that join no site\'s roads: '
                "{ids}. Unless that is an island, the way there is missing from the layer, as "
                "when it was clipped at a boundary.",
                layer=demand.layer.name,
                count=number(apart.sum()),
                ids=demand.names(apart),
            )
        )


def report_entries(
    monitor: Monitor, roads: Layer, places: Places, departures: Departures, entries: Entries
) -> None:
    tolerance, snaps = number(departures.access.tolerance), entries.snaps

    def about(chosen: Mask) -> dict[str, str]:
        count, ids = number(chosen.sum()), places.names(chosen)
        return {"layer": places.layer.name, "count": count, "ids": ids}

    if not snaps.found.any():
        raise PlanningError(
            tr(
                'Nothing in layer "{layer}" ({crs}) lies within {tolerance} m of a road in layer '
                '"{roads}" ({roads_crs}). Probably a CRS is wrong, or longitude and latitude '
                'are swapped. Otherwise raise "Longest gap to a road" (POINT_TOLERANCE).',
                layer=places.layer.name,
                crs=crs_name(places.crs),
                tolerance=tolerance,
                roads=roads.name,
                roads_crs=crs_name(roads.crs),
            )
        )
    if (far := places.located & ~snaps.found).any():
        monitor.warn(
            tr(
                'Layer "{layer}": {count} feature(s) lie more than {tolerance} m from any road '
                "and are unreachable: {ids}.",
                tolerance=tolerance,
                **about(far),
            )
        )
    if entries.moved.any():
        (monitor.warn if entries.moved.max() > _FAR_MOVE_METRES else monitor.note)(
            tr(
                'Layer "{layer}": {count} feature(s) lie nearest to a stray piece of road or a '
                "one-way dead end, and use the nearest usable road instead: {ids}.",
                **about(entries.moved > 0),
            )
        )
    if entries.off_street.any():
        monitor.warn(
            tr(
                'Layer "{layer}": {count} feature(s) have no usable street within {tolerance} m, '
                "and are joined to the side of a motorway, a ramp, a bridge or the like, so "
                "their times may be too short: {ids}.",
                tolerance=tolerance,
                **about(entries.off_street),
            )
        )
    if entries.over_water.any():
        monitor.warn(
            tr(
                'Layer "{layer}": {count} feature(s) lie at the far end of a ferry, where there '
                "is no road. They are timed straight over the water, which is too short: {ids}. "
                "Draw a road from the landing to them.",
                **about(entries.over_water),
            )
        )
    barriers = departures.barriers
    if barriers is None or barriers.factor:
        return
    if (closed := snaps.found & barriers.holds(snaps.edge, snaps.fraction)).any():
        monitor.warn(
            tr(
                'Layer "{layer}": {count} feature(s) lie on a stretch of road that a barrier '
                "closes, and are cut off: {ids}.",
                **about(closed),
            )
        )
