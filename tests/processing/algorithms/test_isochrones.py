import numpy as np
import pytest
from headless import sample
from qgis.core import QgsGeometry
from support.layers import (
    TEMP,
    box,
    boxes,
    in_crs,
    in_metres,
    layer,
    lines,
    pairs,
    points,
    refusal,
    rows,
    run,
    sample_study,
)


def shapes(result):
    output = result["OUTPUT"]
    assert all(one.geometry().isGeosValid() for one in output.getFeatures())
    return {one["minutes"]: in_metres(one.geometry(), output.crs()) for one in output.getFeatures()}


def holds(shape, x, y):
    return shape.contains(QgsGeometry.fromWkt(f"POINT({x} {y})"))


def test_along_one_straight_road_it_is_a_diamond_of_the_right_area():
    request = {
        "ROADS": lines([[(-9000, 0), (9000, 0)]]),
        "SITES": in_crs(points([(0, 0)]), "EPSG:4326"),
        "DEFAULT_SPEED": 60,
    }
    found = shapes(
        run("isochrones", **request, TIMES="4; 2,5", SETUP_TIME=1, CELL_SIZE=20, MAX_OFF_ROAD=2000)
    )
    for minutes, shape in found.items():
        along = 1000 * (minutes - 1)
        assert shape.area() == pytest.approx(2 * along * along / 3, rel=0.02)
    assert list(found) == [2.5, 4] and found[4].contains(found[2.5].buffer(-1, 1))


def test_a_lake_stays_a_hole_and_the_far_bank_stays_out():
    ring = [[(0, 0), (3000, 0), (3000, 3000), (0, 3000), (0, 0)], [(3600, -3000), (3600, 6000)]]
    shape = shapes(run("isochrones", ROADS=lines(ring), SITES=points([(0, 0)]), TIMES="20"))[20]
    assert holds(shape, 3000, 3000) and holds(shape, 3200, 1500)
    assert not holds(shape, 1500, 1500) and not holds(shape, 3500, 1500)


def test_dissolved_bands_share_out_the_land_of_all_sites():
    request = {"ROADS": lines([[(-9000, 0), (9000, 0)]]), "SITES": points([(0, 0), (2500, 0)])}
    each = run("isochrones", **request, TIMES="2;4")["OUTPUT"]
    result = run("isochrones", **request, TIMES="2;4", DISSOLVE=True)
    assert rows(result["OUTPUT"]) == [{"site_id": None, "minutes": time} for time in (2, 4)]
    inner, outer = (
        QgsGeometry.unaryUnion([one.geometry() for one in each.getFeatures(f"minutes = {time}")])
        for time in (2, 4)
    )
    bands = shapes(result)
    assert bands[2].symDifference(inner).area() < 1e-4 * inner.area()
    assert bands[4].symDifference(outer.difference(inner)).area() < 1e-4 * inner.area()


def test_across_180_degrees_it_stays_in_one_piece():
    roads = lines([[(179.9, 0), (180, 0)], [(-180, 0), (-179.9, 0)]], crs="EPSG:4326")
    result = run("isochrones", ROADS=roads, SITES=points([(179.99, 0)], crs="EPSG:4326"), TIMES="5")
    assert result["OUTPUT"].extent().width() < 0.1
    demand = points([(179.98, 0), (-179.99, 0), (-179.9, 0)], crs="EPSG:4326")
    assert (
        rows(run("coveragematrix", ISOCHRONES=result["OUTPUT"], DEMAND=demand)["OUTPUT"])[0][
            "population"
        ]
        == 2
    )


@pytest.mark.parametrize("times", ["soon", "0", "12,15", "5;-1"])
def test_unreadable_times_are_refused(times):
    assert times in refusal(
        "isochrones", ROADS=lines([[(0, 0), (9, 0)]]), SITES=points([(0, 0)]), TIMES=times
    )


