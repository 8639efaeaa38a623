"""The order of a post list."""

import numpy as np
import pytest

from ambulance_planner.solvers.forecast.posts import ordered_places, post_order
from ambulance_planner.solvers.forecast.queueing import rank_chances
from ambulance_planner.solvers.forecast.service import Service
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.study import Deployment, Study
from ambulance_planner.solvers.times import TravelTimes


@pytest.mark.parametrize("seed", range(5))
def test_each_place_struck_out_is_the_one_that_costs_least(seed):
    random = np.random.default_rng(seed)
    worth, weights, chances = random.random((30, 7)) ** 4, random.random(30), rank_chances(2.5, 7)

    def cover(places):
        return weights @ -np.sort(-worth[:, places]) @ chances[: len(places)]

    order = ordered_places(worth, weights, 2.5, Monitor()).tolist()
    assert sorted(order) == list(range(7))
    for count in range(2, 8):
        rests = [[one for one in order[:count] if one != out] for out in order[:count]]
        assert max(rests, key=cover) == order[: count - 1]


def test_the_town_is_filled_first_then_the_village_and_then_the_town_again():
    minutes = np.array([[np.inf, 20, 9, 6], [np.inf, 6, 9, 20], [np.inf] * 4])
    study = Study(TravelTimes.from_dense(minutes), np.array([30, 70, 5]))
    service = Service(setup_minutes=2, calls_per_year=4000)
    plan = Deployment(np.array([0, 2, 1, 1]))
    assert post_order(study, service, plan, 8, Monitor()).tolist() == [1, 3, 1, 2]
