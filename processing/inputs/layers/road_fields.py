"""Which fields of a road layer hold what, whoever made it."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import Any

from qgis.core import NULL, QgsFeature

from ....solvers.language import tr
from ...framework import compat
from ...framework.opening import Layer
from ..parsing import overture
from ..parsing.ids import id_text
from ..parsing.road_rules import Tags
from ..parsing.road_values import TAGS, items, parse_tags

# For each thing that the user can choose a field for: its tags, and the look of a likely name.
_SUBJECTS = {
    "class": (
        ("highway", "fclass", "mtfcc", "class"),
        r"class|clase|^frc$|^(type|kind)$|func|^(road|rd|st|street|way)_?(type|cat)|tipo|h?[ij]era|categor",
    ),
    "speed": (
        ("maxspeed", "speed", "speed_kph", "maxspeed:forward", "maxspeed:backward", "speed_limits"),
        r"speed|spd|veloc|vitesse|mph|kph|kmh|v_?max|vel_",
    ),
    "direction": (
        ("oneway", "oneway:emergency", "access_restrictions"),
        r"one_?way|sentido|^sens$|^dir(ection)?$|(trav|traf|flow).*dir|dir.*(trav|traf|flow)",
    ),
}
_NAMES = "name fullname full_name names.primary names street street_name streetname st_name nombre"
_END = "(?P<end>f|fr|from|start|t|to|end)"
_HEIGHT = "(?P<kind>z_?lev|z_?level|elev|elevation|level|lev|z|grade_?sep[a-z]*)"
_LEVELS = re.compile(f"{_END}_?{_HEIGHT}"), re.compile(f"{_HEIGHT}_?{_END}")
_SHAPEFILE_LETTERS = 10
Key = tuple[object, ...]


@dataclass(frozen=True)
class RoadFields:
    """The fields that the user chose. None leaves a field to be found by its usual name."""

    road_class: int | None
    speed: int | None
    direction: int | None


class TagReader:
    """Reads a feature's attributes as the tags of OpenStreetMap."""

    def __init__(self, layer: Layer, chosen: RoadFields, with_names: bool) -> None:
        self._layer, self._other_tags = layer, layer.find_field("other_tags")
        self._columns = _usual_columns(layer)
        self._is_overture = any(key in self._columns for key in overture.FIELDS)
        self._is_osmnx = layer.find_field("osmid") is not None
        self._chosen: set[str] = set()
        self._ignored: set[str] = set()
        for subject, index in zip(_SUBJECTS, (chosen.road_class, chosen.speed, chosen.direction)):
            keys = _SUBJECTS[subject][0]
            is_nested = index in [self._columns.get(key) for key in ("class", *overture.FIELDS)]
            if index is not None and not (self._is_overture and is_nested):
                self._chosen.add(subject)
                self._ignored.update(keys)
                for key in set(keys) - set(overture.FIELDS):
                    self._columns.pop(key, None)
                self._columns[keys[0]] = index
        has_osm_id = self._other_tags is not None or layer.find_field("osm_id") is not None
        self.is_from_osm = has_osm_id or self._is_osmnx
        highway = layer.find_field("highway")
        self.is_openstreetmap = (
            (has_osm_id or layer.find_field("waterway", "railway") is not None)
            and highway is not None
            and highway == self._columns.get("highway")
        )
        # OpenStreetMap writes mph where it means them.
        self.speeds_are_metric = self.is_from_osm and "speed" not in self._chosen
        may_have_ferries = self._other_tags is not None or {"route", "subtype"} & set(self._columns)
        needs_names = with_names or may_have_ferries
        self.name_field = layer.find_field(*_NAMES.split()) if needs_names else None
        self.level_fields = _level_fields(layer)
        self.measured_speed = self._measured_speed()

    @property
    def fields(self) -> list[int]:
        others = (self._other_tags, self.name_field, *self.level_fields)
        return sorted({*self._columns.values(), *(one for one in others if one is not None)})

    def sources(self, subject: str) -> list[str]:
        """The names of the fields that are read for the class, the speed or the direction."""
        keys = _SUBJECTS[subject][0]
        found = [self._columns.get(key) for key in keys]
        found = found[:1] if subject in self._chosen else [*found, self._other_tags]
        return [self._layer.field_names[index] for index in found if index is not None]

    def likely_fields(self, subject: str) -> list[str]:
        """Those whose names suggest it, unless the user has chosen one."""
        read = set(self.fields) - {self._columns.get("class")}
        return [
            name
            for index, name in enumerate(self._layer.field_names)
            if subject not in self._chosen
            and index not in read
            and re.search(_SUBJECTS[subject][1], name.lower())
        ]

    def key_function(self) -> Callable[[QgsFeature], Key]:
        """From a feature to a hashable key. Most roads share theirs, so each is parsed once."""
        columns, other_tags = list(self._columns.values()), self._other_tags
        pairs = lru_cache(10_000)(lambda text: tuple(parse_tags(text).items()))
        measured = -1 if self.measured_speed is None else columns.index(self.measured_speed)
        null, cells_of = type(NULL), _cells_at(columns)

        def key(feature: QgsFeature) -> Key:
            values = [
                cell if type(cell) is str else None if type(cell) is null else _hashable(cell)
                for cell in cells_of(feature)
            ]
            if measured >= 0:
                # A stand-in of 1 keeps lines of one kind together, whatever their speeds.
                speed = values[measured]
                values[measured] = (
                    1 if isinstance(speed, (int, float)) and 0 < speed < math.inf else None
                )
            if other_tags is not None and type(text := feature[other_tags]) is not null:
                values += pairs(_hstore(text) if isinstance(text, dict) else str(text))
            return tuple(values)

        return key

    def tags(self, key: tuple[Any, ...]) -> Tags:
        cells = {name: id_text(cell).lower() for name, cell in zip(self._columns, key)}
        others = {name: text.strip().lower() for name, text in key[len(self._columns) :]}
        if self._is_overture:
            others.update(overture.from_overture(cells))
            cells.pop("class", None)
            if cells.get("subtype") != "road":
                cells.pop("subtype", None)
        tags = {name: text for name, text in others.items() if text and name not in self._ignored}
        tags.update({name: text for name, text in cells.items() if text})
        if "oneway" in tags:
            tags["oneway"] = tags["oneway"].removesuffix(".0")
        if self._is_osmnx:  # it calls a whole merged line a bridge if any of it is one
            tags.pop("bridge", None)
            tags.pop("tunnel", None)
        return tags

    def name(self, feature: QgsFeature) -> str:
        if self.name_field is None:
            return ""
        text = id_text(_hashable(feature[self.name_field]))
        if text.startswith("{"):
            return overture.primary_name(text)
        return next(iter(items(text)), "")

    def _measured_speed(self) -> int | None:
        """A numeric field that alone gives the speeds. Its values may all differ."""
        if len(self.sources("speed")) != 1:
            return None
        index = self._columns.get("maxspeed", self._columns.get("speed"))
        is_own = index is not None and list(self._columns.values()).count(index) == 1
        return index if is_own and self._layer.fields[index].isNumeric() else None


