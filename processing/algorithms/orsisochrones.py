from __future__ import annotations

import numpy as np
from osgeo import ogr
from qgis.core import QgsCoordinateTransform, QgsGeometry

from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ...solvers.routing.services.ors_isochrones import IsochroneFetch
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.driving import (
    read_setup_time,
    read_speed_factor,
    setup_time_parameter,
    speed_factor_parameter,
)
from ..inputs.layers.coordinates import wgs84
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
from ..outputs.layers.outlines import as_output
from ..outputs.layers.sheets import isochrone_sheet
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
            setup_time_parameter(),
            *p.advanced(
                speed_factor_parameter(),
                p.whole("MAX_SITES", tr("Most sites in a request"), sites_help, 5, least=1),
            ),
            *cache_parameters(),
            declarations.isochrones(),
            declarations.attribution(),
        ]

    def compute(self, run: Run) -> Outputs:
        service, sites, setup = connect_ors(run), read_site_places(run), read_setup_time(run)
        seconds = {
            time: round((time - setup) * 60 * read_speed_factor(run))
            for time in read_isochrone_times(run)
        }
        if min(seconds.values()) <= 0:
            raise PlanningError(
                tr(
                    "Every time must be longer than the set-up time of {setup} minutes.",
                    setup=number(setup),
                )
            )
        run.monitor.step(tr("Asking the server"), 0, 0.9)
        with cache_for(run, service.connection) as cache:
            polygons = IsochroneFetch(
                service, cache, sites.lonlat, run.whole("MAX_SITES")
            ).polygons(sorted(set(seconds.values())))
            values = pass_on_attribution(run.monitor, cache)
        to_output = QgsCoordinateTransform(wgs84(), sites.crs, sites.layer.transforms)
        shapes = [
            (site_id, time, _polygon(polygons[site, driven], to_output))
            for site, site_id in enumerate(sites.ids)
            for time, driven in seconds.items()
            if (site, driven) in polygons
        ]
        if not shapes:
            raise nothing_on_the_map(sites.layer.name)
        failed = ~np.isin(np.arange(len(sites)), [site for site, _ in polygons])
        if failed.any():
            run.monitor.warn(
                tr("The server could not route from these sites: {ids}.", ids=sites.names(failed))
            )
        return Outputs({"OUTPUT": isochrone_sheet(shapes, sites.crs)}, values)


def _polygon(geojson: str, transform: QgsCoordinateTransform) -> QgsGeometry:
    shape = ogr.CreateGeometryFromJson(geojson)
    if shape is None:
        raise PlanningError(tr("The server sent an isochrone that is not a polygon."))
    return as_output(QgsGeometry.fromWkt(shape.ExportToWkt()), transform)


ALGORITHM = OrsIsochrones
