"""Roads as they come from OpenStreetMap, Overture, TIGER and city halls."""

import json

import numpy as np
import pytest
from headless import OUTSIDE_DATA
from qgis.core import QgsGeometry, QgsVectorLayer
from support.layers import (
    column,
    layer,
    lines,
    needs_outside_data,
    points,
    refusal,
    run,
)
from support.roads import SHORT_CUT, route

STEADY = {"CLASS_SPEEDS": ["primary", 60, "residential", 60, "motorway", 60, "motorway_link", 60]}


def each_way(options=None, **columns):
    """Minutes there and back, where each column has the short cut's value and the detour's."""
    ends = [(0, 0), (4000, 0)]
    times, result = route(lines(SHORT_CUT, **columns), ends, ends, **{**STEADY, **(options or {})})
    return (round(times[0][1], 2), round(times[1][0], 2)), result


def osm(tags, road_class="primary", options=None):
    text = ",".join('"{}"=>"{}"'.format(*tag.split("=")) for tag in tags.split())
    return each_way(options, highway=[road_class, "primary"], other_tags=[text, ""])


BESIDE = [[(0, 0), (4000, 0)], [(0, 0), (0, 40), (9000, 40)]]  # a street, and a line 40 m off


@pytest.mark.parametrize(
    "columns",
    [
        {"highway": ["residential", "motorway"]},
        {"fclass": ["residential", "trunk_link"]},
        {"MTFCC": ["S1400", "S1100"]},
        {"highway": ["residential", "primary"], "other_tags": ["", '"motorroad"=>"yes"']},
        {"fclass": ["residential", "primary"], "tunnel": ["F", "T"]},
    ],
)
def test_nobody_enters_from_the_side_of_a_motorway(columns):
    places = [(0, 0), (4000, 25)]
    times, result = route(lines(BESIDE, speed=[60, 120], **columns), places, places)
    assert (times[0][1], times[1][0]) == (4.075, 4.075) and not result["warnings"]


def test_with_no_street_in_reach_a_motorway_serves_and_the_log_says_so():
    roads = lines(BESIDE, highway=["residential", "motorway"])
    times, result = route(roads, [(0, 0)], [(8000, 140)], **STEADY)
    assert times == [[8.34]] and "side of a motorway" in result["warnings"]


def test_isochrone_cells_and_new_sites_keep_off_a_motorway():
    roads = lines([[(0, 0), (0, 3000)], [(0, 0), (9000, 0)]], highway=["residential", "motorway"])
    reached = run("isochrones", ROADS=roads, SITES=points([(0, 0)]), TIMES="9")["OUTPUT"]
    shape = next(reached.getFeatures()).geometry()
    inside = [shape.contains(QgsGeometry.fromWkt(f"POINT({x} 60)")) for x in (300, 1500, 3000)]
    assert inside == [True, False, True]  # the last has no street within 2 km
    sites = run("candidatesites", ROADS=roads, COUNT=10)["OUTPUT"]
    assert sites.featureCount() == 10 and sites.extent().xMaximum() < 1
    only = lines([[(0, 0), (9000, 0)]], highway=["motorway"])
    assert "no street" in refusal("candidatesites", ROADS=only)


def test_new_sites_are_named_after_their_streets():
    paths = [[(0, 0), (3000, 0)], [(3000, 0), (3000, 400)], [(0, 0), (0, 700)]]
    sites = points([(1500, 0)], id=["hq"], NAME=["Queen Street"])
    request = {"ROADS": lines(paths, NAME=["Queen Street", None, ""]), "COUNT": 4}
    output = run("candidatesites", **request, SITES=sites, SITE_ID="id")["OUTPUT"]
    assert column(output, "site_id") == ["hq", "1", "2", "3"]
    assert column(output, "name") == [
        "Queen Street",
        "Site 1",
        "Near Queen Street",
        "Queen Street 2",
    ]
    twins = lines([paths[0], [(0, 0), (0, 3000)]], FULLNAME=["Route", "Route 2"])
    names = column(run("candidatesites", ROADS=twins, COUNT=6)["OUTPUT"], "name")
    assert len(set(names)) == 6 and {"Route", "Route 2", "Route 3"} < set(names)


