from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import ogr
from qgis.core import QgsCoordinateTransform, QgsGeometry

from ...solvers.arrays import Mask
from ...solvers.errors import PlanningError
from ...solvers.language import listing, number, tr
from ...solvers.monitor import Monitor
from ...solvers.routing.services.ors_isochrones import IsochroneFetch, ServedIsochrones
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.driving import (
    access_parameters,
    read_access,
    read_speed_factor,
    speed_factor_parameter,
)
from ..inputs.layers.coordinates import wgs84
from ..inputs.layers.places import Places
from ..inputs.server import (
    cache_for,
    cache_parameters,
    connect_ors,
    ors_parameters,
    pass_on_attribution,
)
from ..inputs.sites import read_site_places, site_parameters
from ..inputs.times import isochrone_times_parameter, read_isochrone_times
from ..outputs import declarations
from ..outputs.layers.outlines import as_output, isochrone_sheet
from ..outputs.writer import Outputs
from .families.server_matrix import nothing_on_the_map, privacy_notice


class OrsIsochrones(Algorithm):
    family = Group.TIMES
    keywords = "ors,openrouteservice,service area,drive time,server"

    def title(self) -> str:
        return tr("Isochrones from openrouteservice")

    def about(self) -> str:
        text = tr(
            "Asks openrouteservice for the land that each site reaches within each time. A site "
            "that the server cannot route from is listed, and does not stop the rest."
        )
        return f"{text}\n\n{privacy_notice()}"

    def declare(self) -> Declarations:
        sites_help = tr("It is lowered by itself if the server wants less.")
        return [
            *site_parameters(),
            isochrone_times_parameter(),
            *ors_parameters(),
            *access_parameters(is_added=True),
            *p.advanced(
                speed_factor_parameter(),
                p.whole("MAX_SITES", tr("Most sites in a request"), sites_help, 5, least=1),
            ),
            *cache_parameters(),
            declarations.isochrones(),
            declarations.attribution(),
        ]

    def compute(self, run: Run) -> Outputs:
        service, sites = connect_ors(run), read_site_places(run)
        times, access, factor = read_isochrone_times(run), read_access(run), read_speed_factor(run)
        if round((min(times) - access.setup_time) * 60 * factor) <= 0:
            raise PlanningError(
                tr(
                    "Every time must be longer than the set-up time of {setup} minutes.",
                    setup=number(access.setup_time),
                )
            )
        run.monitor.step(tr("Asking the server"), 0, 0.9)
        with cache_for(run, service.connection) as cache:
            fetch = IsochroneFetch(service, cache, sites.lonlat, run.whole("MAX_SITES"))
            served = fetch.isochrones(times, access, factor)
            values = pass_on_attribution(run.monitor, cache)
        _tell_of_sites(served, sites, times, run.monitor)
        to_output = QgsCoordinateTransform(wgs84(), sites.crs, sites.layer.transforms)
        shapes = [
            (site_id, time, _polygon(served.polygons[site, time], to_output))
            for site, site_id in enumerate(sites.ids)
            for time in times
            if (site, time) in served.polygons
        ]
        if not shapes and served.gaps.any():
            raise PlanningError(
                tr(
                    'The sites of layer "{layer}" lie too far from the server\'s roads for any '
                    "isochrone. Move them to a road, or ask for longer times.",
                    layer=sites.layer.name,
                )
            )
        if not shapes:
            raise nothing_on_the_map(sites.layer.name)
        return Outputs({"OUTPUT": isochrone_sheet(shapes, sites.crs)}, values)


def _tell_of_sites(
    served: ServedIsochrones, sites: Places, times: Sequence[float], monitor: Monitor
) -> None:
    def with_gaps(chosen: Mask) -> str:
        return listing(
            f"{sites.ids[site]} ({number(served.gaps[site], 0)} m)"
            for site in np.flatnonzero(chosen)
        )

    has = np.array(
        [[(site, time) in served.polygons for time in times] for site in range(len(sites))]
    )
    failed = served.failed
    if (failed & ~has.any(axis=1)).any():
        names = sites.names(failed & ~has.any(axis=1))
        monitor.warn(tr("The server could not route from these sites: {ids}.", ids=names))
    left_out = [
        f"{sites.ids[site]} ({number(times[time])} min)"
        for site, time in np.argwhere(~has & (failed & has.any(axis=1))[:, None])
    ]
    if left_out:
        monitor.warn(
            tr(
                "The server left out these isochrones: {ids}. Run again to ask only for them.",
                ids=listing(left_out),
            )
        )
    if served.off_road.any():
        monitor.warn(
            tr(
                "These sites have no isochrone, because the server's nearest road is beyond the "
                "longest gap to a road: {ids}.",
                ids=with_gaps(served.off_road),
            )
        )
    moved = (served.gaps > 0) & ~served.off_road
    if moved.any():
        monitor.note(
            tr(
                "These sites lie away from the server's roads, and the leg to the road counts "
                "towards their times: {ids}.",
                ids=with_gaps(moved),
            )
        )
    too_slow = moved & ~failed & ~has.all(axis=1)
    if too_slow.any():
        monitor.warn(
            tr(
                "From these sites the road is not reached within the shortest time, so they lack "
                "isochrones: {ids}.",
                ids=with_gaps(too_slow),
            )
        )


def _polygon(geojson: str, transform: QgsCoordinateTransform) -> QgsGeometry:
    shape = ogr.CreateGeometryFromJson(geojson)
    if shape is None:
        raise PlanningError(tr("The server sent an isochrone that is not a polygon."))
    return as_output(QgsGeometry.fromWkt(shape.ExportToWkt()), transform)


ALGORITHM = OrsIsochrones
