"""Demand, sites, times and districts together, and the study that the solvers make of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ...solvers.errors import PlanningError
from ...solvers.forecast.service import Service
from ...solvers.forecast.ways import Hospitals
from ...solvers.language import number, tr
from ...solvers.monitor import Monitor
from ...solvers.routing.network import Network
from ...solvers.study import Deployment, Districts, Locations, Study
from ...solvers.times import TravelTimes
from ..framework.parameters import Declarations, advanced
from ..framework.run import Run
from .demand import Demand, demand_parameters
from .districts import read_districts
from .hospitals import hospital_parameter, read_hospitals, time_hospitals
from .layers.district_map import DistrictMap
from .layers.places import Places
from .service import service_parameters
from .shifts import shift_weights
from .sites import Sites, site_name_parameter, site_parameters
from .times import TimeSource, read_times, time_parameters


@dataclass(frozen=True)
class StudyInputs:
    """The topics as they were read. They need no run, and can be kept and changed."""

    demand: Demand
    sites: Sites
    times: TimeSource
    districts: DistrictMap | None = None
    service: Service = field(default_factory=Service)
    seed: int = 1  # of the simulated calls
    hospitals: Places | None = None

    def __post_init__(self) -> None:
        # The simulator takes the set-up out of the times again, so both must hold the same.
        driving = self.times.driving.under(self.service)
        object.__setattr__(self, "times", replace(self.times, driving=driving))
        object.__setattr__(self, "service", replace(self.service, setup_minutes=driving.setup_time))


@dataclass(frozen=True)
class MappedStudy:
    """The solvers' study, beside the layers on which its answers are drawn."""

    inputs: StudyInputs
    study: Study
    network: Network | None
    unadjusted: TravelTimes | None  # where the matrix holds fuzzy times and their originals
    hospitals: Hospitals | None = None

    @property
    def demand(self) -> Places:
        return self.inputs.demand.places

    @property
    def sites(self) -> Places:
        return self.inputs.sites.places

    @property
    def districts(self) -> DistrictMap | None:
        return self.inputs.districts

    @property
    def site_names(self) -> Sequence[str]:
        return self.inputs.sites.names or self.sites.ids

    def name_bases(self, deployment: Deployment) -> str:
        counts = deployment.vehicles
        return ", ".join(
            self.site_names[site] + (f" ×{counts[site]}" if counts[site] > 1 else "")
            for site in deployment.bases
        )


def study_parameters(
    own: Declarations, sites_label: str | None = None, simulates: bool = True
) -> Declarations:
    """Demand, sites, service and times, with an algorithm's own where a first run looks."""
    roads, *other_times = time_parameters()
    return [
        *demand_parameters(),
        *site_parameters(sites_label),
        site_name_parameter(),
        roads,
        *own,
        *service_parameters(),
        *(advanced(hospital_parameter()) if simulates else []),
        *other_times,
    ]


def read_study_inputs(
    run: Run,
    demand: Demand,
    sites: Sites,
    service: Service,
    districts: bool = True,
    street_names: bool = False,
) -> StudyInputs:
    """With the topics that every algorithm which simulates reads in the same way."""
    times = read_times(run, service, street_names)
    areas = read_districts(run) if districts else None
    return StudyInputs(demand, sites, times, areas, service, hospitals=read_hospitals(run, service))


def map_study(inputs: StudyInputs, needed: float, monitor: Monitor) -> MappedStudy:
    """`needed` is the longest time that the model looks at."""
    demand, weights, sites = inputs.demand.places, inputs.demand.weights, inputs.sites.places
    monitor.note(
        tr(
            'Demand: {count} features of layer "{layer}", with a total weight of {total}. '
            'Times are from {sites} sites of layer "{site_layer}".',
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
    for caution in inputs.service.cautions(inputs.times.kind, inputs.service.rate > 0):
        monitor.warn(caution)
    travel = inputs.times.travel(sites, demand, needed, monitor)
    district_map, districts = inputs.districts, None
    if district_map is not None:
        shares = district_map.demand_shares(demand, weights, monitor)
        districts = Districts(district_map.places.ids, district_map.locate(sites, monitor), shares)
    study = Study(
        travel.times,
        weights,
        inputs.sites.rules,
        _known_as(inputs.sites),
        demand.ids,
        districts,
        travel.router,
        _locations(sites, demand),
        shift_weights(demand, inputs.service, monitor),
    )
    hospitals = None
    if inputs.hospitals is not None:
        hospitals = time_hospitals(
            inputs.hospitals, demand, sites, inputs.times, travel.roads, study, monitor
        )
    return MappedStudy(inputs, study, travel.network, travel.unadjusted, hospitals)


def _known_as(sites: Sites) -> list[str]:
    """For messages: the id, and any name that maps and reports show."""
    ids = sites.places.ids
    return [one if name == one else f"{one} ({name})" for one, name in zip(ids, sites.names or ids)]


def _locations(sites: Places, demand: Places) -> Locations | None:
    """With a matrix, a layer need not say where it is."""
    try:
        return Locations(sites.lonlat, demand.lonlat)
    except PlanningError:
        return None
