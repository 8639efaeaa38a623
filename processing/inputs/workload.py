"""How busy the vehicles are: as given, or from the calls."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ...solvers.errors import PlanningError
from ...solvers.language import number, percent, tr
from ...solvers.models.mexclp import busy_fraction, workload
from ...solvers.monitor import Monitor
from ...solvers.study import Study
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run


@dataclass(frozen=True)
class CallRate:
    per_weight: float  # calls in the period for each unit of demand
    service_time: float
    period: float

    def load(self, study: Study, monitor: Monitor) -> float:
        """The vehicles that are out on calls at an average moment."""
        calls = study.total * self.per_weight
        load = workload(calls, self.service_time, self.period)
        monitor.note(
            tr(
                "Workload: {calls} calls of {service} minutes in {period} "
                "minutes keep {load} vehicles busy on average.",
                calls=number(calls),
                service=number(self.service_time),
                period=number(self.period),
                load=number(load),
            )
        )
        return load


@dataclass(frozen=True)
class Workload:
    given: CallRate | float  # the calls, or the busy fraction itself

    def busy(self, study: Study, vehicles: int, monitor: Monitor) -> float:
        given = self.given
        busy = (
            busy_fraction(given.load(study, monitor), vehicles)
            if isinstance(given, CallRate)
            else given
        )
        monitor.note(
            tr(
                "Each vehicle is taken to be busy {busy} of the time, independently of the others.",
                busy=percent(busy),
            )
        )
        return busy

    def by_fleet(self, study: Study, monitor: Monitor) -> Callable[[int], float]:
        given = self.given
        if not isinstance(given, CallRate):
            return lambda vehicles: given
        load = given.load(study, monitor)
        return lambda vehicles: load / vehicles


def workload_parameters() -> list[Parameter]:
    help = tr(
        "The share of its time that a vehicle is out on calls. Or give a service time and a period."
    )
    return [
        p.share("BUSY", tr("Busy fraction (0 to 1)"), help, None),
        *call_rate_parameters(None, None),
    ]


def call_rate_parameters(service_time: float | None, period: float | None) -> list[Parameter]:
    return [
        p.real(
            "SERVICE_TIME",
            tr("Service time (minutes)"),
            tr("How long a call holds a vehicle on average, from dispatch until it is free again."),
            service_time,
            least=0.01,
        ),
        p.real(
            "PERIOD",
            tr("Period of the calls (minutes)"),
            tr("The time in which the demand's calls arrive. A day is 1440 and a year 525600."),
            period,
            least=0.01,
        ),
        p.real(
            "CALL_RATE",
            tr("Calls per person in that period"),
            tr("Turns a population into calls. Leave it at 1 if the demand already counts calls."),
            1,
            least=1e-12,
            decimals=6,
        ),
    ]


def read_workload(run: Run) -> Workload | None:
    """In exactly one of its two forms, or None if the user gave neither."""
    by_calls = [run.given("SERVICE_TIME"), run.given("PERIOD")]
    if any(by_calls) and (run.given("BUSY") or not all(by_calls)):
        raise missing_workload()
    if run.given("BUSY"):
        return Workload(run.number("BUSY"))
    return Workload(read_call_rate(run)) if all(by_calls) else None


def read_call_rate(run: Run) -> CallRate:
    return CallRate(run.number("CALL_RATE"), run.number("SERVICE_TIME"), run.number("PERIOD"))


def missing_workload() -> PlanningError:
    return PlanningError(
        tr(
            "Give either the busy fraction (BUSY), or both the service "
            "time (SERVICE_TIME) and the period (PERIOD)."
        )
    )
