from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solvers.language import tr
from .. import shared, shared_outputs
from ..algorithm import Algorithm, Group
from ..inputs.places import read_demand, read_sites
from ..inputs.travel import read_cutoff, read_travel
from ..job import Job
from ..outputs.matrix import Unroutable, matrix_result
from ..outputs.writer import Result


class TravelTimes(Algorithm):
    family = Group.TIMES
    keywords = "od matrix,origin destination,network,routing,shortest path"

    def title(self) -> str:
        return tr("Travel-time matrix from roads")

    def about(self) -> str:
        return tr(
            "Finds the minutes from every site to every demand point, on your own road layer. "
            "It needs no server and no key.\n\n"
            "A time is the set-up, the straight leg to the nearest point on a road, the fastest "
            "path, and the straight leg from the road. A pair that is unreachable or beyond the "
            "cutoff has no row."
        )

    def declare(self) -> Sequence[Any]:
        return [
            *shared.demand(weighted=False),
            *shared.sites(),
            *shared.roads(),
            shared.cutoff(),
            *shared.driving(),
            shared_outputs.matrix(),
            shared_outputs.non_routable(),
        ]

    def compute(self, job: Job) -> Result:
        demand, sites = read_demand(job), read_sites(job)
        travel = read_travel(job, sites, demand, read_cutoff(job), tight=True)
        site_on_road, demand_on_road = sites.located, demand.located
        if travel.roads is not None:
            site_on_road = travel.roads.departures.sites.found
            demand_on_road = travel.roads.arrivals.snaps.found
        reached = np.bincount(travel.times.demand, minlength=len(demand)) > 0
        if travel.router is not None and not reached.all():
            reached = travel.router.nearest(np.ones(len(sites), dtype=bool))[0] >= 0
        stranded_sites = Unroutable(sites, ~site_on_road, ~site_on_road)
        return matrix_result(
            job, travel.times, stranded_sites, Unroutable(demand, ~demand_on_road, ~reached)
        )


ALGORITHM = TravelTimes
