"""The road graph. Its nodes are junctions and ends; the bends between them are not nodes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse, spatial
from scipy.sparse import csgraph

from ..arrays import Floats, Ints, Mask, least_per_group
from ..errors import PlanningError
from ..language import tr
from . import earth

FORWARD, BOTH, BACKWARD = 1, 0, -1
SAME_PLACE_METRES = 0.01
_STEPS_PER_DEGREE = 10_000_000  # vertices within about a centimetre are one, as in OpenStreetMap


@dataclass(frozen=True)
class Roads:
    """Lines, with their vertices end to end in `lonlat`."""

    lonlat: Floats
    vertex_counts: Ints
    speed: Floats  # km/h
    direction: Ints  # FORWARD, BOTH or BACKWARD
    backward_speed: Floats | None = None  # where it is not `speed`
    is_street: Mask | None = None  # False for what has no way in from the side, as a motorway
    level: Ints | None = None  # by vertex; lines join only on the same level
    ferries: Floats | None = None  # the two ends of each, in degrees, whether it runs or not

    def faster(self, factor: Floats) -> Roads:
        backward = None if self.backward_speed is None else factor * self.backward_speed
        return replace(self, speed=factor * self.speed, backward_speed=backward)

    @property
    def vertex_line(self) -> Ints:
        return np.repeat(np.arange(len(self.vertex_counts)), self.vertex_counts)

    @property
    def places(self) -> Ints:
        """A number for each vertex, which those at the same spot share."""
        return np.unique(spot_keys(self.lonlat), return_inverse=True)[1]


@dataclass(frozen=True)
class Network:
    """An edge is a stretch of one line between two nodes. A segment is a straight part of one."""

    node_count: int
    tail: Ints
    head: Ints
    length: Floats
    forward: Mask  # may be driven from tail to head
    backward: Mask
    forward_minutes: Floats
    backward_minutes: Floats
    line: Ints  # of the `Roads`
    is_street: Mask
    ferries: Floats  # the positions of the two ends of each
    xyz: Floats
    segment_start: Ints  # into `xyz`; the segment ends at the next vertex
    segment_edge: Ints
    segment_offset: Floats  # metres from the edge's tail
    segment_length: Floats

    @cached_property
    def pace(self) -> Floats:
        """Minutes a metre, by edge."""
        return self.forward_minutes / np.maximum(self.length, 1e-9)

    def arcs(self) -> tuple[Ints, Ints]:
        """The start and end of each permitted passage along an edge."""
        return (
            np.concatenate([self.tail[self.forward], self.head[self.backward]]),
            np.concatenate([self.head[self.forward], self.tail[self.backward]]),
        )


def without_repeats(roads: Roads) -> Roads:
    """Without segments of no length. A line that has no other keeps its number and no vertex."""
    line = roads.vertex_line
    keys = spot_keys(roads.lonlat)
    repeated = np.zeros(len(line), dtype=bool)
    repeated[1:] = (keys[1:] == keys[:-1]) & (line[1:] == line[:-1])
    counts = np.bincount(line[~repeated], minlength=len(roads.speed))
    kept = counts > 1
    if not kept.any():
        raise PlanningError(tr("The roads layer has no drivable line of any length."))
    vertices = ~repeated & kept[line]
    level = None if roads.level is None else roads.level[vertices]
    return replace(roads, lonlat=roads.lonlat[vertices], vertex_counts=counts * kept, level=level)


def build_network(roads: Roads, join_tolerance: float = 0) -> Network:
    """Join the lines where they share a vertex, or where an end is that near to another vertex."""
    roads = without_repeats(roads)
    line, xyz, spot = roads.vertex_line, earth.to_xyz(roads.lonlat), roads.places
    place, level = spot, np.zeros(len(line), dtype=np.int8)
    if roads.level is not None and roads.level.any():
        level = roads.level.astype(np.int64) - roads.level.min()
        place = np.unique(spot * (level.max() + 1) + level, return_inverse=True)[1]

    is_end = line_ends(line)
    if join_tolerance > 0:
        # Ends that meet above or below another road have missed nothing.
        sharing = np.bincount(place)[place]
        may_join = is_end & ((sharing == 1) | (sharing == np.bincount(spot)[spot]))
        place = _joined(place, xyz, line, level, may_join, join_tolerance)
    is_node = is_end | (np.bincount(place)[place] > 1)
    node = (np.cumsum(np.bincount(place[is_node], minlength=len(place)) > 0) - 1)[place]

    start = np.flatnonzero(line[1:] == line[:-1])
    opens, closes = is_node[start], is_node[start + 1]
    edge = np.cumsum(opens) - 1
    segment_length = earth.metres(xyz[start], xyz[start + 1])
    before = np.cumsum(segment_length) - segment_length
    length = np.bincount(edge, segment_length)
    edge_line = line[start[opens]]
    tail, head = node[start[opens]], node[start[closes] + 1]
    speeds = [roads.speed, roads.speed if roads.backward_speed is None else roads.backward_speed]
    minutes = earth.minutes(length, np.array(speeds)[:, edge_line])
    direction = roads.direction[edge_line]
    passages = np.where([direction != BACKWARD, direction != FORWARD], minutes, np.inf)
    _share_between_twins(passages, tail, head, np.flatnonzero(closes[opens] & (tail != head)))
    is_street = np.ones(len(roads.speed), bool) if roads.is_street is None else roads.is_street
    ferries = np.zeros(0) if roads.ferries is None else roads.ferries
    return Network(
        node_count=int(node.max()) + 1,
        tail=tail,
        head=head,
        length=length,
        forward=np.isfinite(passages[0]),
        backward=np.isfinite(passages[1]),
        forward_minutes=np.where(np.isfinite(passages[0]), passages[0], minutes[0]),
        backward_minutes=np.where(np.isfinite(passages[1]), passages[1], minutes[1]),
        line=edge_line,
        is_street=is_street[edge_line],
        ferries=earth.to_xyz(ferries.reshape(-1, 2)).reshape(-1, 2, 3),
        xyz=xyz,
        segment_start=start,
        segment_edge=edge,
        segment_offset=before - before[opens][edge],
        segment_length=segment_length,
    )


def _share_between_twins(passages: Floats, tail: Ints, head: Ints, straight: Ints) -> None:
    """Straight edges between the same nodes lie on top of each other, and a point snaps to one.

    So each takes the fastest of their passages in each direction, in place.
    """
    low, high = np.minimum(tail, head)[straight], np.maximum(tail, head)[straight]
    pair = low.astype(np.int64) * (high.max(initial=0) + 1) + high
    group = np.unique(pair, return_inverse=True)[1]
    has_twin = np.bincount(group)[group] > 1
    edges, group = straight[has_twin], group[has_twin]
    is_reversed = (tail > head)[edges].astype(int)
    for side in (is_reversed, 1 - is_reversed):
        fastest = np.full(len(straight), np.inf)
        np.minimum.at(fastest, group, passages[side, edges])
        passages[side, edges] = fastest[group]


def line_ends(line: Ints) -> Mask:
    """The first and last vertex of each line, from each vertex's line."""
    is_last = np.append(line[1:] != line[:-1], True)
    return is_last | np.roll(is_last, 1)


