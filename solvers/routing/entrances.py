"""Where a place meets the roads: the one rule for sites, demand, isochrone cells and new sites.

A place takes the nearest street in reach that is usable, which for a site means that it leads
to the rest of the roads, and for demand that they lead to it. With no such street it takes
the nearest usable road of any kind, a motorway too, and failing that the nearest road.

Nothing but the roads and the place itself goes into this choice.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..monitor import Monitor
from . import earth
from .barriers import Barriers
from .connectivity import connectivity
from .network import SAME_PLACE_METRES, Network
from .road_graph import RoadGraph
from .snapping import RoadIndex, Snaps
from .straight_router import nearest_place

_PIER_METRES = 250.0  # a ferry's line may end this far from the road that it serves


@dataclass(frozen=True)
class Entries:
    """Where some places meet the roads."""

    snaps: Snaps
    moved: Floats  # the metres added by passing over a nearer street that was not usable
    off_street: Mask  # on a motorway or the like, for want of a street
    over_water: Mask  # at the far end of a ferry, where there is no road
    # The street that was passed over still serves the few trips that it can, such as one from
    # farther up the same one-way stub. So some places have a second way.
    ways: Snaps  # `snaps`, followed by the second ways
    way_place: Ints


class Entrances:
    """A network, made ready for places to be attached to it."""

    def __init__(self, network: Network, monitor: Monitor) -> None:
        monitor.check()
        self.network, self.index = network, RoadIndex(network)
        monitor.check()
        ends = network.ferries.reshape(-1, 3)
        half_way = np.repeat(earth.metres(ends[::2], ends[1::2]) / 2, 2)
        shore = self.index.snap(ends, _PIER_METRES, monitor, network.is_street)
        self.connectivity = connectivity(
            network, self.index, shore.of(shore.gap < half_way), monitor
        )
        self._roadless_landings = ends[shore.gap >= half_way]
        self._graphs: dict[bytes, RoadGraph] = {}

    def graph(self, barriers: Barriers | None) -> RoadGraph:
        """That of the latest barriers is kept, with the shortcuts that it has found."""
        key = b"" if barriers is None else np.append(barriers.bounds, barriers.factor).tobytes()
        graph = self._graphs.get(key) or RoadGraph(self.network, barriers)
        self._graphs = {key: graph}
        return graph

    def for_sites(self, xyz: Floats, tolerance: float, monitor: Monitor) -> Entries:
        links = self.connectivity
        return self._entries(xyz, tolerance, np.inf, links.can_leave, ~links.is_stray, monitor)

    def for_demand(
        self, xyz: Floats, tolerance: float, off_road: float, monitor: Monitor
    ) -> Entries:
        """A place whose road lies farther than `off_road` metres gets none, and no other."""
        usable = self.connectivity.can_enter
        return self._entries(xyz, tolerance, off_road, usable, np.ones_like(usable), monitor)

    def fit_for_a_base(self) -> Mask:
        """The edges on which both a site and a demand point would stay."""
        return self.network.is_street & self.connectivity.can_leave & self.connectivity.can_enter

    def _entries(
        self,
        xyz: Floats,
        tolerance: float,
        off_road: float,
        usable: Mask,
        second: Mask,
        monitor: Monitor,
    ) -> Entries:
        is_street = self.network.is_street

        def moved_to(edges: Mask, snaps: Snaps, among: Mask) -> Snaps:
            """Those that are not on such an edge go to the nearest, if one is in reach."""
            points = np.flatnonzero(among & ~edges[snaps.edge])
            return snaps.patched(points, self.index.snap(xyz[points], tolerance, monitor, edges))

        nearest = self.index.snap(xyz, min(tolerance, off_road), monitor)
        street = moved_to(is_street, nearest, nearest.found)
        is_on_street = street.found & is_street[street.edge]
        snaps = moved_to(usable & is_street, street, is_on_street)
        snaps = moved_to(usable, snaps, nearest.found)

        passed = np.flatnonzero(is_on_street & (snaps.edge != street.edge))
        moved = np.zeros(len(xyz))
        moved[passed] = snaps.gap[passed] - street.gap[passed]
        passed = passed[second[street.edge[passed]]]
        snaps = snaps.within(off_road)
        over_water = np.zeros(len(xyz), dtype=bool)
        if len(self._roadless_landings):
            over_water = snaps.found & (nearest_place(self._roadless_landings, xyz)[1] < snaps.gap)
        return Entries(
            snaps,
            np.where(moved > SAME_PLACE_METRES, moved, 0),
            snaps.found & ~is_street[snaps.edge],
            over_water,
            snaps.followed_by(street.of(passed).within(off_road)),
            np.concatenate([np.arange(len(xyz)), passed]),
        )
