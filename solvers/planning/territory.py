"""The demand as a search sees it: few enough points to time from every site, with no cutoff."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, batches
from ..forecast.service import Service
from ..monitor import Monitor, Silent
from ..study import Study

MOST_POINTS = 4000
_FEWEST_POINTS = 400
_MOST_PAIRS = 8_000_000
_PAIRS_AT_ONCE = 5_000_000


@dataclass(frozen=True)
class Territory:
    points: Ints  # which of the study's
    drive: Floats  # points by sites, without the set-up
    weights: Floats  # shifts by points; each row sums to 1
    districts: Floats  # points by districts: the share of the point that lies in each

    @classmethod
    def of(cls, study: Study, weights: Floats, service: Service, monitor: Monitor) -> Territory:
        """`weights` is shifts by the study's points."""
        shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        count = study.times.site_count
        most = min(MOST_POINTS, max(_MOST_PAIRS // count, _FEWEST_POINTS))
        points, chances = _stand_ins(study, shares.mean(axis=0), most)
        today = study.rules.current
        sites = np.flatnonzero(study.allowed if today is None else study.allowed | (today > 0))
        drive = np.full((len(points), count), np.inf)
        for batch in batches(len(sites), _PAIRS_AT_ONCE // study.times.demand_count):
            monitor.check()
            minutes = study.times_from(sites[batch], Silent(monitor))[points]
            drive[:, sites[batch]] = service.drive_in(minutes)
        kept = shares[:, points] / chances
        districts = (
            np.zeros((len(points), 0))
            if study.districts is None
            else study.districts.demand_shares.tocsr()[points].toarray()
        )
        kept /= np.maximum(kept.sum(axis=1, keepdims=True), 1e-300)
        return cls(points, drive, kept, districts)


def _stand_ins(study: Study, weights: Floats, most: int) -> tuple[Ints, Floats]:
    """At most so many points, and the chance that each had of being taken.

    They are taken at even steps of weight along a tour that passes the sites one by one, so that
    each neighbourhood gets its share.
    """
    points = np.flatnonzero(weights > 0)
    if len(points) <= most:
        return points, np.ones(len(points))
    site, minutes = study.nearest(study.allowed)
    points = points[np.lexsort((minutes[points], site[points]))]
    chances = weights[points]
    for _ in range(20):  # the heaviest are taken for certain, which leaves more for the others
        chances = np.minimum(chances * most / chances.sum(), 1)
    taken = np.diff(np.floor(chances.cumsum() + 0.5), prepend=0) > 0
    return points[taken], chances[taken]
