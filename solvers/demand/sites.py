"""Candidate sites spread over a road network."""

from __future__ import annotations

import numpy as np
from scipy import spatial

from ..arrays import Floats
from ..errors import PlanningError
from ..language import number, tr
from ..monitor import Monitor
from ..routing import earth
from ..routing.road_router import Departures

_PIECES_PER_SITE = 200  # enough to choose from, however large the network


def spread_sites(
    departures: Departures,
    count: int,
    existing: Floats,
    demand: tuple[Floats, Floats] | None,
    monitor: Monitor,
) -> Floats:
    """Degrees for `count` new sites on roads that can be driven to and from.

    Each next site goes to the place farthest from all so far. With `demand` (degrees and
    weights) that distance is weighted by the fourth root of the demand nearby, which draws
    sites toward people and still leaves some for the countryside.
    """
    index, links = departures.index, departures.connectivity
    places = index.middles[(links.can_leave & links.can_enter)[index.edge]]
    places = places[:: max(1, len(places) // max(count * _PIECES_PER_SITE, 50_000))]
    pull = np.ones(len(places)) if demand is None else _pull(places, *demand, count)
    known = earth.to_xyz(existing[np.isfinite(existing).all(axis=1)])
    distance = spatial.cKDTree(known).query(places)[0] if len(known) else np.full(len(places), 1e8)
    chosen = []
    for done in range(count):
        monitor.check()
        monitor.progress(done / count)
        if not (distance > 1).any():
            raise PlanningError(
                tr(
                    "The usable roads have room for {room} new sites, you asked for {count}.",
                    room=number(done),
                    count=number(count),
                )
            )
        chosen.append(int((distance * pull).argmax()))
        distance = np.minimum(distance, earth.metres(places[chosen[-1]], places))
    return earth.to_lonlat(places[chosen])


def _pull(places: Floats, lonlat: Floats, weights: Floats, count: int) -> Floats:
    """From the demand in the cube of space around each place, of about one site's share."""
    located = np.isfinite(lonlat).all(axis=1)
    side = max(float(np.linalg.norm(np.ptp(places, axis=0))) / (2 * np.sqrt(count)), 1.0)
    nearest = spatial.cKDTree(places).query(earth.to_xyz(lonlat[located]))[1]
    cube = np.unique(np.floor(places / side), axis=0, return_inverse=True)[1].ravel()
    nearby = np.bincount(cube[nearest], weights[located], cube.max() + 1)[cube]
    return (nearby / (nearby.max() or 1) + 1e-4) ** 0.25
