from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ...solvers.times import TravelTimes
from .. import parameters as p
from .. import shared, shared_outputs
from ..algorithm import Algorithm, Group
from ..compat import POLYGONS, TABLE
from ..inputs.coordinates import Plane
from ..inputs.districts import read_districts
from ..inputs.isochrones import DemandPieces, read_isochrones
from ..inputs.overlay import Region
from ..inputs.places import read_demand
from ..job import Job
from ..outputs.matrix import pair_sheet
from ..outputs.writer import Result, Sheet, fields_of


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

    def declare(self) -> Sequence[Any]:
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
            *shared.demand(),
            *shared.districts(),
            shared.decimal_mark(),
            p.sink("OUTPUT", tr("Covered population"), help, TABLE),
            shared_outputs.matrix("OUTPUT_MATRIX"),
        ]

    def compute(self, job: Job) -> Result:
        demand, districts = read_demand(job), read_districts(job)
        plane = districts.plane if districts else Plane.around(demand.lonlat, job.transforms)
        isochrones = read_isochrones(job, plane)
        pieces = DemandPieces.of(demand, demand.weights(), districts, plane)
        district_ids = [*(districts.places.ids if districts else []), None]
        xy = plane.project(demand.lonlat)
        rows, pairs = [], []
        job.monitor.step(tr("Overlaying"), 0.1, 0.9)
        for site, (site_id, shapes) in enumerate(isochrones.items()):
            job.monitor.progress(site / len(isochrones))
            inside = np.zeros(len(demand), dtype=bool)
            for minutes, shape in shapes:
                job.monitor.check()
                region = Region(shape)
                added = np.flatnonzero(region.holds(xy, ~inside))
                inside[added] = True
                pairs.append((np.full(len(added), site), added, np.full(len(added), minutes)))
                people = pieces.covered(region, inside).tolist()
                shown = len(people) if people[-1] or not districts else len(people) - 1
                rows += [(site_id, minutes, *row) for row in zip(district_ids[:shown], people)]
        if not any(row[-1] for row in rows):
            raise PlanningError(
                tr(
                    'No demand of layer "{layer}" lies in any isochrone. Check the CRS of both.',
                    layer=demand.layer.name,
                )
            )
        if demand.are_polygons and job.given("OUTPUT_MATRIX"):
            job.monitor.note(tr("The matrix times each demand polygon at one point inside it."))
        site, point, minutes = (np.concatenate(column) for column in zip(*pairs))
        times = TravelTimes(site, point, minutes, len(isochrones), len(demand))
        fields = fields_of(site_id=str, minutes=float, district_id=str, population=float)
        return Result(
            {
                "OUTPUT": Sheet(fields, rows),
                "OUTPUT_MATRIX": pair_sheet(times, list(isochrones), demand.ids),
            }
        )


ALGORITHM = CoverageMatrix
