import headless
import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.PyQt.QtCore import QDateTime
from scipy.cluster import hierarchy
from support.layers import TEMP, boxes, column, in_crs, lines, points, refusal, rows, run


def raster(path, values, transform, epsg, nodata=None):
    values, crs = np.array(values, dtype=np.float32), osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), *values.shape[::-1], 1, gdal.GDT_Float32
    )
    dataset.SetGeoTransform(transform)
    dataset.SetProjection(crs.ExportToWkt())
    dataset.GetRasterBand(1).WriteRaster(0, 0, *values.shape[::-1], values.tobytes())
    if nodata is not None:
        dataset.GetRasterBand(1).SetNoDataValue(nodata)
    return str(path)


def places(layer):
    return np.array([tuple(one.geometry().asPoint()) for one in layer.getFeatures()])


def test_a_raster_is_summed_without_its_missing_values(tmp_path):
    values = [[1, 3, 7777, np.nan], [-99999, 0, 5, 7777]]
    path = raster(
        tmp_path / "people.tif", values, (500_000, 100, 0, 4_400_200, 0, -100), 25830, nodata=7777
    )
    result = run("demandgrid", RASTER=path, CELL_SIZE=200)
    assert rows(result["OUTPUT"]) == [
        {"demand_id": "1", "population": 4},
        {"demand_id": "2", "population": 5},
    ]
    assert places(result["OUTPUT"]).tolist() == [[500_125, 4_400_150], [500_250, 4_400_050]]
    assert "Total in: 9.0. Total out: 9.0" in result["log"] and "1 negative" in result["warnings"]


def test_a_density_in_degrees_takes_each_cells_true_area(tmp_path):
    # At 60 degrees north a degree is 55.800 km wide and 111.412 km high.
    path = raster(
        tmp_path / "density.tif", np.full((10, 10), 100), (10, 0.01, 0, 60.05, 0, -0.01), 4326
    )
    assert run("demandgrid", RASTER=path, DENSITY=True, CELL_SIZE=2000)["TOTAL"] == pytest.approx(
        100 * 5.58 * 11.1412, rel=1e-4
    )


def test_polygons_are_spread_by_area():
    zones = boxes([(0, 0, 1500, 1000), (1500, 0, 2000, 1000)], people=[300, 7])
    assert column(
        run("demandgrid", POLYGONS=zones, WEIGHT="people", CELL_SIZE=1000)["OUTPUT"], "population"
    ) == pytest.approx([200, 107])
    assert run("demandgrid", POLYGONS=in_crs(zones, "EPSG:3857"), WEIGHT="people", DENSITY=True)[
        "TOTAL"
    ] == pytest.approx(453.5, rel=1e-5)
    assert run("demandgrid", POLYGONS=headless.sample("zones"), WEIGHT="population")[
        "TOTAL"
    ] == pytest.approx(451_898.92)
    assert "either" in refusal("demandgrid")
    assert "Use a larger cell size" in refusal(
        "demandgrid", POLYGONS=zones, WEIGHT="people", CELL_SIZE=1
    )


@pytest.mark.parametrize("islanders", [0, 5])
def test_an_island_gets_candidate_sites_only_if_people_live_there(islanders):
    roads = lines([[(0, 0), (20_000, 0)], [(0, 60_000), (15_000, 60_000)]])
    demand = points([(1000, 0), (19_000, 0), (1000, 60_000)], people=[50, 50, islanders])
    result = run("candidatesites", ROADS=roads, COUNT=8, DEMAND=demand, WEIGHT="people")
    north = places(result["OUTPUT"])[:, 1]
    assert len(north) == 8 and (north > 30_000).any() == bool(islanders)


def test_candidate_sites_spread_over_usable_roads_and_keep_existing_ones():
    roads = lines([[(0, 0), (20_000, 0)], [(0, 5000), (100, 5000)]])
    result = run(
        "candidatesites", ROADS=roads, COUNT=5, SITES=points([(0, 0)], id=["2"]), SITE_ID="id"
    )
    assert [(row["site_id"], row["existing"]) for row in rows(result["OUTPUT"])] == [
        ("2", 1),
        ("1", 0),
        ("3", 0),
        ("4", 0),
        ("5", 0),
    ]
    xy = places(result["OUTPUT"])
    assert (
        np.sort(xy[:, 0]) == pytest.approx([0, 5000, 10_000, 15_000, 20_000], abs=150)
        and np.abs(xy[:, 1]).max() < 1
    )
    drawn = run(
        "candidatesites",
        ROADS=roads,
        COUNT=10,
        DEMAND=points([(x, 0) for x in range(0, 5000, 100)]),
    )
    assert (places(drawn["OUTPUT"])[:, 0] < 5500).sum() > 5
    assert "room for" in refusal("candidatesites", ROADS=roads, COUNT=5000)


