"""Where places meet the roads, and what barriers and levels do. At 60 km/h a km takes a minute."""

import numpy as np
import pytest

from ambulance_planner.solvers.demand.sites import spread_sites
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.routing import levels
from ambulance_planner.solvers.routing.barriers import Barriers
from ambulance_planner.solvers.routing.network import Roads, build_network
from ambulance_planner.solvers.routing.road_router import Access, Departures, RoadRouter

METRES_PER_DEGREE = np.array([111_319.491, 110_574.276])  # at the equator


def degrees(xy):
    return np.array(xy, dtype=float).reshape(-1, 2) / METRES_PER_DEGREE


def exactly(values):
    return pytest.approx(values, abs=1e-9, rel=0)


def roads_of(lines, direction=0, speed=60, **more):
    each = np.ones(len(lines), dtype=int)
    counts = np.array([len(line) for line in lines])
    more = {key: np.array(value) for key, value in more.items()}
    return Roads(degrees(np.vstack(lines)), counts, speed * each, direction * each, **more)


def router_of(network, sites, demand, barriers=None):
    departures = Departures(network, degrees(sites), Access(), Monitor(), barriers)
    return RoadRouter(departures, departures.arrivals(degrees(demand), Monitor()))


def minutes(network, sites, demand, barriers=None):
    """By site and demand point."""
    return router_of(network, sites, demand, barriers).times(np.inf, Monitor()).dense().T


def untidy_town(random):
    """A grid with one-way streets, stubs in and out, motorways, islands and stray fragments."""
    ticks = np.arange(4) * 800
    lines = [[(x, y) for x in ticks] for y in ticks] + [[(x, y) for y in ticks] for x in ticks]
    direction = list(random.choice([0, 0, 1, -1], 8))
    for _ in range(6):
        steps = random.normal(0, 250, (2, 2)).cumsum(axis=0)
        corner = random.choice(ticks, 2)
        lines += [[corner, corner + steps[0]], [corner + steps[0], corner + steps[1]]]
        direction += [random.choice([1, -1]), random.integers(-1, 2)]
    for length in (30, 200, 450, 600, 900, 1500, 6000):
        start, angle = random.uniform(-1500, 3900, 2), random.uniform(0, 7)
        lines.append([start, start + length * np.array([np.cos(angle), np.sin(angle)])])
        direction.append(random.choice([0, 0, 1]))
    is_street = random.random(len(lines)) > 0.15
    speed = random.choice([20, 40, 80], len(lines))
    network = build_network(roads_of(lines, np.array(direction), speed, is_street=is_street))
    vertices = np.vstack(lines[8:])
    near = vertices[random.choice(len(vertices), 24)] + random.normal(0, 40, (24, 2))
    return network, random.permutation(np.vstack([near, random.uniform(-3000, 5000, (6, 2))]))


def some_barriers(network, random, factor):
    segment = random.choice(len(network.segment_edge), 8)
    return Barriers.on(network, segment, *random.random((2, 8)), factor)


@pytest.mark.parametrize("seed", range(20))
def test_no_site_or_point_changes_the_time_of_another_pair(seed):
    random = np.random.default_rng(seed)
    network, places = untidy_town(random)
    barriers = some_barriers(network, random, seed % 4 / 4) if seed % 2 else None
    router = router_of(network, places, places, barriers)
    whole = router.times(np.inf, Monitor()).dense().T
    assert np.isfinite(whole).any() and np.isinf(whole).any()
    for count in (1, 1, 3, 12):
        sites, demand = random.permutation(30)[:count], random.permutation(30)[: 31 - 2 * count]
        part = minutes(network, places[sites], places[demand], barriers)
        assert part == exactly(whole[np.ix_(sites, demand)])
        dragged = router.with_sites(degrees(places[sites]), Monitor())
        assert exactly(whole[sites]) == dragged.times(np.inf, Monitor()).dense().T
        site, least = router.nearest(np.isin(np.arange(30), sites))
        assert least == pytest.approx(whole[sites].min(axis=0))
        assert least == pytest.approx(np.where(site < 0, np.inf, whole[site, np.arange(30)]))


def test_a_site_on_a_stub_leaves_the_others_their_demand():
    network = build_network(roads_of([[(0, 0), (6000, 0)], [(0, 100), (0, 0)]], np.arange(2), 40))
    assert minutes(network, [(3000, 0)], [(5, 90)]) == pytest.approx(4.7625)
    both = minutes(network, [(3000, 0), (5, 90)], [(5, 90)])
    assert both.ravel() == pytest.approx([4.7625, 0.03])


