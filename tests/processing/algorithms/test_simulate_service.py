"""`simulate` with a service file. The town is one road, on which a kilometre takes a minute."""

import re

import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, boxes, column, lines, points, refusal, rows, run, table

JOB = {"scene_minutes": 10, "transported": 1, "handover_minutes": 15}
PRIORITIES = [
    {"name": "red", "share": 0.5, "standard": 10, "needs_als": True, "transported": 1},
    {"name": "green", "share": 0.5, "standard": 20, "transported": 0},
]


def along(kilometres, **columns):
    return points([(1000 * at, 0) for at in kilometres], **columns)


def log(*calls):
    """Each call is its time of day, its kilometre and its priority."""
    times, places, priorities = zip(*calls)
    layer = along(places, at=[f"2025-03-05 {time}" for time in times], code=priorities)
    return {"CALLS": layer, "TIME_FIELD": "at", "PRIORITY_FIELD": "code", "DEFAULT_SPEED": 60}


def road():
    return lines([[(1000 * at, 0) for at in range(-1, 22)]], maxspeed=[60])


@pytest.mark.parametrize("times", ["roads", "straight lines"])
def test_a_log_by_hand_with_priorities_tiers_a_hospital_and_shifts(times, service):
    bases = along(
        [0, 10, 0],
        base=["west", "east", "west"],
        shift=["Day", "day", "night"],
        crews=[1, 1, 1],
        advanced=[1, 0, 1],
    )
    result = run(
        "simulate",
        **log(
            ("19:00", 8, "RED"),  # ALS from 0, past BLS: 1 + 8. Clear at hospital at 19:46
            ("19:50", 12, "red"),  # It is at 16 on its way home: 1 + 4. Clear at 20:28
            ("19:55", 9, "green"),  # BLS: 1 + 1. It finishes at 20:07 and goes off duty
            ("20:10", 19, "green"),  # Waits, and is passed by the next. 20:56 + 1 + 1
            ("20:20", 19, "red"),  # From hospital: 8 + 1 + 1. Clear at 20:56
        ),
        SITES=bases,
        SITE_ID="base",
        CURRENT_FIELD="crews",
        CURRENT_ALS_FIELD="advanced",
        ROADS=road() if times == "roads" else None,
        HOSPITALS=along([20]),
        SHIFTS="day=8-20;night=20-8",
        SERVICE_FILE=service(setup_minutes=1, priorities=PRIORITIES, job=JOB),
        OUTPUT_PRIORITIES=TEMP,
    )
    red, green = rows(result["OUTPUT_PRIORITIES"])
    assert (red["priority"], red["calls"], green["in_time"]) == ("red", 3, 0.5)
    assert [red["mean"], green["mean"]] == pytest.approx([(9 + 5 + 10) / 3, (2 + 48) / 2], abs=0.01)
    answered = [(row["shift"], row["site_id"], row["calls"]) for row in rows(result["OUTPUT"])]
    assert answered == [("day", "west", 2), ("day", "east", 1), ("night", "west", 2)]


def test_a_longer_handover_by_hand(service):
    # Clear at hospital at 10:45, or 11:00, a kilometre from the call of 10:40.
    request = {**log(("10:00", 4, "1"), ("10:40", 19, "1")), "SITES": along([0])}
    result = run(
        "simulate",
        **request,
        HOSPITALS=along([20]),
        SERVICE_FILE=service(job=JOB),
        EXTRA_HANDOVER=15,
    )
    assert (result["COVERED"], result["HANDOVER_LOSS"]) == (1, 0.5)
    assert "from 5.0 to 12.5 minutes" in result["SUMMARY"]
    # Without a job, every call takes longer, whatever its logged duration.
    request["CALLS"] = along([4, 4], at=["2025-03-05 10:00", "2025-03-05 10:40"], code=[30, 30])
    request.update(PRIORITY_FIELD=None, DURATION_FIELD="code")
    assert "from 4.0 to 6.5" in run("simulate", **request, EXTRA_HANDOVER=15)["SUMMARY"]


