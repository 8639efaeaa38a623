"""Demand, sites, districts and calls: features with an id and one point each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsWkbTypes

from ....solvers.arrays import Floats, Mask
from ....solvers.errors import PlanningError
from ....solvers.language import listing, number, tr
from ....solvers.monitor import Monitor
from ....solvers.routing import earth
from ...framework import compat
from ...framework.opening import Layer
from ...framework.run import Run
from ..parsing.degrees import parse_coordinates
from ..parsing.field_roles import Roles, own_roles
from ..parsing.ids import id_text
from ..parsing.numbers import is_empty
from .bad_rows import Fault
from .columns import Column, RowNames, some_of
from .coordinates import crs_name, degrees_or_nan, to_degrees
from .layer import Source, chosen_field
from .overlay import in_one_piece, valid_polygon
from .point_tables import TableFeatures
from .totals import without_labelled_totals

_FAR_FROM_ZERO = 300_000  # metres from every other place, for 0, 0 to mean "unknown"


@dataclass(frozen=True)
class Places:
    layer: Layer
    features: Sequence[QgsFeature]
    ids: Sequence[str]
    id_field: int | None
    xy: Floats  # in the layer's CRS; NaN without a geometry
    is_id_recognised: bool = False  # the user chose no id field, and ours was found
    titles: Mapping[str, str] | None = None  # by id: the names that messages put before the ids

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
    def roles(self) -> Roles:
        """Empty unless the layer is one of our own outputs."""
        return own_roles(self.layer.field_names)

    def field(self, name: str | None) -> int | None:
        return None if name is None else self.layer.find_field(name)

    @cached_property
    def lonlat(self) -> Floats:
        """Worked out only when needed: with a matrix, a layer may have no CRS or geometry."""
        impossible = self._impossible()
        if impossible.rows.any():
            x, y = map(number, self.xy[impossible.rows.argmax()])
            first = tr("The first is at ({x}; {y}).", x=x, y=y)
            advice = tr("Move them to their places, or delete them.")
            raise PlanningError(f"{impossible.message} {first} {advice}")
        return self._degrees

    @cached_property
    def _degrees(self) -> Floats:
        layer = self.layer
        if not self.located.any():
            raise PlanningError(
                tr(
                    'No feature of layer "{layer}" has a geometry. A table needs the columns lon '
                    "and lat, in degrees. Its fields are: {fields}.",
                    layer=layer.name,
                    fields=listing(layer.field_names) or tr("none"),
                )
            )
        if layer.axes and not layer.crs.isValid():
            raise PlanningError(
                tr(
                    'The coordinates of table "{table}" are not degrees, and it names no CRS. Add '
                    "it with Layer > Add Layer > Add Delimited Text Layer, and choose its "
                    "CRS there.",
                    table=layer.name,
                )
            )
        lonlat = degrees_or_nan(self.xy, self.crs, layer.transforms, layer.name)
        if 2 * np.isfinite(lonlat[:, 0]).sum() < self.located.sum():  # the CRS is at fault
            return to_degrees(self.xy, self.crs, layer.transforms, layer.name)
        return lonlat

    def _impossible(self) -> Fault:
        rows = self.located & np.isnan(self._degrees[:, 0])
        problem = tr("have coordinates that are impossible in {crs}", crs=crs_name(self.crs))
        return self.fault(rows, problem)

    def at_zero(self) -> Fault:
        """Geocoders and dispatch systems write 0, 0 for a place that they do not know."""
        rows = (self.xy == 0).all(axis=1)
        if rows.any() and self.crs.isValid():
            lonlat = degrees_or_nan(self.xy, self.crs, self.layer.transforms, self.layer.name)
            xyz = earth.to_xyz(lonlat)
            if (np.linalg.norm(xyz[~rows] - xyz[rows.argmax()], axis=1) < _FAR_FROM_ZERO).any():
                rows[:] = False
        rows &= self.crs.isValid() and (self.located & ~rows).any()
        return self.fault(rows, tr("stand at 0, 0, far from all others, and so have no place"))

    def without_place(self) -> Fault:
        if self.layer.axes:
            return self.fault(~self.located, tr("have empty or unreadable coordinates"))
        return self.fault(~self.located, tr("have an empty geometry and so no place"))

    def misplaced(self) -> list[Fault]:
        """For `leave_out`: the features with no place, an impossible one, or 0, 0."""
        return [self.without_place(), self._impossible(), self.at_zero()]

    def fault(self, rows: Mask, problem: str) -> Fault:
        """For `leave_out`."""
        message = tr(
            'Layer "{layer}": {count} feature(s) {problem}: {ids}.',
            layer=self.layer.name,
            count=number(rows.sum()),
            problem=problem,
            ids=self.names(rows),
        )
        return Fault(rows, message)

    def only(self, kept: Mask) -> Places:
        if kept.all():
            return self
        rows, features = np.flatnonzero(kept), self.features
        features = (
            features.only(rows) if isinstance(features, TableFeatures) else some_of(features, rows)
        )
        return replace(self, features=features, ids=some_of(self.ids, rows), xy=self.xy[rows])

    def check_crs(self) -> None:
        """Refuse a layer whose CRS is missing or cannot be right."""
        _ = self.lonlat

    def names(self, chosen: Mask) -> str:
        ids, titles = (self.ids[row] for row in np.flatnonzero(chosen)), self.titles or {}
        return listing(f"{titles[one]} ({one})" if one in titles else one for one in ids)

    def column_at(self, index: int) -> Column:
        layer = self.layer
        if isinstance(self.features, TableFeatures):
            cells = self.features.columns[index]
        else:
            cells = [compat.plain(feature[index]) for feature in self.features]
        name = layer.field_names[index]
        return Column(layer.name, name, cells, self.ids, layer.mark, layer.likely_mark)

    def cells_at(self, index: int) -> Sequence[object]:
        return self.column_at(index).cells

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


def read_rows(source: Source, fields: Sequence[int] | None = None) -> Places:
    """With only some fields and no warning, for a log whose bad rows are to be left out."""
    layer, features = source.read(fields)
    places = _places(layer, features)
    if isinstance(features, TableFeatures) and features.row_numbers is not None:
        return replace(places, ids=RowNames(features.row_numbers))
    return places


def read_places(source: Source, id_field: int | None) -> Places:
    """Every feature counts. One without a place is listed, and is out of everyone's reach."""
    return identified(read_features(source), id_field, source.monitor)


