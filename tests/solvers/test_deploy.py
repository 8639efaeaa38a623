"""The search on arrays, against enumeration, hand calculations and the simulator."""

import time
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy import sparse

from ambulance_planner.solvers.demand.shifts import parse_shifts
from ambulance_planner.solvers.errors import CancelledError, InfeasibleError, PlanningError
from ambulance_planner.solvers.forecast.base_worth import base_worths
from ambulance_planner.solvers.forecast.forecast import Roster, forecast
from ambulance_planner.solvers.forecast.service import JobCycle, Priority, Service
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.models.deploy import Fleet, Goal, Request, solve_deploy
from ambulance_planner.solvers.models.mexclp import solve_mexclp
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.planning import territory
from ambulance_planner.solvers.planning.goals import survival
from ambulance_planner.solvers.planning.promise import promised_changes
from ambulance_planner.solvers.planning.rules import changes, deployments, stations
from ambulance_planner.solvers.planning.staffing import smallest_fleets
from ambulance_planner.solvers.planning.steps import plans_by_moves
from ambulance_planner.solvers.planning.trial import Trial, achieved
from ambulance_planner.solvers.study import Deployment, Districts, SiteRules, Study
from ambulance_planner.solvers.times import TravelTimes

INF = np.inf
DAY_AND_NIGHT = tuple(parse_shifts("day=8-20;night=20-8"))
TIERS = (Priority("arrest", 0.3, 7, needs_als=True), Priority("other", 0.7, 10))
FEW = 3000  # calls, where the test does not rest on their number


def study_of(minutes, weights, **rules):
    rules = {key: np.array(one) if isinstance(one, list) else one for key, one in rules.items()}
    return Study(TravelTimes.from_dense(np.array(minutes, float)), weights, SiteRules(**rules))


def town(seed, points=30, sites=6, **rules):
    generator = np.random.default_rng(seed)
    demand, places = generator.uniform(0, 16, (points, 1, 2)), generator.uniform(0, 16, (sites, 2))
    minutes = np.linalg.norm(demand - places, axis=2)
    return study_of(minutes, generator.integers(1, 30, points), **rules)


def load(erlangs, **more):
    """A service whose calls of an hour keep so many vehicles busy."""
    return Service(calls_per_year=8760 * erlangs, **more)


def deploy(study, service, *fleets, solver=None, calls=FEW, **options):
    fleets = tuple(one if isinstance(one, Fleet) else Fleet(one) for one in fleets)
    request = Request(service, 8, fleets, **options)
    return solve_deploy(study, request, solver or Solver.create(), calls)


def every_plan(sites, vehicles):
    for chosen in combinations_with_replacement(range(sites), vehicles):
        yield np.bincount(chosen, minlength=sites)


def test_the_survival_curve_has_its_published_values():
    assert survival(np.array([5, 8, INF])) == pytest.approx([0.1204, 0.0587, 0], abs=5e-5)


@pytest.mark.parametrize("fixed", [False, True])
def test_the_cheap_score_values_every_move_as_if_worked_out_afresh(fixed):
    generator = np.random.default_rng(3)
    worth, weights = generator.random((40, 9)), generator.random((40, 2))
    worth = (worth > 0.4 if fixed else worth).astype(np.float32)
    vehicles, chances = np.array([5, 0, 1, 2, 0, 0, 1, 0, 0]), np.array([0.6, 0.25, 0.1])

    def score(counts):
        return -np.sort(-np.repeat(worth, counts, axis=1))[:, :3] @ chances @ weights

    promised = promised_changes(worth, chances, weights, vehicles)
    assert list(promised) == [0, 2, 3, 6]
    for base, by_site in promised.items():
        moved = vehicles + np.eye(9, dtype=int) - np.eye(9, dtype=int)[base]
        assert by_site == pytest.approx(
            np.array([score(one) for one in moved]) - score(vehicles), abs=1e-4
        )


