"""Logs from known values, made without the simulator, must give those values back."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.dispatch_logs import RHYTHM, VEHICLES, town_log

from ambulance_planner.solvers.errors import PlanningError
from ambulance_planner.solvers.forecast import calibration_workload as work
from ambulance_planner.solvers.forecast.calibration import calibrate, later_calls
from ambulance_planner.solvers.forecast.calibration_check import (
    Comparison,
    rank_correlation,
    stages,
)
from ambulance_planner.solvers.forecast.calibration_log import CallLog, Drives
from ambulance_planner.solvers.forecast.service_file import parse_service, service_text
from ambulance_planner.solvers.monitor import Monitor

STANDARDS = np.array([4, 6, 8, 10, 12, 15])


pytestmark = pytest.mark.usefixtures("short_runs")


def log_of(time, **known):
    count = len(time)
    spans = ("response", "dispatch", "departure", "clear", "duration")
    unknown = {name: np.full(count, np.nan) for name in spans}
    unknown.update({name: np.full(count, -1) for name in ("base", "priority", "district")})
    return CallLog(np.array(time, dtype=float), np.arange(count), **{**unknown, **known})


def fitted(town, legs=0.0, vehicles=VEHICLES, monitor=None, **known):
    log = log_of(town.time, **{"response": town.arrival, "clear": town.clear, **known})
    drives = Drives(town.road, np.full(town.road.shape, legs))
    fit = calibrate(log, drives, vehicles, later_calls(log), monitor or Monitor())
    assert parse_service(service_text(fit.service), "fitted").setup == fit.service.setup
    return fit


def largest_miss(fit):
    return np.abs(np.subtract(*fit.check.overall.shares(STANDARDS))).max()


@pytest.mark.parametrize("known", [(), ("base",)])
def test_known_values_come_back_and_busy_vehicles_count_once(known):
    town = town_log(seed=2, busy=0.45, legs=0.7)
    fit = fitted(town, legs=0.7, **{name: getattr(town, name) for name in known})
    service = fit.service
    assert service.setup_minutes == pytest.approx(2, abs=0.2)
    assert service.speed_factor == pytest.approx(0.8, rel=0.04)
    assert service.trip_spread == pytest.approx(0.3, abs=0.03)
    assert service.service_minutes == pytest.approx(50, rel=0.025)
    assert service.service_variation == pytest.approx(6**-0.5, abs=0.03)
    assert service.calls_per_year == pytest.approx(town.yearly, rel=0.01)
    assert service.by_hour == pytest.approx(RHYTHM, rel=0.25)
    assert largest_miss(fit) < 0.03 and not (service.weak_on_place or service.includes_busy)
    # Counted twice, the delays from busy vehicles would give the set-up a long tail.
    assert service.setup * np.quantile(service.setup_quantiles, 0.9) < 2.5 and abs(fit.shift) < 0.3


def test_each_priority_gets_its_own_times():
    town = town_log(slow_priority=True)
    fit = fitted(town, base=town.base, priority=town.priority, priorities=("red", "green"))
    found = [
        (one.share, own.setup, own.speed_factor / own.trip_factor, own.service_minutes)
        for one, own in fit.service.classes
    ]
    assert found[0] == pytest.approx((0.4, 2, 0.8, 62), rel=0.06)
    assert found[1] == pytest.approx((0.6, 5, 0.8 / 1.3, 42), rel=0.06)
    assert list(fit.check.priorities) == ["red", "green"]


def test_times_that_ignore_place_give_the_level_and_say_so():
    town = town_log(count=3000)
    fit = fitted(
        town,
        response=np.random.default_rng(1).lognormal(2, 0.4, 3000),
        clear=np.nan * town.clear,
        has_clock=False,
    )
    assert fit.service.weak_on_place and fit.place.skill < 0.01 and largest_miss(fit) < 0.04
    assert fit.service.includes_busy and not fit.service.rate


def test_the_later_calls_do_not_reach_the_fit():
    town = town_log(count=1000, busy=0.2)
    later = later_calls(log_of(town.time, response=town.arrival))
    plain, slower = fitted(town), fitted(town, response=town.arrival + 3 * later)
    assert plain.service == slower.service and slower.drift - plain.drift == pytest.approx(3)
    assert largest_miss(slower) > 0.2 and slower.meets_earlier


def test_an_overloaded_fleet_loses_its_workload_with_a_warning():
    town, monitor = town_log(count=1000), Monitor()
    fit = fitted(town, vehicles=np.array([0, 0, 2, 0, 0]), monitor=monitor)
    assert fit.service.includes_busy and "CURRENT_FIELD" in monitor.warnings[0]


@pytest.mark.parametrize(
    ("days", "first_checked"), [(400, 300), (730, 365), (910, 365), (1100, 730)]
)
def test_a_long_log_is_fitted_on_whole_years(days, first_checked):
    later = later_calls(log_of(1440 * np.arange(days) + 600, response=np.ones(days)))
    assert later.argmax() == first_checked


def test_an_assumed_service_time_is_dropped_where_the_log_denies_it():
    town, monitor = town_log(count=1500, job=50, busy=0.5), Monitor()
    never_busy = 2 + town.road.min(axis=1) * np.random.default_rng(1).lognormal(0, 0.3, 1500)
    fit = fitted(town, monitor=monitor, response=never_busy, clear=np.nan * town.clear)
    assert fit.service.includes_busy and "leaves the workload out" in monitor.warnings[0]
    assert fit.service.setup == pytest.approx(2, abs=0.2) and fit.meets_earlier


def test_too_few_calls():
    with pytest.raises(PlanningError, match="each needs 50"):
        fitted(town_log(count=90))


def test_a_hole_in_the_export_is_no_quiet_spell():
    hours = np.arange(0, 28 * 1440, 60) + 30
    log = log_of([*hours, *(hours + 70 * 1440)])
    assert work.logged_days(log)[1] == 42
    assert work.calls_per_year(log) == pytest.approx(8760)
    assert work.by_hour(log) == pytest.approx(np.ones(24))


def test_a_wait_for_a_vehicle_is_no_service_time():
    log = log_of([0, 10, 200], clear=np.array([30.0, 50, 30]))
    np.testing.assert_array_equal(work.job_minutes(log, fleet=1), [30, np.nan, 30])


def test_a_clearly_quicker_priority_moves_ahead():
    priority = np.repeat([0, 1, 2, -1], 100)
    log = log_of(range(400), priority=priority, priorities=("a", "b", "c"))
    ordered = work.by_urgency(replace(log, response=np.array([10, 9.5, 6, 1])[priority]))
    assert ordered.priorities == ("c", "a", "b")
    assert ordered.priority[::100].tolist() == [1, 2, 0, -1]


def test_where_the_minutes_go():
    ones = np.ones(40)
    found = stages(log_of(range(40), dispatch=ones, departure=3 * ones, response=8 * ones))
    assert {name: one.mean for name, one in found.items()} == {
        "call-dispatch": 1,
        "dispatch-departure": 2,
        "departure-arrival": 5,
    }


def test_rank_correlation_with_ties():
    one, other = np.random.default_rng(1).integers(6, size=(2, 200))
    assert rank_correlation(one, one + other) == pytest.approx(stats.spearmanr(one, one + other)[0])


@pytest.mark.parametrize("known", [(), ("base",)])
def test_a_clock_of_whole_minutes_does_not_pass_for_fast_driving(known):
    town = town_log(seed=2, speed=1.5, count=5000)
    response, departure = (
        np.floor(town.time + one) - np.floor(town.time) for one in (town.arrival, town.departure)
    )
    more = {name: getattr(town, name) for name in known}
    service = fitted(town, response=response, departure=departure, **more).service
    assert service.speed_factor == pytest.approx(1.5, rel=0.05)
    assert service.trip_spread == pytest.approx(0.3, abs=0.05)


def test_chance_allows_for_late_calls_that_come_in_runs():
    observed = np.repeat(np.tile([5.0, 20.0], 10), 100)
    apart, in_runs = (
        Comparison(np.sort(observed), np.sort(observed), periods)
        for periods in ((), np.split(observed, 20))
    )
    assert apart.chance_miss(8) == pytest.approx(1.96 * 0.5 / 2000**0.5, 1e-3)
    assert in_runs.chance_miss(np.array([8]))[0] == pytest.approx(1.96 * 0.5 / 19**0.5, 1e-3)
