"""A layer of bases with their vehicles. One of our own plans needs no field to be chosen."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....solvers.arrays import Ints
from ....solvers.errors import PlanningError
from ....solvers.language import listing, tr
from ....solvers.monitor import Monitor
from ....solvers.study import Deployment
from ..parsing.field_roles import likely_vehicles
from .layer import Source
from .places import Places, identified, read_features


@dataclass(frozen=True)
class BaseFields:
    """What the user chose. None leaves a field to be recognised."""

    id: int | None = None
    vehicles: int | None = None
    als: int | None = None
    plan: int | None = None  # its number in a Pareto front
    tiers: bool = True  # whether ALS vehicles matter to the algorithm
    by_shift: bool = False  # whether any field "shift" names the shift, also in a user's own layer


@dataclass(frozen=True)
class Bases:
    places: Places
    deployment: Deployment


def bases_of(source: Source, fields: BaseFields) -> Bases:
    """Of a layer with one plan for the whole day."""
    shifts = bases_by_shift(source, fields)
    if len(shifts) > 1:
        raise PlanningError(
            tr(
                'Layer "{layer}" holds a plan for each of the shifts {shifts}. Filter it to one '
                'of them, or give it to "Simulate a deployment".',
                layer=source.layer.name,
                shifts=listing(shifts),
            )
        )
    return next(iter(shifts.values()))


def bases_by_shift(source: Source, fields: BaseFields) -> dict[str, Bases]:
    """By the name of the shift, which is empty for a plan without shifts."""
    places, monitor = _of_plan(read_features(source), fields.plan), source.monitor
    fields = _recognised(places, fields, monitor)
    index = places.field("shift" if fields.by_shift else places.roles.shift)
    shifts = [""] * len(places) if index is None else places.texts(index)
    found = {}
    for shift in dict.fromkeys(shifts):
        own = identified(places.only(np.array(shifts) == shift), fields.id, monitor)
        vehicles, als = read_vehicles(own, fields.vehicles, fields.als, monitor)
        if vehicles is None:
            vehicles = np.ones(len(own), dtype=int)
        if not vehicles.any():
            raise PlanningError(
                tr('No site of layer "{layer}" has a vehicle.', layer=places.layer.name)
            )
        found[shift] = Bases(own, Deployment(vehicles, als))
    return found


def read_vehicles(
    sites: Places, vehicles_field: int | None, als_field: int | None, monitor: Monitor
) -> tuple[Ints | None, Ints | None]:
    """All the vehicles, and the ALS among them."""
    vehicles, als = (
        None if at is None else np.nan_to_num(sites.column_at(at).counts(monitor)).astype(int)
        for at in (vehicles_field, als_field)
    )
    if als is not None and (vehicles is None or (als > vehicles).any()):
        raise PlanningError(
            tr(
                "The vehicles field (CURRENT_FIELD) must count all of a site's vehicles, its ALS "
                "vehicles included. It does not for: {ids}.",
                ids=sites.names(als > (0 if vehicles is None else vehicles)),
            )
        )
    return vehicles, als


def _recognised(places: Places, fields: BaseFields, monitor: Monitor) -> BaseFields:
    layer, own = places.layer, places.field(places.roles.vehicles)
    if own is not None and fields.vehicles in (None, own):
        als = fields.als if fields.als is not None else places.field(places.roles.als)
        found = replace(fields, vehicles=own, als=als if fields.tiers else None)
        if found != fields:
            used = (layer.field_names[at] for at in (found.vehicles, found.als) if at is not None)
            monitor.note(
                tr(
                    'Layer "{layer}" is a plan, so its vehicles were taken from: {fields}.',
                    layer=layer.name,
                    fields=listing(used),
                )
            )
        return found
    if fields.vehicles is None:
        likely = places.field(likely_vehicles(layer.field_names, places.cells_at))
        if likely is not None and set(places.texts(likely)) != {"1"}:
            monitor.warn(
                tr(
                    'Each site counts one vehicle, although layer "{layer}" has a field '
                    '"{field}". To use it, choose it as the vehicles field (CURRENT_FIELD).',
                    layer=layer.name,
                    field=layer.field_names[likely],
                )
            )
    return fields


def _of_plan(places: Places, wanted: int | None) -> Places:
    """Of a layer that holds the bases of several plans, only the plan that was asked for."""
    index = places.field(places.roles.plan if wanted is None else "plan")
    plans = [] if index is None else places.texts(index)
    distinct = list(dict.fromkeys(plans))
    if wanted is None and len(distinct) <= 1:
        return places
    if str(wanted) not in distinct:
        raise PlanningError(
            tr(
                'Set the plan number (SITES_PLAN) to one that the field "plan" of layer "{layer}" '
                "holds: {plans}.",
                layer=places.layer.name,
                plans=listing(distinct) or tr("none"),
            )
        )
    return places.only(np.array(plans) == str(wanted))