def _usual_columns(layer: Layer) -> dict[str, int]:
    """By tag. Formats write its colon as _, and a shapefile cuts its name short."""
    # TIGER adds the census year to its names.
    names = [
        re.sub(r"^mtfcc\d+$", "mtfcc", name.lower().replace(":", "_")) for name in layer.field_names
    ]
    columns = {}
    for key in (*TAGS, "mtfcc", "class", "speed_kph", *overture.FIELDS):
        plain = key.replace(":", "_")
        found = [names.index(one) for one in (plain, plain[:_SHAPEFILE_LETTERS]) if one in names]
        if found:
            columns[key] = found[0]
    if {"osm_id", "type"} <= set(names) and not {"highway", "fclass"} & set(columns):
        columns["fclass"] = names.index("type")  # as in BBBike's shapefiles
    # In another kind of layer, fields of these names mean something else.
    needs = {"railway": "highway", "waterway": "highway", "duration": "route", "subclass": "class"}
    return {key: index for key, index in columns.items() if needs.get(key, key) in columns}


def _level_fields(layer: Layer) -> tuple[int, ...]:
    """A pair such as F_ZLEV and T_ZLEV, or nothing."""
    pairs: dict[str, dict[bool, int]] = {}
    for index, name in enumerate(layer.field_names):
        for parts in filter(None, (form.fullmatch(name.lower()) for form in _LEVELS)):
            pairs.setdefault(parts["kind"], {})[parts["end"] in ("t", "to", "end")] = index
    levels_first = sorted(pairs.items(), key=lambda pair: not pair[0].startswith(("zl", "z_", "l")))
    return next(((pair[False], pair[True]) for _, pair in levels_first if len(pair) == 2), ())


def _cells_at(columns: list[int]) -> Callable[[QgsFeature], Sequence[Any]]:
    if len(columns) > 1:
        return itemgetter(*columns)
    return lambda feature: [feature[index] for index in columns]


def _hashable(value: object) -> object:
    """Lists and objects, as OSMnx and Overture have them, become the text they are saved as."""
    if isinstance(value, (float, int, str)):
        return value if value == value else None
    if isinstance(value, (list, dict)):
        return json.dumps(value, ensure_ascii=False, default=lambda _: None)
    return None if compat.plain(value) is None else str(value)


def _hstore(tags: dict[str, Any]) -> str:
    """PostGIS gives `other_tags` as a mapping, where GDAL gives text."""
    return ",".join(f'"{key}"=>"{value}"' for key, value in tags.items() if key in TAGS)


def field_label(subject: str) -> str:
    """What the dialog calls the parameter that chooses it."""
    labels = {
        "class": tr("Road class field"),
        "speed": tr("Speed field"),
        "direction": tr("One-way field"),
    }
    return labels[subject]