def test_clusters_are_wards_and_stand_at_their_minimax_call():
    random = np.random.default_rng(4)
    xy = np.repeat(random.normal(0, 3000, (400, 2)), random.integers(1, 4, 400), axis=0)
    result = run(
        "clustercalls",
        CALLS=points(xy, patient=["secret"] * len(xy)),
        CLUSTERS=12,
        OUTPUT_DISTANCES=TEMP,
    )
    group = hierarchy.fcluster(hierarchy.ward(xy), 12, "maxclust")
    expected, distances = {}, []
    for members in (xy[group == label] for label in range(1, 13)):
        between = np.linalg.norm(members[:, None] - members, axis=2)
        expected[tuple(members[between.max(axis=1).argmin()])] = len(members)
        distances += between[between.max(axis=1).argmin()].tolist()
    assert (
        dict(zip(map(tuple, places(result["OUTPUT"])), column(result["OUTPUT"], "calls")))
        == expected
    )
    assert result["OUTPUT"].fields().names() == ["demand_id", "calls"]
    row = next(row for row in rows(result["OUTPUT_DISTANCES"]) if row["clusters"] == 12)
    assert (row["mean"], row["worst"]) == pytest.approx(
        (np.mean(distances), max(distances)), rel=1e-4
    )


@pytest.mark.parametrize(
    "times",
    [
        ["2025-03-01T07:59:59", "2025-03-01 08:00", "2025-03-02 17:00:00+02:00", "2025-03-03"],
        ["01/03/2025 07:59", "01/03/2025 8:00", "02/03/2025 17:00", "03/03/2025 00:00"],
        ["3/21/25 7:59 AM", "3/21/25 12:00 p.m.", "3/22/25 5:00 PM", "3/23/25 12:00 AM"],
        [45717.333, 45717 + 1 / 3, 45718.75, 45719.0],
        ["45717,1", "45717,5", "45718,9", "45719"],
    ],
)
def test_calls_are_counted_by_shift_across_midnight(times):
    result = run(
        "clustercalls",
        CALLS=points([(0, 0)] * 4, at=times),
        CLUSTERS=1,
        TIME_FIELD="at",
        SHIFTS="08:00-17:00; night=17-8",
    )
    assert rows(result["OUTPUT"]) == [{"demand_id": "1", "calls": 4, "shift_1": 1, "night": 3}]


def test_a_date_time_field_is_read():
    from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

    calls, feature = (
        QgsVectorLayer("Point?crs=EPSG:4326&field=at:datetime", "calls", "memory"),
        QgsFeature(),
    )
    feature.setGeometry(QgsGeometry.fromWkt("POINT(0 0)"))
    feature.setAttributes([QDateTime(2025, 3, 1, 9, 30)])
    calls.dataProvider().addFeatures([feature])
    assert column(
        run("clustercalls", CALLS=calls, CLUSTERS=1, TIME_FIELD="at", SHIFTS="9-10;10-9")["OUTPUT"],
        "shift_1",
    ) == [1]


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        (["2025-01-01 10:00", "noonish"], {}, '2 ("noonish")'),
        (["2025-02-30 10:00", "2025-01-01 25:00"], {}, "2 value(s) cannot be read"),
        (["2025-01-01", "2025-01-02"], {}, "no time of day"),
        (["10:00", "11:00"], {"SHIFTS": "8-17;16-8"}, "8-17 and 16-8 overlap"),
        (["10:00", "11:00"], {"SHIFTS": "morning"}, '"morning" cannot be read'),
        (["10:00", "11:00"], {"CLUSTERS": 2}, "only 1 distinct"),
    ],
)
def test_bad_call_logs_are_refused(times, options, words):
    request = {
        "CALLS": points([(0, 0)] * 2, at=times),
        "CLUSTERS": 1,
        "TIME_FIELD": "at",
        "SHIFTS": "8-20;20-8",
    }
    assert words in refusal("clustercalls", **{**request, **options})
