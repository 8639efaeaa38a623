import numpy as np
import pytest

from ambulance_planner.solvers.assessment.equity import lowest_tenth, percentile, slower


def test_equity_figures_by_hand():
    minutes, weights = np.array([2.0, 20, 6, 10]), np.array([80.0, 4, 10, 6])
    assert [percentile(minutes, weights, share) for share in (0.8, 0.9, 0.91)] == [2, 6, 10]
    assert lowest_tenth(-minutes, weights) == pytest.approx(-(4 * 20 + 6 * 10) / 10)
    assert lowest_tenth(np.array([0.2, 0.9]), np.array([5.0, 95])) == pytest.approx(0.55)
    assert slower(minutes, np.array([2, np.inf, 5.6, 9]), weights, 0.5) == 6
