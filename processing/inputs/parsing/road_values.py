"""Single values of a road layer: speeds, durations, lists, and GDAL's `other_tags`."""

from __future__ import annotations

import re
from functools import lru_cache

KM_PER_MILE = 1.609344
# The tags of OpenStreetMap that matter for routing. Other layers are read into the same words.
TAGS = (
    *("highway", "fclass", "route", "railway", "waterway", "service", "motorroad", "expressway"),
    *("maxspeed", "speed", "maxspeed:forward", "maxspeed:backward", "duration"),
    *("maxspeed:type", "zone:maxspeed", "smoothness"),
    *("oneway", "oneway:emergency", "junction", "bridge", "tunnel"),
    *("emergency", "motorcar", "motor_vehicle", "vehicle", "access"),
)
_TAG = re.compile(rf'"({"|".join(TAGS)})"=>"([^"\\]*(?:\\.[^"\\]*)*)"', re.I)
_LIST = re.compile(r"[\[{](.*)[\]}]|\(\d+:(.*)\)", re.S)
_EMPTY = {"", "nan", "none", "null", "<null>", "n/a", "na", "-"}

_SPEED = re.compile(r"(\d{1,4}(?:[.,]\d+)?)\s*([a-z/.]*)", re.ASCII)
_UNITS = {
    **dict.fromkeys(("km/h", "kmh", "kph", "km/hr", "kmph", "km"), 1.0),
    **dict.fromkeys(("mph", "mi/h", "m.p.h."), KM_PER_MILE),
    **dict.fromkeys(("knots", "kn"), 1.852),
}
_NO_LIMIT = re.compile(r"-[\d.,]+|0+(?:[.,]0*)?\s*[a-z/]*|signals|variable|unknown|de:motorway")
_ZONE = re.compile(r"([a-z]{2})(-[a-z]{2,3})?:([a-z_]*):?(\d{1,3})?", re.ASCII)
_IN_MILES = ("gb", "uk", "us")
_WALK = 5.0
# What a tag such as DE:urban stands for: the usual limit, and the countries that differ.
_LEGAL_LIMITS: dict[str, tuple[float | None, dict[str, float]]] = {
    "urban": (50, {"be-bru": 30, "by": 60, "ph": 40, "ru": 60, "za": 60}),
    "rural": (
        90,
        {
            **dict.fromkeys(("be-bru", "be-vlg"), 70),
            **dict.fromkeys(("ca-on", "ch", "dk", "fi", "fr", "nl", "no", "ph"), 80),
            **dict.fromkeys(("at", "de", "za"), 100),
        },
    ),
    "trunk": (110, {"at": 100, "ch": 100, "es": 90, "nl": 100, "ro": 100}),
    "motorway": (
        130,
        {
            **dict.fromkeys(("by", "no", "ru"), 110),
            **dict.fromkeys(("be", "ch", "es", "pt", "za"), 120),
            **{"bg": 140, "pl": 140, "ph": 100, "gb": 70, "uk": 70},
        },
    ),
    "living_street": (7, {"by": 20, "ru": 20}),
    "bicycle_road": (30, {}),
    "nsl_restricted": (None, {"gb": 30, "uk": 30}),
    "nsl_single": (None, {"gb": 60, "uk": 60}),
    "nsl_dual": (None, {"gb": 70, "uk": 70}),
}
_CLOCK = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?", re.ASCII)
_PERIOD = re.compile(r"pt(?:(\d{1,3})h)?(?:(\d{1,4})m)?(?:(\d{1,5})s)?", re.ASCII)


def parse_tags(other_tags: str) -> dict[str, str]:
    """The tags that matter for routing, from GDAL's `other_tags` text."""
    return {key.lower(): value for key, value in _TAG.findall(other_tags)}


@lru_cache(4096)
def items(text: str) -> tuple[str, ...]:
    """The values in a cell: one, or several as in 50;70, or as OSMnx lists those it merged."""
    listed = _LIST.fullmatch(text)
    parts = re.split("[,;|]", listed[1] or listed[2] or "") if listed else re.split("[;|]", text)
    values = (part.strip(" '\"") for part in parts)
    return tuple(value for value in values if value.lower() not in _EMPTY)


@lru_cache(4096)
def parse_speed(text: str, unit: float = 1.0) -> float | None:
    """km/h from lower-case text, or None where it gives no usable speed.

    Of several speeds the lowest counts. A bare number is in units of `unit` km/h, unless the
    list that it stands in ends with its own.
    """
    parts = items(text)
    last = _SPEED.fullmatch(parts[-1]) if parts else None
    unit = _UNITS.get(last[2], unit) if last else unit
    return min(filter(None, (_one_speed(part, unit) for part in parts)), default=None)


@lru_cache(4096)
def is_unreadable_speed(text: str) -> bool:
    """Whether it neither gives a speed nor says that there is none."""
    return parse_speed(text) is None and not all(map(_NO_LIMIT.fullmatch, items(text)))


def _one_speed(text: str, unit: float) -> float | None:
    number = _SPEED.fullmatch(text)
    if number:
        return float(number[1].replace(",", ".")) * (
            _UNITS.get(number[2], 0) if number[2] else unit
        )
    if text.rpartition(":")[2] == "walk":
        return _WALK
    zone = _ZONE.fullmatch(text)
    if zone is None or _NO_LIMIT.fullmatch(text):
        return None
    country, region, kind, stated = zone.groups("")
    unit = KM_PER_MILE if country in _IN_MILES else 1
    if stated:
        return float(stated) * unit
    usual, by_country = _LEGAL_LIMITS.get(kind, (None, {}))
    limit = by_country.get(country + region, by_country.get(country))
    if limit is None:
        return None if country in _IN_MILES else usual
    return limit * unit


def parse_crossing(text: str) -> float | None:
    """Minutes from a ferry's `duration`: 20, 00:20, 00:20:00 or PT20M."""
    if re.fullmatch(r"\d{1,4}(\.\d+)?", text, re.ASCII):
        return float(text) or None
    parts = _CLOCK.fullmatch(text) or _PERIOD.fullmatch(text)
    if parts is None:
        return None
    hours, minutes, seconds = map(int, parts.groups("0"))
    return 60 * hours + minutes + seconds / 60 or None
