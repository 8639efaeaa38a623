"""What must hold before a plan can be simulated."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Mask
from ..errors import InfeasibleError, PlanningError
from ..language import listing, number, tr
from ..monitor import Monitor
from ..study import Deployment, Study
from .fleet import ALS, Duty, Roster
from .service import Service
from .ways import Hospitals, Ways


class OverloadedError(InfeasibleError):
    """Calls come faster than the fleet clears them, so the queue would grow without end."""

    def __init__(self, message: str, needed: int = 0) -> None:
        super().__init__(message)
        self.needed = needed  # the fewest vehicles, or ALS vehicles, that cope


def check_every_pair(study: Study, plans: Sequence[Deployment | Roster], monitor: Monitor) -> None:
    """For times from a matrix, which may have been cut off. Warns unless every pair is there."""
    times, called = study.times, study.weights > 0
    if study.shift_weights is not None:
        called = study.shift_weights.any(axis=0)
    bases = np.unique(np.concatenate([plan.bases for plan in plans]))
    known = np.isin(times.site, bases) & called[times.demand]
    pairs = len(bases) * int(called.sum())
    if known.sum() < pairs:
        monitor.warn(
            tr(
                "The matrix lacks {missing} of the {pairs} pairs of base and demand point, and "
                "in the simulation a base never answers a call without one. If the matrix was "
                "cut off, the simulated figures are wrong and usually too good, since a far "
                "call keeps a vehicle busy too. Make it again with no cutoff, or give the roads.",
                missing=number(pairs - known.sum()),
                pairs=number(pairs),
            )
        )


def check_roster(roster: Roster, service: Service, tiers: bool) -> None:
    count = len(roster.deployments)
    if count not in (1, len(service.shifts)):
        raise PlanningError(
            tr(
                "There are {plans} plans for {shifts} shifts. Give one for each shift, or one "
                "for the whole day.",
                plans=count,
                shifts=len(service.shifts),
            )
        )
    needy = [one.name for one in service.priorities if one.needs_als]
    for position, one in enumerate(roster.deployments):
        where = tr("the plan")
        if count > 1:
            where = tr('shift "{name}"', name=service.shifts[position].name)
        if not one.vehicles.any():
            raise PlanningError(
                tr("There is no vehicle in {plan}. Give it at least one.", plan=where)
            )
        if needy and tiers and one.als is not None and not one.als.any():
            raise InfeasibleError(
                tr(
                    "Calls of priority {names} need ALS, but there is no ALS vehicle in {plan}. "
                    'Add one, or take "needs_als" out of the service file.',
                    names=listing(needy),
                    plan=where,
                )
            )
    if roster.posts is not None and service.job and not service.job.dispatch_on_way_home:
        raise PlanningError(
            tr(
                "A post list needs vehicles that can be sent while on the road. Set "
                '"dispatch_on_way_home" to true in the service file, or do without the list.'
            )
        )


def check_hospitals(
    study: Study, service: Service, hospitals: Hospitals | None, called: Mask
) -> None:
    """`called` are the points to which a vehicle may be sent."""
    if not service.transports:
        return
    if hospitals is None:
        raise PlanningError(
            tr(
                "The service file takes patients to hospital, but no hospitals were given. "
                'Choose a layer of hospitals (HOSPITALS), or set "transported" to 0.'
            )
        )
    stranded = called & np.isinf(hospitals.nearest_minutes)
    if stranded.any():
        raise PlanningError(
            tr(
                "No hospital can be reached from {demand}. Add a hospital there, such as the "
                "ferry or airfield where patients are handed over, or join up the roads.",
                demand=study.describe_demand(stranded),
            )
        )


def check_load(weights: Floats, service: Service, duty: Duty, ways: Ways, monitor: Monitor) -> None:
    """Refuse a fleet that never catches up, and warn of a shift that falls behind."""
    for als_only in (False, True):
        vehicles = duty.vehicles[:, ALS] if als_only else duty.vehicles.sum(axis=1)
        share, clearing = _clearing_rates(weights, service, ways, als_only, vehicles.any(axis=0))
        if not share:
            continue
        capacity, time_shares = vehicles @ clearing, duty.time_shares()
        fleet = float(time_shares @ vehicles.sum(axis=1))
        load = fleet * service.rate * share / float(time_shares @ capacity)
        if load >= fleet * (1 - 1e-12):
            raise _overloaded(load, fleet, als_only)
        for shift, own in zip(duty.shifts, capacity):
            if share * service.rates_in(shift).mean() >= own:
                monitor.warn(
                    tr(
                        'In shift "{name}" calls come faster than its vehicles can clear them, so '
                        "many wait for the next shift. Give it more vehicles.",
                        name=shift.name,
                    )
                )


def _clearing_rates(
    weights: Floats, service: Service, ways: Ways, als_only: bool, staffed: Mask
) -> tuple[float, Floats]:
    """The share of calls that these vehicles must answer, and how many a minute one from each
    base clears. With a queue it goes to the next call however far, so its jobs are long."""
    reach = np.isfinite(ways.drive) & staffed
    classes = [(one, own) for one, own in service.classes if one.needs_als or not als_only]
    share = sum(one.share for one, _ in classes)
    if not share:
        return 0.0, np.zeros(reach.shape[1])
    reached = weights @ reach
    drive = weights @ np.where(reach, ways.drive, 0) / np.maximum(reached, 1e-300)
    called = weights * reach.any(axis=1)
    transport = 0.0
    if ways.hospitals is not None and called.any():
        minutes = ways.hospitals.nearest_minutes
        transport = float(called @ np.where(np.isfinite(minutes), minutes, 0) / called.sum())
    busy = sum(one.share * own.mean_busy(drive, transport) for one, own in classes) / share
    return share * float(called.sum() / weights.sum()), 1 / np.maximum(busy, 1e-9)


def _overloaded(load: float, fleet: float, als_only: bool) -> OverloadedError:
    needed = math.floor(load + 1e-9) + 1
    figures = {"load": number(load), "fleet": number(fleet), "needed": number(needed)}
    if als_only:
        message = tr(
            "The ALS vehicles are overloaded: the calls that need them keep {load} busy on "
            "average, and there are {fleet}. It takes at least {needed} ALS vehicles to cope.",
            **figures,
        )
    else:
        message = tr(
            "The fleet is overloaded: the calls keep {load} vehicles busy on average, and there "
            "are {fleet}. The smallest fleet that copes is {needed}. Check too that the number "
            "of calls is right, and is not a count of people.",
            **figures,
        )
    return OverloadedError(message, needed)
