"""The simulator against exact queueing results, and against another simulator."""

from dataclasses import replace

import numpy as np
import pytest
from support.simulated import hourly, hypercube, study_of

from ambulance_planner.solvers.demand.shifts import parse_shifts
from ambulance_planner.solvers.errors import PlanningError
from ambulance_planner.solvers.forecast.calls import call_times, draw_calls
from ambulance_planner.solvers.forecast.forecast import OverloadedError, Roster, forecast
from ambulance_planner.solvers.forecast.service import JobCycle, Priority
from ambulance_planner.solvers.forecast.targets import Verdict, hopeless_targets
from ambulance_planner.solvers.forecast.ways import Hospitals
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.study import Deployment

TWO = [[4, 10], [10, 4]]
THREE = [[3, 7, 12], [7, 3, 9], [12, 9, 3]]
# Times, vehicles and calls an hour. Then the share in time if calls are lost and if they wait,
# and the mean response if they wait.
EXACT = [
    (TWO, [1, 1], [2 / 3, 1 / 3], (0.588889, 0.501490, 26.055556)),
    (TWO, [2, 1], [1, 1 / 2], (0.702616, 0.631933, 14.967742)),
    (THREE, [1, 1, 1], [3 / 4, 1 / 2, 1 / 4], (0.715423, 0.641603, 15.067441)),
    ([[4]], [3], [3 / 2], (0.865672, 0.785696, 13.473684)),
]


def run(minutes, vehicles, service, weights=None, calls=40_000, monitor=None, **more):
    plan = (
        vehicles if isinstance(vehicles, (Deployment, Roster)) else Deployment(np.array(vehicles))
    )
    study = study_of(minutes, weights)
    return forecast(study, service, [plan], 8, monitor or Monitor(), calls=calls, **more)[0]


def near(estimate, truth):
    """Within about three standard errors."""
    return abs(estimate.value - truth) <= 0.75 * (estimate.high - estimate.low)


@pytest.mark.parametrize(("minutes", "vehicles", "rates", "known"), EXACT)
def test_it_meets_the_exact_hypercube(minutes, vehicles, rates, known):
    for queue, share in ((False, known[0]), (True, known[1])):
        in_time, mean = hypercube(minutes, vehicles, rates, 8, queue)
        assert np.average(in_time, weights=rates) == pytest.approx(share, abs=1e-6)
        result = run(minutes, vehicles, hourly(sum(rates), lose_calls=not queue), rates)
        assert near(result.in_time, share) and result.in_time.high - result.in_time.low < 0.03
        assert result.point_in_time == pytest.approx(in_time, abs=0.015)
        assert result.point_mean == pytest.approx(mean, rel=0.08)
    assert np.average(mean, weights=rates) == pytest.approx(known[2], abs=1e-6)
    assert near(result.mean, known[2]) and near(result.busy, sum(rates) / sum(vehicles))


def test_points_with_a_handful_of_calls_or_none_get_their_true_chance():
    random = np.random.default_rng(0)
    minutes, weights = random.uniform(1, 16, (3000, 4)), random.random(3000) * (np.arange(3000) > 9)
    result = run(minutes, [1, 2, 1, 1], hourly(2), weights)
    in_time, mean = hypercube(minutes, [1, 2, 1, 1], 2 * weights / weights.sum(), 8, True)
    assert result.point_in_time == pytest.approx(in_time, abs=0.015)
    assert result.point_mean == pytest.approx(mean, abs=0.4)


def test_a_hundred_bases_that_share_nothing_each_follow_erlangs_loss_formula():
    weights = np.tile([1.0, 3.0], 50)
    minutes = np.where(np.eye(100), 4, np.inf)
    result = run(minutes, [1] * 100, hourly(50, lose_calls=True), weights)
    assert result.point_in_time == pytest.approx(1 / (1 + weights / 4), abs=0.07)


def test_points_add_up_to_the_whole_with_everything_on():
    random = np.random.default_rng(1)
    points, sites, wards = (random.uniform(0, 14, (count, 1, 2)) for count in (12, 4, 2))

    def apart(one, other):
        return np.linalg.norm(one - other[:, 0], axis=2)

    service = hourly(
        2,
        setup_minutes=1,
        setup_quantiles=(0.5, 1, 2),
        trip_spread=0.3,
        job=JobCycle(15, 0.6, 20, 0.5),
        shifts=tuple(parse_shifts("8-20;20-8")),
        priorities=(
            Priority("a", 0.3, 8, needs_als=True),
            Priority("b", 0.7, 7, from_departure=True),
        ),
    )
    day = Deployment(np.array([2, 1, 1, 1]), np.array([1, 0, 1, 0]))
    night = Deployment(np.array([0, 1, 2, 0]), np.array([0, 1, 1, 0]))
    hospitals = Hospitals("gh", apart(points, wards), apart(sites, wards))
    result = run(apart(points, sites) + 1, Roster([day, night]), service, hospitals=hospitals)
    point, count = result.replay.point, np.bincount(result.replay.point)
    assert result.point_in_time == pytest.approx(
        np.bincount(point, result.reached) / count, abs=0.03
    )
    assert result.point_in_time.mean() == pytest.approx(result.in_time.value, abs=0.006)
    assert result.point_mean.mean() == pytest.approx(result.mean.value, rel=0.01)