@pytest.mark.parametrize(("way", "site", "point"), [(-1, 1500, 1000), (1, 1000, 1500)])
def test_a_trip_along_a_one_way_stub_is_driven(way, site, point):
    lines = [[(0, 0), (9000, 0)], [(0, 0), (0, 1200)], [(0, 1200), (0, 1800)]]
    network = build_network(roads_of(lines, np.array([0, way, way])))
    assert minutes(network, [(0, site)], [(0, point)]) == pytest.approx(0.5)


def test_an_island_is_one_with_or_without_a_base():
    network = build_network(roads_of([[(0, 0), (9000, 0)], [(0, 1000), (600, 1000)]]))
    assert minutes(network, [(0, 0)], [(600, 1000)]) == np.inf
    slip = build_network(roads_of([[(0, 0), (9000, 0)], [(1000, 5), (1000, 700)]]))
    assert minutes(slip, [(0, 0)], [(1000, 600)]) == pytest.approx(1 + 1.8)


@pytest.mark.parametrize("seed", range(8))
def test_barriers_only_ever_add_time(seed):
    network, places = untidy_town(np.random.default_rng(seed))
    found = [
        minutes(network, places, places, some_barriers(network, np.random.default_rng(1), factor))
        for factor in (1, 0.5, 0)
    ]
    assert found[0] == exactly(minutes(network, places, places))
    for faster, slower in zip(found, found[1:]):
        assert (slower >= faster - 1e-9).all() and (slower > faster + 0.01).any()


def test_only_the_stretch_inside_is_slowed_or_closed_and_overlaps_count_once():
    network = build_network(roads_of([[(0, 0), (1000, 0), (5000, 0)]]))
    stretches = np.array([1, 1]), np.array([0.25, 0.75]), np.array([0.6, 0.5])  # 2 to 4 km
    demand = [(1500, 0), (2000, 0), (3000, 0), (5000, 0)]
    slowed = minutes(network, [(0, 0), (3500, 0)], demand, Barriers.on(network, *stretches, 0.5))
    assert slowed == pytest.approx(np.array([[1.5, 2, 4, 7], [3.5, 3, 1, 2]]))
    closed = minutes(network, [(0, 0), (4500, 0)], demand, Barriers.on(network, *stretches, 0))
    assert closed == pytest.approx(np.array([[1.5, 2, np.inf, np.inf], [np.inf] * 3 + [0.5]]))


def test_new_sites_stay_where_they_are_put():
    random = np.random.default_rng(3)
    network, _ = untidy_town(random)
    departures = Departures(network, degrees([]), Access(), Monitor())
    lonlat, edge = spread_sites(departures, 40, degrees([]), None, Monitor())
    router = router_of(network, *[lonlat * METRES_PER_DEGREE] * 2)
    assert network.is_street[edge].all() and not network.is_street.all()
    assert np.array_equal(router.departures.sites.edge, edge)
    assert not router.times(np.inf, Monitor()).dense().diagonal().any()


def grid_of_blocks(size=8):
    return [
        line
        for x in range(0, 100 * size, 100)
        for y in range(0, 100 * size, 100)
        for line in ([(x, y), (x + 100, y)], [(x, y), (x, y + 100)])
    ]


@pytest.mark.parametrize("spread", [0.05, 0.5, 2, 8, 50])
@pytest.mark.parametrize("is_split", [True, False])
def test_noisy_heights_part_no_roads(spread, is_split):
    ticks = range(0, 900, 100)
    through = [[(x, y) for x in ticks] for y in ticks] + [[(x, y) for y in ticks] for x in ticks]
    roads, random = roads_of(grid_of_blocks() if is_split else through), np.random.default_rng(0)
    for level in (
        levels.from_heights(roads, 40 + random.normal(0, spread, len(roads.lonlat))),
        levels.from_line_ends(roads, *random.normal(0, spread, (2, len(roads.speed)))),
        levels.from_line_ends(roads, *random.integers(0, 4, (2, len(roads.speed)))),
    ):
        assert level is None or not level.any()


def test_a_flyover_is_found_among_slightly_noisy_heights():
    roads = roads_of([*grid_of_blocks(), [(350, 250), (400, 300), (450, 350)]])
    heights = 40 + np.random.default_rng(0).normal(0, 0.3, len(roads.lonlat))
    heights[-2] += 6
    assert np.flatnonzero(levels.from_heights(roads, heights)).tolist() == [len(heights) - 2]
