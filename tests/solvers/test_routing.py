"""Routing against a plain Dijkstra that shares no code with it."""

import heapq
import itertools

import numpy as np
import pytest

from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.routing.network import Roads, build_network
from ambulance_planner.solvers.routing.road_router import Access, Departures, RoadRouter

METRES_PER_DEGREE = np.array([111_319.491, 110_574.276])  # at the equator


def random_town(random):
    """Lines through shared vertices. A two-way line through them all keeps every road usable."""
    vertices = random.uniform(0, 2000, (14, 2)).round()
    paths = [
        np.arange(14),
        *(random.choice(14, random.integers(2, 5), replace=False) for _ in range(12)),
    ]
    bent = []
    for path in paths:
        ends = vertices[path]
        bends = (ends[1:] + ends[:-1]) / 2 + random.normal(0, 80, (len(path) - 1, 2))
        bent.append(np.insert(ends, np.arange(1, len(path)), bends, axis=0))
    return (
        vertices,
        bent,
        random.choice([10, 30, 50, 90], 13),
        np.array([0, *random.integers(-1, 2, 12)]),
    )


def reference(lines, speeds, directions, sites, demand):
    segments = [
        (a, b, speed, way)
        for line, speed, way in zip(lines, speeds, directions)
        for a, b in zip(line, line[1:])
    ]
    stops, places = [[(0, tuple(a)), (1, tuple(b))] for a, b, *_ in segments], []
    for point in [*sites, *demand]:
        shares = [
            np.clip((point - a) @ (b - a) / ((b - a) @ (b - a)), 0, 1) for a, b, *_ in segments
        ]
        feet = [a * (1 - share) + b * share for (a, b, *_), share in zip(segments, shares)]
        best = min(range(len(feet)), key=lambda k: np.linalg.norm(feet[k] - point))
        stops[best].append((shares[best], tuple(feet[best])))
        places.append((tuple(feet[best]), np.linalg.norm(feet[best] - point) * 0.003))
    arcs = {}
    for (_, _, speed, way), along in zip(segments, map(sorted, stops)):
        for (_, one), (_, other) in zip(along, along[1:]):
            minutes = np.linalg.norm(np.subtract(one, other)) * 0.06 / speed
            for start, end in [(one, other)] * int(way >= 0) + [(other, one)] * int(way <= 0):
                arcs.setdefault(start, []).append((end, minutes))
    times = np.zeros((len(demand), len(sites)))
    for j, (start, first_leg) in enumerate(places[: len(sites)]):
        settled, queue = {}, [(first_leg, start)]
        while queue:
            minutes, node = heapq.heappop(queue)
            if node not in settled:
                settled[node] = minutes
                for end, more in arcs.get(node, []):
                    heapq.heappush(queue, (minutes + more, end))
        times[:, j] = [settled[end] + last_leg for end, last_leg in places[len(sites) :]]
    return times


@pytest.mark.parametrize("seed", range(25))
def test_times_equal_the_reference(seed):
    random = np.random.default_rng(seed)
    vertices, lines, speeds, directions = random_town(random)
    sites = np.vstack([vertices[:2], random.uniform(0, 2000, (5, 2))])
    demand = np.vstack([vertices[1:4], sites, sites + 9, random.uniform(-200, 2200, (12, 2))])
    roads = Roads(
        np.vstack(lines) / METRES_PER_DEGREE,
        np.array([len(line) for line in lines]),
        speeds,
        directions,
    )
    departures = Departures(build_network(roads), sites / METRES_PER_DEGREE, Access(), Monitor())
    router = RoadRouter(departures, departures.arrivals(demand / METRES_PER_DEGREE, Monitor()))
    expected = reference(lines, speeds, directions, sites, demand)
    assert router.times(np.inf, Monitor()).dense() == pytest.approx(expected, abs=1e-3)
    assert router.times(2, Monitor()).dense() == pytest.approx(
        np.where(expected <= 2, expected, np.inf), abs=1e-3
    )
    for chosen in itertools.islice(itertools.combinations(range(7), 3), 0, None, 9):
        site, minutes = router.nearest(np.isin(np.arange(7), chosen))
        assert minutes == pytest.approx(expected[:, chosen].min(axis=1), abs=1e-3)
        assert minutes == pytest.approx(expected[np.arange(len(demand)), site], abs=1e-3)
