from __future__ import annotations

import numpy as np

from ...solvers.demand.gridding import Grid
from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import POINTS, POLYGONS
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.decimal_mark import decimal_mark_parameter, read_decimal_mark
from ..inputs.demand import read_weights, weight_parameter
from ..inputs.layers.coordinates import transformed
from ..inputs.layers.layer import open_layer
from ..inputs.layers.places import read_polygons
from ..inputs.layers.population import check_cells, polygon_population, raster_population
from ..inputs.layers.rasters import Band
from ..inputs.roads import has_roads, read_roads, road_parameters
from ..outputs.layers import styles
from ..outputs.layers.sheets import point_sheet
from ..outputs.writer import Outputs


class DemandGrid(Algorithm):
    family = Group.PREPARE
    keywords = "population,census,raster,worldpop,aggregate"

    def title(self) -> str:
        return tr("Demand grid from population")

    def about(self) -> str:
        return tr(
            "Turns a population raster or census polygons into demand points. People are summed "
            "into square cells and never resampled, so the total stays the same.\n\n"
            "A polygon's people are spread evenly over its area, or along its streets if you give "
            "roads. Each point stands at its cell's centre of population, and empty cells get "
            "none."
        )

    def declare(self) -> Declarations:
        either = tr("Give either a raster or polygons.")
        roads, *road_details = map(p.added, road_parameters())
        roads.setHelp(
            tr("Spreads each polygon's people along its streets, and not over its hills.")
        )
        return [
            p.raster("RASTER", tr("Population raster"), either),
            p.layer("POLYGONS", tr("Population polygons"), either, [POLYGONS], optional=True),
            weight_parameter("POLYGONS"),
            roads,
            p.real(
                "CELL_SIZE", tr("Cell size (m)"), tr("250 to 500 m suits a city."), 500, least=1
            ),
            p.flag(
                "DENSITY", tr("Values are people per km²"), tr("Leave it off for counts of people.")
            ),
            *p.advanced(
                p.whole(
                    "BAND", tr("Raster band"), tr("The band that holds the people."), 1, least=1
                )
            ),
            *road_details,
            decimal_mark_parameter(),
            p.sink("OUTPUT", tr("Demand"), tr("Points with demand_id and population."), POINTS),
            p.output_number("TOTAL", tr("Total population")),
        ]

    def compute(self, run: Run) -> Outputs:
        if run.given("RASTER") == run.given("POLYGONS"):
            raise PlanningError(tr("Give either a raster or polygons."))
        size = run.number("CELL_SIZE")
        mark, is_spread = read_decimal_mark(run), has_roads(run) and run.given("POLYGONS")
        roads = read_roads(run, None, mark).lines.roads if is_spread else None
        run.monitor.step(tr("Summing people into cells"), 0.2, 0.9)
        is_density = run.flag("DENSITY")
        if run.given("RASTER"):
            if has_roads(run):
                run.monitor.warn(tr("The roads were not used: a raster says where people live."))
            band = Band.open(run.opened.rasters.get("RASTER"), run.whole("BAND"))
            source = raster_population(band, size, is_density, run.monitor)
        else:
            polygons = read_polygons(open_layer(run, "POLYGONS", mark))
            source = polygon_population(
                read_weights(run, polygons), size, is_density, roads, run.monitor
            )
        grid, total = Grid(size), 0.0
        for xy, people in source.pieces:
            grid.add(xy, people)
            total += people.sum()
            check_cells(grid.known_cells)
        if not total:
            raise PlanningError(tr("The input holds no people: every value is zero or missing."))
        xy, people = grid.centres()
        check_cells(len(people))
        run.monitor.log(
            tr(
                "Total in: {total_in}. Total out: {total_out}, in {count} points.",
                total_in=number(total, 1),
                total_out=number(people.sum(), 1),
                count=number(len(people)),
            )
        )
        columns = {
            "demand_id": (str, np.arange(1, len(people) + 1).astype(str)),
            "population": (float, people),
        }
        xy = transformed(xy, source.plane.going_to(source.crs))
        sheet = point_sheet(xy, source.crs, columns, styles.graduated("population"))
        return Outputs({"OUTPUT": sheet}, {"TOTAL": float(people.sum())})


ALGORITHM = DemandGrid
