from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import ogr
from qgis.core import QgsCoordinateTransform, QgsGeometry

from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ...solvers.routing.services.ors_isochrones import IsochroneFetch
from .. import parameters as p
from .. import served, shared, shared_outputs
from ..algorithm import Algorithm, Group
from ..inputs.coordinates import wgs84
from ..inputs.places import read_sites
from ..inputs.server import cache_for, connect_ors, pass_on_attribution
from ..inputs.travel import read_isochrone_times
from ..job import Job
from ..outputs.outlines import as_output
from ..outputs.sheets import isochrone_sheet
from ..outputs.writer import Result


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
        return f"{text}\n\n{served.privacy_notice()}"

    def declare(self) -> Sequence[Any]:
        sites_help = tr("It is lowered by itself if the server wants less.")
        return [
            *shared.sites(),
            shared.isochrone_times(),
            *served.ors_parameters(),
            shared.setup_time(),
            *p.advanced(
                shared.speed_factor(),
                p.whole("MAX_SITES", tr("Most sites in a request"), sites_help, 5, least=1),
            ),
            *served.cache_parameters(),
            shared_outputs.isochrones(),
            served.attribution_output(),
        ]

    def compute(self, job: Job) -> Result:
        service, sites, setup = connect_ors(job), read_sites(job), job.number("SETUP_TIME")
        seconds = {
            time: round((time - setup) * 60 * job.number("SPEED_FACTOR"))
            for time in read_isochrone_times(job)
        }
        if min(seconds.values()) <= 0:
            raise PlanningError(
                tr(
                    "Every time must be longer than the set-up time of {setup} minutes.",
                    setup=number(setup),
                )
            )
        job.monitor.step(tr("Asking the server"), 0, 0.9)
        with cache_for(job, service.connection) as cache:
            polygons = IsochroneFetch(
                service, cache, sites.lonlat, job.whole("MAX_SITES")
            ).polygons(sorted(set(seconds.values())))
            values = pass_on_attribution(job, cache)
        to_output = QgsCoordinateTransform(wgs84(), sites.crs, job.transforms)
        shapes = [
            (site_id, time, _polygon(polygons[site, driven], to_output))
            for site, site_id in enumerate(sites.ids)
            for time, driven in seconds.items()
            if (site, driven) in polygons
        ]
        if not shapes:
            raise served.nothing_on_the_map(sites.layer.name)
        failed = ~np.isin(np.arange(len(sites)), [site for site, _ in polygons])
        if failed.any():
            job.monitor.warn(
                tr("The server could not route from these sites: {ids}.", ids=sites.names(failed))
            )
        return Result({"OUTPUT": isochrone_sheet(shapes, sites.crs)}, values)


def _polygon(geojson: str, transform: QgsCoordinateTransform) -> QgsGeometry:
    shape = ogr.CreateGeometryFromJson(geojson)
    if shape is None:
        raise PlanningError(tr("The server sent an isochrone that is not a polygon."))
    return as_output(QgsGeometry.fromWkt(shape.ExportToWkt()), transform)


ALGORITHM = OrsIsochrones