@pytest.mark.parametrize(
    ("service", "fleet"),
    [
        (load(1.2, trip_spread=0.3, by_hour=(1,) * 12 + (9,) * 12), Fleet(5)),
        (load(1.2, priorities=TIERS), Fleet(5, 3)),
        (load(2, job=JobCycle(30, dispatch_on_way_home=False), lose_calls=True), Fleet(5)),
    ],
)
def test_the_approximation_is_near_the_simulator_for_every_goal(service, fleet):
    study, plan = town(1), np.array([[[1, 0, 1, 0, 1, 0], [1, 0, 0, 0, 0, 1]]])
    plan = plan if fleet.als else plan.sum(axis=1, keepdims=True)
    request = Request(service, 8, (fleet,))
    run = Trial(study, request, Monitor(), calls=20_000).of(Roster(deployments(plan)))
    for goal, margin in ((Goal.IN_TIME, 0.025), (Goal.SURVIVAL, 0.005), (Goal.MEAN, 0.7)):
        expected = replace(request, goal=goal).approximation(request.territory(study, Monitor()))
        value = expected.measures(plan)[0]
        if goal is Goal.MEAN:
            value = 360 - value / run.replay.answered.mean()
            margin *= 5 if service.lose_calls else 1
        assert value == pytest.approx(achieved(goal, run).value, abs=margin)


@pytest.mark.parametrize("seed", range(6))
def test_under_random_site_rules_the_search_finds_the_best_plan_that_enumeration_does(seed):
    required, forbidden = np.eye(6, dtype=bool)[[seed, seed - 1]]
    current, capacity = np.roll([0, 2, 1, 0, 1, 0], seed), np.roll([1, 1, 2, np.nan, 1, 1], seed)
    rules = {"required": required, "forbidden": forbidden, "capacity": capacity, "max_moves": 3}
    study = town(seed, current=current, **rules)
    found = deploy(study, load(1.4, trip_spread=0.3), 4, goal=list(Goal)[seed % 3])
    lawful = [
        one
        for one in every_plan(6, 4)
        if one[required].all()
        and not one[forbidden].any()
        and not (one > capacity).any()
        and np.maximum(current - one, 0).sum() <= 3
    ]
    assert any((found.plan == one).all() for one in lawful)
    climb = found.climb
    best = max(climb.merit(one[None, None]) for one in lawful)
    assert climb.merit(climb.run(found.mexclp, lambda: True)) == pytest.approx(best)


def test_each_goal_has_its_own_best_site():
    # The first is just in time for all, the second quickest on average, the third next door to 40%.
    study = study_of([[7.9, 4, 0], [7.9, 4, 12], [7.9, 9, 12]], [4, 4, 2])
    for goal, site in zip(Goal, range(3)):
        assert deploy(study, load(0.01), 1, goal=goal).plan.argmax() == site


def test_each_priority_is_held_to_its_own_standard():
    study = study_of([[3, 11], [20, 11]], [1, 1])
    for urgent, site in ((0.7, 0), (0.3, 1)):
        priorities = (Priority("red", urgent, 4), Priority("green", 1 - urgent, 12))
        assert deploy(study, load(0.01, priorities=priorities), 1).plan.argmax() == site


def test_on_a_tie_todays_plan_stays():
    study = study_of([[2, 2, 7], [3, 3, 9]], [1, 1e-6], current=[0, 0, 2])
    found = deploy(study, load(0.02), 2)
    assert found.mexclp.ravel()[2] == 0 and found.plan.ravel().tolist() == [0, 0, 2]


@pytest.mark.parametrize("today", [0, 1])
def test_a_gain_that_the_calls_cannot_tell_from_luck_moves_nothing(today):
    # Both meet the same calls, so luck favours the move in one of them.
    study = study_of([[1, 9], [9, 1]], np.roll([1000, 1004], today), current=np.roll([1, 0], today))
    found = deploy(study, load(0.01), 1)
    assert found.mexclp.argmax() != today and found.plan.argmax() == today


