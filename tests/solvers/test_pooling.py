import numpy as np

from ambulance_planner.solvers.demand.pooling import pooled


def test_thinly_spread_calls_stay_in_their_own_region():
    town_calls, far = np.full((50, 2), 10.0), np.array([[9100, 100], [10_900, 100], [10_100, 1900]])
    xy, calls = pooled(np.vstack([town_calls, far]), 500, 3)
    assert calls.tolist() == [50, 3] and xy.tolist() == [[250, 250], [10_250, 750]]
