"""A whole case: the layers as read, and the study that the solvers take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...solvers import limits
from ...solvers.arrays import Ints, Mask
from ...solvers.errors import PlanningError
from ...solvers.language import listing, number, tr
from ...solvers.milp.solver import ENGINES, Solver
from ...solvers.routing.network import Network
from ...solvers.study import Deployment, Districts, SiteRules, Study
from ...solvers.times import TravelTimes
from ..job import Job
from .districts import DistrictMap, read_districts
from .ids import id_text, match_ids
from .places import Places, read_demand, read_sites
from .travel import read_travel


@dataclass(frozen=True)
class Case:
    demand: Places
    sites: Places
    districts: DistrictMap | None
    network: Network | None
    study: Study
    unadjusted: TravelTimes | None  # where the matrix holds fuzzy times and their originals

    def name_bases(self, deployment: Deployment) -> str:
        counts = deployment.vehicles
        return ", ".join(
            self.sites.ids[site] + (f" ×{counts[site]}" if counts[site] > 1 else "")
            for site in deployment.bases
        )


def read_case(job: Job, needed: float, demand: Places | None = None, dense: bool = False) -> Case:
    """`needed` is the longest time that the model looks at. `demand` replaces the demand layer.

    With `dense`, the model holds a time for every pair, and too many are refused before routing.
    """
    job.monitor.step(tr("Reading demand and sites"), 0, 0.05)
    if demand is None:
        demand = read_demand(job)
        weights = demand.weights()
    else:
        weights = np.ones(len(demand))
    sites = read_sites(job)
    if dense:
        limits.check_pairs(len(demand) * len(sites), limits.DENSE_PAIRS)
    rules = _site_rules(job, sites)
    job.monitor.note(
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
    if demand.are_polygons and not job.given("MATRIX"):
        job.monitor.note(
            tr(
                "Each demand polygon is timed at one point inside it. For a finer answer, "
                "make a demand grid from the polygons first."
            )
        )
    travel = read_travel(job, sites, demand, needed)
    district_map, districts = read_districts(job), None
    if district_map is not None:
        shares = district_map.demand_shares(demand, weights)
        districts = Districts(district_map.places.ids, district_map.locate(sites), shares)
    study = Study(travel.times, weights, rules, sites.ids, demand.ids, districts, travel.router)
    return Case(demand, sites, district_map, travel.network, study, travel.unadjusted)


def given_deployment(job: Job, case: Case) -> Deployment:
    """The vehicles that the sites layer holds, for the algorithms that assess a plan."""
    deployment = case.study.today
    if deployment is None:
        deployment = Deployment(np.ones(len(case.sites), dtype=int))
        field = case.sites.layer.find_field("vehicles")
        if field is not None and set(case.sites.column_at(field).cells) != {1}:
            job.monitor.warn(
                tr(
                    'Each site counts one vehicle, although layer "{layer}" has '
                    'a field "vehicles". '
                    "To use it, choose it as the vehicles field (CURRENT_FIELD).",
                    layer=case.sites.layer.name,
                )
            )
    if not deployment.vehicles.any():
        raise PlanningError(
            tr('No site of layer "{layer}" has a vehicle.', layer=case.sites.layer.name)
        )
    return deployment


def start_solver(job: Job) -> Solver:
    """The chosen engine. Its time limit runs from now."""
    job.monitor.step(tr("Solving"), 0.5, 0.9)
    engine = list(ENGINES)[job.choice("ENGINE")]
    solver = Solver.create(engine, job.number("TIME_LIMIT"), job.number("MAX_GAP"), job.monitor)
    job.monitor.note(tr("Engine: {engine}.", engine=solver.engine.name))
    caveat = solver.engine.caveat()
    if caveat:
        job.monitor.log(caveat)
    return solver


def _site_rules(job: Job, sites: Places) -> SiteRules:
    required, forbidden = _statuses(job, sites)
    capacity = sites.column("CAPACITY_FIELD")
    current, als = (
        _vehicles(job, sites, "CURRENT_FIELD"),
        _vehicles(job, sites, "CURRENT_ALS_FIELD"),
    )
    if als is not None and (current is None or (als > current).any()):
        raise PlanningError(
            tr(
                "CURRENT_FIELD must count all of a site's vehicles, its ALS vehicles included. "
                "It does not for: {ids}.",
                ids=sites.names(als > (0 if current is None else current)),
            )
        )
    return SiteRules(
        required,
        forbidden,
        None if capacity is None else capacity.counts(job),
        current,
        als,
        job.optional_whole("MAX_MOVES"),
    )


def _vehicles(job: Job, sites: Places, parameter: str) -> Ints | None:
    column = sites.column(parameter)
    return None if column is None else np.nan_to_num(column.counts(job)).astype(int)


def _statuses(job: Job, sites: Places) -> tuple[Mask, Mask]:
    column = sites.column("STATUS_FIELD")
    status = np.full(len(sites), "", dtype=object)
    if column is not None:
        status[:] = [id_text(cell).lower() for cell in column.cells]
        known = (status == "") | (status == "required") | (status == "forbidden")
        column.refuse(~known, tr('are not "required", "forbidden" or empty'))
    required, forbidden = _listed(job, sites, "REQUIRED_IDS"), _listed(job, sites, "FORBIDDEN_IDS")
    return (
        required | ((status == "required") & ~forbidden),
        forbidden | ((status == "forbidden") & ~required),
    )


def _listed(job: Job, sites: Places, parameter: str) -> Mask:
    ids = [text for text in map(id_text, job.text(parameter).split(";")) if text]
    found = match_ids(ids, sites.ids)
    if len(found) < len(set(ids)):
        raise PlanningError(
            tr(
                '{parameter} names sites that layer "{layer}" does not have: {ids}.',
                parameter=parameter,
                layer=sites.layer.name,
                ids=listing(text for text in ids if text not in found),
            )
        )
    return np.isin(np.arange(len(sites)), list(found.values()))
