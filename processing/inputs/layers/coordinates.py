"""Whole arrays of coordinates from one CRS to another."""

from __future__ import annotations

import struct
from dataclasses import dataclass

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
)

from ....solvers.arrays import Floats
from ....solvers.errors import PlanningError
from ....solvers.language import number, tr
from ....solvers.routing import earth

_LINE_HEADER = struct.Struct("<BII")  # byte order, type and vertex count of a WKB line
_HALVINGS = 12


def wgs84() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def transformed(xy: Floats, transform: QgsCoordinateTransform, depth: int = 0) -> Floats:
    """NaN stays NaN. Where the transform fails, the result is NaN or infinite."""
    if transform.isShortCircuited() or not transform.isValid():
        return xy
    result = np.full(xy.shape, np.nan)
    known = np.isfinite(xy).all(axis=1)
    if known.any():
        # As one line, all points cross into C++ and back in a single call.
        line = QgsGeometry()
        line.fromWkb(_LINE_HEADER.pack(1, 2, known.sum()) + xy[known].astype("<f8").tobytes())
        try:
            line.transform(transform)
        except QgsCsException:
            # One impossible point fails them all, so it is sought by halves.
            if len(xy) == 1 or depth > _HALVINGS:
                return result
            halves = np.array_split(xy, 2)
            return np.vstack([transformed(half, transform, depth + 1) for half in halves])
        moved = np.frombuffer(line.asWkb().data(), "<f8", offset=_LINE_HEADER.size)
        result[known] = moved.reshape(-1, 2)
    return result


def reprojected(
    xy: Floats,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> Floats:
    """Left as they are if either CRS is unknown."""
    return transformed(xy, QgsCoordinateTransform(source, target, context))


def degrees_or_nan(
    xy: Floats,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    layer: str,
) -> Floats:
    """Longitude and latitude. NaN for a point that is nowhere on earth."""
    if not crs.isValid():
        raise PlanningError(
            tr(
                'Layer "{layer}" has no CRS. Assign the one that its coordinates are in.',
                layer=layer,
            )
        )
    transform = QgsCoordinateTransform(crs, wgs84(), context)
    lonlat = transformed(xy, transform) if transform.isValid() else np.full(xy.shape, np.nan)
    return np.where((np.abs(lonlat) <= [360, 90]).all(axis=1, keepdims=True), lonlat, np.nan)


def to_degrees(
    xy: Floats,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    layer: str,
) -> Floats:
    """Longitude and latitude, or an error if the layer's CRS cannot be the right one."""
    lonlat = degrees_or_nan(xy, crs, context, layer)
    wrong = np.flatnonzero(np.isfinite(xy).all(axis=1) & np.isnan(lonlat[:, 0]))
    if len(wrong):
        raise PlanningError(
            tr(
                'Layer "{layer}" has coordinates such as ({x}; {y}) that are impossible in its '
                "CRS, {crs}. The CRS is wrong, or longitude and latitude are swapped.",
                layer=layer,
                x=number(xy[wrong[0], 0]),
                y=number(xy[wrong[0], 1]),
                crs=crs_name(crs),
            )
        )
    return lonlat


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.authid() or crs.description() or tr("a custom CRS")


@dataclass(frozen=True)
class Plane:
    """A flat map of one region in metres, on which areas are true."""

    crs: QgsCoordinateReferenceSystem
    context: QgsCoordinateTransformContext

    @classmethod
    def around(cls, lonlat: Floats, context: QgsCoordinateTransformContext) -> Plane:
        lon, lat = earth.centre(lonlat)
        definition = f"+proj=laea +lon_0={lon:.4f} +lat_0={lat:.4f} +datum=WGS84 +units=m +no_defs"
        return cls(QgsCoordinateReferenceSystem.fromProj(definition), context)

    def coming_from(self, crs: QgsCoordinateReferenceSystem) -> QgsCoordinateTransform:
        return QgsCoordinateTransform(crs, self.crs, self.context)

    def going_to(self, crs: QgsCoordinateReferenceSystem) -> QgsCoordinateTransform:
        return QgsCoordinateTransform(self.crs, crs, self.context)

    def project(self, lonlat: Floats) -> Floats:
        return transformed(lonlat, self.coming_from(wgs84()))

    def unproject(self, xy: Floats) -> Floats:
        return transformed(xy, self.going_to(wgs84()))
