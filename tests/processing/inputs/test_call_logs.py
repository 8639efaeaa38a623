"""Call logs as they are exported, in each algorithm that reads one."""

import datetime

import numpy as np
import pytest
from osgeo import ogr, osr
from support.layers import column, points, refusal, rows, run

from ambulance_planner.solvers.demand.call_rows import incidents, repeats, stray_places

HOME, DEGREES = (-3.0, 40.0), "EPSG:4326"


def hourly(count):
    start = datetime.datetime(2025, 7, 1)
    return [f"{start + datetime.timedelta(hours=hour):%Y-%m-%d %H:%M}" for hour in range(count)]


def simulate(calls, **options):
    """One vehicle, two minutes from home."""
    sites = points([(-3.0, 40 + 2000 / 111_035)], crs=DEGREES)
    request = {"TIME_FIELD": "at", "DURATION_FIELD": "minutes", "DEFAULT_SPEED": 60, **options}
    return run("simulate", SITES=sites, CALLS=calls, **request)


def log(times, xy=None, **columns):
    columns.setdefault("minutes", [30] * len(times))
    return points(xy or [HOME] * len(times), crs=DEGREES, at=times, **columns)


def by_shift(calls, **options):
    request = {"CLUSTERS": 1, "TIME_FIELD": "at", "SHIFTS": "day=8-20;night=20-8", **options}
    return run("clustercalls", CALLS=calls, **request)


def test_a_row_for_each_unit():
    times = hourly(30) + hourly(10)
    calls = log(times, incident=[f"I{row % 30}" for row in range(40)])
    plain, merged = simulate(calls), simulate(calls, INCIDENT_FIELD="incident")
    assert (plain["COVERED"], merged["COVERED"]) == (0.75, 1)
    assert "10 row(s) repeat" in plain["warnings"] and "INCIDENT_FIELD" in plain["warnings"]
    assert "repeat" not in merged["warnings"] and "repeat" in by_shift(calls)["warnings"]
    assert column(by_shift(calls, INCIDENT_FIELD="incident")["OUTPUT"], "calls") == [30]


def test_a_field_of_units_is_not_taken_for_incidents():
    calls = log(hourly(40), [(-3 + row / 1000, 40) for row in range(40)], unit=["M1", "M2"] * 20)
    with pytest.raises(Exception, match="does not seem to number the incidents"):
        by_shift(calls, INCIDENT_FIELD="unit")


def test_incident_numbers_that_come_round_again():
    found = incidents(["1", "1", "", "", "1"], np.array([0, 2, 2, 2, 1440.0]))
    assert found[0] == found[1] and len(set(found)) == 4


def test_repeats_by_chance_draw_no_warning():
    generator = np.random.default_rng(1)
    xy = np.column_stack([generator.integers(20, size=15_000), np.zeros(15_000)])
    minutes = generator.uniform(0, 525_600, 15_000)
    assert not repeats(xy, minutes, 1).any()
    xy[:300], minutes[:300] = xy[300:600], minutes[300:600]
    assert repeats(xy, minutes, 1).sum() >= 300


@pytest.mark.parametrize("wrong", [(0, 0), (40, -3), (-1, -1), (999, 999), (-3, 44), None])
def test_calls_without_a_true_place_are_left_out_and_listed(wrong):
    calls = log(hourly(105), [HOME] * 100 + [wrong] * 5)
    simulated, clustered = simulate(calls), by_shift(calls)
    assert simulated["MEAN"] == pytest.approx(2, abs=0.01)
    assert column(clustered["OUTPUT"], "calls") == [100]
    for result in (simulated, clustered):
        assert "101, 102, 103, 104, 105" in result["warnings"]


def test_a_second_town_is_no_stray():
    near = np.random.default_rng(1).normal(HOME, 0.02, (500, 2))
    lonlat = np.vstack([near, np.add(near[:25], (3, 0))])
    assert not stray_places(lonlat).any() and not stray_places(lonlat, lonlat[[0, -1]]).any()
    assert stray_places(lonlat, lonlat[:1]).sum() == 25


def test_a_few_bad_rows_are_left_out_and_many_are_an_error():
    times, minutes = hourly(100), ["00:45:00"] * 100
    times[3:7] = [None, "NULL", "2025-02-30 10:00", "1900-01-01 00:01"]
    minutes[10:12] = ["-5", "long"]
    result = simulate(log(times, minutes=minutes))
    assert column(result["OUTPUT"], "calls") == [94]
    assert result["BUSY"] == pytest.approx(94 * 45 / 6000, abs=0.005)
    for listed in (": 4, 5.", ": 6.", ": 7.", ": 11.", ": 12."):
        assert listed in result["warnings"]
    assert "10:00" not in result["warnings"]
    times[:30] = ["NULL"] * 30
    request = {"SITES": points([HOME], crs=DEGREES), "TIME_FIELD": "at"}
    assert "too many" in refusal("simulate", CALLS=log(times), **request)


def test_seconds_are_not_taken_for_minutes():
    with pytest.raises(Exception, match="divide them by 60"):
        simulate(log(hourly(30), minutes=[2700] * 30))


@pytest.fixture(params=["text", "GeoPackage"])
def in_utc(request, tmp_path):
    """In New York the first is 17:30 in summer, and the second 07:30 in winter."""
    times = ["2025-07-01T21:30:00Z", "2025-01-15T12:30:00Z", "2025-07-01T23:59:00Z"]
    if request.param == "text":
        return log(times)
    crs, path = osr.SpatialReference(), str(tmp_path / "log.gpkg")
    crs.ImportFromEPSG(4326)
    package = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    table = package.CreateLayer("calls", crs, ogr.wkbPoint)
    table.CreateField(ogr.FieldDefn("at", ogr.OFTDateTime))
    for time in times:
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt("POINT(-74 40.7)"))
        feature.SetField("at", time)
        table.CreateFeature(feature)
    return path


def test_a_log_in_utc(in_utc):
    plain, local = by_shift(in_utc), by_shift(in_utc, TIME_ZONE="america/new york")
    assert column(plain["OUTPUT"], "day") == [1] and "TIME_ZONE" in plain["warnings"]
    assert column(local["OUTPUT"], "day") == [2] and not local["warnings"]
    assert column(by_shift(in_utc, TIME_ZONE="-04:00")["OUTPUT"], "day") == [3]


def test_a_zone_for_times_that_name_none():
    result = by_shift(log(["2025-07-01 21:30"]), TIME_ZONE="America/New_York")
    assert column(result["OUTPUT"], "day") == [1] and "taken as UTC" in result["warnings"]
    with pytest.raises(Exception, match='"Mars" is unknown'):
        by_shift(log(["2025-07-01 21:30"]), TIME_ZONE="Mars")


def test_calls_are_counted_by_priority():
    calls = log(hourly(5), priority=["Low", "High", "low ", None, "Low"])
    result = run("clustercalls", CALLS=calls, CLUSTERS=1, PRIORITY_FIELD="priority")
    assert rows(result["OUTPUT"]) == [
        {"demand_id": "1", "calls": 5, "priority_High": 1, "priority_Low": 3}
    ]