@pytest.mark.parametrize(
    ("tags", "road_class", "minutes", "said"),
    [
        ("access=no", "primary", (12, 12), '"access=no" (1)'),
        ("access=no emergency=yes", "primary", (4, 4), ""),
        ("emergency=yes maxspeed=30", "pedestrian", (8, 8), ""),
        ("access=private", "primary", (4, 4), "1 private road(s) are driven"),
        ("oneway=yes oneway:emergency=no", "primary", (4, 4), ""),
        ("maxspeed=DE:urban", "primary", (4.8, 4.8), ""),
        ("maxspeed:type=DE:zone30", "primary", (8, 8), ""),
        ("zone:maxspeed=DE:30", "primary", (8, 8), ""),
        ("maxspeed:type=sign", "primary", (4, 4), ""),
        ("smoothness=impassable", "primary", (12, 12), "smoothness=impassable"),
        ("maxspeed:forward=30", "primary", (8, 4), ""),
        ("maxspeed=120 maxspeed:backward=30", "primary", (2, 8), ""),
    ],
)
def test_openstreetmap_tags(tags, road_class, minutes, said):
    found, result = osm(tags, road_class)
    assert found == minutes and said in result["log"] and not result["warnings"]


def test_tags_as_columns_and_what_cannot_be_read():
    assert each_way(motor_vehi=["No", None])[0] == (12, 12)
    assert each_way(maxspeed_forward=["30", None])[0] == (8, 4)
    minutes, result = osm("maxspeed=brisk")
    assert minutes == (4, 4) and '"brisk" (1)' in result["warnings"]


def test_speeds_in_miles():
    chosen = {"SPEED_FIELD": "SPEED_MPH"}
    for values in ([30, 1], ["30", "1 km/h"]):
        minutes, result = each_way({**chosen, "SPEED_UNIT": 1}, SPEED_MPH=values)
        assert minutes == (4.97, 4.97) and not result["warnings"]
    assert "look like miles" in each_way(chosen, SPEED_MPH=[30, 1])[1]["warnings"]
    assert not each_way(chosen, SPEED_MPH=["30 mph", "1 mph"])[1]["warnings"]
    assert each_way({"SPEED_UNIT": 1}, speed=[None, 1.5])[0] == (4, 4)
    assert each_way({"CLASS_SPEEDS": [""]}, speed=[0, -1], highway=["trunk"] * 2)[0] == (4, 4)
    assert osm("maxspeed=30", options={"SPEED_UNIT": 1})[0] == (8, 8)
    steps = [[(x, 0), (x + 100, 0)] for x in range(0, 400, 100)]
    for speeds, is_warned in (([25, 35, 45, 30], True), ([30, 50, 70, 25], False)):
        result = route(lines(steps, speed=speeds), [(0, 0)], [(400, 0)])[1]
        assert ("miles" in result["warnings"]) == is_warned


def test_fields_that_went_unread_are_named():
    columns = {
        "SPEED_LIM": [30, 30],
        "ONE_WAY": ["FT", ""],
        "CLASS": ["A", "B"],
        "PREDIR": ["N"] * 2,
    }
    warnings = each_way(**columns)[1]["warnings"]
    assert [name in warnings for name in columns] == [True, True, True, False]
    assert not each_way(NAME=["a", "b"], length=[4, 12])[1]["warnings"]


@pytest.mark.parametrize(
    ("columns", "minutes"),
    [
        ({"oneway": ["N", "FT"]}, (12, None)),
        ({"oneway": ["N", "B"]}, (12, 12)),
        ({"oneway": ["N", "Y"]}, (4, 4)),
        ({"oneway": ["n", None]}, (4, 4)),
        ({"MTFCC": ["S1710", "S1400"]}, (12, 12)),
        ({"subtype": ["rail", "road"], "class": ["unknown", "primary"]}, (12, 12)),
        ({"subtype": ["road", "road"], "class": ["steps", "primary"]}, (12, 12)),
        ({"class": ["footway", "primary"]}, (12, 12)),
        ({"highway": ["['steps', 'residential']", "primary"]}, (12, 12)),
        ({"maxspeed": ["['40', '30']", "nan"], "oneway": ["True", "False"]}, (8, 12)),
    ],
)
def test_other_makers(columns, minutes):
    ends = [(0, 0), (4000, 0)]
    times, result = route(lines(SHORT_CUT, **columns), ends, ends, **STEADY)
    assert (times[0][1], times[1][0]) == minutes and not result["warnings"]


