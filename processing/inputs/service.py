"""How the service works: the service file, and the parameters that may stand in for it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...solvers.errors import PlanningError
from ...solvers.forecast.service import Service
from ...solvers.forecast.service_file import parse_service
from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run
from .parsing.text_tables import decode


def service_parameters() -> list[Parameter]:
    return [
        p.file(
            "SERVICE_FILE",
            tr("Service file"),
            tr(
                "Your service's delays, speeds and calls, fitted to a call log or typed. Its "
                "set-up time and speed factor replace those in this dialog."
            ),
            "json",
        ),
        p.real(
            "ANNUAL_CALLS",
            tr("Calls a year"),
            tr(
                "They are shared among the demand by weight. Once the calls are known, from here "
                "or the service file, plans are simulated with busy vehicles."
            ),
            None,
            least=1,
            decimals=0,
        ),
    ]


def trip_spread_parameter() -> Parameter:
    help = tr(
        "A trip takes its usual time × exp(σZ), with Z standard normal. At 0.3, one trip in ten "
        "takes half as long again. Left empty, the service file decides."
    )
    return p.later(p.real("TRIP_SPREAD", tr("Spread of trip times (σ)"), help, None, most=2))


def read_service(run: Run, trip_spread: bool = False) -> Service:
    """As stated. A parameter that has no default wins over the file."""
    path = run.text("SERVICE_FILE")
    service = read_service_file(Path(path)) if path else Service()
    if path:
        run.layer_names["SERVICE_FILE"] = Path(path).name
    if run.given("ANNUAL_CALLS"):
        service = replace(service, calls_per_year=run.number("ANNUAL_CALLS"))
    if trip_spread and run.given("TRIP_SPREAD"):
        service = service.with_trip_spread(run.number("TRIP_SPREAD"))
    return service


def has_annual_calls(run: Run) -> bool:
    return run.given("ANNUAL_CALLS")


def read_service_file(path: Path) -> Service:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise PlanningError(
            tr(
                'The service file "{name}" cannot be read: {reason}. Choose it again.',
                name=path.name,
                reason=error.strerror,
            )
        ) from error
    return parse_service(decode(data).text, path.name)
