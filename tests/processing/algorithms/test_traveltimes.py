"""At 60 km/h a kilometre takes a minute, and off the road at 20 km/h it takes three."""

import json

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDistanceArea,
    QgsPointXY,
    QgsProcessingContext,
    QgsProject,
)
from support.layers import TEMP, in_crs, layer, lines, points, refusal, rows, run
from support.roads import route

STREET = [[(0, 0), (4000, 0), (10_000, 0)]]


def test_a_time_is_set_up_and_both_legs_and_the_path():
    times, _ = route(STREET, [(1000, 100)], [(7000, -200)], SETUP_TIME=1.5, SPEED_FACTOR=2)
    assert times == [[pytest.approx(1.5 + 0.3 + 3 + 0.6)]]


def test_vertices_shared_segments_and_a_point_at_its_own_base():
    places = [(0, 0), (1000, 0), (3000, 0), (4000, 0)]
    assert route(STREET, places, places)[0] == [
        [0, 1, 3, 4],
        [1, 0, 2, 3],
        [3, 2, 0, 1],
        [4, 3, 1, 0],
    ]
    ring = lines([[(0, 0), (4000, 0), (4000, 1000), (0, 1000), (0, 0)]], oneway=["yes"])
    assert route(ring, places, places)[0] == [
        [0, 1, 3, 4],
        [9, 0, 2, 3],
        [7, 8, 0, 1],
        [6, 7, 9, 0],
    ]


def test_a_base_on_a_junction_leaves_by_any_road():
    roads = lines(
        [[(0, 0), (1000, 0)], [(0, 0), (0, 5000), (1000, 5000), (1000, 0)]],
        oneway=["yes", "no"],
        speed=[120, 60],
    )
    assert route(roads, [(0, 0), (1000, 0)], [(0, 1000), (0, 0), (1000, 0)])[0] == [
        [1, 0, 0.5],
        [10, 11, 0],
    ]


def test_of_two_roads_between_the_same_vertices_the_faster_counts():
    roads = lines(
        [[(0, 0), (0, 0), (3000, 0)], [(0, 0), (3000, 0)], [(5, 5), (5, 5)]], speed=[30, 90, 50]
    )
    assert route(roads, [(0, 0), (1500, 0)], [(3000, 0)])[0] == [[2], [1]]


def test_roads_join_only_at_a_shared_vertex_unless_a_tolerance_is_given():
    bridge = [[(-3000, 0), (3000, 0)], [(0, -3000), (0, 3000)]]
    times, result = route(bridge, [(-3000, 0)], [(0, 3000)], OUTPUT_NON_ROUTABLE=TEMP)
    assert (
        times == [[None]]
        and "2 unconnected parts" in result["warnings"]
        and "JOIN_TOLERANCE" in result["warnings"]
    )
    assert rows(result["OUTPUT_NON_ROUTABLE"]) == [
        {"site_id": None, "demand_id": "1", "reason": "no route"}
    ]
    near_miss = [[(-3000, 0), (0, 0), (3000, 0)], [(0, 2), (0, 3002)]]
    assert route(near_miss, [(-3000, 0)], [(0, 3002)])[0] == [[None]]
    assert route(near_miss, [(-3000, 0)], [(0, 3002)], JOIN_TOLERANCE=3)[0] == [[6]]


def test_points_pass_over_stray_fragments_and_one_way_dead_ends():
    stubs = [[(1950, 100), (2050, 100)], [(4000, 0), (4000, 300)], [(10_000, 300), (10_000, 0)]]
    roads = lines(STREET + stubs, oneway=["no", "no", "yes", "yes"])
    times, result = route(roads, [(2000, 100), (4000, 300), (0, 0)], [(0, 0), (2000, 100)])
    assert times == [[2.3, 0.6], [4.9, 3.2], [0, 2.3]] and "stray piece" in result["log"]
    assert route(roads, [(0, 0)], [(10_000, 300), (4000, 300)])[0] == [[10.9, 4.3]]


def test_an_island_is_served_by_its_own_base_only():
    times, _ = route(
        [*STREET, [(0, 1000), (600, 1000)]], [(0, 0), (0, 1000)], [(600, 0), (600, 1000)]
    )
    assert times == [[0.6, None], [None, 0.6]]
    times, result = route([*STREET, [(0, 1000), (600, 1000)]], [(0, 0)], [(600, 0), (600, 1000)])
    assert times == [[0.6, None]] and "join no site's roads: 2." in result["log"]


