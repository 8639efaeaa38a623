"""Demand, sites, times and districts together, and the study that the solvers make of them."""

from __future__ import annotations

from dataclasses import dataclass

from ...solvers.language import number, tr
from ...solvers.monitor import Monitor
from ...solvers.routing.network import Network
from ...solvers.study import Deployment, Districts, Study
from ...solvers.times import TravelTimes
from ..framework.parameters import Declarations
from .demand import Demand, demand_parameters
from .layers.district_map import DistrictMap
from .layers.places import Places
from .sites import Sites, site_parameters
from .times import TimeSource, time_parameters


@dataclass(frozen=True)
class StudyInputs:
    """The topics as they were read. They need no run, and can be kept and changed."""

    demand: Demand
    sites: Sites
    times: TimeSource
    districts: DistrictMap | None = None


@dataclass(frozen=True)
class MappedStudy:
    """The solvers' study, beside the layers on which its answers are drawn."""

    inputs: StudyInputs
    study: Study
    network: Network | None
    unadjusted: TravelTimes | None  # where the matrix holds fuzzy times and their originals

    @property
    def demand(self) -> Places:
        return self.inputs.demand.places

    @property
    def sites(self) -> Places:
        return self.inputs.sites.places

    @property
    def districts(self) -> DistrictMap | None:
        return self.inputs.districts

    def name_bases(self, deployment: Deployment) -> str:
        counts = deployment.vehicles
        return ", ".join(
            self.sites.ids[site] + (f" ×{counts[site]}" if counts[site] > 1 else "")
            for site in deployment.bases
        )


def study_parameters(own: Declarations, sites_label: str | None = None) -> Declarations:
    """Demand, sites and times, with an algorithm's own parameters where a first run looks."""
    roads, *other_times = time_parameters()
    return [*demand_parameters(), *site_parameters(sites_label), roads, *own, *other_times]


def map_study(inputs: StudyInputs, needed: float, monitor: Monitor) -> MappedStudy:
    """`needed` is the longest time that the model looks at."""
    demand, weights, sites = inputs.demand.places, inputs.demand.weights, inputs.sites.places
    monitor.note(
        tr(
            'Demand: {count} features of layer "{layer}", with a total weight of {total}. '
            'Sites: {sites} of layer "{site_layer}".',
            count=number(len(demand)),
            layer=demand.layer.name,
            total=number(weights.sum()),
            sites=number(len(sites)),
            site_layer=sites.layer.name,
        )
    )
    if demand.are_polygons and inputs.times.matrix is None:
        monitor.note(
            tr(
                "Each demand polygon is timed at one point inside it. For a finer answer, "
                "make a demand grid from the polygons first."
            )
        )
    travel = inputs.times.travel(sites, demand, needed, monitor)
    district_map, districts = inputs.districts, None
    if district_map is not None:
        shares = district_map.demand_shares(demand, weights, monitor)
        districts = Districts(district_map.places.ids, district_map.locate(sites, monitor), shares)
    study = Study(
        travel.times, weights, inputs.sites.rules, sites.ids, demand.ids, districts, travel.router
    )
    return MappedStudy(inputs, study, travel.network, travel.unadjusted)
