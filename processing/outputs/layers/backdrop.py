"""The hospitals, districts and roads by which a reader finds their way on a map."""

from __future__ import annotations

import struct

import numpy as np
from qgis.core import QgsGeometry

from ....solvers.language import tr
from ...framework import compat
from ...inputs.layers.coordinates import wgs84
from ...inputs.layers.road_lines import RoadLines
from ...inputs.study import MappedStudy
from . import styles
from .maps import MapLayer
from .sheets import Sheet, fields_of, point_sheet

_MOST_VERTICES = 400_000
_MAIN_SHARE = 0.15  # of the vertices: the fastest roads are drawn as the main ones


def backdrop(mapped: MappedStudy) -> list[MapLayer]:
    """From the top down. They lie above a map's cells, and below its bases."""
    inputs, layers = mapped.inputs, []
    if inputs.hospitals is not None:
        places = inputs.hospitals
        sheet = point_sheet(places.xy, places.crs, {"name": (str, places.ids)}, styles.hospitals)
        layers.append(MapLayer("hospitals", tr("Hospitals"), sheet))
    if inputs.districts is not None:
        places = inputs.districts.places
        shapes = [feature.geometry() for feature in places.features]
        rows = [[name] for name in places.ids]
        sheet = Sheet(
            fields_of(district_id=str),
            rows,
            shapes,
            places.layer.wkb_type,
            places.crs,
            styles.named_districts,
        )
        layers.append(MapLayer("districts", tr("Districts"), sheet))
    if inputs.times.roads is not None:
        layers.append(MapLayer("roads", tr("Roads"), _roads(inputs.times.roads.lines)))
    return layers


def _roads(lines: RoadLines) -> Sheet:
    """A feature for each name of a main road, and one for all the streets."""
    roads = lines.roads
    order = np.argsort(-roads.speed, kind="stable")
    vertices = np.cumsum(roads.vertex_counts[order])
    # A speed is drawn everywhere or nowhere, or the streets would end halfway across the map.
    too_slow = roads.speed[order[vertices > _MOST_VERTICES]].max(initial=-np.inf)
    shown = order[roads.speed[order] > too_slow]
    slowest_main = roads.speed[order[vertices.searchsorted(_MAIN_SHARE * vertices[-1])]]
    is_main = (roads.speed >= slowest_main) & (roads.speed > np.median(roads.speed))
    data = roads.lonlat.astype("<f8").tobytes()
    ends = 16 * np.cumsum(roads.vertex_counts)
    parts: dict[tuple[str, str], list[bytes]] = {}
    for at, count, end in zip(
        shown.tolist(), roads.vertex_counts[shown].tolist(), ends[shown].tolist()
    ):
        key = ("primary", lines.names[at] if lines.names else "") if is_main[at] else ("street", "")
        parts.setdefault(key, []).append(
            struct.pack("<BII", 1, 2, count) + data[end - 16 * count : end]
        )
    shapes = []
    for (_, name), own in parts.items():
        shape = QgsGeometry()
        shape.fromWkb(struct.pack("<BII", 1, 5, len(own)) + b"".join(own))
        shapes.append(shape.mergeLines() if name else shape)
        shapes[-1].convertToMultiType()
    return Sheet(
        fields_of(fclass=str, name=str),
        list(parts),
        shapes,
        compat.WKB_MULTILINE,
        wgs84(),
        styles.roads,
    )