def test_far_and_empty_points_are_listed_and_a_cutoff_drops_rows():
    times, result = route(
        STREET,
        [(0, 0)],
        [(0, 2001), None, (5000, 0), (5001, 0)],
        CUTOFF=5,
        OUTPUT_NON_ROUTABLE=TEMP,
    )
    assert times == [[None, None, 5, None]]
    assert [(row["demand_id"], row["reason"]) for row in rows(result["OUTPUT_NON_ROUTABLE"])] == [
        ("1", "no road nearby"),
        ("2", "empty geometry"),
    ]


@pytest.mark.parametrize(
    "crss",
    [
        ("EPSG:4326", "EPSG:3857", "EPSG:25830"),
        ("EPSG:3857", "EPSG:2263", "EPSG:4326"),
        ("EPSG:2062", "EPSG:2062", "EPSG:2062"),
    ],
)
def test_any_crs_gives_the_same_minutes(crss):
    project, context = QgsProject(), QgsProcessingContext()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    project.setEllipsoid("NONE")
    context.setProject(project)
    layers = lines([[(0, 0), (3000, 0), (3000, 4000)]]), points([(0, 100)]), points([(3200, 4000)])
    assert route(*map(in_crs, layers, crss))[0] == [[pytest.approx(7.9, abs=0.002)]]


def test_lengths_across_180_degrees_and_along_straight_lines_are_ground_lengths():
    ground = QgsDistanceArea()
    ground.setEllipsoid("WGS84")
    km = ground.measureLine(QgsPointXY(179.9, -17), QgsPointXY(-179.8, -17)) / 1000
    roads = lines([[(179.9, -17), (180, -17)], [(-180, -17), (-179.8, -17)]], crs="EPSG:4326")
    ends = points([(179.9, -17)], crs="EPSG:4326"), points([(-179.8, -17)], crs="EPSG:4326")
    assert route(roads, *ends)[0] == [[pytest.approx(km, abs=0.001)]]
    times, result = route(None, *ends)
    assert (
        times == [[pytest.approx(km, abs=0.001)]]
        and "straight lines at 60 km/h" in result["warnings"]
    )


def test_a_wrong_or_missing_crs_is_named():
    roads, here = (
        in_crs(lines(STREET), "EPSG:4326"),
        points([(-3, 40)], crs="EPSG:4326", name="stations"),
    )
    request = {"ROADS": roads, "SITES": here}
    assert 'Layer "homes" has no CRS' in refusal(
        "traveltimes", **request, DEMAND=points([(-3, 40)], crs="", name="homes")
    )
    assert "impossible in its CRS, EPSG:4326" in refusal(
        "traveltimes", **request, DEMAND=points([(440_000, 4_400_000)], crs="EPSG:4326")
    )
    swapped = points([(40, -3)], crs="EPSG:4326", name="homes")
    for message in (
        refusal("traveltimes", **request, DEMAND=swapped),
        refusal("mclp", SITES=here, DEMAND=swapped, VEHICLES=1),
    ):
        assert '"homes"' in message and "swapped" in message


def test_empty_layers_and_wrong_shapes_and_fields_are_named():
    request = {"ROADS": lines(STREET), "SITES": points([(0, 0)]), "DEMAND": points([(0, 0)])}
    for name, empty in (
        ("ROADS", lines([], name="none")),
        ("SITES", points([], name="none")),
        ("DEMAND", points([], name="none")),
    ):
        assert 'Layer "none" is empty' in refusal("traveltimes", **{**request, name: empty})
    assert "must hold lines" in refusal("traveltimes", **{**request, "ROADS": request["SITES"]})
    assert 'no field "kph"' in refusal("traveltimes", **request, SPEED_FIELD="kph")


