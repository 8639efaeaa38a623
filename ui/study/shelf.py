"""Where a study's tables lie: in its file, and before that each in a scratch file of its own."""

from __future__ import annotations

import contextlib
import itertools
import shutil
import sqlite3
import uuid
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFields,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ...processing.outputs.layers.sheets import Sheet
from ...solvers.language import tr
from ...solvers.monitor import Monitor
from . import file, tables
from .record import Stored


@dataclass(frozen=True)
class Shelf:
    folder: Path  # lasts while the study is open
    path: Path | None  # of the study

    def place_of(self, stored: Stored) -> Path:
        scratch = self._scratch(stored)
        return scratch if self.path is None or scratch.exists() else self.path

    def uri(self, stored: Stored) -> str:
        """For a job, and never in the study's file, from which the map is drawn.

        QGIS can deadlock when two threads open layers of one file at once.
        """
        scratch = self._scratch(stored)
        if not scratch.exists():
            partial = self.scratch_file(".gpkg")
            file.extract(self.place_of(stored), stored.table, partial)
            partial.replace(scratch)
        return f"{scratch}|layername={stored.table}"

    def uri_to_show(self, stored: Stored) -> str:
        """For the map, of a table that could not be saved. It gets a file of its own too."""
        path = self.folder / f"{stored.stamp}-shown.gpkg"
        if not path.exists():
            try:
                shutil.copyfile(self._scratch(stored), path)
            except OSError:
                path.unlink(missing_ok=True)
                path = self._scratch(stored)
        return f"{path}|layername={stored.table}"

    def scratch_file(self, suffix: str) -> Path:
        return self.folder / f"{uuid.uuid4().hex}{suffix}"

    def put(self, table: str, kind: str, title: str, sheet: Sheet, monitor: Monitor) -> Stored:
        """With its style, which QGIS then finds without the plugin."""
        stored = Stored(table, kind, title, uuid.uuid4().hex)
        path = self._scratch(stored)
        _write(sheet, path, table, monitor)
        if sheet.style is not None:
            layer, document = QgsVectorLayer(self.uri(stored), title, "ogr"), QDomDocument()
            sheet.style(layer)
            metadata = layer.metadata()
            metadata.setRights(monitor.credits)
            layer.setMetadata(metadata)
            layer.exportNamedStyle(document)
            del layer
            try:
                with contextlib.closing(sqlite3.connect(path)) as database, database:
                    tables.set_style(database, table, document.toString())
            except sqlite3.Error as error:
                raise file.cannot_write(path.parent, error) from None
        return stored

    def _scratch(self, stored: Stored) -> Path:
        return self.folder / f"{stored.stamp}.gpkg"


def _write(sheet: Sheet, path: Path, table: str, monitor: Monitor) -> None:
    fields, options = QgsFields(), QgsVectorFileWriter.SaveVectorOptions()
    for one in sheet.fields:
        fields.append(one)
    options.driverName, options.layerName = "GPKG", table
    if fields.lookupField("fid") >= 0:  # the user's own, which need not be unique
        options.layerOptions = ["FID=study_fid"]
    writer = QgsVectorFileWriter.create(
        str(path), fields, sheet.wkb_type, sheet.crs, QgsCoordinateTransformContext(), options
    )
    count = 0
    try:
        for count, (row, shape) in enumerate(
            zip(sheet.rows, sheet.geometries or itertools.repeat(None)), 1
        ):
            feature = QgsFeature(fields)
            feature.setAttributes(list(row))
            if shape is not None:
                feature.setGeometry(shape)
            if writer.hasError() or not writer.addFeature(feature):
                raise file.cannot_write(path.parent, writer.errorMessage())
            if not count % 2048:
                monitor.check()
    finally:
        del writer
    # The writer commits as it closes, and says nothing if that fails.
    try:
        with contextlib.closing(sqlite3.connect(path)) as database:
            is_whole = tables.count(database, table) == count
    except sqlite3.Error:
        is_whole = False
    if not is_whole:
        raise file.cannot_write(path.parent, tr("the disk may be full"))
