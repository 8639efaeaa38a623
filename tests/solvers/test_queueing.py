"""The approximation against published and exact values."""

from math import comb, factorial

import numpy as np
import pytest

from ambulance_planner.solvers.errors import InfeasibleError
from ambulance_planner.solvers.forecast.queueing import (
    Queueing,
    all_busy,
    busy_chances,
    priority_wait_rates,
)

INF = np.inf
# Minutes, vehicles and calls an hour; then the share within 8 minutes, calls lost and waiting.
CASES = [
    ([[4, 10], [10, 4]], [1, 1], [2 / 3, 1 / 3], 0.588678, 0.501314),
    ([[4, 10], [10, 4]], [2, 1], [1, 1 / 2], 0.707754, 0.636462),
    ([[3, 7, 12], [7, 3, 9], [12, 9, 3]], [1, 1, 1], [3 / 4, 1 / 2, 1 / 4], 0.719804, 0.645465),
    ([[4]], [3], [3 / 2], 0.865672, 0.785696),
]


def dispatch(minutes, vehicles, hourly, holding=60, **options):
    plan = Queueing(np.array(minutes, float), np.array(vehicles))
    return plan.dispatch(np.array(hourly) / 60, holding, **{"tolerance": 1e-12, **options})


def in_time(minutes, vehicles, hourly, **options):
    found, minutes = dispatch(minutes, vehicles, hourly, **options), np.array(minutes, float)
    after = -np.expm1((found.arriving - found.clearing)[:, None] * np.maximum(8 - minutes, 0))
    return (found.at_once * (minutes <= 8) + found.after_waiting * after).sum(axis=1)


def test_how_many_are_busy():
    assert busy_chances(1.5, 3) * 67 == pytest.approx([16, 24, 18, 9])
    assert all_busy(1.5, 3) * 67 == pytest.approx([67, 29, 15, 9])
    chances = np.array([7.0**m / factorial(m) for m in range(13)])
    by_definition = [
        sum(p * comb(m, z) / comb(12, z) for m, p in enumerate(chances / chances.sum()))
        for z in range(13)
    ]
    assert all_busy(7, 12) == pytest.approx(by_definition)


@pytest.mark.parametrize(("minutes", "vehicles", "hourly", "lost", "waiting"), CASES)
def test_reference_values(minutes, vehicles, hourly, lost, waiting):
    for queue, expected in ((False, lost), (True, waiting)):
        shares = in_time(minutes, vehicles, hourly, queue=queue)
        assert np.average(shares, weights=hourly) == pytest.approx(expected, abs=1e-6)


def test_larsons_example_is_near_its_exact_busy_shares():
    found = dispatch([[1, 2, 3], [3, 1, 2], [3, 2, 1]], [1, 1, 1], [0.45, 0.3, 0.45], queue=False)
    assert found.busy == pytest.approx([0.3548, 0.3650, 0.3724], abs=0.005)


def test_waits_by_priority_meet_cobhams_formula():
    found = dispatch([[4]], [3], [1.5])
    rates = priority_wait_rates(found.clearing[0], np.array([0.5, 1]) / 60)
    assert found.after_waiting.sum() / rates == pytest.approx([5.6842, 11.3684], abs=1e-4)


def test_islands_are_solved_apart_and_a_point_out_of_reach_adds_no_work():
    minutes = [[4, 10, INF, INF], [10, 4, INF, INF], [INF, INF, 4, INF], [INF] * 4]
    shares = in_time(minutes, [1, 1, 3, 5], [2 / 3, 1 / 3, 3 / 2, 100])
    assert shares[:2] @ [2 / 3, 1 / 3] == pytest.approx(0.501314, abs=1e-6)
    assert shares[2:] == pytest.approx([0.785696, 0], abs=1e-6)


def test_a_base_never_answers_a_point_that_it_cannot_reach():
    found = dispatch([[4, INF], [5, 4]], [1, 1], [0.3, 0.3])
    assert found.at_once[0, 1] == found.after_waiting[0, 1] == 0
    assert (found.at_once + found.after_waiting).sum(axis=1) == pytest.approx([1, 1])
    assert found.at_once[0, 0] == pytest.approx(1 - found.busy[0], abs=0.03)


def test_long_trips_can_overload_a_fleet_that_would_cope_on_paper():
    minutes = np.array([[1.0, 40], [40, 1]])
    assert dispatch(minutes, [1, 1], [1.2, 1.2], 30 + minutes, queue=False).busy.max() < 1
    with pytest.raises(InfeasibleError, match=r"keep 2\.02 vehicles busy, and only 2 "):
        dispatch(minutes, [1, 1], [1.2, 1.2], 30 + minutes)
    thinned = dispatch(minutes, [1, 1], [1.2, 1.2], 30 + minutes, most_busy=0.9)
    assert thinned.arriving / thinned.clearing == pytest.approx([0.9, 0.9])


@pytest.mark.parametrize("busy", [1e-4, 0.3, 0.9])
def test_hundreds_of_vehicles_do_all_the_work_and_nothing_underflows(busy):
    random = np.random.default_rng(0)
    minutes = np.abs(random.uniform(0, 99, (300, 1)) - random.uniform(0, 99, 200))
    found = dispatch(minutes, [3] * 200, np.full(300, 2 * busy), tolerance=1e-6)
    assert (found.at_once + found.after_waiting).sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert found.busy.mean() == pytest.approx(busy, rel=1e-3)