def test_overture_s_nested_fields(tmp_path):
    nested = {
        "names": {"primary": "Calle Ñ", "common": None},
        "speed_limits": [{"max_speed": {"value": 30, "unit": "mph"}, "when": None}],
        "access_restrictions": [{"access_type": "denied", "when": {"heading": "backward"}}],
    }
    feature = {
        "type": "Feature",
        "properties": {"subtype": "road", "class": "primary", **nested},
        "geometry": {"type": "LineString", "coordinates": [[0, 0], [0.1, 0]]},
    }
    path = tmp_path / "segments.geojson"
    path.write_text(json.dumps(feature))
    ends = points([(0, 0), (0.1, 0)], crs="EPSG:4326")
    times, result = route(str(path), ends, ends, CLASS_FIELD="class")
    assert times == [[0, pytest.approx(11.132 * 60 / 48.28, abs=0.01)], [None, 0]]
    assert not result["warnings"]
    assert column(run("candidatesites", ROADS=str(path), COUNT=1)["OUTPUT"], "name") == ["Calle Ñ"]


# Two roads cross at 0, 0, and a third joins their far ends: 2 km by turning off, or else 6.
ARMS = [(-1000, 0), (1000, 0), (0, -1000), (0, 1000)]
CROSSING = [*([arm, (0, 0)] for arm in ARMS), [(1000, 0), (2000, 0), (2000, 1000), (0, 1000)]]


def over_the_crossing(roads, **options):
    times, result = route(roads, [(-1000, 0)], [(0, 1000)], **options)
    assert not result["warnings"]
    return times[0][0]


@pytest.mark.parametrize("tolerance", [0, 5])
def test_lines_on_different_levels_do_not_join(tolerance):
    for names, level in (
        (("F_ZLEV", "T_ZLEV"), 1),
        (("f_elev", "t_elev"), "-1"),
        (("LEVEL_FROM", "LEVEL_TO"), 1),
        (("startGradeSeparation", "endGradeSeparation"), 1),
    ):
        zero = type(level)(0)
        columns = dict(zip(names, ([zero] * 5, [None, zero, level, level, zero])))
        assert over_the_crossing(lines(CROSSING, **columns), JOIN_TOLERANCE=tolerance) == 6


@pytest.mark.parametrize(
    ("heights", "minutes"),
    [([0, 0, 6, 6], 6), ([50, 50.2, 56, 55.9], 6), ([50, 50.4, 51, 49], 2), ([0, 0, 90, 90], 2)],
)
def test_heights_part_a_flyover_but_not_a_junction(heights, minutes):
    shapes = [f"LINESTRING Z({x} {y} 0,0 0 {z})" for (x, y), z in zip(ARMS, heights)]
    shapes.append("LINESTRING Z(1000 0 0,2000 0 0,2000 1000 0,0 1000 0)")
    assert over_the_crossing(layer("LineStringZ", shapes)) == minutes


def test_tiger_s_motorways_join_only_by_ramps():
    codes = ["S1100", "S1100", "S1400", "S1400", "S1630"]
    paths = [*CROSSING, [(-1000, 0), (-1100, 0)]]
    assert over_the_crossing(lines(paths, MTFCC=[*codes, "S1400"]), **STEADY) == 6


