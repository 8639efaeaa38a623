"""From lines and polygons to the stretches of road that they close or slow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCsException, QgsFeature, QgsGeometry, QgsLineString, QgsPointXY

from ....solvers.arrays import Floats
from ....solvers.errors import PlanningError
from ....solvers.language import listing, number, tr
from ....solvers.monitor import Monitor
from ....solvers.routing import earth
from ....solvers.routing.barriers import Barriers
from ....solvers.routing.entrances import Entrances
from ...framework import compat
from ...framework.opening import Layer
from .coordinates import Plane, crs_name, to_degrees
from .layer import Source
from .overlay import boxes_of, projected

_BESIDE_METRES = 0.5  # a line that was snapped to a road may miss it by this in another CRS
_PIECE_VERTICES = 128  # a flood's outline is cut into such pieces, so that each test is quick


@dataclass(frozen=True)
class BarrierShapes:
    layer: Layer
    features: list[QgsFeature]
    factor: float


@dataclass(frozen=True)
class _Stretch:
    segment: int
    shares: tuple[float, float]  # of the segment, at the two ends
    ends: tuple[QgsPointXY, QgsPointXY]


def read_barrier_shapes(source: Source, factor: float) -> BarrierShapes | None:
    layer = source.layer
    if layer.count and layer.shape not in (compat.LINE_SHAPE, compat.POLYGON_SHAPE):
        raise PlanningError(
            tr(
                'Layer "{layer}" must hold lines or polygons. To close a road at a point, draw '
                "a short line across it.",
                layer=layer.name,
            )
        )
    if not layer.count:
        source.monitor.warn(
            tr('Layer "{layer}" holds no barrier, so every road is open.', layer=layer.name)
        )
        return None
    features = list(source.features([]))
    corners = boxes_of([feature.geometry() for feature in features]).reshape(-1, 2)
    to_degrees(corners, layer.crs, layer.transforms, layer.name)
    return BarrierShapes(layer, features, factor)


def barriers_on(roads: Entrances, shapes: BarrierShapes, monitor: Monitor) -> Barriers:
    layer, network = shapes.layer, roads.network
    some = earth.to_lonlat(network.xyz[:: max(1, len(network.xyz) // 1000)])
    cutter = _Cutter(roads, Plane.around(some, layer.transforms), monitor)
    found: list[_Stretch] = []
    idle = []
    for feature in shapes.features:
        stretches = list(_stretches_of(feature, shapes, cutter))
        found += stretches
        idle += [] if stretches else [feature.id()]
    shares = np.array([one.shares for one in found]).reshape(-1, 2)
    segments = np.array([one.segment for one in found], dtype=int)
    barriers = Barriers.on(network, segments, shares[:, 0], shares[:, 1], shapes.factor)
    _report(monitor, shapes, barriers, idle)
    return barriers


def _stretches_of(
    feature: QgsFeature, shapes: BarrierShapes, cutter: _Cutter
) -> Iterator[_Stretch]:
    geometry, to_plane = feature.geometry(), cutter.plane.coming_from(shapes.layer.crs)
    if geometry.isEmpty():
        return
    is_area = geometry.type() == compat.POLYGON_SHAPE
    try:
        if is_area:
            geometry = projected([feature], to_plane)[0]
        else:
            geometry = QgsGeometry(geometry.constGet().segmentize())
            geometry.transform(to_plane)
    except QgsCsException:
        return  # it lies on the other side of the Earth, and is listed as touching no road
    if is_area:
        yield from cutter.inside(geometry)
        return
    for line in geometry.asGeometryCollection():
        band = line.buffer(_BESIDE_METRES, 4, compat.FLAT_CAP, compat.ROUND_JOIN, 2)
        # A road that crosses the band leaves it by its side.
        along = [
            stretch
            for stretch in cutter.inside(band)
            if all(
                line.distance(QgsGeometry.fromPointXY(end)) < 0.9 * _BESIDE_METRES
                for end in stretch.ends
            )
        ]
        # A copy of a bridge closes the bridge, and not the roads beneath it or at its ends.
        is_copy = sum(one.ends[0].distance(one.ends[1]) for one in along) > line.length() / 2
        yield from (
            along if is_copy or shapes.factor else cutter.inside(line.buffer(_BESIDE_METRES, 4))
        )


@dataclass(frozen=True)
class _Cutter:
    roads: Entrances
    plane: Plane
    monitor: Monitor

    def inside(self, area: QgsGeometry) -> Iterator[_Stretch]:
        """The parts of segments in a polygon on the plane."""
        if area.isEmpty():
            return
        for piece in area.subdivide(_PIECE_VERTICES).asGeometryCollection():
            engine = QgsGeometry.createGeometryEngine(piece.constGet())
            engine.prepareGeometry()
            for done, (segment, (x, y, to_x, to_y)) in enumerate(self._near(boxes_of([piece])[0])):
                if not done % 2048:
                    self.monitor.check()
                start, end = QgsPointXY(x, y), QgsPointXY(to_x, to_y)
                line = QgsLineString([x, to_x], [y, to_y])
                if engine.contains(line):
                    yield _Stretch(segment, (0, 1), (start, end))
                elif engine.intersects(line):
                    length = start.distance(end)
                    for part in QgsGeometry(engine.intersection(line)).asGeometryCollection():
                        if part.length() > 0:
                            first, *_, last = part.asPolyline()
                            shares = start.distance(first) / length, start.distance(last) / length
                            yield _Stretch(segment, shares, (first, last))

    def _near(self, box: Floats) -> Iterator[tuple[int, list[float]]]:
        """The segments that may touch a box, each with its two ends."""
        network = self.roads.network
        middle = earth.to_xyz(self.plane.unproject((box[None, :2] + box[None, 2:]) / 2))[0]
        if not np.isfinite(middle).all():
            return
        radius = 0.55 * float(np.linalg.norm(box[2:] - box[:2]))
        segments = self.roads.index.segments_near(middle, radius)
        vertices = (network.segment_start[segments, None] + [0, 1]).ravel()
        ends = self.plane.project(earth.to_lonlat(network.xyz[vertices])).reshape(-1, 2, 2)
        near = ((ends.min(axis=1) <= box[2:]) & (ends.max(axis=1) >= box[:2])).all(axis=1)
        yield from zip(segments[near].tolist(), ends[near].reshape(-1, 4).tolist())


def _report(monitor: Monitor, shapes: BarrierShapes, barriers: Barriers, idle: list[int]) -> None:
    layer = shapes.layer
    if len(idle) < len(shapes.features):
        figures = {
            "layer": layer.name,
            "count": number(len(shapes.features) - len(idle)),
            "metres": number(barriers.metres, 0),
        }
        if shapes.factor:
            text = tr(
                'Barriers: {count} feature(s) of layer "{layer}" slow {metres} m of road to '
                "{factor} times its speed.",
                factor=number(shapes.factor),
                **figures,
            )
        else:
            text = tr(
                'Barriers: {count} feature(s) of layer "{layer}" close {metres} m of road.',
                **figures,
            )
        monitor.note(text)
    if not idle:
        return
    if shapes.factor and layer.shape == compat.LINE_SHAPE:
        advice = tr("A line slows only a road that it runs along. Draw a polygon over the stretch.")
    else:
        advice = tr("Check where they lie, and the layer's CRS ({crs}).", crs=crs_name(layer.crs))
    # Of a flood's many pools some miss every road, but a line was drawn for one.
    is_expected = layer.shape == compat.POLYGON_SHAPE and len(idle) < len(shapes.features)
    (monitor.note if is_expected else monitor.warn)(
        tr(
            'Layer "{layer}": the barriers with the feature id {ids} change no road. {advice}',
            layer=layer.name,
            ids=listing(idle),
            advice=advice,
        )
    )
