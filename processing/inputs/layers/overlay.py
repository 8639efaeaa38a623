"""Polygons on a plane: which points they hold, and how much of other polygons."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsFeature, QgsGeometry, QgsPoint, QgsWkbTypes

from ....solvers.arrays import Floats, Mask
from ...framework import compat

_EDGE_PARTS = 16


def valid_polygon(geometry: QgsGeometry) -> QgsGeometry:
    """Repaired, straight-sided and without stray lines or points. Empty if it has no area."""
    polygon = QgsGeometry(geometry)
    if polygon.isEmpty():
        return QgsGeometry()
    if QgsWkbTypes.isCurvedType(polygon.wkbType()):
        polygon.convertToStraightSegment()
    if not polygon.isGeosValid():
        polygon = polygon.makeValid()
    if QgsWkbTypes.geometryType(polygon.wkbType()) != compat.POLYGON_SHAPE:
        polygon.convertGeometryCollectionToSubclass(compat.POLYGON_SHAPE)
    is_polygon = QgsWkbTypes.geometryType(polygon.wkbType()) == compat.POLYGON_SHAPE
    return polygon if is_polygon else QgsGeometry()


def in_one_piece(geometry: QgsGeometry) -> QgsGeometry:
    """A geometry in degrees, with longitudes above 180 where it lies across that line."""
    if geometry.isEmpty() or geometry.boundingBox().width() <= 180:
        return geometry
    vertices = list(geometry.vertices())
    if any(abs(vertex.x()) < 90 for vertex in vertices):  # it really is that wide
        return geometry
    moved = QgsGeometry(geometry)
    for index, vertex in enumerate(vertices):
        if vertex.x() < 0:
            moved.moveVertex(vertex.x() + 360, vertex.y(), index)
    return moved


def projected(
    features: Iterable[QgsFeature], transform: QgsCoordinateTransform
) -> list[QgsGeometry]:
    """Valid polygons in another CRS. Long sides get more vertices, since they bend there."""
    polygons = []
    for feature in features:
        polygon = valid_polygon(feature.geometry())
        if not polygon.isEmpty() and not transform.isShortCircuited():
            box = polygon.boundingBox()
            if not (transform.sourceCrs().isGeographic() and box.width() > 180):
                polygon = polygon.densifyByDistance(max(box.width(), box.height()) / _EDGE_PARTS)
            polygon.transform(transform)
            polygon = valid_polygon(polygon)
        polygons.append(polygon)
    return polygons


def boxes_of(polygons: Sequence[QgsGeometry]) -> Floats:
    """West, south, east and north of each polygon. NaN for an empty one."""
    boxes = np.full((len(polygons), 4), np.nan)
    for row, polygon in enumerate(polygons):
        if not polygon.isEmpty():
            box = polygon.boundingBox()
            boxes[row] = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    return boxes


class Region:
    """A polygon that is prepared for many questions."""

    def __init__(self, polygon: QgsGeometry) -> None:
        self._polygon, self._box = polygon, boxes_of([polygon])[0]
        if not polygon.isEmpty():
            self._engine = QgsGeometry.createGeometryEngine(polygon.constGet())
            self._engine.prepareGeometry()

    def holds(self, xy: Floats, among: Mask | bool = True) -> Mask:
        """The points inside or on the outline."""
        held = self._may_touch(np.hstack([xy, xy])) & among
        if held.any():
            held[held] = [self._engine.intersects(QgsPoint(x, y)) for x, y in xy[held].tolist()]
        return held

    def parts_of(
        self, polygons: Sequence[QgsGeometry], boxes: Floats
    ) -> Iterable[tuple[int, QgsGeometry]]:
        """The position of each polygon that reaches inside, and the part of it that does."""
        for row in np.flatnonzero(self._may_touch(boxes)).tolist():
            polygon = polygons[row]
            if self._engine.contains(polygon.constGet()):
                yield row, polygon
            elif self._engine.intersects(polygon.constGet()):
                part = valid_polygon(QgsGeometry(self._engine.intersection(polygon.constGet())))
                if not part.isEmpty():
                    yield row, part

    def _may_touch(self, boxes: Floats) -> Mask:
        return ((boxes[:, :2] <= self._box[2:]) & (boxes[:, 2:] >= self._box[:2])).all(axis=1)
