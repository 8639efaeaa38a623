"""The drives from the bases to the places of a dispatch log."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solvers.arrays import Floats, Ints, Mask
from ....solvers.forecast.calibration_log import Drives
from ....solvers.monitor import Monitor
from ....solvers.routing import earth
from ..layers.places import Places
from ..times import TimeSource

_MOST_PAIRS = 5_000_000
_FINEST_METRES = 20


def call_drives(
    source: TimeSource, bases: Places, calls: Places, monitor: Monitor
) -> tuple[Ints, Drives]:
    """Each call's place, and the drives to those. `source` has no set-up or speed factor."""
    stands_for_others, point = _distinct(calls.lonlat, max(_MOST_PAIRS // len(bases), 1000))
    places = calls.only(stands_for_others)

    def minutes(speed_factor: float) -> Floats:
        faster = replace(source, driving=replace(source.driving, speed_factor=speed_factor))
        return faster.travel(bases, places, np.inf, monitor).times.dense()

    whole = minutes(1)
    legs, reached = np.zeros(whole.shape), np.isfinite(whole)
    if source.roads is not None:  # what is left at any speed is what a speed factor leaves alone
        legs[reached] = np.clip(2 * minutes(2)[reached] - whole[reached], 0, whole[reached])
    return point, Drives(whole - legs, legs)


def _distinct(lonlat: Floats, most: int) -> tuple[Mask, Ints]:
    """In a very long log, the calls of one small cell are timed at the first of them."""
    key, metres = lonlat @ [1, 1j], _FINEST_METRES
    xyz = earth.to_xyz(lonlat)
    while True:
        _, first, place = np.unique(key, return_index=True, return_inverse=True)
        if len(first) <= most:
            chosen = np.zeros(len(lonlat), dtype=bool)
            chosen[first] = True
            return chosen, (np.cumsum(chosen) - 1)[first][place]
        cell = xyz // metres
        key, metres = cell[:, 0] * 2**21 + cell[:, 1] + 1j * cell[:, 2], 2 * metres
