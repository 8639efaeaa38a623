import datetime
import json
import re
from pathlib import Path

import headless
import numpy as np
import pytest
from support.dispatch_logs import BASES, VEHICLES, town_log
from support.layers import TEMP, boxes, lines, needs_outside_data, points, refusal, rows, run

START = datetime.datetime(2022, 1, 3)
IDS = [f"B{row}" for row in range(len(BASES))]


def stamps(minutes, form="%Y-%m-%d %H:%M:%S"):
    return [f"{START + datetime.timedelta(minutes=float(one)):{form}}" for one in minutes]


def bases():
    sites = points(BASES, id=IDS, today=VEHICLES)
    return {"SITES": sites, "SITE_ID": "id", "CURRENT_FIELD": "today"}


def calibrate(**request):
    result = run("calibrate", OUTPUT_SERVICE=TEMP, **request)
    return {**result, "service": json.loads(Path(result["OUTPUT_SERVICE"]).read_text())}


def table(result, name):
    return {row["standard"]: row[name] for row in rows(result["OUTPUT"])}


def untidy_export(town):
    """A row for each unit, in no order, with the holes and slips of a real log."""
    generator, count = np.random.default_rng(5), len(town.time)
    call = generator.permutation(np.append(np.arange(count), np.arange(0, count, 4)))
    is_second = np.ones(len(call), dtype=bool)
    is_second[np.unique(call, return_index=True)[1]] = False
    time, fate = town.time[call], generator.random(count)[call]
    arrival = time + np.select(
        [fate < 0.02, fate < 0.03], [0, -3], town.arrival[call] + 4 * is_second
    )
    clear = time + np.where(is_second, 15, town.clear[call]) + 5000 * (fate > 0.995)
    form = "%d%b%y:%H:%M:%S"
    layer = points(
        [(-3e6, -4e6) if 0.5 < one < 0.505 else xy for one, xy in zip(fate, town.xy[call])],
        incident=call,
        at=stamps(time, form),
        arrived=np.where((fate > 0.03) & (fate < 0.12), "NULL", stamps(arrival, form)),
        clear=np.where((fate > 0.2) & (fate < 0.24), "", stamps(clear, "%H:%M:%S")),
        base=np.where(fate > 0.88, "mutual aid", np.take(IDS, (town.base[call] + is_second) % 5)),
        priority=np.take(["High", "Low"], town.priority[call]),
    )
    fields = {"TIME_FIELD": "at", "INCIDENT_FIELD": "incident", "PRIORITY_FIELD": "priority"}
    return {"CALLS": layer, **fields}


def test_an_untidy_log_comes_true_in_simulate(short_runs, tmp_path):
    town = town_log(count=6000, untidy=True, slow_priority=True)
    log, report = untidy_export(town), tmp_path / "report.html"
    result = calibrate(
        **log,
        **bases(),
        ARRIVAL_FIELD="arrived",
        CLEAR_FIELD="clear",
        BASE_FIELD="base",
        DISTRICTS=boxes(
            [(0, 0, 10_000, 9980), (0, 9980, 10_000, 10_000)], name="d", id=["big", "tiny"]
        ),
        DISTRICT_ID="id",
        OUTPUT_REPORT=str(report),
    )
    service, later = result["service"], town.arrival[4500:]
    assert service["calls_per_year"] == pytest.approx(town.yearly, rel=0.02)
    assert service["service_minutes"] == pytest.approx(50, rel=0.04)
    assert [one["name"] for one in service["priorities"]] == ["High", "Low"]
    for words in ("mutual aid", "are empty", "zero or less", "far from all other calls"):
        assert words in result["warnings"]
    assert table(result, "observed")[12] == pytest.approx(np.mean(later <= 12), abs=0.015)

    demand = points(np.random.default_rng(1).uniform(0, 10_000, (1500, 2)))
    for standard, calls in ((8, log), (12, {"DEMAND": demand, "CALL_COUNT": 30_000})):
        simulated = run(
            "simulate", **bases(), **calls, SERVICE_FILE=result["OUTPUT_SERVICE"], STANDARD=standard
        )
        assert simulated["COVERED"] == pytest.approx(np.mean(later <= standard), abs=0.04)

    shown = re.sub(r'src="[^"]*"|<footer>.*', "", report.read_text()) + json.dumps(service)
    assert "<td>big" in shown and "<td>tiny" not in shown
    assert not re.search(r"\d{4}-\d\d-\d\d|\d\d:\d\d|\d\d[A-Z][a-z]{2}22", shown)


