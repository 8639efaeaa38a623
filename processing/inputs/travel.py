"""Travel times from roads, from a matrix or along straight lines, with what went wrong."""

from __future__ import annotations

import re
from dataclasses import astuple, dataclass, replace

import numpy as np

from ...solvers.arrays import Floats, Mask
from ...solvers.errors import PlanningError
from ...solvers.language import number, percent, tr
from ...solvers.routing import earth
from ...solvers.routing.joining import joined_network
from ...solvers.routing.network import Network, Roads
from ...solvers.routing.road_router import Access, Departures, RoadRouter
from ...solvers.routing.straight_router import StraightRouter, nearest_place
from ...solvers.times import Router, TravelTimes
from ..job import Job
from . import route_cache
from .coordinates import crs_name
from .layers import Layer
from .matrix import read_matrix
from .numbers import parse_numbers
from .places import Places
from .roads import open_roads, read_roads

# Up to this much work, every pair is routed, so that any later standard needs no routing.
_ALL_PAIRS = 3_000_000
_ALL_NODE_VISITS = 20_000_000
_HEADROOM = 1.35  # beyond that, routing goes this far past the standard, for the same reason
_SHATTERED = 0.8
_FAR_MOVE_METRES = 250
_ANOTHER_REGION_METRES = 1_000_000


@dataclass(frozen=True)
class Travel:
    times: TravelTimes
    router: Router | None = None  # set where `times` stops at a cutoff
    roads: RoadRouter | None = None
    unadjusted: TravelTimes | None = None

    @property
    def network(self) -> Network | None:
        return None if self.roads is None else self.roads.departures.network


def read_travel(
    job: Job, sites: Places, demand: Places, needed: float, tight: bool = False
) -> Travel:
    """At least every pair of up to `needed` minutes. With `tight`, route no farther."""
    if job.given("MATRIX"):
        if job.given("ROADS"):
            job.monitor.warn(
                tr("Both roads and a matrix were given. The times come from the matrix.")
            )
        times, unadjusted = read_matrix(job, sites, demand, needed)
        return Travel(_adjusted(job, times), unadjusted=unadjusted and _adjusted(job, unadjusted))
    few_pairs = len(sites) * len(demand) <= _ALL_PAIRS
    if job.given("ROADS"):
        return _by_road(job, sites, demand, needed, tight, few_pairs)
    router = _straight(job, sites, demand)
    cutoff = np.inf if few_pairs and not tight else needed
    return Travel(router.times(cutoff, job.monitor), router if np.isfinite(cutoff) else None)


def read_cutoff(job: Job) -> float:
    cutoff = job.optional_number("CUTOFF")
    return np.inf if cutoff is None else cutoff


def read_isochrone_times(job: Job) -> list[float]:
    """Distinct minutes in ascending order."""
    text = job.text("TIMES")
    # With no semicolon, "12,15" could be two times or one, and "7,5" likewise.
    if ";" not in text and re.fullmatch(r"\s*\d+,\d+\s*", text):
        raise PlanningError(
            tr(
                'TIMES "{text}" is ambiguous. Separate times with ; and '
                "write decimals with a point.",
                text=text,
            )
        )
    cells = [cell for cell in re.split(r";" if ";" in text else r"[,\s]+", text) if cell.strip()]
    values = parse_numbers([cell.replace(",", ".") for cell in cells], ".").values
    if not len(values) or not (np.isfinite(values) & (values > 0)).all():
        raise PlanningError(
            tr('TIMES must be minutes above 0, such as 12;15, you gave "{text}".', text=text)
        )
    return sorted(set(values.tolist()))


def read_access(job: Job) -> Access:
    return Access(
        job.number("ACCESS_SPEED"), job.number("POINT_TOLERANCE"), job.number("SETUP_TIME")
    )


def depart_from(job: Job, roads: Roads, sites: Places) -> Departures:
    network = joined_network(roads, job.number("JOIN_TOLERANCE"), job.monitor)
    return Departures(network, sites.lonlat, read_access(job), job.monitor)


def report_departures(job: Job, layer: Layer, sites: Places, departures: Departures) -> None:
    report_connectivity(job, departures)
    report_snaps(layer, sites, departures.access, departures.sites.found, departures.moved)
    apart = departures.sites.found & ~departures.connectivity.in_main_part[departures.sites.edge]
    if apart.any():
        job.monitor.warn(
            tr(
                "These sites lie on roads that do not join the main network, "
                "and serve only those: {ids}.",
                ids=sites.names(apart),
            )
        )


