"""How busy the vehicles are: as given, or from the calls."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...solvers.errors import PlanningError
from ...solvers.forecast.service import YEAR, Service
from ...solvers.language import number, percent, tr
from ...solvers.models.mexclp import busy_fraction, workload
from ...solvers.monitor import Monitor
from ...solvers.study import Study
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run
from .service import has_annual_calls, read_service
from .study import MappedStudy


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
    """What the parameters add to the service. What that states, they leave as it is."""

    fraction: float | None = None  # the same for every fleet
    calls: CallRate | None = None
    service_time: float | None = None

    def added_to(self, service: Service, total: float) -> Service:
        """`total` is the weight of all demand."""
        service = service.with_defaults(service_minutes=self.service_time)
        if self.calls is not None:
            yearly = total * self.calls.per_weight * YEAR / self.calls.period
            service = replace(service, calls_per_year=yearly)
        return service

    def busy(self, mapped: MappedStudy, vehicles: int, monitor: Monitor) -> float:
        busy = self.fraction
        if busy is None:
            busy = busy_fraction(self._calls(mapped).load(mapped.study, monitor), vehicles)
        monitor.note(
            tr(
                "Each vehicle is taken to be busy {busy} of the time, independently of the others.",
                busy=percent(busy),
            )
        )
        return busy

    def by_fleet(self, mapped: MappedStudy, monitor: Monitor) -> Callable[[int], float]:
        fraction = self.fraction
        if fraction is not None:
            return lambda vehicles: fraction
        load = self._calls(mapped).load(mapped.study, monitor)
        return lambda vehicles: load / vehicles

    def _calls(self, mapped: MappedStudy) -> CallRate:
        service, study, calls = mapped.inputs.service, mapped.study, self.calls
        if calls is not None and all(
            own.job is None and own.mean_service == calls.service_time for _, own in service.classes
        ):
            return calls
        # No plan is known yet, so each trip is taken from the nearest site.
        drive = np.nan_to_num(study.nearest(study.allowed)[1] - service.setup, posinf=0)
        held = sum(one.share * own.mean_busy(drive, drive) for one, own in service.classes)
        return CallRate(
            service.rate * YEAR / study.total, float(np.average(held, weights=study.weights)), YEAR
        )


def workload_parameters() -> list[Parameter]:
    help = tr(
        "The share of its time that a vehicle is out on calls. Left empty, it follows from the "
        "calls."
    )
    return [
        p.later(p.share("BUSY", tr("Busy fraction (0 to 1)"), help, None)),
        *call_rate_parameters(None, None),
    ]


def service_time_parameter(default: float | None) -> Parameter:
    help = tr("How long a call holds a vehicle on average, from dispatch until it is free again.")
    return p.later(p.real("SERVICE_TIME", tr("Service time (minutes)"), help, default, least=0.01))


def call_rate_parameters(service_time: float | None, period: float | None) -> list[Parameter]:
    return [
        service_time_parameter(service_time),
        p.later(
            p.real(
                "PERIOD",
                tr("Period of the calls (minutes)"),
                tr("The time in which the demand's calls arrive. A day is 1440 and a year 525600."),
                period,
                least=0.01,
            )
        ),
        p.later(
            p.real(
                "CALL_RATE",
                tr("Calls per person in that period"),
                tr(
                    "Turns a population into calls. Leave it at 1 if the demand already counts "
                    "calls."
                ),
                1,
                least=1e-12,
                decimals=6,
            )
        ),
    ]


def read_workload(run: Run) -> Workload | None:
    """None if neither the busy fraction nor the calls are known."""
    fraction, has_period = run.optional_number("BUSY"), run.given("PERIOD")
    if has_period and has_annual_calls(run):
        raise PlanningError(
            tr(
                "Give either the calls a year (ANNUAL_CALLS) or the period of the calls (PERIOD), "
                "and not both."
            )
        )
    if read_service(run).rate:
        if has_period:
            overrule(run, "PERIOD")
        overrule(run, "CALL_RATE", run.number("CALL_RATE") != 1)
        return replace(read_service_time(run), fraction=fraction)
    if not (has_period or run.given("SERVICE_TIME")):
        return None if fraction is None else Workload(fraction)
    has_minutes = run.given("SERVICE_TIME") or states_other_time(read_service(run), np.nan)
    if has_period and has_minutes and fraction is None:
        minutes = run.optional_number("SERVICE_TIME") or read_service(run).mean_service
        return replace(read_service_time(run), calls=read_call_rate(run, minutes))
    raise missing_workload()


def read_service_time(run: Run) -> Workload:
    """For `service_time_parameter` alone."""
    minutes = run.optional_number("SERVICE_TIME")
    if minutes is not None and states_other_time(read_service(run), minutes):
        overrule(run, "SERVICE_TIME")
    return Workload(service_time=minutes)


def states_other_time(service: Service, minutes: float) -> bool:
    """Whether it says of every call how long it lasts, and does not say these minutes."""
    own = {one.service_minutes for _, one in service.classes}
    return service.job is not None or (None not in own and own != {minutes})


def overrule(run: Run, name: str, is_changed: bool = True) -> None:
    """The report says that this parameter is not used, and so does a warning if it was changed."""
    run.overruled[name] = tr("not used")
    if is_changed:
        run.monitor.warn(
            tr(
                '"{label}" is not used, because the service file or the calls a year settle '
                "that. To change it, change them.",
                label=run.label(name),
            )
        )


def read_call_rate(run: Run, minutes: float | None = None) -> CallRate:
    minutes = run.number("SERVICE_TIME") if minutes is None else minutes
    return CallRate(run.number("CALL_RATE"), minutes, run.number("PERIOD"))


def missing_workload() -> PlanningError:
    return PlanningError(
        tr(
            "Give either the calls a year (ANNUAL_CALLS) or a service file that states them, or "
            "the busy fraction (BUSY), or both the service time (SERVICE_TIME) and the period "
            "(PERIOD)."
        )
    )