def test_a_barrier_slows_the_way_to_hospital(service):
    result = run(
        "simulate",
        **log(("10:00", 4, "1"), ("10:01", 19, "1")),
        SITES=along([0]),
        ROADS=road(),
        HOSPITALS=along([20]),
        BARRIERS=boxes([(10_000, -50, 15_000, 50)]),
        BARRIER_FACTOR=0.5,
        SERVICE_FILE=service(job=JOB),
    )
    # The second call waits 4 + 10 + 16 + 5 + 15 - 1, and takes 1.
    assert result["MEAN"] == pytest.approx((4 + 49 + 1) / 2, abs=0.01)


def test_with_a_matrix_hospitals_are_timed_at_its_pace(service):
    result = run(
        "simulate",
        **log(("10:00", 4, "1"), ("10:01", 4, "1")),
        DEMAND=along([4, 8]),
        SITES=along([0]),
        MATRIX=table(site_id=["1", "1"], demand_id=["1", "2"], minutes=[8.0, 16.0]),
        HOSPITALS=along([10]),
        SERVICE_FILE=service(job=JOB),
    )
    # Two minutes a kilometre: the second call waits 8 + 10 + 12 + 15 - 1, and takes 12.
    assert result["MEAN"] == pytest.approx((8 + 44 + 12) / 2, abs=0.01)


def town(**options):
    return {
        "DEMAND": along([1, 5, 9], people=[70, 20, 10]),
        "WEIGHT": "people",
        "SITES": along([10, 0], label=["Quay", "Market"], als=[0, 0], crews=[1, 1]),
        "ROADS": road(),
        "ANNUAL_CALLS": 5000,
        "CALL_COUNT": 3000,
        "STANDARD": 5,
        **options,
    }


def test_a_post_list_fills_the_busy_end_first(tmp_path):
    report = tmp_path / "report.html"
    options = {"OUTPUT_POSTS": TEMP, "OUTPUT_SUMMARY": TEMP, "OUTPUT_REPORT": str(report)}
    result = run("simulate", **town(SITE_NAME="label"), **options)
    assert column(result["OUTPUT_POSTS"], "name") == ["Market", "Quay"]
    measures = {row["measure"]: row for row in rows(result["OUTPUT_SUMMARY"])}
    assert (
        measures["post_gain"]["low"] > 0 and measures["post_gain"]["value"] == result["POST_GAIN"]
    )
    assert result["COVERED"] == run("simulate", **town())["COVERED"] and not result["warnings"]
    assert re.search(r"Post list.*Market.*Quay", report.read_text(), re.S)


def test_verdicts_and_a_target_that_no_fleet_can_meet(service):
    priorities = [
        {"name": "red", "share": 0.5, "standard": 2, "target": 0.9},
        {"name": "green", "share": 0.5, "standard": 60, "target": 0.5},
    ]
    result = run(
        "simulate", **town(SERVICE_FILE=service(priorities=priorities)), OUTPUT_PRIORITIES=TEMP
    )
    assert column(result["OUTPUT_PRIORITIES"], "verdict") == ["missed", "met"]
    assert re.search(
        r"missed: priority red \(\d.*% in time\). Target met: priority green", result["SUMMARY"]
    )
    assert re.search('No fleet .* priority "red".* 80.0%', result["warnings"])


def test_the_file_wins_over_defaults_and_parameters_without_one_win_over_the_file(service):
    path = service(calls_per_year=1, service_minutes=30, trip_spread=0.5)
    result = run("simulate", **town(SERVICE_FILE=path, SERVICE_TIME=90, CALL_RATE=3, TRIP_SPREAD=0))
    assert result["COVERED"] == run("simulate", **town(SERVICE_TIME=30))["COVERED"]
    assert "Service time" in result["warnings"] and "Calls per person" in result["warnings"]
    assert run("simulate", **town(SERVICE_FILE=path))["MEAN"] > result["MEAN"]


