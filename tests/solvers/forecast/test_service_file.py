import json
from dataclasses import fields

import pytest

from ambulance_planner.solvers.demand.shifts import parse_shifts
from ambulance_planner.solvers.errors import PlanningError
from ambulance_planner.solvers.forecast import service_file
from ambulance_planner.solvers.forecast.service import JobCycle, Priority, Service
from ambulance_planner.solvers.forecast.service_file import parse_service, service_text


def parsed(**content):
    return parse_service(json.dumps({"version": 1, **content}), "ours.json")


def test_what_is_left_out_can_be_told_from_what_is_stated():
    assert parse_service('\ufeff{"version": 1, "job": null}', "") == Service()
    service = parsed(setup_minutes=0).with_defaults(setup_minutes=2, service_minutes=45)
    assert (service.setup_minutes, service.service_minutes) == (0, 45)


def test_a_file_survives_writing_and_reading():
    service = parsed(
        setup_minutes=0,
        add_travel=False,
        by_hour=[1, 2] * 12,
        trip_quantiles=[1e-7, 1, 2.5],
        priorities=[
            {"name": 1, "share": 0.33, "needs_als": True, "transported": 0},
            {"name": "Código [\n1]", "share": 0.66, "mean_target": 18},
        ],
        job={"scene_minutes": 20},
        shifts=[{"name": "all day", "hours": "7-7", "vehicles": 4, "als_vehicles": 0}],
        fit={"calls": 3},
    )
    again = parse_service(service_text(service), "")
    assert again == service and again.fit == {"calls": 3}
    assert service.priorities[0].share == pytest.approx(1 / 3) and service.shifts[0].vehicles == 4


def test_every_field_has_its_key():
    for kind, keys in ((Service, "_SERVICE"), (Priority, "_PRIORITY"), (JobCycle, "_JOB")):
        assert {one.name for one in fields(kind)} == set(getattr(service_file, keys))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"version": 1,\n"setup_minutes": 1,5}', "not valid JSON at line 2"),
        ("", "not valid JSON at line 1"),
        ("[1]", 'must begin like this: {"version": 1'),
        ('{"setup_minutes": 1}', "must begin like this"),
        ('{"version": 2, "new": 1}', "Update the plugin"),
        ('{"version": 1, "job": null, "job": null}', '"job" appears twice'),
        ('{"version": 1, "setup_minutes": NaN}', "must be a number from 0"),
    ],
)
def test_broken_text(text, message):
    with pytest.raises(PlanningError) as refusal:
        parse_service(text, "ours.json")
    assert message in str(refusal.value) and '"ours.json"' in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"Setup_Minute": 1}, 'Did you mean "setup_minutes"'),
        ({"zzz": 1}, "The keys are: setup_minutes"),
        ({"speed_factor": "1.2"}, 'must be a number from 0.01 to 100, but it is "1.2"'),
        ({"service_minutes": True}, "must be a number"),
        ({"trip_spread": 30}, "from 0 to 2"),
        ({"by_hour": [1] * 23}, "has 23 numbers"),
        ({"by_hour": [0] * 24}, "a number above 0"),
        ({"trip_quantiles": [2, 1]}, "rising order"),
        ({"trip_quantiles": [1, 2], "trip_spread": 0.3}, "Remove one"),
        ({"fitted_on": "road"}, '"roads"'),
        ({"priorities": {"name": "a"}}, "a list"),
        ({"priorities": [{"name": "a", "target": 90}]}, '"priorities 1: target" must be a share'),
        ({"priorities": [{"name": "a", "needs_als": "yes"}]}, "true or false"),
        ({"priorities": [{"name": "a", "share": 1}, {"name": "b"}]}, '2: share" is missing'),
        ({"priorities": [{"name": one, "share": 0.4} for one in "ab"]}, "add up to 0.8"),
        ({"priorities": [{"name": one, "share": 0.5} for one in "aA"]}, "Rename one"),
        ({"priorities": [{"name": "a", "scene_minutes": 9}]}, 'no "job"'),
        ({"job": {"scene_minutes": 9, "transported": 0.5, "handover": 9}}, "handover_minutes"),
        ({"shifts": "8-20;22-7:30"}, "nobody is on duty in 07:30-08:00, 20:00-22:00"),
        ({"shifts": [{"hours": "8-20"}, {"hours": "19-8"}]}, "8-20 and 19-8 overlap"),
        ({"shifts": [{"hours": "mornings"}]}, "cannot be read"),
        ({"shifts": [{"hours": "0-24", "vehicles": 1, "als_vehicles": 2}]}, "no more than"),
    ],
)
def test_flaws(content, message):
    with pytest.raises(PlanningError) as refusal:
        parsed(**content)
    assert message in str(refusal.value)


def test_the_calls_of_a_shift():
    day, night = parse_shifts("day=06:30-18:30 x9; night=18:30-06:30")
    service = parsed(calls_per_year=8760, by_hour=[1] * 12 + [3] * 12)
    assert (day.vehicles, night.vehicles) == (9, None)
    assert service.during(day).rate * 60 == pytest.approx((5.5 * 0.5 + 6.5 * 1.5) / 12)


def test_cautions_of_a_fit():
    assert not parsed(fitted_on="roads", includes_busy=True).cautions("roads", with_calls=False)
    service = parsed(fitted_on="roads", includes_busy=True, weak_on_place=True)
    assert len(service.cautions("matrix", with_calls=True)) == 3
