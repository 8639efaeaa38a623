"""Which roads are fit to start from or arrive at.

Real road layers hold stray fragments (a car park drawn without its entrance) and one-way
stubs (a slip road cut at the edge of the extract). A point that snapped to one would be
cut off from the town around it. A real island must stay cut off, though.

Only the roads decide. If a site had a say, adding it would change the times of the others.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Ints, Mask, Sparse
from ..monitor import Monitor
from .network import Network
from .snapping import RoadIndex, Snaps

# A part of the network stands on its own if it has this many metres of road,
_LARGE_METRES = 5000.0
# or this share of the largest part's,
_LARGE_SHARE = 0.2
# or if a ferry lands on it, or if it has this many metres and keeps its distance from every
# large part: nowhere as near as a slip of the pen, and somewhere farther than a short walk.
_ISLAND_METRES, _SLIP_METRES, _WALK_METRES = 500.0, 100.0, 250.0


@dataclass(frozen=True)
class Connectivity:
    can_leave: Mask  # by edge
    can_enter: Mask
    is_stray: Mask
    part: Ints
    main_part: int
    part_count: int
    main_share: float  # of the road length, in the largest part


def connectivity(
    network: Network, index: RoadIndex, landings: Snaps, monitor: Monitor
) -> Connectivity:
    """`landings` are the places where ferries meet the roads."""
    start, end = network.arcs()
    size = network.node_count
    links = sparse.csr_matrix((np.ones(len(start)), (start, end)), shape=(size, size))
    part_count, node_part = csgraph.connected_components(links, connection="weak")
    part = node_part[network.tail]
    part_length = np.bincount(part, network.length, part_count)
    stands = _standing_parts(part, part_length, index, monitor)
    stands[part[landings.edge[landings.found]]] = True

    # A core is a large set of roads on which every place can be reached from every other.
    loop_count, loop = csgraph.connected_components(links, connection="strong")
    inside = loop[network.tail] == loop[network.head]
    loop_length = np.bincount(loop[network.tail[inside]], network.length[inside], loop_count)
    node_loop_length = loop_length[loop]
    longest = np.zeros(part_count)
    np.maximum.at(longest, node_part, node_loop_length)
    is_core = stands[node_part] & (
        node_loop_length >= np.minimum(_LARGE_METRES, _LARGE_SHARE * longest[node_part])
    )

    leads_in = _reached(links.T.tocsr(), is_core)
    can_leave = (network.forward & leads_in[network.head]) | (
        network.backward & leads_in[network.tail]
    )
    reached = _reached(links, is_core)
    can_enter = (network.forward & reached[network.tail]) | (
        network.backward & reached[network.head]
    )
    return Connectivity(
        can_leave,
        can_enter,
        ~stands[part],
        part,
        int(part_length.argmax()),
        part_count,
        float(part_length.max() / part_length.sum()),
    )


def _standing_parts(part: Ints, length: Floats, index: RoadIndex, monitor: Monitor) -> Mask:
    """The large parts, and the islands."""
    is_large = length >= min(_LARGE_METRES, _LARGE_SHARE * length.max())
    piece_part = part[index.edge]

    def pieces_near(parts: Mask, metres: float) -> Ints:
        """For each part, how many of its pieces lie so near to a large part."""
        pieces = np.flatnonzero(parts[piece_part])
        near = index.snap(index.middles[pieces], metres, monitor, is_large[part]).found
        return np.bincount(piece_part[pieces[near]], minlength=len(length))

    is_island = ~is_large & (length >= _ISLAND_METRES)
    is_island &= pieces_near(is_island, _SLIP_METRES) == 0
    is_island &= pieces_near(is_island, _WALK_METRES) < np.bincount(piece_part, None, len(length))
    return is_large | is_island


def _reached(links: Sparse, origins: Mask) -> Mask:
    """The nodes that can be reached from any origin."""
    size = links.shape[0]
    first = np.flatnonzero(origins)
    indices = np.concatenate([links.indices, first])
    with_source = sparse.csr_matrix(
        (np.ones(len(indices)), indices, np.append(links.indptr, len(indices))),
        (size + 1, size + 1),
    )
    reached = np.zeros(size + 1, dtype=bool)
    reached[csgraph.breadth_first_order(with_source, size, return_predecessors=False)] = True
    return reached[:size]