def test_priority_waits_meet_cobhams_formula():
    service = hourly(1.5, priorities=(Priority("high", 1 / 3), Priority("low", 2 / 3)))
    high, low = run([[0]], [3], service, calls=150_000).priorities
    assert near(high.mean, 5.6842) and near(low.mean, 11.3684)
    assert high.mean.high < 6.4 and low.mean.low > 10


def test_it_agrees_with_ciw_call_for_call():
    ciw = pytest.importorskip("ciw")
    service = hourly(2.4, priorities=(Priority("high", 0.3), Priority("low", 0.7)))
    calls = replace(draw_calls(np.ones(1), service, 1500, 5), warm_up=0)
    work = call_times(calls, service).work
    arrivals, services = {}, {}
    for position, name in enumerate(["high", "low"]):
        these = calls.priority == position
        gaps = np.diff(calls.time[these], prepend=0).tolist()
        arrivals[name] = [ciw.dists.Sequential([*gaps, np.inf])]
        services[name] = [ciw.dists.Sequential(work[these].tolist())]
    peer = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=arrivals,
            service_distributions=services,
            number_of_servers=[3],
            priority_classes={"high": 0, "low": 1},
        )
    )
    peer.simulate_until_max_time(2 * calls.time[-1])
    records = sorted(peer.get_all_records(), key=lambda record: record.arrival_date)
    wait = run([[2, 5]], [2, 1], service, calls=calls).replay.wait
    assert wait == pytest.approx([record.waiting_time for record in records], abs=1e-6)
    assert (wait > 0).mean() > 0.5


