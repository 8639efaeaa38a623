"""The size of the fleet, and the time within which it should arrive."""

from __future__ import annotations

from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run

VEHICLES = 5


def vehicles_parameter() -> Parameter:
    help = tr("The size of the fleet. Required sites count toward it.")
    return p.whole("VEHICLES", tr("Vehicles"), help, VEHICLES, least=1)


def standard_parameter(default: float | None = 8) -> Parameter:
    help = tr("A point is covered when its time is at most this.")
    return p.real("STANDARD", tr("Response standard (minutes)"), help, default)


def read_vehicles(run: Run) -> int:
    return run.whole("VEHICLES")


def read_standard(run: Run) -> float:
    return run.number("STANDARD")


def read_optional_standard(run: Run) -> float | None:
    return run.optional_number("STANDARD")
