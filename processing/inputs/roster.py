"""The bases of several shifts, as one set of sites with a plan for each shift."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...solvers.demand.shifts import Shift
from ...solvers.errors import PlanningError
from ...solvers.forecast.fleet import Roster
from ...solvers.language import listing, tr
from ...solvers.study import Deployment, SiteRules
from .sites import Sites


def roster_of(by_shift: Mapping[str, Sites], shifts: Sequence[Shift]) -> tuple[Sites, Roster]:
    """`by_shift` is by the name in the layer. Bases with no name there are staffed all day."""
    parts, stated = list(by_shift.values()), [name for name in by_shift if name]
    if len(parts) == 1 and not (stated and shifts):
        return parts[0], Roster([parts[0].deployment])
    _check_names(parts[0].places.layer.name, stated, shifts)
    first: dict[str, tuple[Sites, int]] = {}
    for part in parts:
        for row, site in enumerate(part.places.ids):
            first.setdefault(site, (part, row))
    position = {site: at for at, site in enumerate(first)}
    vehicles, als = np.zeros((2, len(shifts), len(first)), dtype=int)
    for name, part in by_shift.items():
        on_duty = [name.casefold() in ("", shift.name.casefold()) for shift in shifts]
        cells = np.ix_(on_duty, [position[site] for site in part.places.ids])
        vehicles[cells] += part.deployment.vehicles
        als[cells] += 0 if part.deployment.als is None else part.deployment.als
    tiers = parts[0].deployment.als is not None
    places = replace(
        parts[0].places,
        features=[part.places.features[row] for part, row in first.values()],
        ids=list(first),
        xy=np.array([part.places.xy[row] for part, row in first.values()]),
    )
    names = [(part.names or part.places.ids)[row] for part, row in first.values()]
    return (
        Sites(places, SiteRules(current=vehicles.max(axis=0)), names),
        Roster([Deployment(one, tier if tiers else None) for one, tier in zip(vehicles, als)]),
    )


def _check_names(layer: str, stated: Sequence[str], shifts: Sequence[Shift]) -> None:
    if not shifts:
        raise PlanningError(
            tr(
                'Layer "{layer}" holds a plan for each of the shifts {names}. Give their hours '
                "as the shifts (SHIFTS) or in the service file, or filter it to one shift.",
                layer=layer,
                names=listing(stated),
            )
        )
    names = [shift.name.casefold() for shift in shifts]
    unknown = [text for text in stated if text.casefold() not in names]
    if unknown:
        raise PlanningError(
            tr(
                'The field "shift" of layer "{layer}" holds {unknown}, but the shifts are named '
                "{names}. Use the same names in both, as in day=8-20;night=20-8.",
                layer=layer,
                unknown=listing(unknown),
                names=listing(shift.name for shift in shifts),
            )
        )