def test_drawn_calls_follow_the_weights_the_hours_and_the_shares():
    weights, hours = np.array([1.0, 0, 3]), np.arange(168) % 5.0
    service = hourly(4, by_hour=tuple(hours), priorities=(Priority("a", 0.2), Priority("b", 0.8)))
    calls = draw_calls(weights, service, 200_000, 1)
    count = len(calls.time)
    assert np.bincount(calls.point) / count == pytest.approx(weights / 4, abs=0.004)
    assert calls.priority.mean() == pytest.approx(0.8, abs=0.004)
    by_hour = np.bincount((calls.time // 60 % 168).astype(int), minlength=168)
    assert by_hour == pytest.approx(count * hours / hours.sum(), rel=0.15)
    assert count / calls.time[-1] == pytest.approx(4 / 60, rel=0.01)

    service = hourly(4, shifts=tuple(parse_shifts("8-20;20-8")))
    calls = draw_calls(np.array([[1.0, 0], [0, 1]]), service, 500, 1)
    assert (service.shifts[1].holds(calls.time) == calls.point).all()


@pytest.mark.parametrize(
    "varying",
    [
        {"trip_spread": 0.3},
        {"setup_quantiles": (0.2, 1, 3)},
        {"setup_quantiles": (0.2, 1, 3), "trip_quantiles": (0.5, 1, 1, 2), "trip_factor": 0.9},
        {"response_quantiles": (0.6, 0.9, 1.1, 2.5), "service_quantiles": (1, 2, 9)},
    ],
)
def test_the_formulas_of_a_service_describe_its_simulated_calls(varying):
    service, drive = hourly(0.1, setup_minutes=2, add_travel=True, **varying), np.array([5.0])
    result = run([[7]], [9], service, calls=20_000)
    assert near(result.in_time, service.chance_within(drive, 8)[0])
    assert near(result.mean, service.mean_response(drive)[0])
    assert service.responses(drive, 500).mean() == pytest.approx(result.mean.value, rel=0.01)
    assert result.replay.busy.mean() == pytest.approx(service.mean_busy(drive)[0], rel=0.02)
    many = np.linspace(0, 20, 2001)
    assert service.chance_within(many, 8)[500] == pytest.approx(result.in_time.value, abs=0.01)


def test_the_chance_of_a_lognormal_trip():
    chance = hourly(1, trip_spread=0.3).chance_within(np.array([0, 4, 6, 8, 10, np.inf]), 8)
    assert chance == pytest.approx([1, 0.98957, 0.83121, 0.5, 0.22850, 0], abs=1e-5)


def test_a_paired_gain_is_true_and_tighter_than_either_share():
    rates = [1, 1 / 2]
    plans = [Deployment(np.array(one)) for one in ([2, 1], [1, 2])]
    good, poor = forecast(study_of(TWO, rates), hourly(1.5), plans, 8, Monitor(), calls=40_000)
    (share, mean), (other_share, other_mean) = (
        np.average(hypercube(TWO, plan.vehicles, rates, 8, True), axis=1, weights=rates)
        for plan in plans
    )
    gain = good.gain_over(poor)
    assert near(gain, share - other_share) and near(good.mean_gain_over(poor), other_mean - mean)
    assert gain.low > 0 and gain.high - gain.low < good.in_time.high - good.in_time.low


def test_a_short_run_of_a_busy_fleet_is_warned_of_and_its_interval_still_holds():
    truth, hits = hypercube([[5]], [5], [4.5], 8, True)[0][0], 0
    for seed in range(100):
        monitor = Monitor()
        share = run([[5]], [5], hourly(4.5), calls=2000, monitor=monitor, seed=seed).in_time
        hits += share.low <= truth <= share.high
        assert any("too short" in text for text in monitor.warnings)
    assert hits >= 88
    monitor = Monitor()
    run([[5]], [5], hourly(1.5), calls=2000, monitor=monitor)
    assert not monitor.warnings


def test_the_checks_look_where_the_shifts_have_their_calls():
    # Nobody lives at the second point, but half of the calls come from there.
    study = study_of([[0], [60]], [1, 0], shift_weights=np.ones((2, 2)))
    shifts, one = tuple(parse_shifts("day=8-20;night=20-8")), [Deployment(np.array([1]))]
    with pytest.raises(OverloadedError, match=r"keep 1\.2 vehicles busy"):
        forecast(study, hourly(0.8, add_travel=True, shifts=shifts), one, 8, Monitor(), calls=100)
    service = hourly(0.1, job=JobCycle(transported=1), shifts=shifts)
    hospitals = Hospitals(["h"], np.array([[5], [np.inf]]), np.array([[5]]))
    with pytest.raises(PlanningError, match="No hospital can be reached"):
        forecast(study, service, one, 8, Monitor(), calls=100, hospitals=hospitals)


def test_an_overloaded_fleet_is_told_the_fleet_that_copes():
    for service, needed in ((hourly(3), 4), (hourly(2.9, add_travel=True), 5)):
        with pytest.raises(OverloadedError, match=f"fleet that copes is {needed}") as refusal:
            run([[30]], [3], service)
        assert run([[30]], [refusal.value.needed], service, calls=100).calls == 100
    assert run([[30]], [3], hourly(9, lose_calls=True), calls=100).replay.lost.any()
    tiers = hourly(3, priorities=(Priority("a", 0.5, needs_als=True), Priority("b", 0.5)))
    with pytest.raises(OverloadedError, match="at least 2 ALS"):
        run([[3]], Deployment(np.array([9]), np.array([1])), tiers)


def test_a_shift_that_falls_behind_is_named():
    service, monitor = hourly(1.5, shifts=tuple(parse_shifts("day=8-20;night=20-8"))), Monitor()
    roster = Roster([Deployment(np.array([6])), Deployment(np.array([1]))])
    result = run([[3]], roster, service, calls=5000, monitor=monitor)
    assert any('shift "night"' in text for text in monitor.warnings)
    assert near(result.busy, 1.5 / 3.5)


def test_verdicts():
    def verdict(calls=20_000, **target):
        service = hourly(1.5, priorities=(Priority("all", **target),))
        return run([[4]], [3], service, calls=calls).priorities[0].verdict

    assert [verdict(target=share) for share in (0.75, 0.7857, 0.82)] == list(Verdict)
    assert verdict(target=0.75, mean_target=10) == Verdict.MISSED
    assert verdict(mean_target=16) == Verdict.MET and verdict() is None
    # Fifty calls that are all in time do not prove 99%.
    assert verdict(50, standard=999, target=0.99) == Verdict.TOO_CLOSE


def test_targets_that_no_fleet_can_meet():
    def messages(**target):
        service = hourly(1, setup_minutes=2, priorities=(Priority("red", **target),))
        return " ".join(hopeless_targets(service, np.array([3.0, 1]), np.array([4.0, 8]), 8))

    assert "it would be 75.0%" in messages(target=0.9) and not messages(target=0.75)
    assert "it would be 7." in messages(mean_target=6)
    assert not messages(target=1, mean_target=5, from_departure=True)
