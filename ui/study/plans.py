"""Plans as the study keeps them, by place, and as the solvers take them, by position."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ...solvers.study import Deployment
from .record import Base, Plan, Site, Study, find_site


def sites_with(study: Study, wanted: Iterable[Site], only: bool = False) -> list[Site]:
    """The study's sites, or `only` the wanted among them, and then the wanted that it lacks."""
    by_id, sites, used = "matrix" in study.data, list(study.sites), set()
    for site in wanted:
        position = find_site(site, sites, by_id)
        if position is None:
            if by_id:
                raise PlanningError(
                    tr(
                        "{name} is no longer among the sites, and the matrix has no times for it. "
                        "Run the scenario again, or delete it.",
                        name=site.name,
                    )
                )
            ids = (site.id + "+" * count for count in itertools.count())
            taken, position = {one.id for one in sites}, len(sites)
            sites.append(replace(site, id=next(one for one in ids if one not in taken), status=""))
        used.add(position)
    return [sites[position] for position in sorted(used)] if only else sites


def deployment_of(plan: Plan, sites: Sequence[Site]) -> Deployment:
    """`sites` come from `sites_with`."""
    vehicles, als = np.zeros((2, len(sites)), dtype=int)
    for base in plan:
        if base.vehicles:
            position = find_site(base.site, sites, by_id=True)
            vehicles[position] += base.vehicles
            als[position] += base.als or 0
    return Deployment(vehicles, als if any(base.als is not None for base in plan) else None)


def plan_of(deployment: Deployment, sites: Sequence[Site]) -> Plan:
    vehicles, als = deployment.vehicles, deployment.als
    return tuple(
        Base(sites[at], int(vehicles[at]), None if als is None else int(als[at]))
        for at in deployment.bases
    )


def in_use(plan: Plan) -> Plan:
    """Without its empty bases, and without tiers if it has no ALS vehicle."""
    has_tiers = any(base.als for base in plan)
    return tuple(
        replace(base, als=(base.als or 0) if has_tiers else None) for base in plan if base.vehicles
    )


def added(plan: Plan, site: Site, vehicles: int = 1, als: int | None = None) -> Plan:
    position = find_site(site, [base.site for base in plan])
    if position is None:
        return in_use((*plan, Base(site, vehicles, als)))
    there = plan[position]
    both = Base(there.site, there.vehicles + vehicles, (there.als or 0) + (als or 0))
    return in_use((*plan[:position], both, *plan[position + 1 :]))


def without_vehicle(plan: Plan, base: Base) -> Plan:
    """One vehicle fewer, a BLS one if the base has any."""
    fewer = Base(base.site, base.vehicles - 1, min(base.als or 0, base.vehicles - 1))
    return in_use(tuple(fewer if one == base else one for one in plan))


def moved(plan: Plan, base: Base, site: Site) -> Plan:
    """With all its vehicles."""
    return added(tuple(one for one in plan if one != base), site, base.vehicles, base.als)
