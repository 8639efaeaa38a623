"""The shifts of a service, where they are typed and not taken from its file."""

from __future__ import annotations

from dataclasses import replace

from ...solvers.demand.shifts import check_whole_day, parse_shifts
from ...solvers.forecast.service import Service
from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run


def shifts_parameter(help: str) -> Parameter:
    common = tr("Such as day=8-20;night=20-8, covering the whole day. They replace the file's.")
    return p.text("SHIFTS", tr("Shifts"), f"{common} {help}")


def read_shifts(run: Run, service: Service) -> Service:
    """The service, with the shifts that were typed if there are any."""
    shifts = parse_shifts(run.text("SHIFTS"))
    check_whole_day(shifts)
    return replace(service, shifts=tuple(shifts)) if shifts else service
