"""A post list: the order in which free vehicles fill a plan's places.

A vehicle that clears goes to the first place on the list that no free vehicle holds or is heading
for, so the places that matter most are the last to stand empty.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..monitor import Monitor
from ..study import Deployment, Study
from .queueing import rank_chances
from .service import Service

_BY_TIME = 1e-7  # where cover does not tell places apart, the shorter trips do


def post_order(
    study: Study, service: Service, plan: Deployment, standard: float, monitor: Monitor
) -> Ints:
    """The site of each post, best first. A site comes once for each vehicle that it holds.

    For one shift, pass `service.during(shift)`.
    """
    places = np.repeat(plan.bases, plan.vehicles[plan.bases])
    if not len(places):
        return places
    drive = service.drive_in(study.times_from(plan.bases, monitor))
    worth = service.chance_in_time(drive, standard) + _BY_TIME / (1 + drive)
    nearest = drive.min(axis=1)
    reached = np.isfinite(nearest)
    held = sum(one.share * own.mean_busy(nearest[reached]) for one, own in service.classes)
    load = service.rate * float(np.sum(study.weights[reached] * held)) / study.total
    by_place = worth[:, np.searchsorted(plan.bases, places)]
    return places[ordered_places(by_place, study.weights, load, monitor)]


def ordered_places(worth: Floats, weights: Floats, load: float, monitor: Monitor) -> Ints:
    """Strike out the place whose loss costs least, again and again, and reverse that order.

    `worth` is points by places. Its kth largest counts as often as a list's kth vehicle is the
    first that is free.
    """
    count = worth.shape[1]
    chances = rank_chances(load, count)
    place = np.argsort(-worth, axis=1, kind="stable")
    values = np.take_along_axis(worth, place, axis=1) * weights[:, None]
    left = list(range(count))
    struck = []
    while left:
        monitor.check()
        steps = -np.diff(values, axis=1, append=0) * chances[: len(left)]
        losses = np.bincount(place.ravel(), steps[:, ::-1].cumsum(axis=1)[:, ::-1].ravel(), count)
        struck.append(min(reversed(left), key=lambda one: losses[one]))
        left.remove(struck[-1])
        kept, shape = place != struck[-1], (len(place), len(left))
        place, values = place[kept].reshape(shape), values[kept].reshape(shape)
    return np.array(struck[::-1])