def test_no_district_loses_more_than_it_may():
    # Today's second vehicle serves a hamlet, and would do more as the town's back-up.
    minutes = [[2, 6, 30], [30, 9, 2]]
    districts = Districts(["town", "hamlet"], np.array([0, 0, 1]), sparse.identity(2, format="csr"))
    study = replace(study_of(minutes, [95, 5], current=[1, 0, 1]), districts=districts)
    service = load(0.4, trip_spread=0.3)

    def hamlet(**options):
        plan = deploy(study, service, 2, calls=10_000, **options).roster
        runs = forecast(study, service, [plan, study.today], 8, Monitor(), calls=10_000)
        return plan.deployments[0].vehicles.tolist(), np.diff(
            [one.point_in_time[1] for one in runs]
        )

    free, bounded, strict = hamlet(), hamlet(max_district_loss=0.65), hamlet(max_district_loss=0.1)
    assert free[0] == [2, 0, 0] and free[1] > 0.65
    assert bounded[0] == [1, 1, 0] and 0.1 < bounded[1] <= 0.65
    assert strict[0] == [1, 0, 1]
    with pytest.raises(InfeasibleError, match=r'at most 1 points.*district "\w+" loses up to'):
        deploy(study, service, 1, max_district_loss=0.01)
    with pytest.raises(PlanningError, match="needs the districts"):
        deploy(replace(study, districts=None), service, 2, max_district_loss=0.1)


def test_the_best_plan_for_each_number_of_moves():
    current = np.array([4, 0, 0, 0, 0, 0, 0])
    found = deploy(town(5, sites=7, current=current), load(1, trip_spread=0.3), 4)
    steps = list(plans_by_moves(found.climb, found.plan, Solver.create()))
    assert len(steps) >= 4 and (steps[-1] == found.plan).all()
    for moves, plan in enumerate(steps[:-1]):
        within = [one[None, None] for one in every_plan(7, 4) if one[0] >= 4 - moves]
        assert (plan == max(within, key=found.climb.merit)).all()


def test_als_vehicles_go_where_the_calls_that_need_them_are_reached():
    study = study_of([[9, 6, 30], [9, 30, 6]], [3, 1], current=[0, 1, 1], current_als=[0, 0, 1])
    service = load(0.1, priorities=TIERS)
    plan = deploy(study, service, Fleet(2, 1)).roster.deployments[0]
    assert plan.als.tolist() == [0, 1, 0] and plan.vehicles[1] == 1
    one_move = replace(study, rules=replace(study.rules, max_moves=1))
    plan = deploy(one_move, service, Fleet(2, 1)).roster.deployments[0]
    assert plan.als[2] + plan.vehicles[1] - plan.als[1] >= 1  # an exchange would be two moves
    with pytest.raises(InfeasibleError, match=r"\(MAX_MOVES\) from 0 to 1"):
        deploy(replace(study, rules=replace(study.rules, max_moves=0)), service, Fleet(2, 2))
    with pytest.raises(InfeasibleError, match="no ALS vehicle"):
        deploy(study, service, Fleet(2, 0))
    with pytest.raises(PlanningError, match="No priority needs ALS"):
        deploy(study, load(0.1), Fleet(2, 1))


@pytest.mark.parametrize(
    ("limit", "reached"), [({}, 15), ({"max_changes": 0}, 12), ({"max_stations": 1}, 12)]
)
def test_a_vehicle_follows_the_calls_from_day_to_night_unless_it_may_not(limit, reached):
    calls = np.array([[10, 4], [2, 5]])
    study = replace(study_of([[1, 30], [30, 1]], calls.sum(axis=0)), shift_weights=calls)
    by_hour = (7,) * 8 + (14,) * 12 + (7,) * 4
    service = load(0.5, service_minutes=1, by_hour=by_hour, shifts=DAY_AND_NIGHT)
    plan = deploy(study, service, 1, 1, **limit).plan
    assert (plan[:, 0] * calls).sum() == reached


def test_a_move_whose_drive_costs_more_than_it_gains_is_not_made():
    calls = np.array([[8, 2], [4.8, 5.2]])
    study = replace(study_of([[1, 120], [120, 1]], calls.sum(axis=0)), shift_weights=calls)
    found = deploy(study, load(0.5, service_minutes=1, shifts=DAY_AND_NIGHT), 1, 1)
    assert changes(found.mexclp).all() and found.plan[:, 0].tolist() == [[1, 0], [1, 0]]


