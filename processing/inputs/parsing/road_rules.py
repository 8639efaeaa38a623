"""What a road's attributes mean: whether it is drivable, how fast, and which way."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from ....solvers.routing.network import BACKWARD, BOTH, FORWARD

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
# Words from OpenStreetMap and Geofabrik for lines that no ambulance can use.
_UNDRIVABLE = """
    abandoned bridleway bus_guideway bus_stop construction corridor crossing cycleway disused
    elevator escape footpath footway no path pedestrian planned platform proposed raceway razed
    rest_area services sidewalk steps via_ferrata
    canal ditch drain river stream waterway ferry
    funicular light_rail monorail narrow_gauge rail railway subway tram
"""
UNDRIVABLE = frozenset(_UNDRIVABLE.split())
DIRECTIONS = {
    **dict.fromkeys(("yes", "y", "true", "1", "f", "ft", "forward"), FORWARD),
    **dict.fromkeys(("-1", "t", "tf", "reverse", "backward"), BACKWARD),
    **dict.fromkeys(("no", "false", "0", "b", "both"), BOTH),
}
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?)\s*(mph|km/h|kmh|kph|km/hr|kmph)?", re.ASCII)
_KM_PER_MILE = 1.609344
_TAG = re.compile(
    r'"(highway|fclass|maxspeed|speed|oneway|junction|railway|waterway)"=>"((?:[^"\\]|\\.)*)"', re.I
)


def parse_speed(text: str) -> float | None:
    """km/h from lower-mapped text, or None where it gives no usable speed."""
    parts = _SPEED.fullmatch(text)
    if parts is None:
        return None
    return float(parts[1].replace(",", ".")) * (_KM_PER_MILE if parts[2] == "mph" else 1) or None


def parse_tags(other_tags: str) -> dict[str, str]:
    """The tags that matter for routing, from GDAL's `other_tags` text."""
    return {key.lower(): value for key, value in _TAG.findall(other_tags)}


@dataclass(frozen=True)
class Tags:
    """One road's attributes as trimmed lower-mapped text, empty where there is none."""

    road_class: str
    speed: str
    direction: str
    junction: str


@dataclass(frozen=True)
class RoadRules:
    class_speeds: Mapping[str, float]
    directions: Mapping[str, int]
    default_speed: float
    is_openstreetmap: bool  # its lines without a class are rivers, railways and fences

    def is_drivable(self, tags: Tags) -> bool:
        if self.class_speed(tags) is not None:
            return self.class_speed(tags) != 0
        return tags.road_class not in UNDRIVABLE if tags.road_class else not self.is_openstreetmap

    def class_speed(self, tags: Tags) -> float | None:
        # Geofabrik splits tracks into track_grade1 and so on.
        general = tags.road_class.partition("_grade")[0]
        return self.class_speeds.get(tags.road_class, self.class_speeds.get(general))

    def speed(self, tags: Tags) -> float:
        return parse_speed(tags.speed) or self.class_speed(tags) or self.default_speed

    def direction(self, tags: Tags) -> int:
        if tags.direction in self.directions:
            return self.directions[tags.direction]
        is_motorway = self.is_openstreetmap and tags.road_class == "motorway"
        return FORWARD if is_motorway or tags.junction in ("roundabout", "circular") else BOTH