def test_a_village_across_a_ferry():
    def village(tags="", paths=3, **options):
        roads = lines(
            [[(0, 0), (6000, 0)], [(0, 0), (0, 200)], [(0, 200), (100, 200)]][:paths],
            highway=["residential", None, "residential"],
            NAME=[None, "Old Ferry", None],
            other_tags=["", '"route"=>"ferry"' + tags, ""],
        )
        times, result = route(roads, [(0, 0)], [(100, 200)], **options)
        return times[0][0], result

    minutes, result = village()
    assert minutes is None and "not used: Old Ferry" in result["log"]
    running = {"CLASS_SPEEDS": ["ferry", 6, "residential", 60]}
    minutes, result = village(**running, SPEED_FACTOR=2)
    assert minutes == 2.05 and "boat: Old Ferry" in result["log"] and not result["warnings"]
    assert village(',"duration"=>"00:15"', **running)[0] == 15.1
    assert village(',"motor_vehicle"=>"no"', **running)[0] is None
    assert "over the water" in village(paths=2)[1]["warnings"]


@pytest.mark.parametrize(("crs", "bad"), [("EPSG:4326", (0, 95)), ("EPSG:32630", (1e12, 1e12))])
def test_an_impossible_vertex_is_traced_to_its_line(crs, bad):
    roads = lines([[(0, 0), (1, 0), (2, 0)], [(1, 0), bad], [(1, 0), (1, 1)]], crs=crs)
    places = points([(0, 0)], crs=crs)
    message = refusal("traveltimes", ROADS=roads, SITES=places, DEMAND=places)
    assert "feature id 2 have" in message and "vertex tool" in message


def test_a_vertex_at_sea_is_warned_of():
    roads = lines([[(5, 5), (5.1, 5)], [(5.1, 5), (0, 0), (5.2, 5)]], crs="EPSG:4326")
    places = points([(5, 5)], crs="EPSG:4326")
    assert "feature id 2 leap" in route(roads, places, places)[1]["warnings"]


def test_a_cut_off_file_is_refused(tmp_path):
    nodes = '<node id="1" lon="0" lat="0"/><node id="2" lon="0.1" lat="0"/>'
    way = '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>'
    path, places = tmp_path / "town.osm", points([(0, 0)], crs="EPSG:4326")
    path.write_text(f'<?xml version="1.0"?><osm version="0.6">{nodes}{way}</osm>')
    assert route(str(path), places, places)[0] == [[0]]
    path.write_text(f'<?xml version="1.0"?><osm version="0.6">{nodes}{way}<way id="2"><nd')
    assert "cut off" in refusal("traveltimes", ROADS=str(path), SITES=places, DEMAND=places)


@needs_outside_data
@pytest.mark.parametrize("share", [0.0001, 0.5, 0.999])
def test_a_cut_off_pbf_is_refused(share, tmp_path):
    whole, path = (OUTSIDE_DATA / "auckland" / "roads.osm.pbf").read_bytes(), tmp_path / "a.osm.pbf"
    path.write_bytes(whole[: int(share * len(whole))])
    opened = QgsVectorLayer(f"{path}|layername=lines")
    for roads in (str(path), *[opened] * opened.isValid()):
        assert '"a.osm.pbf" is cut off' in refusal("candidatesites", ROADS=roads)


@needs_outside_data
def test_virginia_beach_works_as_opened():
    folder = OUTSIDE_DATA / "virginia_beach"
    bases = points(
        np.loadtxt(folder / "bases.csv", delimiter=",", skiprows=1, usecols=(1, 2)), crs="EPSG:4326"
    )
    times, result = route(str(folder / "roads.zip"), bases, bases)
    assert all(None not in row for row in times) and not result["warnings"]
    assert '"s1710" (5)' in result["log"] and "different levels" in result["log"]


@pytest.mark.parametrize(
    "columns",
    [
        {"MTFCC20": ["S1820", "S1200"]},
        {"osm_id": [1, 2], "type": ["footway", "primary"]},
        {"highway": ["primary"] * 2, "access": ["no;bus", None]},
    ],
)
def test_closed_lines_under_other_names(columns):
    assert each_way(**columns)[0] == (12, 12)


def test_a_field_called_type_may_be_the_class():
    assert "may be it: TYPE" in each_way(TYPE=["trail", "arterial"])[1]["warnings"]
