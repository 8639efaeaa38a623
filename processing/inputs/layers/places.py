"""Demand, sites, districts and calls: features with an id and one point each."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsWkbTypes

from ....solvers.arrays import Floats, Mask
from ....solvers.errors import PlanningError
from ....solvers.language import listing, number, tr
from ....solvers.monitor import Monitor
from ...framework import compat
from ...framework.opening import Layer
from ...framework.run import Run
from ..parsing.ids import id_text
from .columns import Column
from .coordinates import to_degrees
from .layer import Source, chosen_field
from .overlay import in_one_piece, valid_polygon


@dataclass(frozen=True)
class Places:
    layer: Layer
    features: list[QgsFeature]
    ids: list[str]
    id_field: int | None
    xy: Floats  # in the layer's CRS; NaN without a geometry

    def __len__(self) -> int:
        return len(self.features)

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return self.layer.crs

    @property
    def located(self) -> Mask:
        return np.isfinite(self.xy).all(axis=1)

    @property
    def are_polygons(self) -> bool:
        return self.layer.shape == compat.POLYGON_SHAPE

    @cached_property
    def lonlat(self) -> Floats:
        """Worked out only when needed: with a matrix, a layer may have no CRS or geometry."""
        if not self.located.any():
            raise PlanningError(
                tr('No feature of layer "{layer}" has a geometry.', layer=self.layer.name)
            )
        return to_degrees(self.xy, self.crs, self.layer.transforms, self.layer.name)

    def check_crs(self) -> None:
        """Refuse a layer whose CRS is missing or cannot be right."""
        _ = self.lonlat

    def names(self, chosen: Mask) -> str:
        return listing(self.ids[row] for row in np.flatnonzero(chosen))

    def column_at(self, index: int) -> Column:
        cells = [compat.plain(feature[index]) for feature in self.features]
        return Column(
            self.layer.name, self.layer.field_names[index], cells, self.ids, self.layer.mark
        )

    def texts(self, index: int) -> list[str]:
        return [id_text(cell) for cell in self.column_at(index).cells]


def read_polygons(source: Source, id_field: int | None = None) -> Places:
    if source.layer.shape != compat.POLYGON_SHAPE:
        raise PlanningError(tr('Layer "{layer}" must hold polygons.', layer=source.layer.name))
    return read_places(source, id_field)


def chosen_column(run: Run, places: Places, parameter: str) -> Column | None:
    """The values of the field that a parameter names, or None if it is empty."""
    index = chosen_field(run, places.layer, parameter)
    return None if index is None else places.column_at(index)


def read_places(
    source: Source, id_field: int | None, features: list[QgsFeature] | None = None
) -> Places:
    layer = source.layer
    if layer.shape == compat.LINE_SHAPE:
        raise PlanningError(tr('Layer "{layer}" must hold points or polygons.', layer=layer.name))
    features = list(source.features()) if features is None else features
    shapes = (feature.geometry() for feature in features)
    is_degrees = layer.crs.isGeographic()
    xy = np.array([point_of(in_one_piece(shape) if is_degrees else shape) for shape in shapes])
    places = Places(layer, features, [str(feature.id()) for feature in features], id_field, xy)
    if id_field is not None:
        places = replace(places, ids=_unique_ids(places.column_at(id_field)))
    _warn_about_geometries(places, source.monitor)
    return places


def point_of(geometry: QgsGeometry) -> tuple[float, float]:
    """The point that stands for a feature. A polygon's centroid serves if it lies inside."""
    if geometry.isEmpty():
        return np.nan, np.nan
    if geometry.type() == compat.POLYGON_SHAPE:
        polygon = valid_polygon(geometry)
        if polygon.isEmpty():
            geometry = QgsGeometry.fromPointXY(geometry.boundingBox().center())
        else:
            centroid = polygon.centroid()
            geometry = centroid if polygon.intersects(centroid) else polygon.pointOnSurface()
    elif geometry.isMultipart():
        geometry = geometry.centroid()
    point = geometry.asPoint()
    return point.x(), point.y()


def _unique_ids(column: Column) -> list[str]:
    ids = [id_text(cell) for cell in column.cells]
    counts = Counter(ids)
    column.refuse(np.array([not text for text in ids]), tr("are empty, and an id cannot be"))
    column.refuse(np.array([counts[text] > 1 for text in ids]), tr("are duplicate ids"))
    return ids


def _warn_about_geometries(places: Places, monitor: Monitor) -> None:
    layer = places.layer
    if places.located.any() and not places.located.all():
        monitor.warn(
            tr(
                'Layer "{layer}": {count} feature(s) have an empty geometry '
                "and so no place: {ids}.",
                layer=layer.name,
                count=number((~places.located).sum()),
                ids=places.names(~places.located),
            )
        )
    if layer.shape == compat.POINT_SHAPE and QgsWkbTypes.isMultiType(layer.wkb_type):
        shapes = (feature.geometry() for feature in places.features)
        several = np.array([not one.isEmpty() and one.constGet().partCount() > 1 for one in shapes])
        if several.any():
            monitor.warn(
                tr(
                    'Layer "{layer}": {count} feature(s) have several points, and stand at '
                    "their centre: {ids}.",
                    layer=layer.name,
                    count=number(several.sum()),
                    ids=places.names(several),
                )
            )
