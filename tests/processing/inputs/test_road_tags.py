"""Road attributes as text, apart from any layer."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambulance_planner.processing.inputs.parsing import overture, road_values
from ambulance_planner.processing.inputs.parsing.road_rules import (
    CLASS_SPEEDS,
    DIRECTIONS,
    RoadRules,
)
from ambulance_planner.processing.inputs.parsing.road_values import (
    is_unreadable_speed,
    parse_crossing,
    parse_speed,
    parse_tags,
)

MILE = 1.609344
RULES = RoadRules(CLASS_SPEEDS, DIRECTIONS, 40, is_openstreetmap=True)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@pytest.mark.parametrize(
    ("text", "speed"),
    {
        "de:urban": 50,
        "ru:urban": 60,
        "de:rural": 100,
        "be-vlg:rural": 70,
        "de:zone30": 30,
        "de:zone:20": 20,
        "fr:30": 30,
        "gb:zone20": 20 * MILE,
        "gb:nsl_single": 60 * MILE,
        "uk:motorway": 70 * MILE,
        "walk": 5,
        "50;70": 50,
        "70; 50": 50,
        "100|80|80": 80,
        "none;60": 60,
        "25;35 mph": 25 * MILE,
        "30mph": 30 * MILE,
        "10 knots": 18.52,
        "['50', '30']": 30,
        "['40 mph', '30 mph']": 30 * MILE,
        '["50","nan"]': 50,
        "(2:60,50)": 50,
    }.items(),
)
def test_speeds(text, speed):
    assert parse_speed(text) == pytest.approx(speed) and not is_unreadable_speed(text)


def test_no_speed_differs_from_an_unreadable_one():
    for text in ("", "0", "0.0", "-1", "none", "signals", "de:motorway", "nan", "[]", "0 mph"):
        assert parse_speed(text) is None and not is_unreadable_speed(text), text
    for text in ("fast", "50 furlongs", "us:urban", "xx:other", "1e400", "9" * 400, "٥٠"):
        assert parse_speed(text) is None and is_unreadable_speed(text), text


def test_a_ferry_s_duration():
    texts = ("20", "00:20", "1:05:30", "pt1h5m", "soon", "0", "pt")
    assert list(map(parse_crossing, texts)) == [20, 20, 65.5, 65, None, None, None]


@pytest.mark.parametrize(
    ("tags", "speed"),
    [
        ("primary access=no", None),
        ("primary motor_vehicle=no", None),
        ("primary vehicle=no bicycle=yes", None),
        ("primary motorcar=no access=yes", None),
        ("primary emergency=no", None),
        ("primary access=['yes','no']", None),
        ("primary access=no emergency=yes", 50),
        ("primary access=no motor_vehicle=yes", 50),
        ("primary motor_vehicle=no emergency=designated", 50),
        ("primary access=no emergency=fire_hydrant", None),
        ("primary access=private", 50),
        ("primary motor_vehicle=destination", 50),
        ("primary access=emergency", 50),
        ("service access=no service=emergency_access", 15),
        ("pedestrian emergency=yes", 10),
        ("cycleway motor_vehicle=emergency", 10),
        ("pedestrian access=yes", None),
        ("steps emergency=yes", None),
        ("construction access=yes emergency=yes", None),
        ("['residential','footway']", None),
        ("['primary','residential']", 25),
        ("s1400", 25),
        ("s1710", None),
        ("r1011", None),
    ],
)
def test_who_may_drive(tags, speed):
    road_class, *others = tags.split()
    road = RULES.read({"highway": road_class, **dict(one.split("=") for one in others)})
    assert (road.speeds[0] if road.is_drivable else None) == speed


@pytest.mark.parametrize(
    ("rules", "tags"),
    [
        ([{"access_type": "denied"}], {"access": "no"}),
        ([{"access_type": "denied", "when": {"heading": "forward"}}], {"oneway": "-1"}),
        ([{"access_type": "denied", "when": {"mode": ["hgv", "foot"]}}], {}),
        ([{"access_type": "denied", "when": {"during": "su", "mode": None}}], {}),
        (
            [
                {"access_type": "denied"},
                {"access_type": "allowed", "when": {"mode": ["emergency"]}},
            ],
            {"access": "no", "emergency": "yes"},
        ),
        (
            [{"access_type": "allowed", "when": {"recognized": ["as_private"]}}],
            {"access": "private"},
        ),
        (["what"], {"unreadable": "access_restrictions"}),
    ],
)
@pytest.mark.parametrize("written", [json.dumps, repr])
def test_overture_s_access_rules(rules, tags, written):
    cells = {"class": "primary", "access_restrictions": written(rules).lower()}
    assert overture.from_overture(cells) == {"class": "primary", **tags}


WORDS = (
    "0 5 50 999999 . , ; | : - [ ] ( ) { } ' \" \\ => mph km/h de gb zone urban walk none nan no "
    "yes ft n footway motorway ferry _link _grade pt h m ² ٥ \x00"
)
noise = st.lists(st.sampled_from([*WORDS.split(), " ", "\n"]), max_size=7).map("".join) | st.text()
KEYS = "access_type when heading mode max_speed value unit values between denied forward is_link"
rule_words = st.sampled_from(KEYS.split())
nested = st.recursive(
    st.none() | st.floats() | st.integers() | rule_words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(rule_words, inner, max_size=3),
    max_leaves=8,
)


@seeded
@given(st.dictionaries(st.sampled_from([*road_values.TAGS, "class", "speed_kph"]), noise), noise)
def test_any_tags_give_a_road_and_any_speed_a_value_or_a_mention(tags, text):
    road = RULES.read({**tags, **parse_tags(text)})
    assert all(0 < speed < math.inf for speed in road.speeds) and road.direction in (-1, 0, 1)
    alone = RULES.read({"highway": "primary", "maxspeed": text})
    says_none = parse_speed(text) is None and not is_unreadable_speed(text)
    assert (alone.speed_from == "own") + bool(alone.unread_speed) + says_none == 1
    assert (parse_crossing(text) or 1) > 0


@seeded
@given(st.sampled_from(overture.FIELDS), noise | st.lists(nested, max_size=2).map(json.dumps))
def test_any_overture_rules_give_a_road(field, text):
    road = RULES.read(overture.from_overture({"class": "primary", field: text}))
    assert all(0 < speed < math.inf for speed in road.speeds)