@pytest.mark.parametrize("seed", range(3))
def test_plans_by_shift_keep_their_limits_and_match_enumeration(seed):
    study = town(seed, points=12, sites=5)
    study = replace(study, shift_weights=np.random.default_rng(seed).random((2, 12)) ** 4)
    found = deploy(study, load(0.6, shifts=DAY_AND_NIGHT), 3, 2, max_stations=3, max_changes=1)
    lawful = [
        np.array([[day], [night]])
        for day in every_plan(5, 3)
        for night in every_plan(5, 2)
        if np.count_nonzero(day + night) <= 3 and np.maximum(night - day, 0).sum() <= 1
    ]
    assert any((found.plan == one).all() for one in lawful)
    assert stations(found.plan) <= 3 and changes(found.plan).max() <= 1
    climb = found.climb
    best = max(map(climb.merit, lawful))
    assert climb.merit(climb.run(found.mexclp, lambda: True)) == pytest.approx(best, abs=0.003)


def test_a_vehicle_that_goes_off_duty_has_not_moved():
    study = town(0, current=[1, 1, 1, 0, 0, 0], max_moves=0)
    day, night = deploy(study, load(0.3, shifts=DAY_AND_NIGHT), 3, 1).plan[:, 0]
    assert day.tolist() == [1, 1, 1, 0, 0, 0] and night[:3].sum() == 1


def test_limits_that_cannot_hold_and_an_overloaded_fleet_get_the_way_out():
    study = town(0, capacity=np.full(6, 2.0))
    with pytest.raises(InfeasibleError, match=r"\(MAX_STATIONS\) from 1 to 3"):
        deploy(study, load(1), 5, max_stations=1)
    with pytest.raises(InfeasibleError, match="smallest fleet that copes is 4"):
        deploy(study, load(3.5), 2)
    with pytest.raises(PlanningError, match="ANNUAL_CALLS"):
        deploy(study, Service(), 2)


def test_an_island_gets_its_own_vehicle_and_an_overloaded_today_is_no_obstacle():
    minutes = [[3, 5, INF], [5, 3, INF], [INF, INF, 3], [INF] * 3]
    study = study_of(minutes, [3, 3, 2, 1], current=[1, 0, 0])
    for goal in Goal:
        assert deploy(study, load(1.8), 5, goal=goal).plan.ravel()[2] >= 1


def test_out_of_time_it_hands_back_a_lawful_plan_and_cancel_stops_it():
    study = town(2, sites=9, current=[3, 0, 0, 0, 0, 0, 0, 0, 0], max_moves=2)
    found = deploy(study, load(1), 3, solver=Solver.create(time_limit=0))
    assert not found.finished and found.plan.sum() == 3 and found.plan.ravel()[0] >= 1
    assert deploy(study, load(1), 3).finished
    cancelled = Monitor()
    cancelled.is_cancelled = lambda: True
    with pytest.raises(CancelledError):
        deploy(study, load(1), 3, solver=Solver.create(monitor=cancelled))


def test_routing_takes_none_of_the_searchs_time(monkeypatch):
    clock, routed, hours = time.monotonic, Request.territory, []
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 3600 * len(hours))
    monkeypatch.setattr(Request, "territory", lambda *given: hours.append(1) or routed(*given))
    study, solver = town(3, 80, 25), Solver.create(time_limit=1800)
    found = deploy(study, load(2, trip_spread=0.4), 8, solver=solver, goal=Goal.MEAN)
    assert found.finished and found.climb.merit(found.plan) > found.climb.merit(found.mexclp)


def test_a_few_points_stand_in_for_many(monkeypatch):
    study = town(4, points=3000, sites=20)
    study.weights[7] = 4000
    request, plan = Request(load(1.5), 8, (Fleet(4),)), np.arange(20).reshape(1, 1, 20) % 5 // 4
    whole = request.approximation(request.territory(study, Monitor())).measures(plan)
    monkeypatch.setattr(territory, "MOST_POINTS", 400)
    some = request.territory(study, Monitor())
    assert len(some.points) == pytest.approx(400, abs=2)
    assert some.weights[0, some.points == 7] == pytest.approx(4000 / study.total, rel=0.02)
    assert request.approximation(some).measures(plan) == pytest.approx(whole, abs=0.015)