@pytest.mark.parametrize(
    ("kind", "shape", "minutes"),
    [
        ("MultiLineString", "MULTILINESTRING((0 0,1000 0),(1000 0,2000 0))", 2),
        ("MultiLineString", "MULTILINESTRING((0 0,2000 0))", 2),
        ("LineStringZ", "LINESTRING Z(0 0 5,2000 0 900)", 2),
        ("MultiLineStringZM", "MULTILINESTRING ZM((0 0 1 2,2000 0 3 4))", 2),
        ("CompoundCurve", "COMPOUNDCURVE(CIRCULARSTRING(0 0,1000 1000,2000 0))", np.pi),
    ],
)
def test_every_kind_of_line_is_read(kind, shape, minutes):
    times, result = route(
        layer(kind, [shape, None]),
        layer("MultiPoint", ["MULTIPOINT(0 0)"]),
        layer("PointZ", ["POINT Z(2000 0 7)"]),
    )
    assert (
        times == [[pytest.approx(minutes, abs=0.001)]]
        and "1 line(s) have an empty geometry" in result["warnings"]
    )


def there_and_back(options=None, **attributes):
    """Minutes each way along 6 km with these attributes, beside a two-way detour of 26 km."""
    paths = [[(0, 0), (6000, 0)], [(0, 0), (0, 10_000), (6000, 10_000), (6000, 0)]]
    detour = {"highway": "road", "fclass": "road"}
    roads = lines(
        paths, **{name: [value, detour.get(name.lower())] for name, value in attributes.items()}
    )
    times, result = route(roads, [(0, 0), (6000, 0)], [(6000, 0), (0, 0)], **(options or {}))
    return (round(times[0][0], 2), round(times[1][1], 2)), result


@pytest.mark.parametrize(
    ("attributes", "minutes"),
    [
        *[({"OneWay": value}, (6, 26)) for value in ("yes", "TRUE", "1", 1, 1.0, "FT", "F")],
        *[({"oneway": value}, (26, 6)) for value in ("-1", -1, "tf", "T")],
        *[({"oneway": value}, (6, 6)) for value in ("No", "0", 0, "false", "B", "")],
        *[({"MAXSPEED": value}, (7.2, 7.2)) for value in (50, 50.0, "50", " 50 KM/H")],
        ({"speed": "30 mph"}, (7.46, 7.46)),
        ({"speed": "47,5"}, (7.58, 7.58)),
        *[
            ({"maxspeed": value, "highway": "Residential"}, (14.4, 14.4))
            for value in (0, -5, "none", "signals", "")
        ],
        ({"maxspeed": "none"}, (6, 6)),
        ({"fclass": "primary", "oneway": "B", "maxspeed": 0}, (7.2, 7.2)),
        ({"highway": "footway"}, (26, 26)),
        ({"highway": ""}, (6, 6)),
        ({"highway": "", "other_tags": '"railway"=>"rail"'}, (26, 26)),
        (
            {
                "highway": "primary",
                "other_tags": '"name"=>"\\"oneway\\"","MaxSpeed"=>"90","oneway"=>"-1"',
            },
            (26, 4),
        ),
        ({"highway": "motorway", "other_tags": '"lanes"=>"2"'}, (4.8, 26)),
        ({"highway": "motorway", "other_tags": '"oneway"=>"no"'}, (4.8, 4.8)),
        ({"highway": "motorway"}, (4.8, 4.8)),
        ({"junction": "Roundabout"}, (6, 26)),
        ({"junction": "roundabout", "oneway": "no"}, (6, 6)),
    ],
)
def test_road_attributes(attributes, minutes):
    assert there_and_back(**attributes)[0] == minutes


def test_unknown_values_are_listed_and_can_be_mapped():
    minutes, result = there_and_back(oneway="Contra", highway="avenida")
    assert (
        minutes == (6, 6)
        and '"contra" (1)' in result["warnings"]
        and '"avenida" (1)' in result["warnings"]
    )
    options = {
        "DIRECTION_FIELD": "sentido",
        "BACKWARD_VALUES": "x;CONTRA",
        "CLASS_FIELD": "tipo",
        "CLASS_SPEEDS": ["Avenida", "90"],
    }
    assert there_and_back(options, sentido="contra", tipo="avenida")[0] == (26, 4)
    assert there_and_back({"CLASS_SPEEDS": ["primary", 0]}, highway="primary")[0] == (26, 26)


