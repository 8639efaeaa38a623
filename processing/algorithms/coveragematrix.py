from __future__ import annotations

import numpy as np

from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ...solvers.times import TravelTimes
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import POLYGONS, TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.decimal_mark import decimal_mark_parameter, read_decimal_mark
from ..inputs.demand import demand_parameters, read_demand
from ..inputs.districts import district_parameters, read_districts
from ..inputs.layers.coordinates import Plane
from ..inputs.layers.isochrones import DemandPieces, read_isochrones
from ..inputs.layers.layer import open_layer
from ..inputs.layers.overlay import Region
from ..inputs.layers.places import chosen_column, read_polygons
from ..outputs import declarations
from ..outputs.layers.matrix import pair_sheet
from ..outputs.layers.sheets import Sheet, fields_of
from ..outputs.writer import Outputs


class CoverageMatrix(Algorithm):
    family = Group.TIMES
    keywords = "isochrone,population,overlay,valencia"

    def title(self) -> str:
        return tr("Coverage matrix from isochrones")

    def about(self) -> str:
        return tr(
            "Counts the people of each district inside each site's isochrones, from any source. "
            "Counts are cumulative, also if the polygons are rings. Demand polygons are shared "
            "out by area.\n\n"
            "The second output gives each demand point the time of the smallest isochrone that "
            "holds it. Every model takes it as its matrix. Use standards that equal isochrone "
            "times, and read its mean times as upper bounds."
        )

    def declare(self) -> Declarations:
        help = tr(
            "site_id, minutes, district_id and population. Demand "
            "outside every district has no district_id."
        )
        return [
            p.layer(
                "ISOCHRONES", tr("Isochrones"), tr("Polygons with a site and a time."), [POLYGONS]
            ),
            p.field(
                "ISOCHRONE_SITE",
                tr("Site id field"),
                tr("The site of each polygon."),
                "ISOCHRONES",
                "site_id",
            ),
            p.field(
                "ISOCHRONE_MINUTES",
                tr("Minutes field"),
                tr("The time of each polygon."),
                "ISOCHRONES",
                "minutes",
            ),
            *demand_parameters(),
            *district_parameters(),
            decimal_mark_parameter(),
            p.sink("OUTPUT", tr("Covered population"), help, TABLE),
            declarations.matrix("OUTPUT_MATRIX"),
        ]

    def compute(self, run: Run) -> Outputs:
        people, districts = read_demand(run), read_districts(run)
        demand = people.places
        plane = (
            districts.plane if districts else Plane.around(demand.lonlat, demand.layer.transforms)
        )
        polygons = read_polygons(open_layer(run, "ISOCHRONES", read_decimal_mark(run)))
        site_column = chosen_column(run, polygons, "ISOCHRONE_SITE")
        time_column = chosen_column(run, polygons, "ISOCHRONE_MINUTES")
        if site_column is None or time_column is None:
            raise PlanningError(
                tr("Choose the fields that hold each isochrone's site and minutes.")
            )
        isochrones = read_isochrones(polygons, site_column, time_column, plane, run.monitor)
        pieces = DemandPieces.of(demand, people.weights, districts, plane, run.monitor)
        district_ids = [*(districts.places.ids if districts else []), None]
        xy = plane.project(demand.lonlat)
        rows, pairs = [], []
        run.monitor.step(tr("Overlaying"), 0.1, 0.9)
        for site, (site_id, shapes) in enumerate(isochrones.items()):
            run.monitor.progress(site / len(isochrones))
            inside = np.zeros(len(demand), dtype=bool)
            for minutes, shape in shapes:
                run.monitor.check()
                region = Region(shape)
                added = np.flatnonzero(region.holds(xy, ~inside))
                inside[added] = True
                pairs.append((np.full(len(added), site), added, np.full(len(added), minutes)))
                covered = pieces.covered(region, inside).tolist()
                shown = len(covered) if covered[-1] or not districts else len(covered) - 1
                rows += [(site_id, minutes, *row) for row in zip(district_ids[:shown], covered)]
        if not any(row[-1] for row in rows):
            raise PlanningError(
                tr(
                    'No demand of layer "{layer}" lies in any isochrone. Check the CRS of both.',
                    layer=demand.layer.name,
                )
            )
        if demand.are_polygons and run.given("OUTPUT_MATRIX"):
            run.monitor.note(tr("The matrix times each demand polygon at one point inside it."))
        site, point, minutes = (np.concatenate(column) for column in zip(*pairs))
        times = TravelTimes(site, point, minutes, len(isochrones), len(demand))
        fields = fields_of(site_id=str, minutes=float, district_id=str, population=float)
        return Outputs(
            {
                "OUTPUT": Sheet(fields, rows),
                "OUTPUT_MATRIX": pair_sheet(times, list(isochrones), demand.ids),
            }
        )


ALGORITHM = CoverageMatrix
