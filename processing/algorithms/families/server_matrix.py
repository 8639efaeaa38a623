"""The base of the algorithms that ask a routing server for a matrix."""

from __future__ import annotations

import numpy as np

from ....solvers.errors import PlanningError
from ....solvers.language import number, tr
from ....solvers.routing.services.matrix import MatrixFetch
from ....solvers.routing.services.ors import OpenRouteService
from ....solvers.routing.services.osrm import Osrm
from ...framework import parameters as p
from ...framework.algorithm import Algorithm, Group
from ...framework.parameters import Declarations
from ...framework.run import Run
from ...inputs.demand import demand_parameters, read_demand_places
from ...inputs.driving import (
    access_parameters,
    read_access,
    read_speed_factor,
    speed_factor_parameter,
)
from ...inputs.server import cache_for, cache_parameters, pass_on_attribution
from ...inputs.sites import read_site_places, site_parameters
from ...inputs.times import cutoff_parameter, read_cutoff
from ...outputs import declarations
from ...outputs.layers.matrix import Unroutable, matrix_sheets
from ...outputs.writer import Outputs


def privacy_notice() -> str:
    return tr(
        "The coordinates leave this machine for the server, so do not send patients' addresses to "
        "one that you do not control. Answers are cached on disk, and a run that was stopped goes "
        "on where it left off."
    )


class ServerMatrix(Algorithm):
    """A subclass gives the server's parameters, its usual request size, and `connect`."""

    family = Group.TIMES
    usual_cells: int

    def server_parameters(self) -> Declarations:
        raise NotImplementedError

    def connect(self, run: Run) -> OpenRouteService | Osrm:
        raise NotImplementedError

    def declare(self) -> Declarations:
        cells_help = tr("It is lowered by itself if the server wants less.")
        return [
            *demand_parameters(weighted=False),
            *site_parameters(),
            *self.server_parameters(),
            cutoff_parameter(),
            *access_parameters(),
            *p.advanced(
                speed_factor_parameter(),
                p.whole(
                    "MAX_CELLS",
                    tr("Most pairs in a request"),
                    cells_help,
                    self.usual_cells,
                    least=1,
                ),
            ),
            *cache_parameters(),
            declarations.matrix(),
            declarations.non_routable(),
            declarations.attribution(),
        ]

    def compute(self, run: Run) -> Outputs:
        service, demand, sites = self.connect(run), read_demand_places(run), read_site_places(run)
        run.monitor.step(tr("Asking the server"), 0, 0.9)
        with cache_for(run, service.connection) as cache:
            fetch = MatrixFetch(
                service, cache, sites.lonlat, demand.lonlat, run.whole("MAX_CELLS"), run.monitor
            )
            served = fetch.times(read_access(run), read_speed_factor(run), read_cutoff(run))
            values = pass_on_attribution(run.monitor, cache)
        for places, off_road in ((sites, served.sites_off_road), (demand, served.demand_off_road)):
            if off_road.all():
                raise nothing_on_the_map(places.layer.name)
            if (off_road & places.located).any():
                run.monitor.warn(
                    tr(
                        'Layer "{layer}": the server has no road near {count} '
                        "feature(s), which are unreachable: {ids}.",
                        layer=places.layer.name,
                        count=number((off_road & places.located).sum()),
                        ids=places.names(off_road & places.located),
                    )
                )
        for places, failed in ((sites, served.failed_sites), (demand, served.failed_demand)):
            if failed.any():
                run.monitor.warn(
                    tr(
                        'Layer "{layer}": the server failed on some or all routes of {count} '
                        "feature(s), and those routes have no time: {ids}. Move them to a road "
                        "that joins the rest, or run again to ask only for what is missing.",
                        layer=places.layer.name,
                        count=number(failed.sum()),
                        ids=places.names(failed),
                    )
                )
        reaches_none = np.bincount(served.times.site, minlength=len(sites)) == 0
        stranded_sites = Unroutable(
            sites, served.sites_off_road, served.failed_sites & reaches_none
        )
        stranded_demand = Unroutable(demand, served.demand_off_road, served.demand_cut_off)
        return Outputs(
            matrix_sheets(run.monitor, served.times, stranded_sites, stranded_demand), values
        )


def nothing_on_the_map(layer: str) -> PlanningError:
    return PlanningError(
        tr(
            'The server has no road near anything in layer "{layer}". '
            "Its map covers another region, "
            "or the CRS is wrong, or longitude and latitude are swapped.",
            layer=layer,
        )
    )
