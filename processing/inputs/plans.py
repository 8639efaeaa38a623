"""Layers of bases to compare, each placed among the sites."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsFeature

from ...solvers.arrays import Ints
from ...solvers.demand.sites import unique_names
from ...solvers.errors import PlanningError
from ...solvers.forecast.fleet import Roster
from ...solvers.forecast.service import Service
from ...solvers.language import listing, tr
from ...solvers.routing import earth
from ...solvers.routing.straight_router import nearest_place
from ...solvers.study import Deployment, SiteRules
from ..framework import parameters as p
from ..framework.compat import POINTS
from ..framework.parameters import Parameter
from ..framework.run import Run
from .decimal_mark import read_decimal_mark
from .layers.bases import BaseFields, bases_by_shift
from .layers.coordinates import reprojected
from .layers.layer import open_layers
from .layers.places import Places
from .parsing.ids import match_ids
from .sites import Sites

_SAME_SITE_METRES = 25  # a base this near to a site is that site


@dataclass(frozen=True)
class Plans:
    sites: Sites  # with any base that stands at none of them added
    by_name: Mapping[str, Deployment | Roster]


def plans_parameter() -> Parameter:
    help = tr(
        "A layer of bases for each plan, from any model or drawn by hand. Each is named after its "
        "layer. A base that is none of the sites is timed where it stands."
    )
    return p.layers("PLANS", tr("Plans"), help, POINTS)


def read_plans(run: Run, sites: Sites, service: Service, can_add_sites: bool) -> Plans:
    """With a matrix no site can be added, as it has no times for one."""
    placed: dict[str, dict[str, tuple[Ints, Deployment]]] = {}
    for source in open_layers(run, "PLANS", read_decimal_mark(run)):
        name = unique_names([source.layer.name], list(placed))[0]
        placed[name] = {}
        for shift, bases in bases_by_shift(source, BaseFields()).items():
            at = _positions(bases.places, sites.places, by_place=can_add_sites)
            if (at < 0).any():
                if not can_add_sites:
                    raise PlanningError(
                        tr(
                            'Plan "{plan}" has bases that are not among the sites, so the matrix '
                            "has no times for them: {ids}. Choose the site id field (SITE_ID) "
                            "that the plan was made with, or give the roads.",
                            plan=name,
                            ids=bases.places.names(at < 0),
                        )
                    )
                new = at < 0
                at[new] = len(sites.places) + np.arange(new.sum())
                sites = _with_more(sites, bases.places.only(new))
            placed[name][shift] = at, bases.deployment
    count = len(sites.places)
    return Plans(
        sites, {name: _plan(name, shifts, count, service) for name, shifts in placed.items()}
    )


def _positions(bases: Places, sites: Places, by_place: bool) -> Ints:
    """The site of each base, or -1. A base that was moved keeps its id, but is another site."""
    found = match_ids(bases.ids, sites.ids) if bases.id_field is not None else {}
    at = np.array([found.get(text, -1) for text in bases.ids])
    try:
        own, known = earth.to_xyz(bases.lonlat), earth.to_xyz(sites.lonlat)
    except PlanningError:
        if by_place:
            raise
        return at
    nearest, metres = nearest_place(known, own)
    stays = (at >= 0) & ~(earth.metres(own, known[at]) > _SAME_SITE_METRES)
    return np.where(stays, at, np.where(metres <= _SAME_SITE_METRES, nearest, -1))


def _with_more(sites: Sites, more: Places) -> Sites:
    places, rules, blank = sites.places, sites.rules, QgsFeature(sites.places.layer.fields)
    name_field = more.layer.find_field("site_name", "name")
    own = more.ids if name_field is None else more.texts(name_field)
    if name_field is None and more.id_field is None:
        own = [f"{more.layer.name} {text}" for text in own]
    names = list(sites.names or places.ids)
    grown = replace(
        places,
        features=[*places.features, *[blank] * len(more)],
        ids=[*places.ids, *unique_names(list(own), list(places.ids))],
        xy=np.vstack(
            [places.xy, reprojected(more.xy, more.crs, places.crs, places.layer.transforms)]
        ),
    )
    current, als = (
        None if one is None else np.pad(one, (0, len(more)))
        for one in (rules.current, rules.current_als)
    )
    return Sites(
        grown,
        SiteRules(current=current, current_als=als),
        [*names, *unique_names(list(own), names)],
    )


def _plan(
    name: str, shifts: Mapping[str, tuple[Ints, Deployment]], count: int, service: Service
) -> Deployment | Roster:
    def spread(at: Ints, given: Deployment) -> Deployment:
        als = None if given.als is None else np.bincount(at, given.als, count).astype(int)
        return Deployment(np.bincount(at, given.vehicles, count).astype(int), als)

    if len(shifts) == 1:
        return spread(*next(iter(shifts.values())))
    names = [shift.name for shift in service.shifts]
    if set(names) != set(shifts) or not service.rate:
        raise PlanningError(
            tr(
                'Plan "{plan}" has the shifts {shifts}. To compare it, give the calls, and the '
                "hours of just those shifts (SHIFTS).",
                plan=name,
                shifts=listing(shifts),
            )
        )
    return Roster([spread(*shifts[shift]) for shift in names])