def report_connectivity(job: Job, departures: Departures) -> None:
    links = departures.connectivity
    if links.main_share < _SHATTERED:
        job.monitor.warn(
            tr(
                "The roads fall into {count} unconnected parts, and the largest has only {share} "
                "of their length. Lines join only where they share a vertex. Unless these are "
                "real islands, set JOIN_TOLERANCE, or split the lines where they meet.",
                count=number(links.part_count),
                share=percent(links.main_share),
            )
        )


def _by_road(
    job: Job, sites: Places, demand: Places, needed: float, tight: bool, few_pairs: bool
) -> Travel:
    job.monitor.step(tr("Reading the roads"), 0.05, 0.2)
    layer = open_roads(job)
    roads = read_roads(layer)
    settings = np.array([*astuple(read_access(job)), job.number("JOIN_TOLERANCE")])
    key = route_cache.key_of(*vars(roads).values(), sites.lonlat, demand.lonlat, settings)
    known = route_cache.recall(key)
    job.monitor.step(tr("Routing"), 0.2, 0.5)
    if known is None:
        departures = depart_from(job, roads, sites)
        router = RoadRouter(departures, departures.arrivals(demand.lonlat, job.monitor))
    else:
        router = known.router
    report_departures(job, layer, sites, router.departures)
    report_snaps(
        layer, demand, router.departures.access, router.arrivals.snaps.found, router.arrivals.moved
    )
    if known is not None and known.cutoff >= needed:
        job.monitor.log(tr("Nothing that affects the times has changed, so they are used again."))
    is_small = few_pairs and len(sites) * router.departures.network.node_count <= _ALL_NODE_VISITS
    whole = is_small and not tight
    if known is None or known.cutoff < (np.inf if whole else needed):
        cutoff = np.inf if whole else needed * (1 if tight else _HEADROOM)
        known = route_cache.Routed(router, router.times(cutoff, job.monitor), cutoff)
        route_cache.remember(key, known)
    # What a run sees must not depend on what was routed before it.
    cutoff = np.inf if whole else needed
    return Travel(known.times.up_to(cutoff), router if np.isfinite(cutoff) else None, router)


def report_snaps(roads: Layer, places: Places, access: Access, found: Mask, moved: Floats) -> None:
    job, tolerance, name = roads.job, number(access.tolerance), places.layer.name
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
                roads_crs=crs_name(roads.source.sourceCrs()),
            )
        )
    far = places.located & ~found
    if far.any():
        job.monitor.warn(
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
        (job.monitor.warn if moved.max() > _FAR_MOVE_METRES else job.monitor.note)(
            tr(
                'Layer "{layer}": {count} feature(s) lie nearest to a stray piece of road or a '
                "one-way dead end, and use the nearest usable road instead: {ids}.",
                layer=name,
                count=number(np.count_nonzero(moved)),
                ids=places.names(moved > 0),
            )
        )


def _straight(job: Job, sites: Places, demand: Places) -> StraightRouter:
    speed = job.number("DEFAULT_SPEED") * job.number("SPEED_FACTOR")
    distance = nearest_place(earth.to_xyz(sites.lonlat), earth.to_xyz(demand.lonlat))[1].min()
    if distance > _ANOTHER_REGION_METRES:
        raise PlanningError(
            tr(
                'Layers "{sites}" ({sites_crs}) and "{demand}" ({demand_crs}) lie {distance} km '
                "apart. Probably a CRS is wrong, or longitude and latitude are swapped.",
                sites=sites.layer.name,
                sites_crs=crs_name(sites.crs),
                demand=demand.layer.name,
                demand_crs=crs_name(demand.crs),
                distance=number(distance / 1000),
            )
        )
    job.monitor.warn(
        tr(
            "No roads or matrix were given, so times follow straight lines at {speed} km/h.",
            speed=number(speed),
        )
    )
    return StraightRouter(sites.lonlat, demand.lonlat, speed, job.number("SETUP_TIME"))


def _adjusted(job: Job, times: TravelTimes) -> TravelTimes:
    factor, setup = job.number("SPEED_FACTOR"), job.number("SETUP_TIME")
    if factor != 1:
        job.monitor.note(
            tr("The matrix's minutes were divided by {factor}.", factor=number(factor))
        )
    if setup:
        job.monitor.note(
            tr("{setup} minutes of set-up were added to the matrix.", setup=number(setup))
        )
    return replace(times, minutes=times.minutes / factor + setup)
