"""Which rows of a call log are calls: no strays, and one row for each incident."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..routing import earth
from ..routing.straight_router import nearest_place
from .shifts import DAY

_GAP_METRES = 100_000
_ANOTHER_TOWN_METRES = 1_000_000
_PLACES_OF_A_TOWN = 20
_LONGEST_INCIDENT = DAY / 2  # some systems number their incidents anew each day or year


def stray_places(lonlat: Floats, sites: Floats | None = None) -> Mask:
    """The calls that a wide, empty belt parts from the rest, as a failed geocoding leaves them.

    A call near a site is no stray. Where the sites are unknown, nor is a town of its own.
    """
    xyz = earth.to_xyz(lonlat)
    middle = xyz[np.linalg.norm(xyz - np.median(xyz, axis=0), axis=1).argmin()]
    distance = earth.metres(middle, xyz)
    outer = np.append(np.sort(distance)[len(xyz) // 2 :], np.inf)
    edge = outer[np.argmax(outer[1:] > np.maximum(3 * outer[:-1], outer[:-1] + _GAP_METRES))]
    stray = distance > edge
    town = stray & (distance < _ANOTHER_TOWN_METRES)
    if sites is not None:
        stray[stray] = nearest_place(earth.to_xyz(sites), xyz[stray])[1] > _GAP_METRES
    elif len(np.unique(lonlat[town], axis=0)) >= _PLACES_OF_A_TOWN:
        stray &= ~town
    return stray


def stray_dates(minutes: Floats) -> Mask:
    """Placeholders such as 1900-01-01, and mistyped years."""
    if np.isfinite(minutes).sum() < 20:
        return np.zeros(len(minutes), dtype=bool)
    early, late = np.nanquantile(minutes, [0.1, 0.9])
    margin = late - early + 300 * DAY
    return (minutes < early - margin) | (minutes > late + margin)


def incidents(ids: list[str], minutes: Floats) -> Ints:
    """Each row's incident, numbered from 0. A row without an id is one of its own."""
    numbers: dict[str | int, int] = {}
    code = np.array([numbers.setdefault(text or row, len(numbers)) for row, text in enumerate(ids)])
    order = np.lexsort((minutes, code))
    is_new = (np.diff(code[order]) != 0) | (np.diff(minutes[order]) > _LONGEST_INCIDENT)
    incident = np.zeros(len(ids), dtype=int)
    incident[order[1:]] = np.cumsum(is_new)
    return incident


def repeats(xy: Floats, minutes: Floats, step: float) -> Mask:
    """The rows with the place and time of an earlier one, unless chance explains so many."""
    rows = np.flatnonzero(np.isfinite(minutes))
    repeated = np.zeros(len(minutes), dtype=bool)
    if len(rows) < 2:
        return repeated
    slot = minutes[rows] // step
    _, place, calls = np.unique(xy[rows] @ [1, 1j], return_inverse=True, return_counts=True)
    order = np.lexsort((slot, place))
    repeated[rows[order[1:]]] = (np.diff(place[order]) == 0) & (np.diff(slot[order]) == 0)
    # Half as many again as at a steady rate, for the busy hours.
    by_chance = 0.75 * (calls * (calls - 1.0)).sum() / max(np.ptp(slot), DAY / step)
    return repeated & (repeated.sum() > by_chance + 4 * np.sqrt(by_chance))
