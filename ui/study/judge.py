"""Every plan is judged here, by the study's standard and on the same simulated calls."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...processing.assessment.moves import move_text, moves_of
from ...processing.assessment.plan import Assessment, assess, time_standard
from ...processing.inputs.demand import read_demand
from ...processing.inputs.districts import read_districts
from ...processing.inputs.hospitals import read_hospitals
from ...processing.inputs.routing.road_times import prepared
from ...processing.inputs.service import read_service
from ...processing.inputs.sites import read_candidates
from ...processing.inputs.study import MappedStudy, StudyInputs, map_study
from ...processing.inputs.times import read_times
from ...processing.outputs.layers.maps import map_layers
from ...processing.outputs.model_extras import ModelExtras
from ...processing.outputs.report.headline import headline
from ...solvers.arrays import Floats
from ...solvers.demand.sites import street_names, unique_names
from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ...solvers.monitor import Silent
from ...solvers.routing.road_router import Access, Departures
from ...solvers.study import Solution
from .bench import Bench
from .plans import deployment_of, in_use, sites_with
from .record import TODAY, Outcome, Plan, Site, Stored

_FARTHEST_FROM_A_STREET = 500  # metres, for a base that is put on the map
_READER = "twotier"  # declares every parameter of the sites


@dataclass(frozen=True)
class _Read:
    fingerprint: str
    inputs: StudyInputs
    notes: Sequence[str]
    warnings: Sequence[str]


class Judge:
    """Reads the study's tables once for as long as they stay the same. For one job at a time."""

    def __init__(self) -> None:
        self._read: _Read | None = None

    def named(self, bench: Bench, plan: Plan) -> Plan:
        """A base that was put on the map by hand is named after its street."""
        new = [base.site for base in plan if not base.site.name]
        if not new:
            return plan
        streets = self._street_names(bench, np.array([(site.lon, site.lat) for site in new]))
        taken = [site.name for site in (*bench.study.sites, *(base.site for base in plan))]
        names = iter(unique_names([street or tr("New site") for street in streets], taken))
        return tuple(
            base if base.site.name else replace(base, site=replace(base.site, name=next(names)))
            for base in plan
        )

    def _street_names(self, bench: Bench, lonlat: Floats) -> list[str]:
        times, monitor = self._inputs(bench, bench.study.sites).times, Silent(bench.monitor)
        if times.roads is None:
            return [""] * len(lonlat)
        roads = times.roads
        entrances = prepared(roads, times.driving.speed_factor, monitor)[0]
        access = Access(tolerance=_FARTHEST_FROM_A_STREET)
        edges = Departures(entrances, lonlat, access, monitor).entries.snaps.edge
        if (edges < 0).any():
            raise PlanningError(
                tr("No road lies within {metres} m of that place.", metres=_FARTHEST_FROM_A_STREET)
            )
        return street_names(entrances, roads.lines.names, lonlat, edges, monitor)

    def mapped(self, bench: Bench, plans: Sequence[Plan]) -> tuple[MappedStudy, list[Site]]:
        """With only the sites in use, so that little is routed."""
        study, monitor = bench.study, bench.monitor
        bases = [base for plan in (study.today, *plans) for base in plan if base.vehicles]
        sites = sites_with(study, (base.site for base in bases), only="matrix" not in study.data)
        return map_study(self._inputs(bench, sites), study.standard, monitor), sites

    def routing_warnings(self, bench: Bench, sites: Sequence[Site]) -> list[str]:
        """What a run with all these sites says of how they meet the roads."""
        inputs, monitor = self._inputs(bench, sites), Silent(bench.monitor)
        if inputs.times.matrix is None:
            inputs.times.travel(inputs.sites.places, inputs.demand.places, 0, monitor, tight=True)
        return monitor.warnings

    def _inputs(self, bench: Bench, sites: Sequence[Site]) -> StudyInputs:
        study, monitor = bench.study, bench.monitor
        parameters = {**bench.data_parameters(), **bench.site_parameters(sites)}
        if self._read is None or self._read.fingerprint != study.fingerprint:
            run = bench.start(_READER, {**parameters, **bench.service_parameters()})
            service = read_service(run)
            inputs = StudyInputs(
                read_demand(run),
                read_candidates(run, tiers=True),
                read_times(run, service, street_names=True),
                read_districts(run),
                service,
                hospitals=read_hospitals(run, service),
            )
            self._read = _Read(study.fingerprint, inputs, [*monitor.notes], [*monitor.warnings])
        else:
            run = bench.start(_READER, bench.site_parameters(sites))
            inputs = replace(self._read.inputs, sites=read_candidates(run, tiers=True))
            for text in self._read.notes:
                monitor.note(text)
            for text in self._read.warnings:
                monitor.warn(text)
        return inputs

    def outcome(self, bench: Bench, number: int, plan: Plan, simulate: bool = True) -> Outcome:
        """Without `simulate` it comes at once, and is marked as unfinished if calls are known."""
        study, monitor = bench.study, bench.monitor
        # What a search said must not be kept with the inputs, and so pass to other plans.
        monitor.warnings.clear()
        monitor.notes.clear()
        mapped, sites = self.mapped(bench, [plan])
        deployment = deployment_of(in_use(plan), sites)
        answer = deployment if number == TODAY else Solution(deployment, 0)  # beside today
        standard = time_standard(mapped, study.standard)
        assessed = assess(monitor, mapped, answer, standard, simulate=simulate)
        sentence, detail = headline(assessed, ModelExtras(0))
        is_unfinished = bool(mapped.inputs.service.rate) and not simulate
        if is_unfinished:
            detail = tr("The forecast with busy vehicles is still to come.")
        elif assessed.outlook is None:
            detail = tr("This is no forecast: give the calls a year on the page Today to get one.")
        warnings = [
            text for text in monitor.warnings if text not in {*study.data_warnings, sentence}
        ]
        return Outcome(
            "" if is_unfinished else study.fingerprint,
            sentence,
            detail,
            _figures(assessed),
            tuple(move_text(mapped, move) for move in moves_of(assessed)) if assessed.today else (),
            tuple(warnings),
            store_layers(bench, "today" if number == TODAY else f"scenario_{number}", assessed),
        )


