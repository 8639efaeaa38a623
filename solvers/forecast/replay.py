"""What happened to each call of a simulation."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Replay:
    """One value for each call after the warm-up. Bases are positions among the plan's bases."""

    time: Floats
    point: Ints
    priority: Ints
    base: Ints  # where its vehicle stood or was heading; -1 if it was lost or cannot be reached
    home: Ints  # the base that its vehicle belongs to, which differs under a post list
    wait: Floats
    setup: Floats
    drive: Floats  # typical minutes from where the vehicle was; infinite if nobody came
    nearest: Floats  # the same from the nearest suitable base, free or not
    trip_ratio: Floats
    busy: Floats  # the minutes for which the call held a vehicle
    driving: Floats  # to the scene, to hospital, and as much of the way back as was driven
    free: Ints  # by call, for any vehicle and for ALS: a bit for each base that had one free

    def select(self, calls: Mask) -> Replay:
        return Replay(**{one.name: getattr(self, one.name)[calls] for one in fields(self)})

    @cached_property
    def answered(self) -> Mask:
        return self.base >= 0

    @property
    def lost(self) -> Mask:
        return ~self.answered & np.isfinite(self.nearest)

    @property
    def trip(self) -> Floats:
        return self.drive * self.trip_ratio

    @cached_property
    def response(self) -> Floats:
        """From the call to the arrival, and infinite if nobody came."""
        return self.wait + self.setup + self.trip

    @property
    def unhindered(self) -> Floats:
        """The response if no vehicle were ever busy."""
        return self.setup + self.nearest * self.trip_ratio
