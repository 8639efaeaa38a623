"""Which roads are fit to start from or arrive at.

Real road layers hold stray fragments (a car park drawn without its entrance) and one-way
stubs (a slip road cut at the edge of the extract). A point that snapped to one would be
cut off from the town around it. A real island must stay cut off, though.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Floats, Mask, Sparse
from ..monitor import Monitor
from .network import Network
from .snapping import RoadIndex, Snaps

# A part of the network stands on its own if it has this many metres of road,
_LARGE_METRES = 5000.0
# or this share of the largest part's,
_LARGE_SHARE = 0.2
# or if it has this many metres and a site that lies this far from every large part.
_ISLAND_METRES, _ISLAND_GAP_METRES = 500.0, 250.0


@dataclass(frozen=True)
class Connectivity:
    can_leave: Mask  # by edge
    can_enter: Mask
    in_main_part: Mask
    part_count: int
    main_share: float  # of the road length, in the largest part


def connectivity(
    network: Network, index: RoadIndex, xyz: Floats, sites: Snaps, monitor: Monitor
) -> Connectivity:
    """`xyz` are the sites, and `sites` their nearest places on any road."""
    start, end, _ = network.arcs()
    size = network.node_count
    links = sparse.csr_matrix((np.ones(len(start)), (start, end)), shape=(size, size))
    part_count, node_part = csgraph.connected_components(links, connection="weak")
    part = node_part[network.tail]
    part_length = np.bincount(part, network.length, part_count)
    stands = part_length >= min(_LARGE_METRES, _LARGE_SHARE * part_length.max())
    is_apart = sites.found & ~index.snap(xyz, _ISLAND_GAP_METRES, monitor, stands[part]).found
    islands = part[sites.edge[is_apart]]
    stands[islands[part_length[islands] >= _ISLAND_METRES]] = True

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
    # A site on a one-way road into the core also reaches what lies ahead of it.
    site_edges = sites.edge[sites.found]
    site_edges = site_edges[can_leave[site_edges]]
    origins = is_core.copy()
    origins[network.head[site_edges[network.forward[site_edges]]]] = True
    origins[network.tail[site_edges[network.backward[site_edges]]]] = True
    reached = _reached(links, origins)
    can_enter = (network.forward & reached[network.tail]) | (
        network.backward & reached[network.head]
    )
    can_enter[site_edges] = True
    return Connectivity(
        can_leave,
        can_enter,
        part == part_length.argmax(),
        part_count,
        float(part_length.max() / part_length.sum()),
    )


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