def test_the_file_gives_a_later_run_the_same_times_on_roads(short_runs):
    """The legs to the road take up to three minutes, and the speed factor leaves them alone."""
    generator = np.random.default_rng(1)
    xy = generator.uniform((0, 0), (9000, 1000), (1500, 2))
    true = 1.5 + xy[:, 0] / 1000 / 0.6 + xy[:, 1] / 1000 * 3
    days = stamps(1440 * np.arange(1500), "%Y-%m-%d")
    calls = points(xy, day=days, minutes=true * generator.lognormal(0, 0.03, 1500))
    town = {"ROADS": lines([[(0, 0), (9000, 0)]], maxspeed=[60]), "SITES": points([(0, 0)])}
    result = calibrate(**town, CALLS=calls, TIME_FIELD="day", RESPONSE_FIELD="minutes")
    service = result["service"]
    assert service["speed_factor"] == pytest.approx(0.6, rel=0.02) and not result["warnings"]
    assert "calls_per_year" not in service and service["fitted_on"] == "roads"
    later = run(
        "evaluate", **town, DEMAND=calls, SERVICE_FILE=result["OUTPUT_SERVICE"], OUTPUT_DEMAND=TEMP
    )
    name = next(
        one for one in reversed(later["OUTPUT_DEMAND"].fields().names()) if "minutes" in one
    )
    assert [row[name] for row in rows(later["OUTPUT_DEMAND"])] == pytest.approx(true, abs=0.2)


def test_the_sample_gives_back_its_own_values(short_runs):
    fields = ("time", "dispatch", "departure", "arrival", "clear", "base", "priority")
    result = calibrate(
        CALLS=headless.sample("calls_made_up"),
        **{f"{name.upper()}_FIELD": name for name in fields},
        SITES=headless.sample("sites_made_up"),
        SITE_ID="site_id",
        CURRENT_FIELD="today",
        ROADS=headless.sample("roads"),
    )
    service = result["service"]
    found = [service[key] for key in ("speed_factor", "trip_spread", "calls_per_year")]
    assert found == pytest.approx([1.1, 0.3, 11_000], rel=0.03) and not result["warnings"]
    for key, true in (("service_minutes", [95, 85, 75]), ("setup_minutes", [1.35, 1.67, 2.3])):
        assert [one[key] for one in service["priorities"]] == pytest.approx(
            true, rel=0.04, abs=0.25
        )
    assert result["PREDICTED"] == pytest.approx(result["OBSERVED"], abs=0.02)