def test_on_the_sample_they_agree_with_the_times():
    study = sample_study()
    study["DEMAND"] = run("demandgrid", POLYGONS=sample("zones"), WEIGHT="population")["OUTPUT"]
    polygons = run("isochrones", **study, TIMES="8")["OUTPUT"]
    inside = set(
        pairs(
            run("coveragematrix", **study, ISOCHRONES=polygons, OUTPUT_MATRIX=TEMP)["OUTPUT_MATRIX"]
        )
    )
    in_time = set(pairs(run("traveltimes", **study, CUTOFF=8)["OUTPUT"]))
    people = {str(row["demand_id"]): row["population"] for row in rows(study["DEMAND"])}
    differing = {site: 0 for site, _ in in_time}
    for site, point in inside ^ in_time:
        differing[site] += people[point]
    assert len(differing) == 158 and max(differing.values()) < 0.03 * sum(people.values())


def test_the_coverage_matrix_is_cumulative_and_counts_each_person_once():
    ring = "POLYGON((0 0,400 0,400 400,0 400,0 0),(50 50,50 150,150 150,150 50,50 50))"
    isochrones = layer(
        "Polygon",
        [ring, box(50, 50, 150, 150), box(60, 60, 140, 140)],
        site_id=[7.0] * 3,
        minutes=[15, 12, 12],
    )
    demand = points([(100, 100), (300, 100), (300, 350), (900, 100)], people=[1, 20, 300, 4000])
    districts = boxes([(0, 0, 200, 300), (100, 0, 999, 300)], code=["A", "B"])
    request = {
        "ISOCHRONES": isochrones,
        "DEMAND": demand,
        "WEIGHT": "people",
        "DISTRICTS": districts,
        "DISTRICT_ID": "code",
    }
    result = run("coveragematrix", **request, OUTPUT_MATRIX=TEMP)
    assert [tuple(row.values()) for row in rows(result["OUTPUT"])] == [
        ("7", 12, "A", 1),
        ("7", 12, "B", 0),
        ("7", 15, "A", 1),
        ("7", 15, "B", 20),
        ("7", 15, None, 300),
    ]
    assert pairs(result["OUTPUT_MATRIX"]) == {("7", "1"): 12, ("7", "2"): 15, ("7", "3"): 15}
    sites = {"SITES": points([(0, 0)], id=[7]), "SITE_ID": "id", "MATRIX": result["OUTPUT_MATRIX"]}
    assert run("mclp", **request, **sites, VEHICLES=1, STANDARD=15)["OBJECTIVE"] == 321


def test_polygons_are_shared_out_by_area():
    bow_tie = "POLYGON((0 2000,1000 3000,1000 2000,0 3000,0 2000))"
    demand = in_crs(boxes([(0, 0, 1000, 1000)], people=[100]), "EPSG:4326")
    districts = {"DISTRICTS": boxes([(0, 0, 300, 3000), (300, 0, 1000, 3000)])}
    isochrones = boxes([(0, 0, 500, 3000)], site_id=["s"], minutes=[8])
    result = run(
        "coveragematrix", ISOCHRONES=isochrones, DEMAND=demand, WEIGHT="people", **districts
    )
    assert [row["population"] for row in rows(result["OUTPUT"])] == pytest.approx(
        [30, 20], abs=0.01
    )
    result = run(
        "coveragematrix",
        ISOCHRONES=isochrones,
        DEMAND=layer("Polygon", [bow_tie], people=[80]),
        WEIGHT="people",
    )
    assert rows(result["OUTPUT"])[0]["population"] == pytest.approx(40, abs=0.01)
    result = run(
        "evaluate",
        DEMAND=demand,
        WEIGHT="people",
        SITES=points([(0, 0)]),
        **districts,
        OUTPUT_DISTRICTS=TEMP,
    )
    assert np.array([row["total"] for row in rows(result["OUTPUT_DISTRICTS"])]) == pytest.approx(
        [30, 70], abs=0.01
    )
