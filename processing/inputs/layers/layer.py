"""An input layer's features and fields, with errors that name it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
)

from ....solvers.errors import PlanningError
from ....solvers.language import tr
from ....solvers.monitor import Monitor
from ...framework import compat
from ...framework.opening import Layer, Vector
from ...framework.run import Run
from ..parsing.degrees import find_axes
from ..parsing.field_roles import ROW_COUNTERS
from .delimited_text import with_thousands_as_text
from .headed_rows import HeadedRows, Row, find_header, is_filled, rows_of_file
from .point_tables import TableFeatures, as_points, locate, text_fields

_UNNAMED = re.compile(r"field_?\d+", re.IGNORECASE)  # GDAL's names where it finds no header


@dataclass(frozen=True)
class Source:
    """A layer whose features can be read while the run lasts."""

    layer: Layer
    _features: QgsProcessingFeatureSource
    monitor: Monitor

    def features(
        self, fields: Sequence[int] | None = None, geometry: bool = True
    ) -> Iterator[QgsFeature]:
        """Every feature, invalid geometries too, with all fields or only those given."""
        request = QgsFeatureRequest()
        if not geometry:
            request.setFlags(compat.NO_GEOMETRY)
        if fields is not None:
            request.setSubsetOfAttributes(list(fields))
        total, count = max(self.layer.count, 1), 0
        for count, feature in enumerate(
            self._features.getFeatures(request, compat.KEEP_INVALID), 1
        ):
            if not count % 2048:
                self.monitor.check()
                self.monitor.progress(count / total)
            yield feature
        if not count:
            raise PlanningError(
                tr(
                    'Layer "{layer}" is empty. If it has a filter, or "selected features only" '
                    "is ticked, check that as well.",
                    layer=self.layer.name,
                )
            )

    def read(self, fields: Sequence[int] | None = None) -> tuple[Layer, Sequence[QgsFeature]]:
        """The features without the empty rows, and what reading them showed of the layer."""
        features = list(self.features(fields))
        bare = [one for one in features if not one.hasGeometry()]
        if bare and fields is not None:
            request = QgsFeatureRequest().setFilterFids([one.id() for one in bare])
            bare = list(self._features.getFeatures(request, compat.KEEP_INVALID))
        empty = self._empty_among(bare)
        if 0 < len(empty) < len(features):
            features = [one for one in features if one.id() not in empty]
        return self.layer, features

    def _empty_among(self, features: Sequence[QgsFeature]) -> set[int]:
        names = self.layer.field_names
        own = [index for index, name in enumerate(names) if name.lower() not in ROW_COUNTERS]
        return {
            one.id()
            for one in features
            if own and not any(is_filled(compat.plain(one[index])) for index in own)
        }

    def first_rows(self, count: int) -> list[Sequence[Any]]:
        features = itertools.islice(Source.features(self, geometry=False), count)
        rows = ([compat.plain(cell) for cell in one.attributes()] for one in features)
        return [row for row in rows if any(map(is_filled, row))]

    def headed_rows(self, monitor: Monitor) -> HeadedRows:
        """As a sheet, whose header may stand below a title that QGIS took for it."""
        layer = self.layer

        def rows() -> Iterator[Row]:
            if not all(_UNNAMED.fullmatch(name) for name in layer.field_names[1:]):
                yield 0, layer.field_names
            for number, feature in enumerate(self.features(geometry=False), start=1):
                cells = [compat.plain(cell) for cell in feature.attributes()]
                if any(map(is_filled, cells)):
                    yield number, cells

        return find_header(monitor, layer.name, rows, layer.count, layer.likely_mark)


@dataclass(frozen=True)
class _AttributeTable(Source):
    """A layer without geometry whose fields hold its places."""

    def read(self, fields: Sequence[int] | None = None) -> tuple[Layer, Sequence[QgsFeature]]:
        wanted = _with_axes(self.layer, fields)
        features = Source(self.layer, self._features, self.monitor).read(wanted)[1]
        columns = {index: [compat.plain(one[index]) for one in features] for index in wanted}
        ids = np.array([one.id() for one in features])
        layer, xy = locate(self.layer, columns, len(ids), self.monitor)
        return layer, TableFeatures(layer.fields, columns, ids, None, xy)

    def features(
        self, fields: Sequence[int] | None = None, geometry: bool = True
    ) -> Iterator[QgsFeature]:
        return iter(self.read(fields)[1])


@dataclass(frozen=True)
class _Sheet(_AttributeTable):
    """A table whose header we found ourselves."""

    rows: HeadedRows

    def first_rows(self, count: int) -> list[Sequence[Any]]:
        first = replace(self.rows, rows=lambda: itertools.islice(self.rows.rows(), count + 1))
        return list(zip(*first.read(self.monitor, range(len(first.header)))[1]))

    def headed_rows(self, monitor: Monitor) -> HeadedRows:
        return self.rows

    def read(self, fields: Sequence[int] | None = None) -> tuple[Layer, Sequence[QgsFeature]]:
        wanted = _with_axes(self.layer, fields)
        numbers, cells = self.rows.read(self.monitor, wanted)
        columns = {at: [None if c == "" else c for c in one] for at, one in zip(wanted, cells)}
        layer, xy = locate(self.layer, columns, len(numbers), self.monitor)
        ids = np.arange(1, len(numbers) + 1)
        return layer, TableFeatures(layer.fields, columns, ids, np.array(numbers), xy)


def _with_axes(layer: Layer, fields: Sequence[int] | None) -> list[int]:
    if fields is None:
        return list(range(len(layer.fields)))
    axes = find_axes(layer.field_names)
    return sorted({*fields, *((axes.x, axes.y) if axes else ())})


def open_layer(run: Run, parameter: str, mark: str | None = None) -> Source:
    source = _opened(run, parameter, run.opened.vectors.get(parameter), mark)
    run.layer_names[parameter] = source.layer.name
    return source


def open_layers(run: Run, parameter: str, mark: str | None = None) -> list[Source]:
    """Of a parameter that takes several, in the order given."""
    sources = [_opened(run, parameter, one, mark) for one in run.opened.lists[parameter]]
    run.layer_names[parameter] = ", ".join(source.layer.name for source in sources)
    return sources


def _opened(run: Run, parameter: str, vector: Vector | None, mark: str | None) -> Source:
    if vector is None:
        raise PlanningError(
            tr(
                "The layer for {label} ({name}) cannot be opened.",
                label=run.label(parameter),
                name=parameter,
            )
        )
    return source_of(vector, run.monitor, mark)


def source_of(vector: Vector, monitor: Monitor, mark: str | None = None) -> Source:
    layer = replace(vector.layer, mark=mark)
    for rights in layer.credits:
        monitor.credit(rights)
    if vector.file is not None:
        return _sheet(layer, rows_of_file(monitor, vector.file), monitor)
    features = vector.features
    if vector.text_uri:
        layer, features = with_thousands_as_text(layer, features, vector.text_uri)
    source = Source(layer, features, monitor)
    is_table = layer.wkb_type == compat.WKB_NONE and vector.takes_points
    return _with_places(source) if is_table else source


def _with_places(source: Source) -> Source:
    layer = source.layer
    if find_axes(layer.field_names):
        return _AttributeTable(as_points(layer), source._features, source.monitor)
    is_titled = any(map(_UNNAMED.fullmatch, layer.field_names))
    if is_titled and find_axes(source.headed_rows(Monitor()).header):
        return _sheet(layer, source.headed_rows(source.monitor), source.monitor)
    return source


def _sheet(layer: Layer, rows: HeadedRows, monitor: Monitor) -> Source:
    layer = replace(
        layer,
        fields=text_fields(rows.header),
        count=rows.count,
        likely_mark=rows.likely_mark,
        shown_names=layer.field_names if len(layer.fields) == len(rows.header) else (),
    )
    return _Sheet(as_points(layer), None, monitor, rows)


def chosen_field(run: Run, layer: Layer, parameter: str) -> int | None:
    """The field that a parameter names, or None if it is empty."""
    name = run.text(parameter)
    index = layer.find_field(name) if name else None
    if name and index is None:
        raise PlanningError(
            tr(
                'Layer "{layer}" has no field "{field}", which was chosen as "{label}" '
                "({parameter}). Its fields are: {fields}.",
                label=run.label(parameter),
                layer=layer.name,
                field=name,
                parameter=parameter,
                fields=", ".join(layer.field_names),
            )
        )
    return index
