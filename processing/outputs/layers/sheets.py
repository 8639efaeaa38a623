"""An output layer or table, and the ways to make one."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Union

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsPointXY,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....solvers.arrays import Floats, Ints, batches
from ....solvers.forecast.intervals import Estimate
from ...framework import compat
from ...framework.main_thread import provider_of
from ...inputs.layers.places import Places
from . import styles

_SHAPEFILE_LETTERS = 10
Columns = Mapping[str, tuple[type, Any]]  # by field name: its type, and its values
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Labels:
    """A long column that repeats a few texts."""

    texts: Sequence[str]
    positions: Ints


Arrays = Sequence[Union[Labels, Floats]]


@dataclass(frozen=True)
class Sheet:
    """One output layer or table. `rows` and `geometries` are read only if it was asked for."""

    fields: Sequence[QgsField]
    rows: Iterable[Sequence[object]]
    geometries: Iterable[QgsGeometry | None] | None = None
    wkb_type: Any = compat.WKB_NONE
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    style: styles.Style | None = None
    arrays: Arrays = ()  # the same rows by column, for a long table


def fields_of(**kinds: type) -> list[QgsField]:
    return [compat.make_field(name, kind) for name, kind in kinds.items()]


def cells(values: Any) -> list[Any]:
    """Plain Python values, with None in place of NaN and infinity."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf" and np.isfinite(values).all():
        return values.tolist()
    listed = values.tolist() if isinstance(values, np.ndarray) else values
    return [None if isinstance(one, float) and not math.isfinite(one) else one for one in listed]


def estimate_columns(estimates: Sequence[Estimate | None], name: str, prefix: str = "") -> Columns:
    """The values as `name`, and their intervals as `low` and `high` after the prefix."""
    parts = {name: "value", f"{prefix}low": "low", f"{prefix}high": "high"}
    return {
        column: (float, [one and getattr(one, part) for one in estimates])
        for column, part in parts.items()
    }


def points(xy: Floats) -> Iterator[QgsGeometry | None]:
    for x, y in xy.tolist():
        yield QgsGeometry.fromPointXY(QgsPointXY(x, y)) if math.isfinite(x) else None


def _rows(columns: Columns) -> Iterator[Sequence[object]]:
    yield from zip(*(cells(values) for _, values in columns.values()))


def _fields(columns: Columns) -> list[QgsField]:
    return fields_of(**{name: kind for name, (kind, _) in columns.items()})


def table_sheet(columns: Columns) -> Sheet:
    return Sheet(_fields(columns), _rows(columns))


def long_sheet(**columns: Labels | Floats) -> Sheet:
    """A table that may have millions of rows."""
    arrays = list(columns.values())
    kinds = {name: str if isinstance(one, Labels) else float for name, one in columns.items()}
    flat = itertools.chain.from_iterable(cell_blocks(arrays))
    return Sheet(fields_of(**kinds), zip(*[flat] * len(arrays)), arrays=arrays)


def cell_blocks(arrays: Arrays) -> Iterator[list[object]]:
    """Some rows at a time, with their cells end to end."""
    texts = [np.array(one.texts, object) if isinstance(one, Labels) else None for one in arrays]
    columns = [one.positions if isinstance(one, Labels) else one for one in arrays]
    for batch in batches(len(columns[0]), _ROWS_AT_ONCE):
        block: list[object] = [None] * (len(arrays) * (batch.stop - batch.start))
        for at, (labels, column) in enumerate(zip(texts, columns)):
            values = column[batch] if labels is None else labels[column[batch]]
            block[at :: len(arrays)] = values.tolist()
        yield block


def point_sheet(
    xy: Floats, crs: QgsCoordinateReferenceSystem, columns: Columns, style: styles.Style
) -> Sheet:
    return Sheet(_fields(columns), _rows(columns), points(xy), compat.WKB_POINT, crs, style)


def feature_sheet(
    places: Places, rows: Ints, columns: Columns, style: styles.Style, as_points: bool = False
) -> Sheet:
    """Some features with their own attributes, followed by ours.

    A field of theirs that bears one of our names, or `fid`, gets another name, unless it is
    the id field and we repeat it.
    """
    own = list(places.layer.fields)
    id_name = next((name for name in columns if name.endswith("_id")), None)
    kept = [i for i, one in enumerate(own) if not (i == places.id_field and one.name() == id_name)]
    reserved = {_short(name) for name in (*columns, "fid")}
    taken = reserved | {_short(one.name()) for one in own}
    fields = []
    for index in kept:
        one = QgsField(own[index])
        if _short(one.name()) in reserved:
            one.setName(_free_name(one.name(), taken))
        fields.append(one)

    def attributes() -> Iterator[list[object]]:
        for row, ours in zip(rows.tolist(), _rows(columns)):
            theirs = places.features[row].attributes()
            yield [*(theirs[index] for index in kept), *ours]

    shapes: Iterable[QgsGeometry | None] = (
        places.features[row].geometry() for row in rows.tolist()
    )
    wkb_type = places.layer.wkb_type
    if as_points and wkb_type != compat.WKB_NONE:
        shapes, wkb_type = points(places.xy[rows]), compat.WKB_POINT
    return Sheet([*fields, *_fields(columns)], attributes(), shapes, wkb_type, places.crs, style)


def _short(name: str) -> str:
    return name.lower()[:_SHAPEFILE_LETTERS]


def _free_name(name: str, taken: set[str]) -> str:
    candidates = (f"in{count or ''}_{name}" for count in range(len(taken) + 1))
    free = next(candidate for candidate in candidates if _short(candidate) not in taken)
    taken.add(_short(free))
    return free


def scratch_layer(sheet: Sheet, title: str) -> QgsVectorLayer:
    """Styled, and for the thread that makes it."""
    # Not by createMemoryLayer, whose layers PyQt watches: see `unwatch`.
    layer = QgsVectorLayer(QgsWkbTypes.displayString(sheet.wkb_type), title, "memory")
    layer.setCrs(sheet.crs)
    provider_of(layer).addAttributes(list(sheet.fields))
    layer.updateFields()
    features = []
    for row, shape in zip(sheet.rows, sheet.geometries or ()):
        if shape is not None:
            features.append(QgsFeature(layer.fields()))
            features[-1].setAttributes(list(row))
            features[-1].setGeometry(shape)
    provider_of(layer).addFeatures(features)
    layer.updateExtents()
    if sheet.style is not None:
        sheet.style(layer)
    return layer