@needs_outside_data
@pytest.mark.parametrize("check_from", ["2018-01-01", None])
def test_virginia_beach(check_from):
    folder = headless.OUTSIDE_DATA / "virginia_beach"
    result = calibrate(
        CALLS=str(folder / "calls.csv"),
        TIME_FIELD="date",
        RESPONSE_FIELD="response_minutes",
        SITES=str(folder / "bases.csv"),
        ROADS=str(folder / "roads.zip"),
        CHECK_FROM=check_from,
    )
    observed, predicted = (
        [table(result, name)[minutes] for minutes in (4, 6, 8, 10, 12)]
        for name in ("observed", "predicted")
    )
    if check_from:
        assert observed == pytest.approx([0.098, 0.341, 0.590, 0.785, 0.892], abs=0.003)
    assert predicted == pytest.approx(observed, abs=0.03)
    assert "little about place" in result["warnings"] and result["service"]["weak_on_place"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Choose the field with the time of arrival"),
        ({"ARRIVAL_FIELD": "at"}, 'no usable response times in field "at"'),
        ({"ARRIVAL_FIELD": "utc"}, "on the same clock"),
        ({"ARRIVAL_FIELD": "blank"}, 'no usable response times in field "blank"'),
        ({"ARRIVAL_FIELD": "minutes"}, "cannot be read as a time"),
        ({"ARRIVAL_FIELD": "at", "TIME_FIELD": "day"}, "gives only the day"),
        ({"RESPONSE_FIELD": "seconds"}, "divide them by 60"),
        ({"RESPONSE_FIELD": "minutes", "TIME_FIELD": None}, "(TIME_FIELD)"),
        ({"RESPONSE_FIELD": "minutes", "BASE_FIELD": "day"}, "the sites are B0, B1"),
        ({"RESPONSE_FIELD": "minutes", "CHECK_FROM": "01/02/2022"}, "as 2025-07-01"),
        ({"RESPONSE_FIELD": "minutes", "CHECK_FROM": "2030-01-01"}, "120 to fit on and 0 to check"),
    ],
)
def test_a_log_that_cannot_be_used(options, words):
    time = 500.5 * np.arange(120)
    calls = points(
        [(row, 0) for row in range(120)],
        at=stamps(time),
        day=stamps(time, "%Y-%m-%d"),
        utc=stamps(time + 67),
        minutes=[7] * 120,
        seconds=[420] * 120,
        blank=["NULL"] * 120,
    )
    assert words in refusal(
        "calibrate", **{"CALLS": calls, "TIME_FIELD": "at", **bases(), **options}
    )


def plain_export(town, xy=None, **columns):
    times = {
        "at": stamps(town.time),
        "arrived": stamps(town.time + town.arrival, "%H:%M:%S"),
        "clear": stamps(town.time + town.clear, "%H:%M:%S"),
    }
    layer = points(town.xy if xy is None else xy, **{**times, **columns})
    fields = {"TIME_FIELD": "at", "ARRIVAL_FIELD": "arrived", "CLEAR_FIELD": "clear"}
    return {"CALLS": layer, **fields, **bases()}


def test_calls_without_a_place_still_keep_vehicles_busy(short_runs):
    town = town_log(count=3000, busy=0.5)
    unknown = np.random.default_rng(1).random(3000) < 0.4
    request = plain_export(town, [None if gone else xy for gone, xy in zip(unknown, town.xy)])
    service = calibrate(**request)["service"]
    assert service["calls_per_year"] == pytest.approx(town.yearly, rel=0.02)
    # A fit that simulates only the calls with a place takes the waits for set-up: 5.5 minutes.
    mean_setup = service["setup_minutes"] * np.mean(service["setup_quantiles"])
    assert mean_setup == pytest.approx(2, abs=0.4)
    replayed = run("simulate", **bases(), CALLS=request["CALLS"], TIME_FIELD="at")
    assert "figures are too good" in replayed["warnings"]


def test_date_and_time_in_two_fields():
    town = town_log(count=400)
    clock, days = stamps(town.time, "%H:%M:%S"), stamps(town.time + 14_400, "%d/%m/%Y")

    def request(**columns):
        return {**bases(), "CALLS": points(town.xy, **columns), "TIME_FIELD": "at"}

    whole = run("simulate", **request(at=stamps(town.time + 14_400)))
    born = ["1950-03-01"] * 400
    parted = run("simulate", **request(birth_date=born, Call_Date=days, at=clock))
    assert parted["BUSY"] == whole["BUSY"] and 'from field "Call_Date"' in parted["log"]
    assert 'name it "date"' in refusal("simulate", **request(birth_date=born, at=clock))
    assert "Demand from a call log" in refusal("simulate", **request(at=days))


def test_fields_in_the_wrong_place_or_unit_are_refused():
    town = town_log(count=300)
    request = plain_export(town, days=town.arrival / 1440)
    swapped = {**request, "ARRIVAL_FIELD": "clear", "CLEAR_FIELD": "arrived"}
    assert '"clear" is later than that in "arrived"' in refusal("calibrate", **swapped)
    in_days = {**request, "ARRIVAL_FIELD": None, "RESPONSE_FIELD": "days"}
    assert "1440" in refusal("calibrate", **in_days)