def test_solving_again_does_not_route_again_but_an_edit_does():
    roads = lines(STREET, speed=[61])
    request = {
        "ROADS": roads,
        "SITES": points([(0, 0), (9000, 0)]),
        "DEMAND": points([(6100, 0)]),
        "FORBIDDEN_IDS": "2",
        "VEHICLES": 1,
    }
    assert "used again" not in run("mclp", **request, STANDARD=5)["log"]
    again = run("mclp", **{**request, "FORBIDDEN_IDS": None, "VEHICLES": 2}, STANDARD=12)
    assert "used again" in again["log"] and again["MEAN"] == pytest.approx(2.9 * 60 / 61)
    roads.startEditing()
    roads.changeAttributeValue(1, 0, 122)
    edited = run("mclp", **request)
    assert "used again" not in edited["log"] and edited["MEAN"] == pytest.approx(3)


@pytest.mark.parametrize("roads", [None, STREET])
def test_a_large_study_routes_only_to_the_standard_and_still_gives_every_time(roads, monkeypatch):
    request = {
        "ROADS": roads and lines(roads),
        "SITES": points([(0, 0), (4000, 0), (9000, 0)]),
        "DEMAND": points([(x, 50) for x in range(0, 10_000, 450)]),
        "VEHICLES": 2,
        "STANDARD": 3,
        "REQUIRED_IDS": "2",
        "OUTPUT_DEMAND": TEMP,
    }
    monkeypatch.setattr("ambulance_planner.processing.inputs.times._ALL_PAIRS", 0)
    cut = rows(run("mclp", **request)["OUTPUT_DEMAND"])
    monkeypatch.undo()
    assert cut == [pytest.approx(row) for row in rows(run("mclp", **request)["OUTPUT_DEMAND"])]
    assert max(row["minutes"] for row in cut) > 3


def test_a_driveway_is_no_island_but_a_near_island_is_one():
    mainland = [[(0, 0), (30_000, 0)]]
    times, result = route([*mainland, [(0, 300), (30, 300)]], [(10, 310)], [(1010, 0)])
    assert times == [[1.93]] and "stray piece" in result["warnings"]
    times, result = route([*mainland, [(0, 200), (0, 3000)]], [(0, 1500)], [(0, 1800), (1000, 0)])
    assert times == [[0.3, None]] and "do not join the main network" in result["warnings"]


def test_two_one_way_lines_on_top_of_each_other_are_one_two_way_road():
    roads = lines([[(0, 0), (3000, 0)], [(3000, 0), (0, 0)]], oneway=["yes"] * 2, speed=[60, 30])
    assert route(roads, [(1500, 0)], [(1400, 0), (1600, 0), (0, 0)])[0] == [[0.2, 0.1, 3]]


def test_a_tolerance_joins_an_end_to_the_middle_of_a_segment():
    roads = [[(0, 0), (6000, 0)], [(4000, 1), (4000, 3001)], [(1000, -3002), (1000, -2)]]
    assert route(roads, [(0, 0)], [(4000, 3001), (1000, -3002)], JOIN_TOLERANCE=5)[0] == [[7, 4]]


def test_rarer_road_attributes(tmp_path):
    assert there_and_back(other_tags='"railway"=>"rail"')[0] == (26, 26)
    assert there_and_back(highway="", waterway="river")[0] == (26, 26)
    assert there_and_back({"CLASS_SPEEDS": ["track", 0]}, fclass="track_grade5")[0] == (26, 26)
    assert "false and true" in there_and_back(oneway="T")[1]["warnings"]
    road = {"type": "LineString", "coordinates": [[0, 0], [0.1, 0]]}
    path = tmp_path / "merged.geojson"
    path.write_text(
        json.dumps(
            {
                "type": "Feature",
                "properties": {"highway": ["residential", "trunk"]},
                "geometry": road,
            }
        )
    )
    ends = (points([(x, 0)], crs="EPSG:4326") for x in (0, 0.1))
    assert route(str(path), *ends)[0] == [[pytest.approx(11.132 * 60 / 25, abs=0.01)]]


def test_a_polygon_across_180_degrees_stands_on_that_line():
    zone = layer(
        "Polygon", ["POLYGON((179.9 -1,-179.9 -1,-179.9 1,179.9 1,179.9 -1))"], crs="EPSG:4326"
    )
    assert route(None, points([(-180, 0)], crs="EPSG:4326"), zone)[0] == [[0]]
