"""Shortcuts change no time, not even in its last bit."""

import numpy as np
import pytest
from scipy.sparse import csgraph

from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.routing import hierarchy, road_graph
from ambulance_planner.solvers.routing.barriers import Barriers
from ambulance_planner.solvers.routing.network import Roads, build_network
from ambulance_planner.solvers.routing.road_router import Access, Departures, RoadRouter


@pytest.mark.parametrize("seed", range(30))
def test_any_graph_keeps_its_times(seed, monkeypatch):
    """With loops, parallel arcs, ties, arcs of no time, dead ends and separate parts."""
    monkeypatch.setattr(hierarchy, "_SMALL_CORE", seed % 3 * 10)
    monkeypatch.setattr(hierarchy, "_ARCS_AT_ONCE", 50)
    random, size = np.random.default_rng(seed), 60
    start, end = random.integers(size, size=(2, 10 * seed))
    minutes = random.integers(0, 6, len(start)).astype(float)
    expected = np.where(np.eye(size), 0, np.inf)
    np.minimum.at(expected, (start, end), minutes)
    for middle in range(size):
        expected = np.minimum(expected, expected[:, [middle]] + expected[middle])
    found = hierarchy.contract(hierarchy.graph(start, end, minutes, (size, size)), 99, Monitor())
    assert found.rounds
    assert (found.descend(csgraph.dijkstra(found.upward)) == expected).all()


@pytest.mark.parametrize("factor", [None, 0, 0.5])
def test_a_pair_takes_the_same_time_alone_as_among_many(factor, monkeypatch):
    random, side = np.random.default_rng(0), 20
    nodes = (np.stack(np.indices((side, side)), -1) + random.uniform(0, 0.5, (side, side, 2))) / 500
    ends = [np.stack([one[:-1], one[1:]], 2) for one in (nodes, nodes.swapaxes(0, 1))]
    lonlat, count = np.reshape(ends, (-1, 2)), 2 * side * (side - 1)
    direction = random.choice([-1, 0, 0, 0, 1], count)
    network = build_network(
        Roads(lonlat, np.full(count, 2), random.uniform(20, 90, count), direction)
    )
    barred = np.arange(0, count, 9)
    shares = np.full(len(barred), 0.2), np.full(len(barred), 0.6)
    barriers = None if factor is None else Barriers.on(network, barred, *shares, factor)
    sites, demand = random.uniform(0, side / 500, (2, 200, 2))
    built = []
    monkeypatch.setattr(
        road_graph, "contract", lambda *given: built.append(1) or hierarchy.contract(*given)
    )

    def minutes(chosen, cutoff):
        departures = Departures(network, chosen, Access(setup_time=0.1), Monitor(), barriers)
        router = RoadRouter(departures, departures.arrivals(demand, Monitor()))
        return router.times(cutoff, Monitor()).dense()

    few = minutes(sites[::20], np.inf)
    assert not built
    assert (minutes(sites, np.inf)[:, ::20] == few).all()
    assert (minutes(sites, 4)[:, ::20] == np.where(few <= 4, few, np.inf)).all()
    assert len(built) == 2 and 0.2 < (few <= 4).mean() < 0.9
