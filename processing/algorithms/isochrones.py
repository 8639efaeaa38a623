from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...solvers.language import listing, number, tr
from ...solvers.routing.isochrones import time_grids
from .. import parameters as p
from .. import shared, shared_outputs
from ..algorithm import Algorithm, Group
from ..inputs.coordinates import Plane
from ..inputs.places import read_sites
from ..inputs.roads import open_roads, read_roads
from ..inputs.travel import depart_from, read_isochrone_times, report_departures
from ..job import Job
from ..outputs.outlines import outline
from ..outputs.sheets import isochrone_sheet
from ..outputs.writer import Result


class Isochrones(Algorithm):
    family = Group.TIMES
    keywords = "service area,drive time,catchment,network"

    def title(self) -> str:
        return tr("Isochrones from roads")

    def about(self) -> str:
        return tr(
            "Draws the land that each site reaches within each time, on your own road layer. "
            "It needs no server and no key.\n\n"
            "Each cell of a fine grid is timed exactly as a demand point would be, so the "
            "polygons agree with the travel-time matrix. Land far from any road is left out, "
            "which keeps lakes as holes."
        )

    def declare(self) -> Sequence[Any]:
        cell_help = tr("Left empty, it is 50 m in a town and larger in a region.")
        return [
            *shared.sites(),
            *shared.roads(optional=False),
            shared.isochrone_times(),
            *shared.driving(),
            p.real(
                "MAX_OFF_ROAD",
                tr("Widest reach beside a road (m)"),
                tr("Raise it if people live farther from your roads, as with main roads only."),
                500,
                least=1,
            ),
            *p.advanced(p.real("CELL_SIZE", tr("Cell size (m)"), cell_help, None, least=1)),
            shared_outputs.isochrones(),
        ]

    def compute(self, job: Job) -> Result:
        times, sites = read_isochrone_times(job), read_sites(job)
        job.monitor.step(tr("Reading the roads"), 0, 0.15)
        layer = open_roads(job)
        departures = depart_from(job, read_roads(layer), sites)
        report_departures(job, layer, sites, departures)
        job.monitor.step(tr("Routing"), 0.15, 0.9)
        plane = Plane.around(sites.lonlat[departures.sites.found], job.transforms)
        to_output = plane.going_to(sites.crs)
        size = job.optional_number("CELL_SIZE")
        off_road = min(job.number("MAX_OFF_ROAD"), job.number("POINT_TOLERANCE"))
        job.monitor.note(
            tr(
                "Land more than {metres} m from a road is left out (MAX_OFF_ROAD).",
                metres=number(off_road),
            )
        )
        shapes = []
        for grid in time_grids(
            departures, times[-1], off_road, size, plane.project, plane.unproject, job.monitor
        ):
            job.monitor.note(tr("Cell size: {size} m.", size=number(grid.cell_size)))
            outlines = ((time, outline(grid, time, to_output)) for time in times)
            shapes += [
                (sites.ids[grid.site], time, one) for time, one in outlines if not one.isEmpty()
            ]
        drawn = {(site, time) for site, time, _ in shapes}
        missing = [
            f"{site} ({time:g})"
            for site in sites.ids
            for time in times
            if (site, time) not in drawn
        ]
        if missing:
            job.monitor.warn(
                tr("These sites reach no cell in these minutes: {ids}.", ids=listing(missing))
            )
        return Result({"OUTPUT": isochrone_sheet(shapes, sites.crs)})


ALGORITHM = Isochrones
