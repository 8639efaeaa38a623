"""A line layer as arrays of vertices, speeds and directions."""

from __future__ import annotations

import struct
from dataclasses import dataclass, field, replace

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ....solvers import limits
from ....solvers.arrays import Floats, Ints, Mask
from ....solvers.errors import PlanningError
from ....solvers.language import listing, number, tr
from ....solvers.routing import earth, levels
from ....solvers.routing.network import Roads
from ...framework import compat
from ...framework.opening import Layer
from ..driving import Driving
from ..parsing.numbers import parse_numbers
from ..parsing.road_rules import TIGER_MOTORWAY, TIGER_RAMP, Road, RoadRules, Tags
from . import road_log
from .coordinates import crs_name, degrees_or_nan, to_degrees
from .layer import Source
from .road_fields import Key, RoadFields, TagReader

_LINE, _MULTILINE, _WITH_Z = 2, 5, 1000  # as WKB numbers them
_LONGEST_STEP_DEGREES = 3  # no road runs 300 km without a bend


@dataclass(frozen=True)
class RoadLines:
    roads: Roads  # at their speeds before the speed factor
    is_ferry: Mask
    names: list[str]  # empty unless they were asked for


@dataclass
class _Scan:
    """What one pass over the layer gathers. A kind is all features with the same tags."""

    tags: list[Tags] = field(default_factory=list)
    kinds: list[Road] = field(default_factory=list)
    feature_kinds: list[int] = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)  # by feature id
    empty: int = 0
    # By line, for those that may be drivable and for ferries:
    vertices: list[bytes] = field(default_factory=list)
    line_kinds: list[int] = field(default_factory=list)
    ids: list[int] = field(default_factory=list)
    speeds: list[float] = field(default_factory=list)
    levels: list[object] = field(default_factory=list)


def read_road_lines(
    source: Source,
    fields: RoadFields,
    rules: RoadRules,
    driving: Driving | None,
    with_names: bool = False,
) -> RoadLines:
    """Without `driving`, the speeds do not matter."""
    layer = source.layer
    if layer.shape != compat.LINE_SHAPE:
        raise PlanningError(tr('Layer "{layer}" must hold lines.', layer=layer.name))
    _check_size(layer.count)
    reader = TagReader(layer, fields, with_names)
    width = 3 if QgsWkbTypes.hasZ(layer.wkb_type) else 2
    unit = 1 if reader.speeds_are_metric else rules.speed_unit
    asked, rules = rules, replace(rules, is_openstreetmap=reader.is_openstreetmap, speed_unit=unit)
    scan = _scan(source, reader, rules, width, with_names)
    rules = rules.beside({tags.get("oneway", "") for tags in scan.tags})
    kinds = [
        rules.read(tags) if "n" in tags.get("oneway", "") else road
        for tags, road in zip(scan.tags, scan.kinds)
    ]
    line_kinds = np.array(scan.line_kinds, dtype=int)

    def by_line(attribute: str) -> Floats:
        return np.array([getattr(road, attribute) for road in kinds])[line_kinds]

    kept, is_ferry, speeds = by_line("is_drivable"), by_line("is_ferry"), by_line("speeds")
    has_own = by_line("speed_from") == "own"
    if reader.measured_speed is not None:
        speeds[has_own] *= np.array(scan.speeds)[has_own, None]
    tally = road_log.Tally(scan.tags, kinds, np.bincount(scan.feature_kinds).tolist())
    road_log.report_lines(source, reader, rules, tally, scan.empty)
    if driving is not None:
        road_log.report_speeds(source, reader, asked, tally, speeds[kept & has_own].max(1), driving)
    if not kept.any():
        raise PlanningError(tr("The roads layer has no drivable line of any length."))

    counts = np.fromiter(map(len, scan.vertices), int, len(scan.vertices)) // (8 * width)
    vertices = np.frombuffer(b"".join(scan.vertices), "<f8").reshape(-1, width)
    line = np.repeat(np.arange(len(counts)), counts)
    lonlat = _in_degrees(vertices[:, :2], line, scan, layer)
    _warn_of_leaps(source, lonlat, line, kept & ~is_ferry, scan)
    last = np.cumsum(counts) - 1
    ferries = np.flatnonzero(is_ferry)
    for ferry in ferries.tolist():
        if minutes := kinds[line_kinds[ferry]].crossing_minutes:
            xyz = earth.to_xyz(lonlat[last[ferry] + 1 - counts[ferry] : last[ferry] + 1])
            speeds[ferry] = max(earth.metres(xyz[:-1], xyz[1:]).sum(), 1) * 0.06 / minutes
    ferry_names = [(scan.names[scan.ids[at]] or str(scan.ids[at]), kept[at]) for at in ferries]
    road_log.report_ferries(source.monitor, ferry_names)
    roads = Roads(
        lonlat=lonlat[kept[line]],
        vertex_counts=counts[kept],
        speed=speeds[kept, 0],
        direction=by_line("direction")[kept],
        backward_speed=speeds[kept, 1],
        is_street=by_line("is_street")[kept],
        ferries=lonlat[np.column_stack([last + 1 - counts, last])[ferries]],
    )

    classes = {road.road_class for road in kinds}
    if reader.level_fields:
        ends = parse_numbers(scan.levels, layer.mark).values.reshape(-1, 2)[kept]
        roads = replace(roads, level=levels.from_line_ends(roads, ends[:, 0], ends[:, 1]))
    elif width == 3 and np.nan_to_num(vertices[:, 2]).any():
        roads = replace(roads, level=levels.from_heights(roads, vertices[kept[line], 2]))
    elif {TIGER_MOTORWAY, TIGER_RAMP} <= classes:
        of_class = (by_line("road_class")[kept] == one for one in (TIGER_MOTORWAY, TIGER_RAMP))
        roads = replace(roads, level=levels.from_classes(roads, *of_class))
    road_log.report_levels(source, reader, roads)
    names = [scan.names[scan.ids[at]] for at in np.flatnonzero(kept)] if with_names else []
    return RoadLines(roads, is_ferry[kept], names)


