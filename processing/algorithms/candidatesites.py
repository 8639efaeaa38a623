from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solvers import limits
from ...solvers.demand.sites import spread_sites
from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ...solvers.routing.joining import joined_network
from ...solvers.routing.road_router import Access, Departures
from .. import parameters as p
from .. import shared
from ..algorithm import Algorithm, Group
from ..compat import POINTS
from ..inputs.coordinates import reprojected, wgs84
from ..inputs.places import read_demand, read_sites
from ..inputs.roads import open_roads, read_roads
from ..inputs.travel import report_connectivity, report_snaps
from ..job import Job
from ..outputs import styles
from ..outputs.sheets import point_sheet
from ..outputs.writer import Result


class CandidateSites(Algorithm):
    family = Group.PREPARE
    keywords = "stations,bases,sample,spread"

    def title(self) -> str:
        return tr("Candidate sites along roads")

    def about(self) -> str:
        return tr(
            "Spreads candidate sites over the usable roads, for when you have no list of "
            "buildings. With demand, they lie closer together where people are.\n\n"
            "Existing sites are kept with their ids and count toward the number. The field "
            "existing is 1 for them."
        )

    def declare(self) -> Sequence[Any]:
        count_help = tr("How many sites to give, the existing ones included.")
        output_help = tr("Points with site_id and existing.")
        return [
            *shared.roads(optional=False),
            p.whole("COUNT", tr("Number of sites"), count_help, 100, least=1),
            *shared.demand(optional=True),
            *shared.sites(tr("Existing sites"), optional=True),
            shared.decimal_mark(),
            p.sink("OUTPUT", tr("Candidate sites"), output_help, POINTS),
        ]

    def compute(self, job: Job) -> Result:
        count = job.whole("COUNT")
        limits.check_size(
            count, limits.SITES, tr("sites"), tr("Keep fewer candidate sites."), 100_000
        )
        sites = read_sites(job) if job.given("SITES") else None
        ids, existing = (sites.ids, sites.lonlat) if sites else ([], np.zeros((0, 2)))
        if count < len(ids):
            raise PlanningError(
                tr(
                    "COUNT includes the {existing} existing sites, so it cannot be {count}.",
                    existing=len(ids),
                    count=count,
                )
            )
        layer = open_roads(job)
        network = joined_network(read_roads(layer), job.number("JOIN_TOLERANCE"), job.monitor)
        departures = Departures(network, existing, Access(), job.monitor)
        report_connectivity(job, departures)
        if sites:
            report_snaps(layer, sites, departures.access, departures.sites.found, departures.moved)
        people = None
        if job.given("DEMAND"):
            demand = read_demand(job)
            arrivals = departures.arrivals(demand.lonlat, job.monitor)
            report_snaps(layer, demand, departures.access, arrivals.snaps.found, arrivals.moved)
            people = demand.lonlat, demand.weights()
        new = spread_sites(departures, count - len(ids), existing, people, job.monitor)
        taken = set(ids)
        new_ids = [text for text in map(str, range(1, count + 1)) if text not in taken][: len(new)]
        crs = layer.source.sourceCrs()
        xy = reprojected(np.vstack([existing, new]), wgs84(), crs, job.transforms)
        columns = {
            "site_id": (str, ids + new_ids),
            "existing": (int, [1] * len(ids) + [0] * len(new)),
        }
        return Result({"OUTPUT": point_sheet(xy, crs, columns, styles.sites)})


ALGORITHM = CandidateSites