def read_features(source: Source) -> Places:
    """Without empty rows and total rows, and as yet known by their feature ids."""
    places = without_labelled_totals(_places(*source.read()), source.monitor)
    if isinstance(places.features, TableFeatures) and places.located.any():
        remarks = places.features.remarks()
        if remarks.any():
            problem = tr("hold units or a footnote, and were left out")
            source.monitor.note(places.fault(remarks, problem).message)
        return places.only(~remarks)
    return places


def identified(places: Places, id_field: int | None, monitor: Monitor) -> Places:
    """With the ids of a field. Our own outputs have one, unless several were merged."""
    own = places.field(places.roles.id)
    if id_field is not None:
        places = replace(places, id_field=id_field, ids=_unique_ids(places.column_at(id_field)))
    elif own is not None and len(set(ids := places.texts(own)) - {""}) == len(places):
        places = replace(places, id_field=own, ids=ids, is_id_recognised=True)
    for axis in places.layer.axes or ():
        column = places.column_at(axis).only(~places.located)
        filled = np.array([not is_empty(cell) for cell in column.cells], dtype=bool)
        column.refuse(
            filled & np.isnan(parse_coordinates(column.cells)),
            tr("cannot be read as a coordinate"),
            tr("Write it as a decimal, such as -71.34."),
        )
    at_zero = places.at_zero()
    for fault in (places.without_place(), at_zero):
        if fault.rows.any() and places.located.any():
            monitor.warn(fault.message)
    _warn_about_multipoints(places, monitor)
    return replace(places, xy=np.where(at_zero.rows[:, None], np.nan, places.xy))


def _places(layer: Layer, features: Sequence[QgsFeature]) -> Places:
    if layer.shape == compat.LINE_SHAPE:
        raise PlanningError(tr('Layer "{layer}" must hold points or polygons.', layer=layer.name))
    if isinstance(features, TableFeatures):
        return Places(layer, features, list(map(str, features.ids.tolist())), None, features.xy)
    shapes = (feature.geometry() for feature in features)
    is_degrees = layer.crs.isGeographic()
    xy = np.array([point_of(in_one_piece(shape) if is_degrees else shape) for shape in shapes])
    return Places(layer, features, [str(feature.id()) for feature in features], None, xy)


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
    advice = tr("Give each feature an id of its own, or choose another id field or none.")
    empty = np.array([not text for text in ids])
    column.refuse(empty, tr("are empty, and an id cannot be"), advice)
    column.refuse(np.array([counts[text] > 1 for text in ids]), tr("are duplicate ids"), advice)
    return ids


def _warn_about_multipoints(places: Places, monitor: Monitor) -> None:
    layer = places.layer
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
