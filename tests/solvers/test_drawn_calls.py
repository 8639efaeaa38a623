import numpy as np
import pytest

from ambulance_planner.solvers.assessment.simulation import poisson_calls


def test_each_point_calls_at_its_own_rate():
    rates = np.array([0.06, 0.0, 0.01, 0.03])
    calls = poisson_calls(rates, 40_000, np.ones, np.random.default_rng(1))
    assert np.bincount(calls.point) / calls.time[-1] == pytest.approx(rates, rel=0.05)
