"""Writes a finished result. If that fails or is cancelled, nothing stays behind."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsLayerMetadata,
    QgsProcessingException,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ..framework import compat
from ..framework.main_thread import provider_of
from ..framework.run import Run
from ..framework.settings import settings_of
from ..inputs.parsing.ids import guarded
from .layers.loading import style_when_loaded
from .layers.sheets import Sheet
from .long_tables import filler_for
from .report.document import Report, write_report

_DELIMITED = re.compile(r"\.[ctp]sv($|[|'\"])", re.IGNORECASE)
_OPEN_DOCUMENT = re.compile(r"\.ods($|[|'\"])", re.IGNORECASE)
_FEATURES_AT_ONCE = 64  # more would not stay in the processor's cache
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix")


@dataclass(frozen=True)
class Outputs:
    """By output name. A file is given as the function that writes it to a path."""

    sheets: Mapping[str, Sheet]
    values: Mapping[str, object] = field(default_factory=dict)
    files: Mapping[str, Callable[[str], None]] = field(default_factory=dict)
    report: Callable[[], Report] | None = None  # called only if the report was asked for


def check_destinations(run: Run) -> None:
    """A second output to the same file would replace the first."""
    seen: dict[str, str] = {}
    for definition in run.algorithm.destinationParameterDefinitions():
        name = definition.name()
        place = str(run.value(name))
        if run.given(name) and Path(place).suffix and seen.setdefault(place, name) != name:
            raise PlanningError(
                tr(
                    '"{first}" and "{second}" both go to {path}. Give each its own file or table.',
                    first=run.label(seen[place]),
                    second=run.label(name),
                    path=place,
                )
            )


def write(run: Run, result: Outputs) -> dict[str, object]:
    run.monitor.step(tr("Writing the results"), 0.9, 1)
    outputs = {name: _plain(value) for name, value in result.values.items()}
    written: list[str] = []
    loaded: dict[str, str] = {}
    files, report = dict(result.files), result.report
    if report is not None:
        title = run.algorithm.displayName()
        files["OUTPUT_REPORT"] = lambda path: write_report(
            report(), title, settings_of(run), run.monitor, path
        )
    try:
        for name, write_file in files.items():
            path = run.output_path(name)
            if path:
                run.monitor.check()
                _write_file(write_file, path)
                written.append(path)
                outputs[name] = path
        for name, sheet in result.sheets.items():
            if run.given(name):
                outputs[name] = _write_sheet(run, name, sheet, written, loaded)
    except BaseException as error:
        # The traceback keeps the sink open, and an open file cannot be cleared.
        failure = error.with_traceback(None) if isinstance(error, PlanningError) else error
    else:
        run.monitor.progress(1)
        return outputs
    for destination in written:
        _discard(run, destination)
    run.context.setLayersToLoadOnCompletion({})
    raise failure


def _write_file(write_file: Callable[[str], None], path: str) -> None:
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        write_file(path)
    except OSError as error:
        raise PlanningError(tr("Cannot write {path}: {reason}", path=path, reason=error)) from error


def _write_sheet(
    run: Run, name: str, sheet: Sheet, written: list[str], loaded: dict[str, str]
) -> str:
    fields, guard, label = QgsFields(), _guard_for(run, name), run.label(name)
    for one in map(QgsField, sheet.fields):
        if guard is not None:
            one.setName(guard(one.name()))
        fields.append(one)
    fill = filler_for(run, name, sheet.arrays)
    try:
        sink, destination = run.algorithm.parameterAsSink(
            run.parameters, name, run.context, fields, sheet.wkb_type, sheet.crs
        )
    except QgsProcessingException as error:
        raise PlanningError(tr("Cannot write {path}: {reason}", path=label, reason=error)) from None
    written.append(destination)
    rows = sheet.rows if fill is None else ()
    if guard is not None:
        rows = ([guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    try:
        for batch in _feature_batches(rows, sheet.geometries):
            run.monitor.check()
            if not sink.addFeatures(batch, compat.FAST_INSERT):
                raise PlanningError(
                    tr("Cannot write {path}: {reason}", path=label, reason=sink.lastError())
                )
        sink.flushBuffer()
    finally:
        del sink  # closes the file
    if fill is not None:
        _write_file(lambda path: fill(path, sheet.arrays, run.monitor), destination)
    if sheet.wkb_type == compat.WKB_NONE and destination.lower().endswith(".shp"):
        return str(Path(destination).with_suffix(".dbf"))  # a table has no other part
    _pass_on_credits(run, destination)
    if sheet.style is not None:
        style_when_loaded(run.context, destination, sheet.style, run.monitor.credits, loaded)
    return destination


def _feature_batches(
    rows: Iterable[Sequence[object]], geometries: Iterable[QgsGeometry | None] | None
) -> Iterator[list[QgsFeature]]:
    """The same features are filled again and again, since making one costs more than writing it."""
    features = [QgsFeature() for _ in range(_FEATURES_AT_ONCE)]
    attributes, shapes = map(list, rows), iter(geometries or ())
    while count := len(list(map(QgsFeature.setAttributes, features, attributes))):
        for feature, shape in zip(features[:count], shapes):
            feature.setGeometry(QgsGeometry() if shape is None else shape)
        yield features[:count]


def _guard_for(run: Run, name: str) -> Callable[[str], str] | None:
    """For the formats in which a spreadsheet runs text. Our own readers drop the apostrophe."""
    place = str(run.value(name))
    if place == "TEMPORARY_OUTPUT" or place.startswith("memory:"):
        return None
    if not Path(place).suffix and not place.startswith("ogr:"):
        place += "." + run.algorithm.parameterDefinition(name).defaultFileExtension()
    if _DELIMITED.search(place):
        return guarded
    if _OPEN_DOCUMENT.search(place):  # GDAL writes only this kind of text as a formula
        return lambda text: guarded(text) if text.startswith("of:=") else text
    return None


def _plain(value: object) -> object:
    """qgis_process prints nothing for a NumPy value."""
    if isinstance(value, (np.generic, np.ndarray)):
        return value.tolist()
    return [_plain(one) for one in value] if isinstance(value, (list, tuple)) else value


def _pass_on_credits(run: Run, destination: str) -> None:
    """Scratch layers and GeoPackages carry the credits of their sources into the next run."""
    if not run.monitor.credits:
        return
    metadata = QgsLayerMetadata()
    metadata.setRights(run.monitor.credits)
    scratch = run.context.getMapLayer(destination)
    if scratch is not None:
        scratch.setMetadata(metadata)
    elif destination.partition("|")[0].lower().endswith(".gpkg"):
        table = "" if "|" in destination else f"|layername={Path(destination).stem}"
        QgsProviderRegistry.instance().saveLayerMetadata("ogr", destination + table, metadata)


def _discard(run: Run, destination: str) -> None:
    """Remove a file of our own. A table inside a database is emptied."""
    path = Path(destination)
    scratch = run.context.getMapLayer(destination)
    with contextlib.suppress(OSError):
        if scratch is None and path.is_file():
            for suffix in _SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else (path.suffix,):
                path.with_suffix(suffix).unlink(missing_ok=True)
            return
    layer = scratch if scratch is not None else QgsVectorLayer(destination)
    if layer.isValid():
        provider_of(layer).truncate()
