"""Logs of a few calls along one straight road, where a kilometre takes a minute."""

import numpy as np
import pytest
from support.simulated import study_of

from ambulance_planner.solvers.demand.shifts import parse_shifts
from ambulance_planner.solvers.errors import PlanningError
from ambulance_planner.solvers.forecast.calls import logged_calls
from ambulance_planner.solvers.forecast.checks import check_every_pair
from ambulance_planner.solvers.forecast.forecast import Roster, forecast
from ambulance_planner.solvers.forecast.service import JobCycle, Priority, Service
from ambulance_planner.solvers.forecast.ways import Hospitals
from ambulance_planner.solvers.forecast.what_if import Change
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.study import Deployment, Locations

FIXED = {"service_minutes": 30, "service_variation": 0}
SHIFTS = tuple(parse_shifts("early=0-1;late=1-0"))
TIERS = (Priority("als", 0.5, needs_als=True), Priority("any", 0.5))


def plan(vehicles, als=None):
    return Deployment(np.array(vehicles), als and np.array(als))


def replayed(sites, roster, service, log, hospitals=(), monitor=None, located=True, reach=np.inf):
    """A call is its minute, its kilometre, and optionally its priority and logged duration."""
    rows = [(*call, *(0, np.nan)[len(call) - 2 :]) for call in log]
    time, place, priority, duration = np.array(rows, dtype=float).T

    def apart(one, other):
        minutes = np.abs(np.subtract.outer(one, other)).astype(float)
        return np.where(minutes <= reach, minutes, np.inf)

    def lonlat(kilometres):
        return np.column_stack([np.array(kilometres) / 111.3195, np.zeros(len(kilometres))])

    locations = Locations(lonlat(sites), lonlat(place)) if located else None
    study = study_of(apart(place, sites) + service.setup, locations=locations)
    calls = logged_calls(time, np.arange(len(log)), service, 1, priority.astype(int), duration)
    wards = Hospitals(hospitals, apart(place, hospitals), apart(sites, hospitals))
    return forecast(
        study, service, [roster], 8, monitor or Monitor(), 1, calls, wards if hospitals else None
    )[0]


def responses(*arguments, **options):
    return replayed(*arguments, **options).replay.response.round(3).tolist()


def test_waiting_calls_go_by_priority_and_then_by_age():
    service = Service(priorities=(Priority("high", 0.5, 30), Priority("low", 0.5, 90)), **FIXED)
    log = [(0, 1, 1), (5, 1, 1), (10, 1, 0), (15, 1, 1), (20, 1, 0)]
    result = replayed([0], plan([1]), service, log)
    # The vehicle comes free at 30, 60, 90 and 120.
    assert result.replay.response.tolist() == [1, 86, 21, 106, 41]
    assert result.reached.tolist() == [True, True, True, False, False]
    assert [(one.calls, one.mean.value) for one in result.priorities] == [(2, 31), (3, 193 / 3)]


def test_of_vehicles_that_come_free_together_the_nearest_goes():
    log = [(0, 0), (0, 10), (5, 9)]
    assert responses([0, 10], plan([1, 1]), Service(**FIXED), log) == [0, 0, 26]


def test_a_priority_has_its_own_times_and_clock():
    slow = Priority("slow", 0.5, 7, setup_minutes=4, trip_factor=2, service_minutes=10)
    driving = Priority("driving", 0.5, 3, from_departure=True)
    service = Service(setup_minutes=1, priorities=(slow, driving), **FIXED)
    result = replayed([0], plan([1]), service, [(0, 2, 0), (1, 3, 1)])
    assert result.replay.response.tolist() == [4 + 2 * 2, 9 + 1 + 3]
    assert result.reached.tolist() == [False, True] and result.priorities[1].mean.value == 3


def test_tiers():
    service = Service(priorities=TIERS, **FIXED)
    # ALS passes a nearer BLS vehicle. The next waits for it, while a later call takes the BLS.
    log = [(0, 1, 0), (5, 1, 0), (10, 1, 1), (100, 9, 1)]
    assert responses([0, 10], plan([1, 1], [0, 1]), service, log) == [9, 25 + 9, 1, 1]
    # At one base the BLS vehicle goes first.
    assert responses([0], plan([2], [1]), service, [(0, 1, 1), (1, 1, 0)]) == [1, 1]
    with pytest.raises(PlanningError, match="priority als need ALS, but there is no ALS vehicle"):
        replayed([0], plan([2], [0]), service, log)
    monitor = Monitor()
    assert responses([0, 10], plan([1, 1]), service, log[:1], monitor=monitor) == [1]
    assert "taken to be ALS" in monitor.warnings[0]


def test_the_job_goes_by_the_nearest_hospital_and_a_vehicle_is_sent_on_its_way_home():
    def job(*later, **options):
        service = Service(setup_minutes=1, job=JobCycle(10, 1, 15, **options))
        return replayed([0], plan([1]), service, [(0, 4), *later], hospitals=(-30, 20)).replay

    # It arrives at 5, leaves at 15, is at hospital at 31, clear at 46 and home at 66.
    assert job().busy.tolist() == [46] and job().driving.tolist() == [4 + 16 + 20]
    assert job((40, 18)).response[1] == 6 + 1 + 2
    on_the_way = job((51, 18))
    assert on_the_way.response[1] == pytest.approx(1 + 3) and on_the_way.driving[0] == 4 + 16 + 5
    assert job((66, 18)).response[1] == 1 + 18
    assert job((51, 18), dispatch_on_way_home=False).response[1] == 15 + 1 + 18


