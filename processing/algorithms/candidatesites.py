from __future__ import annotations

import numpy as np

from ...solvers import limits
from ...solvers.demand.sites import spread_sites, street_names, unique_names
from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ...solvers.routing.road_router import Access, Departures
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import POINTS
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.decimal_mark import decimal_mark_parameter, read_decimal_mark
from ..inputs.demand import demand_parameters, has_demand, read_demand
from ..inputs.layers.coordinates import reprojected, wgs84
from ..inputs.layers.places import Places
from ..inputs.roads import read_roads, road_parameters
from ..inputs.routing.entry_log import report_entries
from ..inputs.routing.road_times import prepared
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
            "Spreads candidate sites over the usable streets, for when you have no list of "
            "buildings. With demand, they lie closer together where people are. Each is named "
            "after its street, and none lies on a motorway, a ramp or a bridge.\n\n"
            "Existing sites are kept with their ids and count toward the number. The field "
            "existing is 1 for them."
        )

    def declare(self) -> Declarations:
        count_help = tr("How many sites to give, the existing ones included.")
        output_help = tr("Points with site_id, existing and name.")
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
                    '"{label}" includes the {existing} existing sites, so it cannot be {count}.',
                    label=run.label("COUNT"),
                    existing=len(ids),
                    count=count,
                )
            )
        roads = read_roads(run, None, read_decimal_mark(run), with_names=True)
        layer, (entrances, barriers, _) = roads.layer, prepared(roads, 1, run.monitor)
        departures = Departures(entrances, existing, Access(), run.monitor, barriers)
        if sites:
            report_entries(run.monitor, layer, sites, departures, departures.entries)
        people = None
        if has_demand(run):
            demand = read_demand(run)
            arrivals = departures.arrivals(demand.places.lonlat, run.monitor)
            report_entries(run.monitor, layer, demand.places, departures, arrivals.entries)
            people = demand.places.lonlat, demand.weights, arrivals.snaps.edge
        new, edges = spread_sites(departures, count - len(ids), existing, people, run.monitor)
        taken = set(ids)
        new_ids = [text for text in map(str, range(1, count + 1)) if text not in taken][: len(new)]
        names = _own_names(sites) if sites else []
        streets = street_names(entrances, roads.lines.names, new, edges, run.monitor)
        wanted = [street or tr("Site {id}", id=one) for street, one in zip(streets, new_ids)]
        xy = reprojected(np.vstack([existing, new]), wgs84(), layer.crs, layer.transforms)
        columns = {
            "site_id": (str, [*ids, *new_ids]),
            "existing": (int, [1] * len(ids) + [0] * len(new)),
            "name": (str, names + unique_names(wanted, names)),
        }
        return Outputs({"OUTPUT": point_sheet(xy, layer.crs, columns, styles.sites)})


def _own_names(sites: Places) -> list[str]:
    field = sites.layer.find_field("name", "nombre")
    names = sites.ids if field is None else sites.texts(field)
    return unique_names([name or one for name, one in zip(names, sites.ids)], [])


ALGORITHM = CandidateSites
