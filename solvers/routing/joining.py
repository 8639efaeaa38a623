"""Roads whose ends just miss another road."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..monitor import Monitor
from . import earth
from .network import Network, Roads, build_network, without_repeats
from .snapping import RoadIndex


def joined_network(roads: Roads, tolerance: float, monitor: Monitor) -> Network:
    """A loose end within `tolerance` metres of another road joins it at the nearest point."""
    if not tolerance:
        return build_network(roads)
    roads = without_repeats(roads)
    network = build_network(roads)
    first = np.searchsorted(network.segment_edge, np.arange(len(network.tail)))
    last = np.append(first[1:], len(network.segment_edge)) - 1
    nodes = np.concatenate([network.tail, network.head])
    is_loose = np.bincount(nodes)[nodes] == 1
    ends = np.concatenate([network.segment_start[first], network.segment_start[last] + 1])[is_loose]
    own_edge = np.tile(np.arange(len(first)), 2)[is_loose]
    snaps = RoadIndex(network).snap(network.xyz[ends], tolerance, monitor, besides=own_edge)

    # Give the other road a vertex there, for the end to be joined to.
    edge = snaps.edge[snaps.found]
    before = np.cumsum(network.segment_length) - network.segment_length
    along = before[first[edge]] + snaps.fraction[snaps.found] * network.length[edge]
    segment = np.clip(np.searchsorted(before, along, "right") - 1, first[edge], last[edge])
    order = np.lexsort((along, segment))
    segment, along = segment[order], along[order]
    share = np.clip((along - before[segment]) / network.segment_length[segment], 0, 1)[:, None]
    start = network.segment_start[segment]
    added = earth.to_lonlat(network.xyz[start] * (1 - share) + network.xyz[start + 1] * share)
    line = np.searchsorted(np.cumsum(roads.vertex_counts), start, "right")
    counts = roads.vertex_counts + np.bincount(line, minlength=len(roads.speed))
    lonlat = np.insert(roads.lonlat, start + 1, added, axis=0)
    level = roads.level
    if level is not None:
        level = np.insert(level, start + 1, level[start + (share[:, 0] > 0.5)])
    joined = replace(roads, lonlat=lonlat, vertex_counts=counts, level=level)
    return build_network(joined, tolerance)