def spot_keys(lonlat: Floats) -> Ints:
    """Equal for vertices at the same spot."""
    lon, lat = np.rint(lonlat * _STEPS_PER_DEGREE).astype(np.int64).T
    return (lon % (360 * _STEPS_PER_DEGREE)) << 31 | (lat + 90 * _STEPS_PER_DEGREE)


def _joined(
    place: Ints, xyz: Floats, line: Ints, level: Ints, may_join: Mask, tolerance: float
) -> Ints:
    """Merge each line's ends with the nearest vertex of every other line within the tolerance."""
    ends = np.flatnonzero(may_join)
    near = spatial.cKDTree(xyz[ends]).sparse_distance_matrix(
        spatial.cKDTree(xyz, balanced_tree=False), tolerance, output_type="ndarray"
    )
    end, other = ends[near["i"]], near["j"]
    near = near[(line[end] != line[other]) & (level[end] == level[other])]
    end, other = ends[near["i"]], near["j"]
    best = least_per_group(end * (line[-1] + 1) + line[other], near["v"])
    end, other, distance = end[best], other[best], near["v"][best]
    # Of a short line's two ends only the nearer joins, or the line would shrink to a point.
    best = least_per_group(other * (line[-1] + 1) + line[end], distance)
    size = place.max() + 1
    links = sparse.csr_matrix(
        (np.ones(len(best)), (place[end[best]], place[other[best]])), shape=(size, size)
    )
    return csgraph.connected_components(links, directed=False)[1][place]
