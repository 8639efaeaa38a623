"""The last routing, kept in memory so that another fleet size or standard needs none.

The key is a digest of the very coordinates, speeds and directions that were routed, so an
edited layer can never be served old times.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.routing.road_router import RoadRouter
from ...solvers.times import TravelTimes


@dataclass(frozen=True)
class Routed:
    router: RoadRouter
    times: TravelTimes
    cutoff: float


_last: dict[bytes, Routed] = {}


def key_of(*arrays: Floats) -> bytes:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode())
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()


def recall(key: bytes) -> Routed | None:
    return _last.get(key)


def remember(key: bytes, routed: Routed) -> None:
    clear()
    _last[key] = routed


def clear() -> None:
    _last.clear()