def test_what_a_base_is_worth_on_two_islands():
    # With one erlang on each island and calls lost, 1, 2 and 3 vehicles answer 1/2, 4/5 and 15/16.
    study, service = study_of([[2, 2, INF], [INF, INF, 2]], [1, 1]), load(2, lose_calls=True)
    roster = Roster([Deployment(np.array([0, 2, 1]))])
    worths = base_worths(study, service, roster, 8, Monitor(), count=10_000)
    assert [(one.site, one.vehicles) for one in worths] == [(1, 2), (2, 1)]
    found = [value for one in worths for value in (one.loss.value, one.gain.value)]
    assert found == pytest.approx([0.4, (15 / 16 - 0.8) / 2, 0.25, 0.15], abs=0.015)
    queued = base_worths(town(0, sites=3), load(2.2), roster, 8, Monitor(), count=FEW)
    assert [one.loss for one in queued] == [None, None]


def test_each_shift_gets_the_fleet_that_erlangs_formula_asks_for():
    # 3 erlangs lose 11.0% of calls with 5 vehicles, 5.2% with 6; 1 loses 20% with 2, 6.3% with 3.
    by_hour = (1,) * 8 + (3,) * 12 + (1,) * 4
    service = Service(
        calls_per_year=2 * 8760 * 12,
        service_minutes=5,
        by_hour=by_hour,
        shifts=DAY_AND_NIGHT,
        lose_calls=True,
    )
    study = study_of([[2, 20]], [1])
    found = smallest_fleets(study, service, 8, Solver.create(), target=0.91, calls=10_000)
    assert found.fleets == (Fleet(6), Fleet(3))
    assert [one.vehicles.tolist() for one in found.roster.deployments] == [[6, 0], [3, 0]]
    with pytest.raises(InfeasibleError, match='In shift "day": No fleet of up to 4 vehicles'):
        smallest_fleets(study, service, 8, Solver.create(), target=0.91, most=4, calls=FEW)
    with pytest.raises(InfeasibleError, match=r"No fleet at these sites can meet.*50\.0%"):
        smallest_fleets(study_of([[2], [9]], [1, 1]), service, 8, Solver.create(), target=0.9)


def test_targets_are_judged_where_the_shifts_have_their_calls():
    # Half of the people live out of reach, but the calls come from the others.
    study = replace(study_of([[2], [9]], [1, 1]), shift_weights=np.array([[99, 1], [98, 2]]))
    service = load(0.01, shifts=DAY_AND_NIGHT)
    found = smallest_fleets(study, service, 8, Solver.create(), target=0.9, calls=FEW)
    assert found.fleets == (Fleet(1), Fleet(1))
    with pytest.raises(InfeasibleError, match=r"No fleet at these sites can meet.*98\.5%"):
        smallest_fleets(study, service, 8, Solver.create(), target=0.99)


def test_the_fleet_has_as_few_als_vehicles_as_the_targets_allow():
    priorities = (
        Priority("red", 0.1, target=0.7, needs_als=True),
        Priority("green", 0.9, target=0.9),
    )
    service = load(1, priorities=priorities, lose_calls=True)
    found = smallest_fleets(study_of([[2]], [1]), service, 8, Solver.create(), calls=10_000)
    assert found.fleets == (Fleet(3, 1),)


@pytest.mark.parametrize("seed", range(4))
def test_on_fresh_calls_it_is_never_behind_mexclp_or_today(seed):
    busy, current = (0.05, 0.25, 0.45, 0.6)[seed], np.array([1, 1, 1, 1, 1, 0, 0, 0, 0, 0])
    study, service = town(seed, 60, 10, current=current), load(5 * busy, trip_spread=seed % 2 * 0.3)
    textbook = solve_mexclp(study, 5, 8, busy, Solver.create()).deployment
    plans = [deploy(study, service, 5, calls=10_000).roster, textbook, study.today]
    found, *others = forecast(study, service, plans, 8, Monitor(), calls=10_000)
    assert min(found.gain_over(one).value for one in others) >= -0.003


def test_stopped_part_way_it_keeps_what_it_has_gained():
    study, service, monitor = town(3, 80, 25), load(2, trip_spread=0.4), Monitor()
    # The progress bar stands at three quarters before the last and longest part of the search.
    monitor.progress = lambda done: done == 0.75 and setattr(monitor, "is_winding_up", lambda: True)
    found = deploy(study, service, 8, solver=Solver.create(monitor=monitor), goal=Goal.MEAN)
    assert not found.finished and found.climb.merit(found.plan) > found.climb.merit(found.mexclp)
