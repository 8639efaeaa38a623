from __future__ import annotations

import numpy as np

from ...solvers import limits
from ...solvers.demand.sites import spread_sites
from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ...solvers.routing.joining import joined_network
from ...solvers.routing.road_router import Access, Departures
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import POINTS
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.decimal_mark import decimal_mark_parameter, read_decimal_mark
from ..inputs.demand import demand_parameters, has_demand, read_demand
from ..inputs.layers.coordinates import reprojected, wgs84
from ..inputs.roads import read_roads, road_parameters
from ..inputs.routing.road_times import report_connectivity, report_snaps
from ..inputs.sites import has_sites, read_site_places, site_parameters
from ..outputs.layers import styles
from ..outputs.layers.sheets import point_sheet
from ..outputs.writer import Outputs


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

    def declare(self) -> Declarations:
        count_help = tr("How many sites to give, the existing ones included.")
        output_help = tr("Points with site_id and existing.")
        return [
            *road_parameters(optional=False),
            p.whole("COUNT", tr("Number of sites"), count_help, 100, least=1),
            *demand_parameters(optional=True),
            *site_parameters(tr("Existing sites"), optional=True),
            decimal_mark_parameter(),
            p.sink("OUTPUT", tr("Candidate sites"), output_help, POINTS),
        ]

    def compute(self, run: Run) -> Outputs:
        count = run.whole("COUNT")
        limits.check_size(
            count, limits.SITES, tr("sites"), tr("Keep fewer candidate sites."), 100_000
        )
        sites = read_site_places(run) if has_sites(run) else None
        ids, existing = (sites.ids, sites.lonlat) if sites else ([], np.zeros((0, 2)))
        if count < len(ids):
            raise PlanningError(
                tr(
                    "COUNT includes the {existing} existing sites, so it cannot be {count}.",
                    existing=len(ids),
                    count=count,
                )
            )
        roads = read_roads(run, None, read_decimal_mark(run))
        layer, network = roads.layer, joined_network(roads.lines, roads.join_tolerance, run.monitor)
        departures = Departures(network, existing, Access(), run.monitor)
        report_connectivity(run.monitor, departures)
        if sites:
            report_snaps(
                run.monitor,
                layer,
                sites,
                departures.access,
                departures.sites.found,
                departures.moved,
            )
        people = None
        if has_demand(run):
            demand = read_demand(run)
            arrivals = departures.arrivals(demand.places.lonlat, run.monitor)
            report_snaps(
                run.monitor,
                layer,
                demand.places,
                departures.access,
                arrivals.snaps.found,
                arrivals.moved,
            )
            people = demand.places.lonlat, demand.weights
        new = spread_sites(departures, count - len(ids), existing, people, run.monitor)
        taken = set(ids)
        new_ids = [text for text in map(str, range(1, count + 1)) if text not in taken][: len(new)]
        crs = layer.crs
        xy = reprojected(np.vstack([existing, new]), wgs84(), crs, layer.transforms)
        columns = {
            "site_id": (str, [*ids, *new_ids]),
            "existing": (int, [1] * len(ids) + [0] * len(new)),
        }
        return Outputs({"OUTPUT": point_sheet(xy, crs, columns, styles.sites)})


ALGORITHM = CandidateSites
