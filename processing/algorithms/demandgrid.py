from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solvers.demand.gridding import Grid
from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from .. import parameters as p
from .. import shared
from ..algorithm import Algorithm, Group
from ..compat import POINTS, POLYGONS
from ..inputs.coordinates import transformed
from ..inputs.population import check_cells, polygon_population, raster_population
from ..job import Job
from ..outputs import styles
from ..outputs.sheets import point_sheet
from ..outputs.writer import Result


class DemandGrid(Algorithm):
    family = Group.PREPARE
    keywords = "population,census,raster,worldpop,aggregate"

    def title(self) -> str:
        return tr("Demand grid from population")

    def about(self) -> str:
        return tr(
            "Turns a population raster or census polygons into demand points. People are summed "
            "into square cells and never resampled, so the total stays the same.\n\n"
            "A polygon's people are spread evenly over its area. Each point stands at its cell's "
            "centre of population, and empty cells get none."
        )

    def declare(self) -> Sequence[Any]:
        either = tr("Give either a raster or polygons.")
        return [
            p.raster("RASTER", tr("Population raster"), either),
            p.layer("POLYGONS", tr("Population polygons"), either, [POLYGONS], optional=True),
            shared.weight("POLYGONS"),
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
            shared.decimal_mark(),
            p.sink("OUTPUT", tr("Demand"), tr("Points with demand_id and population."), POINTS),
            p.output_number("TOTAL", tr("Total population")),
        ]

    def compute(self, job: Job) -> Result:
        if job.given("RASTER") == job.given("POLYGONS"):
            raise PlanningError(tr("Give either a raster or polygons."))
        size = job.number("CELL_SIZE")
        job.monitor.step(tr("Summing people into cells"), 0, 0.9)
        source = (raster_population if job.given("RASTER") else polygon_population)(job, size)
        grid, total = Grid(size), 0.0
        for xy, people in source.pieces:
            grid.add(xy, people)
            total += people.sum()
            check_cells(grid.known_cells)
        if not total:
            raise PlanningError(tr("The input holds no people: every value is zero or missing."))
        xy, people = grid.centres()
        check_cells(len(people))
        job.monitor.log(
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
        return Result({"OUTPUT": sheet}, {"TOTAL": float(people.sum())})


ALGORITHM = DemandGrid
