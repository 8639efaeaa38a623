"""What a road's tags mean to an ambulance: whether it may drive there, how fast, and which way."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from ....solvers.routing.network import BACKWARD, BOTH, FORWARD
from .road_values import is_unreadable_speed, items, parse_crossing, parse_speed

Tags = Mapping[str, str]  # trimmed lower-case text, with no key for an empty value

# Urban driving speeds in km/h, junction delays included. docs/routing.md compares them with OSRM.
CLASS_SPEEDS = {
    "motorway": 75,
    "motorway_link": 45,
    "trunk": 60,
    "trunk_link": 40,
    "primary": 50,
    "primary_link": 30,
    "secondary": 42,
    "secondary_link": 25,
    "tertiary": 33,
    "tertiary_link": 20,
    "unclassified": 25,
    "residential": 25,
    "living_street": 10,
    "service": 15,
    "busway": 30,
    "track": 10,
}
FERRY = "ferry"
# Ways for people, which an access tag can open to an ambulance.
_PATHS = frozenset(
    ["bridleway", "cycleway", "footpath", "footway", "path", "pedestrian", "sidewalk"]
)
# Words from OpenStreetMap, Geofabrik and Overture for lines that no ambulance can use.
_UNDRIVABLE = """
    abandoned bus_guideway bus_stop construction corridor crossing crosswalk disused elevator
    escape no planned platform proposed raceway razed rest_area services steps via_ferrata
    canal ditch drain river stream waterway ferry
    broad_gauge funicular light_rail monorail narrow_gauge rail railway standard_gauge subway tram