def store_layers(bench: Bench, prefix: str, plan: Assessment, but: str = "") -> tuple[Stored, ...]:
    """From top to bottom, of every kind `but` one."""
    return tuple(
        bench.put(f"{prefix}_{one.kind}", one.kind, one.title, one.sheet)
        for one in map_layers(plan)
        if one.kind != but
    )


def _figures(plan: Assessment) -> dict[str, float | None]:
    planned, today, outlook = plan.planned, plan.today, plan.outlook
    vehicles = planned.deployment.vehicles
    figures = {
        "vehicles": vehicles.sum(),
        "bases": np.count_nonzero(vehicles),
        "covered": planned.covered() / planned.total,
        "mean": planned.mean,
        "paper_mean": planned.mean,
        "worst": planned.worst,
    }
    if today is not None:
        figures["moves"] = np.maximum(today.deployment.vehicles - vehicles, 0).sum()
        figures["covered_gain"] = (planned.covered() - today.covered()) / planned.total
    if outlook is not None:
        figures["mean"] = math.nan  # never a figure on paper among simulated ones
        figures["overloaded"] = outlook.plan is None
    if outlook is not None and outlook.plan is not None:
        run = outlook.plan
        figures.update(
            in_time=run.in_time.value, mean=run.mean.value, p90=run.p90.value, busy=run.busy.value
        )
        if outlook.gain is not None:
            gain = outlook.gain
            figures.update(gain=gain.value, gain_low=gain.low, gain_high=gain.high)
    return {name: float(value) if math.isfinite(value) else None for name, value in figures.items()}
