"""How busy the vehicles are: as given, or from the calls."""

from __future__ import annotations

from collections.abc import Callable

from ...solvers.errors import PlanningError
from ...solvers.language import number, percent, tr
from ...solvers.models.mexclp import busy_fraction, workload
from ...solvers.study import Study
from ..job import Job


def has_workload(job: Job) -> bool:
    """Whether the user gave one, in exactly one of its two forms."""
    by_calls = [job.given("SERVICE_TIME"), job.given("PERIOD")]
    if any(by_calls) and (job.given("BUSY") or not all(by_calls)):
        raise missing_workload()
    return job.given("BUSY") or all(by_calls)


def missing_workload() -> PlanningError:
    return PlanningError(
        tr(
            "Give either the busy fraction (BUSY), or both the service "
            "time (SERVICE_TIME) and the period (PERIOD)."
        )
    )


def read_load(job: Job, study: Study) -> float:
    """The vehicles that are out on calls at an average moment."""
    calls, service, period = (
        study.total * job.number("CALL_RATE"),
        job.number("SERVICE_TIME"),
        job.number("PERIOD"),
    )
    load = workload(calls, service, period)
    job.monitor.note(
        tr(
            "Workload: {calls} calls of {service} minutes in {period} "
            "minutes keep {load} vehicles busy on average.",
            calls=number(calls),
            service=number(service),
            period=number(period),
            load=number(load),
        )
    )
    return load


def read_busy(job: Job, study: Study, vehicles: int) -> float:
    busy = (
        job.number("BUSY") if job.given("BUSY") else busy_fraction(read_load(job, study), vehicles)
    )
    job.monitor.note(
        tr(
            "Each vehicle is taken to be busy {busy} of the time, independently of the others.",
            busy=percent(busy),
        )
    )
    return busy


def busy_by_fleet(job: Job, study: Study) -> Callable[[int], float]:
    if job.given("BUSY"):
        return lambda vehicles: job.number("BUSY")
    load = read_load(job, study)
    return lambda vehicles: load / vehicles
