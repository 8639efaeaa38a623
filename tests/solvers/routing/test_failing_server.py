"""A server that fails a whole request without saying why, as openrouteservice's 6099 does."""

import numpy as np
import pytest

from ambulance_planner.solvers.errors import PlanningError
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.routing.road_router import Access
from ambulance_planner.solvers.routing.services.cache import open_cache
from ambulance_planner.solvers.routing.services.matrix import MatrixFetch
from ambulance_planner.solvers.routing.services.replies import Table, UnansweredError


class Server:
    """Place k is at k thousandths of a degree east. `bad` has a value for each pair."""

    most_places = 5000

    def __init__(self, sites, points, folder):
        self.bad = np.zeros((sites, points), dtype=bool)
        self.right = 1.0 + np.arange(self.bad.size).reshape(self.bad.shape)
        self.is_down, self.sizes, self._folder = lambda: False, [], folder

    def table(self, sites, points):
        pairs = np.ix_(*(np.rint(1000 * one[:, 0]).astype(int) for one in (sites, points)))
        self.sizes.append(len(sites) * len(points))
        if self.is_down() or self.bad[pairs].any():
            raise UnansweredError(PlanningError("6099"))
        return Table(60 * self.right[pairs], np.zeros(len(sites)), np.zeros(len(points)))

    def fetch(self, cells=2500):
        self.sizes = []
        places = (np.column_stack([np.arange(n) / 1000, np.zeros(n)]) for n in self.bad.shape)
        with open_cache(self._folder, "made up", 1) as cache:
            served = MatrixFetch(self, cache, *places, cells, Monitor()).times(Access(), 1, np.inf)
        failed = (
            np.flatnonzero(one).tolist() for one in (served.failed_sites, served.failed_demand)
        )
        return served.times.dense().T, *failed

    @property
    def expected(self):
        return np.where(self.bad, np.inf, self.right)


@pytest.mark.parametrize(
    ("shape", "sites", "points", "most_requests"),
    [
        ((100, 150), [], [77], 6 + 40),
        ((100, 150), [0], [], 6 + 40),
        ((100, 150), [99], [0, 1], 6 + 120),
        ((1, 300), [], [0, 1, 2, 3], 80),
        ((30, 1), [4], [], 25),
    ],
)
def test_bad_places_are_listed_at_a_small_cost(shape, sites, points, most_requests, tmp_path):
    server = Server(*shape, tmp_path)
    server.bad[sites] = server.bad[:, points] = True
    for _ in ("asked", "all else cached"):
        times, *failed = server.fetch()
        assert (times == server.expected).all() and failed == [sites, points]
        assert len(server.sizes) <= most_requests
    server.bad[:] = False
    times, *failed = server.fetch()
    assert (times == server.right).all() and failed == [[], []]


@pytest.mark.parametrize("faults", range(1, 12))
def test_after_passing_faults_the_requests_grow_again(faults, tmp_path):
    server = Server(50, 300, tmp_path)
    server.is_down = lambda: len(server.sizes) <= faults
    times, *failed = server.fetch()
    assert (times == server.right).all() and failed == [[], []]
    assert len(server.sizes) <= 6 + 2 * faults + 2 and max(server.sizes[-3:]) > 2000


def test_a_server_that_fails_on_large_requests_gets_smaller_ones(tmp_path):
    server = Server(50, 300, tmp_path)
    server.is_down = lambda: server.sizes[-1] > 400
    assert (server.fetch()[0] == server.right).all() and len(server.sizes) < 3 * 50 * 300 / 400


@pytest.mark.parametrize("answers", [0, 2])
def test_a_server_that_goes_down_stops_the_run_soon_and_no_place_is_blamed(answers, tmp_path):
    server = Server(100, 150, tmp_path)
    server.is_down = lambda: len(server.sizes) > answers
    with pytest.raises(PlanningError, match="6099"):
        server.fetch()
    assert len(server.sizes) < 35


@pytest.mark.parametrize("seed", range(30))
def test_no_time_is_wrong_and_none_is_lost_in_silence(seed, tmp_path):
    random = np.random.default_rng(seed)
    server = Server(random.integers(2, 12), random.integers(5, 20), tmp_path)
    server.bad = random.random(server.bad.shape) < 0.04
    server.bad[:, random.integers(5)] = True
    times, sites, points = server.fetch(cells=random.integers(1, 80))
    lost = np.isinf(times)
    assert (times == server.right)[~lost].all() and lost[server.bad].all()
    lost[sites] = lost[:, points] = False
    assert not lost.any()
