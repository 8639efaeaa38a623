"""Which lines join where several share a spot: a flyover does not join the road beneath it.

Each function gives the `level` of `Roads`, or None where the heights tell nothing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Mask, ranks
from .network import Roads, line_ends, spot_keys

_HEADROOM_METRES = 3.0  # no vehicle passes beneath less
_MOST_LEVELS = 9
_UNMEASURED_METRES = 30.0  # a height of exactly 0 this far from the next was never measured
# Heights are noise if they part this share of the lines that end on another line,
_NOISY_ENDS = 0.05
# or this share of all meetings, once there are enough to judge by.
_NOISY_MEETINGS, _ENOUGH = 0.25, 6


@dataclass(frozen=True)
class _Stacks:
    """The vertices at each spot, parted into decks wherever their heights leave a gap."""

    place: Ints  # by vertex
    level: Ints  # by vertex: its deck, from the lowest at its spot
    is_parted: Mask  # by place
    has_dead_end: Mask  # by parted place: a deck there leads only one way
    is_shared: Mask
    has_end: Mask

    @property
    def crossings(self) -> Mask:
        """The places where each deck is a road that goes on."""
        return self.is_parted & ~self.has_dead_end


def from_line_ends(roads: Roads, first: Floats, last: Floats) -> Ints | None:
    """From a value for each end of each line: small whole levels, or else heights."""
    line, counts = roads.vertex_line, roads.vertex_counts
    along = ranks(counts) / np.maximum(counts - 1, 1)[line]
    ends = np.nan_to_num([first, last], posinf=0, neginf=0)
    if np.abs(ends).max() > _MOST_LEVELS or np.abs(ends - np.rint(ends)).max() > 0.2:
        return from_heights(roads, ends[0][line] * (1 - along) + ends[1][line] * along)
    level = np.rint(ends).astype(int)[(along > 0.5).astype(int), line]
    stacks = _stacks(roads, level, 0.5)
    cut = (stacks.is_parted & stacks.has_dead_end).sum()
    is_noise = cut >= _ENOUGH and cut > _NOISY_MEETINGS * stacks.is_shared.sum()
    return None if is_noise else level


def from_heights(roads: Roads, metres: Floats) -> Ints | None:
    """From a height for each vertex. Only roads that both go on can pass over each other."""
    metres = np.nan_to_num(metres, posinf=0, neginf=0)
    stacks = _stacks(roads, metres, _HEADROOM_METRES)
    place = stacks.place
    unmeasured = (np.bincount(place, metres == 0) > 0) & (
        np.bincount(place, np.abs(metres) > _UNMEASURED_METRES) > 0
    )
    crossings = stacks.crossings & ~unmeasured
    cut = stacks.is_parted & stacks.has_dead_end & ~unmeasured
    if cut.sum() > max(1, _NOISY_ENDS * (stacks.is_shared & stacks.has_end).sum()):
        return None
    if crossings.sum() >= max(_ENOUGH, _NOISY_MEETINGS * stacks.is_shared.sum()):
        return None
    return stacks.level * crossings[place]


def from_classes(roads: Roads, is_motorway: Mask, is_ramp: Mask) -> Ints:
    """For layers that put a vertex at every overpass: only a ramp's end joins a motorway."""
    line = roads.vertex_line
    stacks = _stacks(roads, is_motorway[line].astype(int), 0.5)
    has_ramp = np.bincount(stacks.place, is_ramp[line] & line_ends(line)) > 0
    return stacks.level * (stacks.crossings & ~has_ramp)[stacks.place]


def overpasses(roads: Roads) -> int:
    """At how many spots the levels keep lines apart."""
    if roads.level is None:
        return 0
    spots = spot_keys(roads.lonlat)
    order = np.argsort(spots)
    differs = (np.diff(spots[order]) == 0) & (np.diff(roads.level[order]) != 0)
    return len(np.unique(spots[order][1:][differs]))


def _stacks(roads: Roads, height: Floats, gap: float) -> _Stacks:
    place, line = roads.places, roads.vertex_line
    order = np.lexsort((height, place))
    opens_place = np.append(True, np.diff(place[order]) > 0)
    opens_deck = opens_place | np.append(True, np.diff(height[order]) >= gap)
    deck = np.empty(len(place), dtype=np.int64)
    deck[order] = np.cumsum(opens_deck) - 1
    deck_place, lowest = place[order[opens_deck]], deck[order[opens_place]]

    # A line that is drawn twice, as under each of its names, still leads only one way.
    step = np.flatnonzero((line[1:] == line[:-1]) & (place[1:] != place[:-1]))
    here, there = np.append(step, step + 1), np.append(step + 1, step)
    is_parted = np.bincount(deck_place) > 1
    here, there = here[is_parted[place[here]]], there[is_parted[place[here]]]
    ways = np.unique(deck[here] * len(place) + place[there]) // len(place)
    is_dead_end = np.bincount(ways, minlength=len(deck_place)) < 2
    return _Stacks(
        place,
        deck - lowest[place],
        is_parted,
        np.bincount(deck_place, is_dead_end) > 0,
        np.bincount(place) > 1,
        np.bincount(place, line_ends(line)) > 0,
    )
