"""A line layer as arrays of vertices, speeds and directions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsGeometry

from ....solvers import limits
from ....solvers.errors import PlanningError
from ....solvers.language import listing, number, tr
from ....solvers.routing.network import Roads
from ...framework import compat
from ...framework.opening import Layer
from ..driving import Driving
from ..parsing.ids import id_text
from ..parsing.road_rules import DIRECTIONS, RoadRules, Tags, parse_speed, parse_tags
from .coordinates import to_degrees
from .layer import Source

_OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"
# For each of the `Tags`: the usual names of its field.
_USUAL_NAMES = (("highway", "fclass"), ("maxspeed", "speed"), ("oneway",), ("junction",))
_LINE = b"\x01\x02\x00\x00\x00"
_ONE_PART_MULTILINE = b"\x01\x05\x00\x00\x00\x01\x00\x00\x00" + _LINE
_VERTEX_BYTES = 16
_IMPLAUSIBLE_SPEED = 200


@dataclass(frozen=True)
class RoadFields:
    """The fields that the user chose. None leaves a field to be found by its usual name."""

    road_class: int | None
    speed: int | None
    direction: int | None


def read_road_lines(
    source: Source, fields: RoadFields, rules: RoadRules, driving: Driving | None
) -> Roads:
    """The speeds are without the speed factor. Without `driving`, they do not matter."""
    layer = source.layer
    if layer.shape != compat.LINE_SHAPE:
        raise PlanningError(tr('Layer "{layer}" must hold lines.', layer=layer.name))
    _check_size(layer.count)
    reader = _TagReader(layer, fields)
    rules = replace(rules, is_openstreetmap=reader.is_openstreetmap)
    kinds: dict[Tags, int] = {}
    drivable: list[bool] = []
    kind_of_key: dict[tuple[object, ...], int] = {}
    feature_kinds, line_kinds, lines = [], [], []
    empty = segments = 0
    key_of = reader.key_function()
    for feature in source.features(reader.fields):
        key = key_of(feature.attributes())
        kind = kind_of_key.get(key)
        if kind is None:
            tags = reader.tags(key)
            kind = kind_of_key[key] = kinds.setdefault(tags, len(kinds))
            if kind == len(drivable):
                drivable.append(rules.is_drivable(tags))
        feature_kinds.append(kind)
        if not drivable[kind]:
            continue
        parts = _vertex_bytes(feature.geometry())
        empty += not parts
        for part in parts:
            lines.append(part)
            line_kinds.append(kind)
            segments += len(part) // _VERTEX_BYTES - 1
        if segments > limits.ROAD_SEGMENTS:
            _check_size(segments)

    counts = dict(zip(kinds, np.bincount(feature_kinds).tolist()))
    _report(source, reader, rules, counts, empty, driving)
    if not lines:
        raise PlanningError(tr("The roads layer has no drivable line of any length."))
    xy = np.frombuffer(b"".join(lines), "<f8").reshape(-1, 2)
    if not np.isfinite(xy).all():
        raise PlanningError(
            tr('Layer "{layer}" has a vertex that is not a number.', layer=layer.name)
        )
    return Roads(
        lonlat=to_degrees(xy, layer.crs, layer.transforms, layer.name),
        vertex_counts=np.fromiter(map(len, lines), int, len(lines)) // _VERTEX_BYTES,
        speed=np.array([rules.speed(tags) for tags in kinds])[line_kinds],
        direction=np.array([rules.direction(tags) for tags in kinds])[line_kinds],
    )


def _check_size(segments: int) -> None:
    advice = tr("Clip the roads to the study area, or use a routing server.")
    limits.check_size(segments, limits.ROAD_SEGMENTS, tr("road segments"), advice, 700)


def _vertex_bytes(geometry: QgsGeometry) -> list[bytes]:
    """The x and y of each part, as doubles. Plain lines are cut straight out of their WKB."""
    wkb = geometry.asWkb().data()
    if wkb.startswith(_LINE) and len(wkb) > 9:
        return [wkb[9:]]
    if wkb.startswith(_ONE_PART_MULTILINE) and len(wkb) > 18:
        return [wkb[18:]]
    if geometry.isEmpty():
        return []
    flat = QgsGeometry(geometry.constGet().segmentize())
    flat.get().dropZValue()
    flat.get().dropMValue()
    return [part.asWkb().data()[9:] for part in flat.constParts() if part.nCoordinates() > 1]


def _single(value: object) -> object:
    """Where roads were merged, as by OSMnx, an attribute may be a list. Its first item counts."""
    if isinstance(value, (str, int, float)):
        return value
    if isinstance(value, list):
        return _single(value[0]) if value else None
    return None if compat.plain(value) is None else str(value)


class _TagReader:
    """Finds the fields that hold each of the `Tags`, and reads them from a feature."""

    def __init__(self, layer: Layer, fields: RoadFields) -> None:
        self._other_tags = layer.find_field("other_tags")
        self._columns: list[list[int]] = []
        self._tag_names: list[tuple[str, ...]] = []
        self.sources: list[str] = []
        for chosen, usual in zip((*astuple(fields), None), _USUAL_NAMES):
            found = [chosen] if chosen is not None else [layer.find_field(name) for name in usual]
            self._columns.append([index for index in found if index is not None])
            self._tag_names.append(usual if chosen is None else ())
            names = [layer.field_names[index] for index in self._columns[-1]]
            if chosen is None and self._other_tags is not None:
                names.append(layer.field_names[self._other_tags])
            self.sources.append(", ".join(names) or tr("none"))
        self._plain = sorted({index for columns in self._columns for index in columns})
        self.fields = self._plain + ([] if self._other_tags is None else [self._other_tags])
        self.is_from_osm = self._other_tags is not None or layer.find_field("osm_id") is not None
        has_other_lines = self.is_from_osm or layer.find_field("waterway", "railway") is not None
        highway = layer.find_field("highway")
        self.is_openstreetmap = (
            has_other_lines and highway is not None and highway in self._columns[0]
        )

    def key_function(self) -> Callable[[list[object]], tuple[object, ...]]:
        """From attributes to a hashable key. Most roads share theirs, so each is parsed once."""
        plain, other_tags = self._plain, self._other_tags

        def key(attributes: list[object]) -> tuple[object, ...]:
            values = [_single(attributes[index]) for index in plain]
            if other_tags is not None:
                values += parse_tags(str(compat.plain(attributes[other_tags]) or "")).items()
            return tuple(values)

        return key

    def tags(self, key: tuple[Any, ...]) -> Tags:
        in_columns, in_tags = dict(zip(self._plain, key)), dict(key[len(self._plain) :])
        values = []
        for position, (columns, names) in enumerate(zip(self._columns, self._tag_names)):
            cells = [in_columns[index] for index in columns] + [in_tags.get(name) for name in names]
            texts = [id_text(cell).lower() for cell in cells]
            # Of maxspeed and speed, take the first that is a speed.
            usable = [text for text in texts if (parse_speed(text) if position == 1 else text)]
            values.append(next(iter(usable), ""))
        road_class, speed, direction, junction = values
        if not road_class and in_tags.keys() & {"railway", "waterway"}:
            road_class = "railway" if "railway" in in_tags else "waterway"
        return Tags(road_class, speed, direction.removesuffix(".0"), junction)


def _report(
    source: Source,
    reader: _TagReader,
    rules: RoadRules,
    counts: dict[Tags, int],
    empty: int,
    driving: Driving | None,
) -> None:
    """Say how the roads were read, and what was dropped or not understood."""
    layer, monitor = source.layer, source.monitor
    kept = {tags: count for tags, count in counts.items() if rules.is_drivable(tags)}

    def tally(among: dict[Tags, int], label: Callable[[Tags], str | None]) -> Counter[str]:
        totals: Counter[str] = Counter()
        for tags, count in among.items():
            totals[label(tags) or ""] += count
        del totals[""]
        return totals

    def named(totals: Counter[str]) -> str:
        return listing(f'"{name}" ({number(count)})' for name, count in totals.most_common())

    if reader.is_from_osm and not any("OpenStreetMap" in credit for credit in monitor.credits):
        monitor.credit(_OSM_CREDIT)
    origin = tally(
        kept, lambda t: "own" if t.speed else "class" if rules.class_speed(t) else "default"
    )
    road_class, speed, direction, _ = reader.sources
    monitor.note(
        tr(
            'Roads: {count} lines of layer "{layer}", {one_way} of them one-way. Fields read: '
            "speed from {speed}; direction from {direction}; class from {road_class}.",
            count=number(sum(kept.values())),
            layer=layer.name,
            one_way=number(sum(count for tags, count in kept.items() if rules.direction(tags))),
            speed=speed,
            direction=direction,
            road_class=road_class,
        )
    )
    if driving is not None:
        monitor.note(
            tr(
                "Speeds: {own} lines have their own, {by_class} take that of their class, and "
                "{by_default} take the default of {default} km/h.",
                own=number(origin["own"]),
                by_class=number(origin["class"]),
                by_default=number(origin["default"]),
                default=number(rules.default_speed),
            )
        )
    dropped = tally(counts, lambda t: None if t in kept else t.road_class or tr("not a road"))
    if dropped:
        monitor.note(tr("Dropped as not drivable: {values}.", values=named(dropped)))
    if empty:
        monitor.warn(
            tr(
                'Layer "{layer}": {count} line(s) have an empty geometry.',
                layer=layer.name,
                count=number(empty),
            )
        )
    classes = tally(kept, lambda t: None if t.speed or rules.class_speed(t) else t.road_class)
    if classes:
        monitor.warn(
            tr(
                "These road classes have no speed and take the default: {values}. "
                "Add them to the speeds by class (CLASS_SPEEDS).",
                values=named(classes),
            )
        )
    if any(tags.road_class for tags in kept) and any(
        not (tags.road_class or tags.speed) for tags in kept
    ):
        monitor.warn(
            tr("Some lines have neither a class nor a speed, and are driven at the default speed.")
        )
    if origin["own"] and driving is not None and driving.speed_factor == 1:
        monitor.note(
            tr(
                "A road's own speed is driven in full. If it is a speed limit, a "
                "SPEED_FACTOR of 0.8 is nearer to ordinary traffic."
            )
        )
    fast = tally(kept, lambda t: t.speed if rules.speed(t) > _IMPLAUSIBLE_SPEED else None)
    if fast:
        monitor.warn(
            tr("These speeds look too high, and were used as given: {values}.", values=named(fast))
        )
    directions = tally(kept, lambda t: t.direction)
    unknown = Counter(
        {text: count for text, count in directions.items() if text not in rules.directions}
    )
    if unknown:
        monitor.warn(
            tr(
                "These one-way values were not understood, and count as if empty: {values}. "
                "Give their meaning in FORWARD_VALUES, BACKWARD_VALUES or BOTH_VALUES.",
                values=named(unknown),
            )
        )
    if directions and directions.keys() <= {"t", "f"} and rules.directions == DIRECTIONS:
        monitor.warn(
            tr(
                "The one-way field holds only F or T, which were read as forward and backward. "
                "If they mean false and true, set FORWARD_VALUES to T and BOTH_VALUES to F."
            )
        )
