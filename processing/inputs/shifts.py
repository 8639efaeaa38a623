"""The shifts of a service, where they are typed and not taken from its file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.demand.shifts import check_whole_day, parse_shifts
from ...solvers.forecast.service import Service
from ...solvers.language import listing, tr
from ...solvers.monitor import Monitor
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run
from .layers.places import Places


def shifts_parameter(help: str) -> Parameter:
    common = tr("Such as day=8-20;night=20-8, covering the whole day. They replace the file's.")
    return p.later(p.text("SHIFTS", tr("Shifts"), f"{common} {help}"))


def read_shifts(run: Run, service: Service) -> Service:
    """The service, with the shifts that were typed if there are any."""
    shifts = parse_shifts(run.text("SHIFTS"))
    check_whole_day(shifts)
    return replace(service, shifts=tuple(shifts)) if shifts else service


def shift_weights(demand: Places, service: Service, monitor: Monitor) -> Floats | None:
    """Shifts by points, where the demand has a field named after each shift."""
    fields = [demand.layer.find_field(shift.name) for shift in service.shifts]
    columns = [demand.column_at(index) for index in fields if index is not None]
    if len(fields) < 2 or not columns:
        return None
    names = {"layer": demand.layer.name, "fields": listing(one.name for one in columns)}
    if len(columns) < len(fields):
        monitor.warn(
            tr(
                'Layer "{layer}" has a field for some shifts ({fields}) but not for all, so none '
                "is used: calls come from the same places in every shift.",
                **names,
            )
        )
        return None
    monitor.note(
        tr(
            'Where calls come from in each shift follows these fields of layer "{layer}": '
            "{fields}. How many come follows the service's calls by hour.",
            **names,
        )
    )
    return np.array([one.weights(monitor) for one in columns])
