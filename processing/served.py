"""What the algorithms that ask a routing server share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..solvers.errors import PlanningError
from ..solvers.language import number, tr
from ..solvers.routing.services.matrix import MatrixFetch
from ..solvers.routing.services.ors import PUBLIC_URL
from . import parameters as p
from . import shared, shared_outputs
from .algorithm import Algorithm, Group
from .inputs.places import read_demand, read_sites
from .inputs.server import cache_for, pass_on_attribution
from .inputs.travel import read_access, read_cutoff
from .job import Job
from .outputs.matrix import Unroutable, matrix_result
from .outputs.writer import Result


def privacy_notice() -> str:
    return tr(
        "The coordinates leave this machine for the server, so do not send patients' addresses to "
        "one that you do not control. Answers are cached on disk, and a run that was stopped goes "
        "on where it left off."
    )


def ors_parameters() -> list[Any]:
    return [
        p.text(
            "URL",
            tr("Server address"),
            tr("The part before /v2/. A server of your own is usually http://localhost:8080/ors"),
            PUBLIC_URL,
        ),
        p.authentication(
            "AUTH",
            tr("API key"),
            tr(
                "A Basic configuration with the key as its password. Left empty, the environment "
                "variable ORS_API_KEY is used. Get your own key at account.heigit.org. A server "
                "of your own needs none."
            ),
        ),
        *p.advanced(
            p.text(
                "PROFILE",
                tr("Profile"),
                tr("The server's name for the kind of vehicle."),
                "driving-car",
            )
        ),
    ]


def cache_parameters() -> list[Any]:
    return p.advanced(
        p.folder(
            "CACHE",
            tr("Cache folder"),
            tr("Left empty, it is ambulance_planner in the QGIS profile."),
        ),
        p.real(
            "CACHE_DAYS",
            tr("Use cached answers up to (days)"),
            tr("Set it to 0 when the server's roads have changed."),
            30,
        ),
    )


def attribution_output() -> Any:
    return p.output_text("ATTRIBUTION", tr("Credit that goes with the result"))


class ServedMatrix(Algorithm):
    """A subclass gives the server's parameters, its usual request size, and `connect`."""

    family = Group.TIMES
    usual_cells: int

    def server_parameters(self) -> Sequence[Any]:
        raise NotImplementedError

    def connect(self, job: Job) -> Any:
        raise NotImplementedError

    def declare(self) -> Sequence[Any]:
        cells_help = tr("It is lowered by itself if the server wants less.")
        return [
            *shared.demand(weighted=False),
            *shared.sites(),
            *self.server_parameters(),
            shared.cutoff(),
            *shared.access(),
            *p.advanced(
                shared.speed_factor(),
                p.whole(
                    "MAX_CELLS",
                    tr("Most pairs in a request"),
                    cells_help,
                    self.usual_cells,
                    least=1,
                ),
            ),
            *cache_parameters(),
            shared_outputs.matrix(),
            shared_outputs.non_routable(),
            attribution_output(),
        ]

    def compute(self, job: Job) -> Result:
        service, demand, sites = self.connect(job), read_demand(job), read_sites(job)
        job.monitor.step(tr("Asking the server"), 0, 0.9)
        with cache_for(job, service.connection) as cache:
            fetch = MatrixFetch(
                service, cache, sites.lonlat, demand.lonlat, job.whole("MAX_CELLS"), job.monitor
            )
            served = fetch.times(read_access(job), job.number("SPEED_FACTOR"), read_cutoff(job))
            values = pass_on_attribution(job, cache)
        for places, off_road in ((sites, served.sites_off_road), (demand, served.demand_off_road)):
            if off_road.all():
                raise nothing_on_the_map(places.layer.name)
            if (off_road & places.located).any():
                job.monitor.warn(
                    tr(
                        'Layer "{layer}": the server has no road near {count} '
                        "feature(s), which are unreachable: {ids}.",
                        layer=places.layer.name,
                        count=number((off_road & places.located).sum()),
                        ids=places.names(off_road & places.located),
                    )
                )
        stranded_sites = Unroutable(sites, served.sites_off_road, served.sites_off_road)
        stranded_demand = Unroutable(demand, served.demand_off_road, served.demand_cut_off)
        return replace(
            matrix_result(job, served.times, stranded_sites, stranded_demand), values=values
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
