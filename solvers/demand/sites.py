"""Candidate sites spread over a road network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import spatial

from ..arrays import Floats, Ints
from ..errors import PlanningError
from ..language import number, tr
from ..monitor import Monitor
from ..routing import earth
from ..routing.entrances import Entrances
from ..routing.road_router import Departures

_PIECES_PER_SITE = 200  # enough to choose from, however large the network
_NEAR_METRES = 500.0


def spread_sites(
    departures: Departures,
    count: int,
    existing: Floats,
    demand: tuple[Floats, Floats, Ints] | None,
    monitor: Monitor,
) -> tuple[Floats, Ints]:
    """The degrees and edges of `count` new sites, on streets that can be driven to and from.

    Each next site goes to the place farthest from all so far. With `demand` (degrees, weights
    and edges) that distance is weighted by the fourth root of the demand nearby, which draws
    sites toward people and still leaves some for the countryside. An island of roads with no
    demand gets none.
    """
    index, barriers = departures.entrances.index, departures.barriers
    fit = departures.entrances.fit_for_a_base()[index.edge]
    if barriers is not None and not barriers.factor:
        fit &= ~barriers.holds(index.edge, index.middle_fractions())
    pieces = np.flatnonzero(fit)
    if not count:
        return np.zeros((0, 2)), pieces[:0]
    if not len(pieces):
        raise PlanningError(
            tr(
                "The roads hold no street where a vehicle could wait, only motorways, ramps, "
                "closed roads and the like. Use a layer that has the ordinary streets too."
            )
        )
    pieces = pieces[:: max(1, len(pieces) // max(count * _PIECES_PER_SITE, 50_000))]
    places = index.middles[pieces]
    pull = np.ones(len(places)) if demand is None else _pull(places, *demand[:2], count)
    known = earth.to_xyz(existing[np.isfinite(existing).all(axis=1)])
    distance = spatial.cKDTree(known).query(places)[0] if len(known) else np.full(len(places), 1e8)
    if demand is not None:
        part, (_, weights, edge) = departures.entrances.connectivity.part, demand
        is_useful = np.isin(part[index.edge[pieces]], part[edge[(edge >= 0) & (weights > 0)]])
        if is_useful.any():
            distance[~is_useful] = 0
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
    return earth.to_lonlat(places[chosen]), index.edge[pieces[chosen]]


def street_names(
    roads: Entrances, names: Sequence[str], lonlat: Floats, edge: Ints, monitor: Monitor
) -> list[str]:
    """For sites on these edges, from the name of each line. Empty where no street near has one."""
    network = roads.network
    is_named = np.array([bool(name) for name in names])[network.line] & network.is_street
    near = roads.index.snap(earth.to_xyz(lonlat), _NEAR_METRES, monitor, is_named)
    return [
        names[network.line[own]]
        or (tr("Near {street}", street=names[network.line[other]]) if other >= 0 else "")
        for own, other in zip(edge, near.edge)
    ]


def unique_names(wanted: Sequence[str], taken: Sequence[str]) -> list[str]:
    """Queen Street, Queen Street 2 and so on, passing over the names that are in use."""
    used, reserved = {name.casefold() for name in taken}, {name.casefold() for name in wanted}
    counts: Counter[str] = Counter()
    names = []
    for street in wanted:
        name = street
        # "Highway 2" may be a street of its own.
        while name.casefold() in used or (name != street and name.casefold() in reserved):
            counts[street] += 1
            name = f"{street} {counts[street] + 1}"
        used.add(name.casefold())
        names.append(name)
    return names


def _pull(places: Floats, lonlat: Floats, weights: Floats, count: int) -> Floats:
    """From the demand in the cube of space around each place, of about one site's share."""
    located = np.isfinite(lonlat).all(axis=1)
    side = max(float(np.linalg.norm(np.ptp(places, axis=0))) / (2 * np.sqrt(count)), 1.0)
    nearest = spatial.cKDTree(places).query(earth.to_xyz(lonlat[located]))[1]
    cube = np.unique(np.floor(places / side), axis=0, return_inverse=True)[1].ravel()
    nearby = np.bincount(cube[nearest], weights[located], cube.max() + 1)[cube]
    return (nearby / (nearby.max() or 1) + 1e-4) ** 0.25
