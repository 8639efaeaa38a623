from __future__ import annotations

import numpy as np

from ...solvers.language import tr
from ..framework.algorithm import Algorithm, Group
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.demand import demand_parameters, read_demand_places
from ..inputs.driving import driving_parameters, read_driving
from ..inputs.roads import has_roads, read_roads, road_parameters
from ..inputs.sites import read_site_places, site_parameters
from ..inputs.times import TimeSource, cutoff_parameter, read_cutoff
from ..outputs import declarations
from ..outputs.layers.matrix import Unroutable, matrix_sheets
from ..outputs.writer import Outputs


class TravelTimes(Algorithm):
    family = Group.TIMES
    keywords = "od matrix,origin destination,network,routing,shortest path"

    def title(self) -> str:
        return tr("Travel-time matrix from roads")

    def about(self) -> str:
        return tr(
            "Finds the minutes from every site to every demand point, on your own road layer. "
            "It needs no server and no key.\n\n"
            "A time is the set-up, the straight leg to the nearest point on a street, the fastest "
            "path, and the straight leg from the road. A pair that is unreachable or beyond the "
            "cutoff has no row."
        )

    def declare(self) -> Declarations:
        return [
            *demand_parameters(weighted=False),
            *site_parameters(),
            *road_parameters(),
            cutoff_parameter(),
            *driving_parameters(),
            declarations.matrix(),
            declarations.non_routable(),
        ]

    def compute(self, run: Run) -> Outputs:
        demand, sites = read_demand_places(run), read_site_places(run)
        driving = read_driving(run)
        source = TimeSource(driving, read_roads(run, driving) if has_roads(run) else None)
        travel = source.travel(sites, demand, read_cutoff(run), run.monitor, tight=True)
        site_on_road, demand_on_road = sites.located, demand.located
        if travel.roads is not None:
            site_on_road = travel.roads.departures.sites.found
            demand_on_road = travel.roads.arrivals.snaps.found
        reached = np.bincount(travel.times.demand, minlength=len(demand)) > 0
        if travel.router is not None and not reached.all():
            reached = travel.router.nearest(np.ones(len(sites), dtype=bool))[0] >= 0
        stranded_sites = Unroutable(sites, ~site_on_road, ~site_on_road)
        stranded_demand = Unroutable(demand, ~demand_on_road, ~reached)
        return Outputs(matrix_sheets(run.monitor, travel.times, stranded_sites, stranded_demand))


ALGORITHM = TravelTimes