def test_a_vehicle_leaves_from_the_scene_if_nobody_is_transported():
    service = Service(job=JobCycle(10))
    # Clear at 18 at kilometre 8, and at 20 two kilometres nearer home.
    assert responses([0], plan([1]), service, [(0, 8), (20, 7)]) == [8, 1]
    assert responses([0], plan([1]), service, [(0, 8), (20, -3)]) == [8, 9]
    assert responses([0, 9], plan([1, 1]), service, [(0, 4), (15, 6)]) == [4, 3]
    assert responses([0, 9], plan([1, 1]), service, [(0, 4), (15, 5)]) == [4, 2]
    # A logged duration is the whole job.
    assert responses([0], plan([1]), service, [(0, 8, 0, 50), (20, 7)]) == [8, 31]
    # With no coordinates, the only known way leads past the base.
    assert responses([0], plan([1]), service, [(0, 8), (20, 7)], located=False) == [8, 13]


def test_hospitals_must_be_given_and_reachable():
    service = Service(job=JobCycle(10, 0.5, 15))
    with pytest.raises(PlanningError, match="no hospitals were given"):
        replayed([0], plan([1]), service, [(0, 4)])
    with pytest.raises(PlanningError, match=r"No hospital can be reached from 1 .*ids: 1"):
        replayed([0, 99], plan([1, 1]), service, [(0, 4), (9, 98)], hospitals=(5,), reach=20)


def test_shifts():
    service = Service(shifts=SHIFTS, **FIXED)
    # The job that starts at 50 is finished, but then its vehicle is off duty until midnight.
    fewer = Roster([plan([1, 1]), plan([1, 0])])
    log = [(50, 10), (65, 10), (90, 10), (1440, 10)]
    assert responses([0, 10], fewer, service, log) == [0, 10, 5 + 10, 0]
    # A vehicle that comes on duty takes a waiting call.
    more = Roster([plan([1, 0]), plan([1, 1])])
    assert responses([0, 10], more, service, [(45, 0), (50, 8)]) == [0, 10 + 2]
    # One that changes its base drives there, and can be sent on the way.
    moved = Roster([plan([1, 0]), plan([0, 1])])
    assert responses([0, 10], moved, service, [(0, 5), (64, 5), (200, 9)]) == [5, 1, 1]
    years_apart = [(0, 5), (1440_000_064, 5), (2880_000_030, 1)]
    assert responses([0, 10], moved, service, years_apart) == [5, 1, 1]
    # A change of shift brings no second crew while the first is out.
    same = Roster([plan([1, 0]), plan([1, 0])])
    assert responses([0, 10], same, service, [(50, 1), (65, 1)]) == [1, 15 + 1]
    with pytest.raises(PlanningError, match='no vehicle in shift "late"'):
        replayed([0], Roster([plan([1]), plan([0])]), service, log)


def test_a_vehicle_that_clears_goes_to_the_best_empty_post():
    service, both = Service(job=JobCycle(20)), plan([1, 1])
    # The second vehicle clears at 21 while the first is out until 31, and takes its post.
    log = [(0, 11), (10, 1), (33, 0)]
    listed = replayed([0, 10], Roster([both], [np.array([0, 1])]), service, log)
    posts = listed.replay
    assert posts.response.tolist() == [1, 1, 0] and posts.home.tolist() == [1, 0, 1]
    assert posts.driving.tolist() == [1 + 11, 1 + 9, 0]
    at_home = replayed([0, 10], both, service, log)
    fixed = at_home.replay
    assert fixed.home.tolist() == [1, 0, 0] and fixed.driving.tolist() == [2, 2, 0]
    # Three calls over 33 minutes stand for 49.5 minutes of duty by each of two vehicles.
    assert Change(at_home, listed).extra_driving.value == pytest.approx((22 - 4) / 99)


def test_each_tier_and_each_shift_has_its_own_posts():
    service = Service(job=JobCycle(20), priorities=TIERS, shifts=SHIFTS)
    mixed, late = plan([1, 1, 0], [1, 0, 0]), plan([0, 1, 1], [0, 0, 1])
    roster = Roster([mixed, late], [np.array([0, 1]), np.array([1, 2])])
    # BLS clears first but leaves the ALS post alone. From 60 that post is at 20.
    log = [(0, 11, 1), (10, 1, 0), (40, 10, 1), (100, 19, 0)]
    assert responses([0, 10, 20], roster, service, log) == [1, 1, 0, 1]


def test_a_call_on_an_island_waits_for_its_own_vehicle_and_holds_up_no_other():
    log = [(0, 1), (1, 1), (2, 101), (3, 101), (4, 50)]
    result = replayed([0, 100], plan([1, 1]), Service(**FIXED), log, reach=20)
    assert result.replay.response.tolist() == [1, 30, 1, 30, np.inf]
    assert not result.replay.lost.any() and result.point_in_time[4] == 0
    assert np.isinf(result.point_mean).tolist() == [False] * 4 + [True]


def test_a_matrix_without_every_pair_is_warned_of():
    study, monitor = study_of([[1, 2], [3, np.inf]]), Monitor()
    check_every_pair(study, [plan([1, 0])], monitor)
    assert not monitor.warnings
    check_every_pair(study, [plan([1, 1])], monitor)
    assert "lacks 1 of the 4 pairs" in monitor.warnings[0]