"""
UNDRIVABLE = _PATHS | frozenset(_UNDRIVABLE.split())
# The feature class codes (MTFCC) of the US Census Bureau's TIGER, and Overture's older words.
_SAME_AS = {
    "s1100": "motorway",
    "s1200": "primary",
    "s1400": "residential",
    "s1500": "track",
    "s1630": "motorway_link",
    "s1640": "unclassified",
    "s1710": "footway",
    "s1720": "steps",
    **dict.fromkeys(("s1730", "s1740", "s1750", "s1780"), "service"),
    "s1810": "path",
    "s1820": "cycleway",
    "s1830": "bridleway",
    "l4165": FERRY,
    **dict.fromkeys(("alley", "driveway", "parking_aisle"), "service"),
}
_TIGER_OTHER_LINE = re.compile(r"[chklpr]\d{4}")  # rivers, railways, pipelines, boundaries
TIGER_MOTORWAY, TIGER_RAMP, _TIGER_PRIVATE = "s1100", "s1630", "s1740"

CLOSED = 2  # as a direction
DIRECTIONS = {
    **dict.fromkeys(("yes", "y", "true", "1", "f", "ft", "forward"), FORWARD),
    **dict.fromkeys(("-1", "t", "tf", "reverse", "backward"), BACKWARD),
    **dict.fromkeys(("no", "false", "0", "b", "both", "alternating"), BOTH),
}
_ACCESS_KEYS = ("emergency", "motorcar", "motor_vehicle", "vehicle", "access")  # narrowest first
_OPEN = {"yes", "designated", "permissive", "official", "destination", "delivery", "emergency"}
_PRIVATE = {"private", "customers", "permit", "residents", "agricultural", "forestry", "military"}
_NOT_SO = {"no", "f", "false", "0", "n", "building_passage", "culvert", "low_water_crossing"}


@dataclass(frozen=True)
class Road:
    """What the tags of one line come to."""

    road_class: str  # in the layer's own word
    is_drivable: bool
    closed_by: str  # the tag that closes a line whose class is drivable
    speeds: tuple[float, float]  # km/h, forward and backward
    speed_from: str  # "own", "class" or "default"
    unread_speed: str
    direction: int
    unread_direction: str
    is_street: bool  # it can be entered from the side
    is_private: bool
    is_ferry: bool
    crossing_minutes: float | None


@dataclass(frozen=True)
class RoadRules:
    class_speeds: Mapping[str, float]
    directions: Mapping[str, int]
    default_speed: float
    is_openstreetmap: bool  # its lines without a class are rivers, railways and fences
    speed_unit: float = 1.0  # in km/h, for a speed that names none

    def read(self, tags: Tags) -> Road:
        classes = self._classes(tags)
        # Where roads were merged into one line, the worst of them decides.
        road_class = min(classes, key=lambda one: (self._class_speed(one, tags), one))
        class_speed, kind = self._class_speed(road_class, tags), _general(road_class)
        access_key, access = _access(tags)
        direction, unread_direction = self._direction(tags, kind)
        closed_by = f"{access_key}=no" if access == "no" else ""
        if tags.get("smoothness") == "impassable":
            closed_by = "smoothness=impassable"
        if direction == CLOSED:
            closed_by = f"oneway={tags['oneway']}"
        texts = [self._speed_text(tags, side) for side in ("forward", "backward")]
        own = [parse_speed(text, self.speed_unit) for text in texts]
        forward, backward = (float(speed or class_speed or self.default_speed) for speed in own)
        has_class_speed = kind in UNDRIVABLE or self._listed_speed(road_class) is not None
        return Road(
            road_class=road_class,
            is_drivable=class_speed > 0 and not closed_by,
            closed_by=closed_by if class_speed else "",
            speeds=(forward, backward),
            speed_from="own" if any(own) else "class" if has_class_speed else "default",
            unread_speed=next(filter(is_unreadable_speed, texts), ""),
            direction=direction,
            unread_direction=unread_direction,
            is_street=any(map(_has_sides, classes)) and not _is_fenced_off(tags),
            is_private=access in _PRIVATE or road_class == _TIGER_PRIVATE,
            is_ferry=kind == FERRY,
            crossing_minutes=parse_crossing(tags.get("duration", "")) if kind == FERRY else None,
        )

    def beside(self, one_way_values: Collection[str]) -> RoadRules:
        """N is "no" beside Y, but "neither way" beside FT and TF. Beside both it is unknown."""
        has_sides = any(value in one_way_values for value in ("ft", "tf", "f", "t", "b"))
        if has_sides and any(value in one_way_values for value in ("y", "yes", "true")):
            return self
        return replace(self, directions={"n": CLOSED if has_sides else BOTH, **self.directions})

    def _knows(self, road_class: str) -> bool:
        return self._listed_speed(road_class) is not None or _general(road_class) in UNDRIVABLE

    def _classes(self, tags: Tags) -> Sequence[str]:
        if tags.get("route") == FERRY:
            return [FERRY]
        texts = [tags.get(key, "") for key in ("highway", "fclass", "mtfcc")]
        # Many layers have a field "class" with codes of their own.
        if "subtype" in tags or any(map(self._knows, items(tags.get("class", "")))):
            texts.append(tags.get("class", ""))
        texts += [key for key in ("railway", "waterway") if tags.get(key, "no") not in _NOT_SO]
        found = ([text] if text in self.class_speeds else items(text) for text in texts)
        return next(filter(None, found), [""])

    def _listed_speed(self, road_class: str) -> float | None:
        return self.class_speeds.get(road_class, self.class_speeds.get(_general(road_class)))

    def _class_speed(self, road_class: str, tags: Tags) -> float:
        """0 for a class that is not driven."""
        listed, kind = self._listed_speed(road_class), _general(road_class)
        if listed is not None:
            return listed
        key, access = _access(tags)
        if kind in _PATHS and access in _OPEN and (key != "access" or access == "emergency"):
            return self.class_speeds.get("living_street") or CLASS_SPEEDS["living_street"]
        is_road = kind not in UNDRIVABLE if road_class else not self.is_openstreetmap
        return self.default_speed if is_road else 0

    def _speed_text(self, tags: Tags, side: str) -> str:
        """The first that gives a speed, or else the first that should have."""
        texts = [tags.get(key, "") for key in (f"maxspeed:{side}", "maxspeed", "speed")]
        texts += [f"{tags['speed_kph']} km/h"] if "speed_kph" in tags else []
        # These name the rule that sets the limit, which may be no zone but "sign".
        zones = [tags.get(key, "") for key in ("maxspeed:type", "zone:maxspeed")]
        return next(
            filter(parse_speed, texts + zones), next(filter(is_unreadable_speed, texts), "")
        )

    def _direction(self, tags: Tags, kind: str) -> tuple[int, str]:
        """And the value, if it was not understood."""
        text = tags.get("oneway", "")
        if tags.get("oneway:emergency") == "no":
            return BOTH, ""
        values = [text] if text in self.directions else items(text)
        known = {self.directions[one] for one in values if one in self.directions}
        if known and len(known - {BOTH}) < 2:
            return max(known, key=abs), ""
        is_circle = any(
            one in ("roundabout", "circular") for one in items(tags.get("junction", ""))
        )
        is_motorway = self.is_openstreetmap and kind == "motorway"
        return FORWARD if is_motorway or is_circle else BOTH, text if values else ""


def _general(road_class: str) -> str:
    """The class in OpenStreetMap's word."""
    if road_class in _SAME_AS:
        return _SAME_AS[road_class]
    # Geofabrik splits tracks into track_grade1 and so on.
    return "no" if _TIGER_OTHER_LINE.fullmatch(road_class) else road_class.partition("_grade")[0]


def _access(tags: Tags) -> tuple[str, str]:
    """The narrowest tag that speaks of an ambulance, and its value."""
    if tags.get("service") == "emergency_access" and tags.get("emergency") != "no":
        return "emergency", "yes"
    for key in _ACCESS_KEYS:
        text = tags.get(key, "")
        values = items(text)
        # A list is of merged roads, of which one closed is enough. Otherwise each value admits.
        if "no" in values and (len(values) == 1 or text[0] in "[{("):
            return key, "no"
        known = [value for value in values if value in _OPEN or value in _PRIVATE]
        if known or "no" in values:
            return key, known[0] if known else "no"
    return "", ""


def _has_sides(road_class: str) -> bool:
    kind = _general(road_class)
    return kind not in ("motorway", "freeway", "ramp", FERRY) and not kind.endswith("_link")


def _is_fenced_off(tags: Tags) -> bool:
    keys = ("motorroad", "expressway", "bridge", "tunnel")
    return any(set(items(tags[key])) - _NOT_SO for key in keys if key in tags)