def test_what_cannot_be_simulated_says_why(service):
    als = {"CURRENT_FIELD": "crews", "CURRENT_ALS_FIELD": "als"}
    assert "no ALS vehicle" in refusal(
        "simulate", **town(SERVICE_FILE=service(priorities=PRIORITIES, job=JOB), **als)
    )
    assert "nobody is on duty in 20:00-22:00" in refusal("simulate", **town(SHIFTS="8-20;22-8"))
    assert "smallest fleet that copes is 3" in refusal("simulate", **town(ANNUAL_CALLS=20_000))
    assert (
        "With 200 more minutes of handover: The fleet is overloaded"
        in (run("simulate", **town(EXTRA_HANDOVER=200))["warnings"])
    )

    request = town(SERVICE_FILE=service(job=JOB))
    assert "no hospitals were given" in refusal("simulate", **request)
    assert "take no patients: Far." in refusal(
        "simulate", **request, HOSPITALS=along([90], NAME=["Far"])
    )
    both = run("simulate", **request, HOSPITALS=along([90, 3], NAME=["Far", "Near"]))
    assert "take no patients: Far." in both["warnings"]
    assert "hospitals are not used" in run("simulate", **town(HOSPITALS=along([3])))["warnings"]


def test_plans_by_shift_must_fit_the_shifts():
    def bases(*shifts, **more):
        return town(SITES=along([0, 10], shift=shifts, **more), ANNUAL_CALLS=1000)

    shifts = "day=8-20;night=20-8"
    assert "holds evening" in refusal("simulate", **bases("day", "evening"), SHIFTS=shifts)
    assert 'no vehicle in shift "night"' in refusal(
        "simulate", **bases("day", "day"), SHIFTS=shifts
    )
    first = run("simulate", **bases("day", "night"), SHIFTS=shifts)
    ours = town(SITES=first["OUTPUT"], ANNUAL_CALLS=1000)
    assert run("simulate", **ours, SHIFTS=shifts)["MEAN"] == first["MEAN"]
    assert column(first["OUTPUT"], "busy") == pytest.approx([60_000 / 525_600] * 2, abs=0.015)
    assert "filter it to one shift" in refusal("simulate", **ours)
    # A base with no shift is staffed all day, and without shifts the field is the user's own.
    all_day = run("simulate", **bases("12 h", "24 h"))["COVERED"]
    assert 0.3 < run("simulate", **bases(None, "day"), SHIFTS=shifts)["COVERED"] < all_day


def test_priorities_of_a_log(service):
    request = {
        **log(("10:00", 1, "10"), ("10:05", 1, "2"), ("10:09", 1, None)),
        "SITES": along([0]),
    }
    result = run("simulate", **request, OUTPUT_PRIORITIES=TEMP)
    assert column(result["OUTPUT_PRIORITIES"], "priority") == ["2", "10"]
    assert "take a drawn priority" in result["warnings"]
    path = service(priorities=[{"name": 2}])
    assert "holds 10, but the service file knows only 2" in refusal(
        "simulate", **request, SERVICE_FILE=path
    )


def test_the_report_shows_no_single_call(tmp_path):
    calls = [(f"{hour:02}:17", 1, "2") for hour in range(6)] + [("23:41", 0.3, "1")]
    report = tmp_path / "report.html"
    districts = boxes([(0, -1, 500, 1), (500, -1, 9000, 1)])
    run("simulate", **log(*calls), SITES=along([0]), DISTRICTS=districts, OUTPUT_REPORT=str(report))
    page = re.sub(r"data:image[^\"]*", "", report.read_text())
    assert "&lt;5" in page and "23:41" not in page and ">0.3<" not in page


def test_a_matrix_that_was_cut_off_is_warned_of():
    def warnings(far):
        case = SmallCase([[3, far], [far, 14]], [1, 1], current=np.array([1, 1]))
        return run("simulate", **case.parameters(), ANNUAL_CALLS=4000, CALL_COUNT=2000)["warnings"]

    assert "lacks 2 of the 4 pairs" in warnings(np.inf) and not warnings(20)
