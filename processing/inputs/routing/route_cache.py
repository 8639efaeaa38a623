"""The last reading and routing, kept in memory so that another fleet size or standard needs none.

A routing's key is a digest of the very coordinates, speeds, directions and barred stretches that
were routed, so an edited layer can never be served old times.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.routing.entrances import Entrances
from ....solvers.routing.road_router import RoadRouter
from ....solvers.times import TravelTimes
from ..layers.last_reading import LastReading
from ..layers.places import Places
from ..layers.road_lines import RoadLines


@dataclass(frozen=True)
class Routed:
    road_key: bytes  # of the network alone
    demand_key: bytes  # of all but the sites
    router: RoadRouter
    times: TravelTimes
    cutoff: float


_SMALL = 10_000_000  # about 200 MB
_last: dict[bytes, Routed] = {}
ROADS: LastReading[RoadLines] = LastReading()
DEMAND: LastReading[Places] = LastReading()


def key_of(*arrays: Floats | None, start: bytes = b"") -> bytes:
    digest = hashlib.sha256(start)
    for array in arrays:
        digest.update(repr(None if array is None else (array.shape, array.dtype)).encode())
        if array is not None:
            digest.update(np.ascontiguousarray(array).ravel().data)
    return digest.digest()


def recall_roads(road_key: bytes) -> Entrances | None:
    """Other sites, demand or barriers on the same roads need no new network."""
    known = (routed for routed in list(_last.values()) if routed.road_key == road_key)
    return next((routed.router.departures.entrances for routed in known), None)


def recall_router(demand_key: bytes) -> RoadRouter | None:
    """For other sites, the demand need not meet the roads again."""
    known = (routed for routed in list(_last.values()) if routed.demand_key == demand_key)
    return next((routed.router for routed in known), None)


def recall(key: bytes) -> Routed | None:
    """On a miss, large routings are dropped to make room for the one that must follow."""
    if key not in _last:
        for other, routed in list(_last.items()):
            if len(routed.times.minutes) + 10 * len(routed.router.departures.network.xyz) > _SMALL:
                del _last[other]
    return _last.get(key)


def remember(key: bytes, routed: Routed) -> None:
    """The earlier routing with most sites stays, so assessing a plan never evicts its study."""
    _last[key] = routed
    if len(_last) > 2:
        del _last[min(list(_last)[:-1], key=lambda other: _last[other].times.site_count)]


def clear() -> None:
    _last.clear()
    ROADS.clear()
    DEMAND.clear()
