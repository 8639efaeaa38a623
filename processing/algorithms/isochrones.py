from __future__ import annotations

from itertools import repeat

from ...solvers.language import listing, number, tr
from ...solvers.routing.isochrones import bands, time_grids
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.driving import driving_parameters, read_driving
from ..inputs.layers.coordinates import Plane
from ..inputs.roads import read_roads, road_parameters
from ..inputs.routing.entry_log import report_departures
from ..inputs.routing.road_times import depart_from
from ..inputs.sites import read_site_places, site_parameters
from ..inputs.times import isochrone_times_parameter, read_isochrone_times
from ..outputs import declarations
from ..outputs.layers.outlines import isochrone_sheet, outline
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
            p.added(
                p.flag(
                    "DISSOLVE",
                    tr("Dissolve into bands"),
                    tr(
                        "One band for each time, for all sites together: the land reached within "
                        "that time but not within the one before. Its site_id is empty."
                    ),
                )
            ),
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
                'Land more than {metres} m from its road is left out ("{label}").',
                metres=number(off_road),
                label=run.label("MAX_OFF_ROAD"),
            )
        )
        is_dissolved, shapes = run.flag("DISSOLVE"), []
        for grid in time_grids(
            departures,
            times[-1],
            off_road,
            size,
            plane.project,
            plane.unproject,
            run.monitor,
            together=is_dissolved,
        ):
            run.monitor.note(tr("Cell size: {size} m.", size=number(grid.cell_size)))
            site = None if grid.site is None else sites.ids[grid.site]
            for time, cells in zip(times, bands(grid, times) if is_dissolved else repeat(grid)):
                if not (shape := outline(cells, time, to_output)).isEmpty():
                    shapes.append((site, time, shape))
        drawn = {(site, time) for site, time, _ in shapes}
        if is_dissolved:
            if empty := [number(time) for time in times if (None, time) not in drawn]:
                run.monitor.warn(
                    tr("The bands of these minutes hold no land: {times}.", times=listing(empty))
                )
        elif missing := [
            f"{site} ({time:g})"
            for site in sites.ids
            for time in times
            if (site, time) not in drawn
        ]:
            run.monitor.warn(
                tr("These sites reach no cell in these minutes: {ids}.", ids=listing(missing))
            )
        return Outputs({"OUTPUT": isochrone_sheet(shapes, sites.crs)})


ALGORITHM = Isochrones
