"""A table without geometry as places: a CSV file or a sheet, with longitude and latitude."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFields, QgsGeometry, QgsPointXY

from ....solvers.arrays import Floats, Ints, Mask
from ....solvers.language import tr
from ....solvers.monitor import Monitor
from ...framework import compat
from ...framework.opening import Layer
from ..parsing.degrees import find_axes, parse_coordinates
from .coordinates import wgs84

_UNIT = re.compile(
    r"[(\[].*[)\]]|°\w?|[-#%]|deg\w*|grados|dd|wgs ?84|"
    r"persons?|people|hab\w*|count|text|units?",
    re.I,
)
_FOOTNOTE = re.compile(r"[*#`©]|(sources?|notes?|fuentes?|notas?|quelle)\b", re.I)


@dataclass(frozen=True)
class TableFeatures(Sequence[QgsFeature]):
    """Kept by column. A feature is made only when it is asked for, which a call never is."""

    fields: QgsFields
    columns: Mapping[int, Sequence[Any]]
    ids: Ints
    row_numbers: Ints | None  # in the file
    xy: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[QgsFeature]:
        return map(self.__getitem__, range(len(self)))

    @overload
    def __getitem__(self, row: int) -> QgsFeature: ...
    @overload
    def __getitem__(self, row: slice) -> Sequence[QgsFeature]: ...
    def __getitem__(self, row: Any) -> Any:
        feature = QgsFeature(self.fields, int(self.ids[row]))
        for index, cells in self.columns.items():
            feature.setAttribute(index, cells[row])
        if np.isfinite(self.xy[row]).all():
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*self.xy[row].tolist())))
        return feature

    def remarks(self) -> Mask:
        """Rows without a place: one of units below the header, and footnotes at the end."""
        remarks, placed = np.zeros(len(self), bool), np.flatnonzero(np.isfinite(self.xy[:, 0]))
        for row in {0, *range(placed[-1] + 1, len(self))} - {placed[0]}:
            texts = [str(cells[row]) for cells in self.columns.values() if cells[row] is not None]
            if row:
                remarks[row] = len(texts) == 1 and bool(_FOOTNOTE.match(texts[0]))
            else:
                remarks[row] = all(map(_UNIT.fullmatch, texts))
        return remarks

    def only(self, rows: Ints) -> TableFeatures:
        listed = rows.tolist()
        return TableFeatures(
            self.fields,
            {index: [cells[row] for row in listed] for index, cells in self.columns.items()},
            self.ids[rows],
            None if self.row_numbers is None else self.row_numbers[rows],
            self.xy[rows],
        )


def text_fields(header: Sequence[str]) -> QgsFields:
    """A field for each column. One without a name of its own is named as GDAL would."""
    fields = QgsFields()
    for position, name in enumerate(header, 1):
        free = name or f"field_{position}"
        while fields.lookupField(free) >= 0:
            free += f"_{position}"
        fields.append(compat.make_field(free, str))
    return fields


def as_points(layer: Layer) -> Layer:
    axes = find_axes(layer.field_names)
    return layer if axes is None else replace(layer, wkb_type=compat.WKB_POINT, crs=wgs84())


def locate(
    layer: Layer, columns: Mapping[int, Sequence[Any]], count: int, monitor: Monitor
) -> tuple[Layer, Floats]:
    """Columns x and y that cannot be degrees leave the layer without a CRS."""
    axes = find_axes(layer.field_names)
    if axes is None:
        return layer, np.full((count, 2), np.nan)
    xy = np.column_stack([parse_coordinates(columns[index]) for index in (axes.x, axes.y)])
    known = np.isfinite(xy).all(axis=1)
    xy[~known] = np.nan
    if not axes.are_degrees and 2 * (np.abs(xy[known]) > [180, 90]).any(axis=1).sum() > known.sum():
        return replace(layer, crs=QgsCoordinateReferenceSystem(), axes=(axes.x, axes.y)), xy
    (monitor.warn if axes.has_rivals else monitor.note)(
        tr(
            'Table "{table}": the places were taken from its columns "{x}" and "{y}", as '
            "longitude and latitude in WGS 84.",
            table=layer.name,
            x=layer.field_names[axes.x],
            y=layer.field_names[axes.y],
        )
    )
    return replace(layer, axes=(axes.x, axes.y)), xy