def _scan(source: Source, reader: TagReader, rules: RoadRules, width: int, names: bool) -> _Scan:
    scan, key_of, measured = _Scan(), reader.key_function(), reader.measured_speed
    kind_of_key: dict[Key, int] = {}
    plain_line = struct.pack("<BI", 1, _LINE + _WITH_Z * (width - 2))
    one_part = struct.pack("<BII", 1, _MULTILINE + _WITH_Z * (width - 2), 1) + plain_line
    size, most = 0, 8 * width * limits.ROAD_SEGMENTS
    for feature in source.features(reader.fields):
        key = key_of(feature)
        kind = kind_of_key.get(key)
        if kind is None:
            kind = kind_of_key[key] = len(scan.kinds)
            scan.tags.append(reader.tags(key))
            scan.kinds.append(rules.read(scan.tags[-1]))
        scan.feature_kinds.append(kind)
        road = scan.kinds[kind]
        if not (road.is_drivable or road.is_ferry):
            continue
        # Plain lines are cut straight out of their WKB.
        wkb = feature.geometry().asWkb().data()
        start = 9 if wkb.startswith(plain_line) else 18 if wkb.startswith(one_part) else len(wkb)
        parts = [wkb[start:]] if len(wkb) > start else _parts(feature.geometry(), width)
        scan.empty += not parts
        if names or road.is_ferry:
            scan.names[feature.id()] = reader.name(feature)
        for part in parts:
            scan.vertices.append(part)
            scan.line_kinds.append(kind)
            scan.ids.append(feature.id())
            size += len(part) - 8 * width
            if measured is not None:
                scan.speeds.append(feature[measured] if road.speed_from == "own" else 1)
        if parts and reader.level_fields:
            first, last = (compat.plain(feature[index]) for index in reader.level_fields)
            scan.levels += [first] * (2 * len(parts) - 1) + [last]
        if size > most:
            _check_size(size // (8 * width))
    return scan


def _check_size(segments: int) -> None:
    advice = tr("Clip the roads to the study area, or use a routing server.")
    limits.check_size(segments, limits.ROAD_SEGMENTS, tr("road segments"), advice, 700)


def _parts(geometry: QgsGeometry, width: int) -> list[bytes]:
    """The vertices of each part, as `width` doubles each."""
    if geometry.isEmpty():
        return []
    flat = QgsGeometry(geometry.constGet().segmentize())
    flat.get().dropMValue()
    if width == 3:
        flat.get().addZValue(0)
    else:
        flat.get().dropZValue()
    return [part.asWkb().data()[9:] for part in flat.constParts() if part.nCoordinates() > 1]


def _in_degrees(xy: Floats, line: Ints, scan: _Scan, layer: Layer) -> Floats:
    """Where the middle of the layer is impossible its CRS is to blame, and otherwise a line."""
    sample = xy[:: max(1, len(xy) // 1000)]
    sample = sample[np.isfinite(sample).all(axis=1)]
    middle = np.sort(sample, axis=0)[len(sample) // 2 :][:1]
    to_degrees(middle, layer.crs, layer.transforms, layer.name)
    lonlat = degrees_or_nan(xy, layer.crs, layer.transforms, layer.name)
    wrong = np.flatnonzero(np.isnan(lonlat[:, 0]))
    if len(wrong):
        raise PlanningError(
            tr(
                'Layer "{layer}": the line(s) with the feature id {ids} have a vertex, such as '
                "({x}; {y}), that is impossible in its CRS, {crs}. Move that vertex with the "
                "vertex tool, or delete the line.",
                layer=layer.name,
                ids=_feature_ids(scan, line[wrong]),
                x=number(xy[wrong[0], 0]),
                y=number(xy[wrong[0], 1]),
                crs=crs_name(layer.crs),
            )
        )
    return lonlat


def _warn_of_leaps(source: Source, lonlat: Floats, line: Ints, among: Mask, scan: _Scan) -> None:
    """As to a vertex at 0, 0: the line is then too long for anyone to drive."""
    step = np.abs(np.diff(lonlat, axis=0))
    east = np.minimum(step[:, 0], np.abs(360 - step[:, 0]))
    leaps = np.flatnonzero(np.maximum(east, step[:, 1]) > _LONGEST_STEP_DEGREES)
    leaps = leaps[(line[leaps] == line[leaps + 1]) & among[line[leaps]]]
    if len(leaps):
        source.monitor.warn(
            tr(
                'Layer "{layer}": the line(s) with the feature id {ids} leap hundreds of '
                "kilometres between two vertices, and were driven as drawn. If a vertex is "
                "misplaced, move it with the vertex tool.",
                layer=source.layer.name,
                ids=_feature_ids(scan, line[leaps]),
            )
        )


def _feature_ids(scan: _Scan, lines: Ints) -> str:
    return listing(dict.fromkeys(scan.ids[at] for at in np.unique(lines).tolist()))
