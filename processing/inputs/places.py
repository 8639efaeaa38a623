"""Demand, sites, districts and calls: features with an id and one point each."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsWkbTypes

from ...solvers import limits
from ...solvers.arrays import Floats, Mask
from ...solvers.errors import PlanningError
from ...solvers.language import listing, number, tr
from .. import compat
from ..job import Job
from .columns import Column
from .coordinates import to_degrees
from .ids import id_text
from .layers import Layer, open_layer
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
        return self.layer.source.sourceCrs()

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
        return to_degrees(self.xy, self.crs, self.layer.job.transforms, self.layer.name)

    def check_crs(self) -> None:
        """Refuse a layer whose CRS is missing or cannot be right."""
        _ = self.lonlat

    def names(self, chosen: Mask) -> str:
        return listing(self.ids[row] for row in np.flatnonzero(chosen))

    def column(self, parameter: str) -> Column | None:
        """The values of the field that a parameter names, or None if it is empty."""
        index = self.layer.chosen_field(parameter)
        return None if index is None else self.column_at(index)

    def column_at(self, index: int) -> Column:
        cells = [compat.plain(feature[index]) for feature in self.features]
        return Column(self.layer.name, self.layer.field_names[index], cells, self.ids)

    def texts(self, index: int) -> list[str]:
        return [id_text(cell) for cell in self.column_at(index).cells]

    def weights(self) -> Floats:
        column = self.column("WEIGHT")
        return np.ones(len(self)) if column is None else column.weights(self.layer.job)


def read_demand(job: Job) -> Places:
    layer = open_layer(job, "DEMAND")
    advice = tr("Sum the demand into larger cells first.")
    limits.check_size(
        layer.source.featureCount(), limits.DEMAND_POINTS, tr("demand points"), advice, 1500
    )
    return read_places(layer, "DEMAND_ID")


def read_sites(job: Job) -> Places:
    layer = open_layer(job, "SITES")
    advice = tr("Keep fewer candidate sites.")
    limits.check_size(layer.source.featureCount(), limits.SITES, tr("sites"), advice, 100_000)
    return read_places(layer, "SITE_ID", _features_of_plan(layer))


def read_polygons(job: Job, parameter: str, id_parameter: str = "") -> Places:
    layer = open_layer(job, parameter)
    if layer.shape != compat.POLYGON_SHAPE:
        raise PlanningError(tr('Layer "{layer}" must hold polygons.', layer=layer.name))
    return read_places(layer, id_parameter)


def read_places(
    layer: Layer, id_parameter: str, features: list[QgsFeature] | None = None
) -> Places:
    if layer.shape == compat.LINE_SHAPE:
        raise PlanningError(tr('Layer "{layer}" must hold points or polygons.', layer=layer.name))
    id_field = layer.chosen_field(id_parameter)
    features = list(layer.features()) if features is None else features
    shapes = (feature.geometry() for feature in features)
    is_degrees = layer.source.sourceCrs().isGeographic()
    xy = np.array([point_of(in_one_piece(shape) if is_degrees else shape) for shape in shapes])
    places = Places(layer, features, [str(feature.id()) for feature in features], id_field, xy)
    if id_field is not None:
        places = replace(places, ids=_unique_ids(places.column_at(id_field)))
    _warn_about_geometries(places)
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


def _features_of_plan(layer: Layer) -> list[QgsFeature]:
    """Of a layer that holds the bases of several plans, only the plan that was asked for."""
    job, features = layer.job, list(layer.features())
    index = layer.find_field("plan")
    if job.algorithm.parameterDefinition("SITES_PLAN") is None:
        return features
    wanted = job.optional_whole("SITES_PLAN")
    plans = [] if index is None else [id_text(compat.plain(feature[index])) for feature in features]
    distinct = list(dict.fromkeys(plans))
    if wanted is None and (len(distinct) <= 1 or layer.find_field("served") is None):
        return features
    if str(wanted) not in distinct:
        raise PlanningError(
            tr(
                'Set the plan number (SITES_PLAN) to one that the field "plan" of layer "{layer}" '
                "holds: {plans}.",
                layer=layer.name,
                plans=listing(distinct) or tr("none"),
            )
        )
    return [feature for feature, plan in zip(features, plans) if plan == str(wanted)]


def _unique_ids(column: Column) -> list[str]:
    ids = [id_text(cell) for cell in column.cells]
    counts = Counter(ids)
    column.refuse(np.array([not text for text in ids]), tr("are empty, and an id cannot be"))
    column.refuse(np.array([counts[text] > 1 for text in ids]), tr("are duplicate ids"))
    return ids


def _warn_about_geometries(places: Places) -> None:
    layer, monitor = places.layer, places.layer.job.monitor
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
    if layer.shape == compat.POINT_SHAPE and QgsWkbTypes.isMultiType(layer.source.wkbType()):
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
