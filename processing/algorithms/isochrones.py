from __future__ import annotations

from ...solvers.language import listing, number, tr
from ...solvers.routing.isochrones import time_grids
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.driving import driving_parameters, read_driving
from ..inputs.layers.coordinates import Plane
from ..inputs.roads import read_roads, road_parameters
from ..inputs.routing.road_times import depart_from, report_departures
from ..inputs.sites import read_site_places, site_parameters
from ..inputs.times import isochrone_times_parameter, read_isochrone_times
from ..outputs import declarations
from ..outputs.layers.outlines import outline
from ..outputs.layers.sheets import isochrone_sheet
from ..outputs.writer import Outputs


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

    def declare(self) -> Declarations:
        cell_help = tr("Left empty, it is 50 m in a town and larger in a region.")
        return [
            *site_parameters(),
            *road_parameters(optional=False),
            isochrone_times_parameter(),
            *driving_parameters(),
            p.real(
                "MAX_OFF_ROAD",
                tr("Widest reach beside a road (m)"),
                tr("Raise it if people live farther from your roads, as with main roads only."),
                500,
                least=1,
            ),
            *p.advanced(p.real("CELL_SIZE", tr("Cell size (m)"), cell_help, None, least=1)),
            declarations.isochrones(),
        ]

    def compute(self, run: Run) -> Outputs:
        times, sites, driving = read_isochrone_times(run), read_site_places(run), read_driving(run)
        roads = read_roads(run, driving)
        departures = depart_from(roads, driving, sites, run.monitor)
        report_departures(run.monitor, roads.layer, sites, departures)
        run.monitor.step(tr("Routing"), 0.2, 0.9)
        plane = Plane.around(sites.lonlat[departures.sites.found], sites.layer.transforms)
        to_output = plane.going_to(sites.crs)
        size = run.optional_number("CELL_SIZE")
        off_road = min(run.number("MAX_OFF_ROAD"), driving.access.tolerance)
        run.monitor.note(
            tr(
                "Land more than {metres} m from a road is left out (MAX_OFF_ROAD).",
                metres=number(off_road),
            )
        )
        shapes = []
        for grid in time_grids(
            departures, times[-1], off_road, size, plane.project, plane.unproject, run.monitor
        ):
            run.monitor.note(tr("Cell size: {size} m.", size=number(grid.cell_size)))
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
            run.monitor.warn(
                tr("These sites reach no cell in these minutes: {ids}.", ids=listing(missing))
            )
        return Outputs({"OUTPUT": isochrone_sheet(shapes, sites.crs)})


ALGORITHM = Isochrones
