"""What was last read from a layer, so that an unchanged file need not be read again.

Only a layer that shows its file as it is qualifies, and the file is known by its bytes. Any
other layer is read in every run.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from qgis.core import QgsFields, QgsProcessingContext, QgsProcessingFeatureSource, QgsVectorLayer

from ....solvers.language import language
from ....solvers.monitor import Monitor
from ...framework.main_thread import provider_of
from ...framework.opening import Layer
from .layer import Source

_Value = TypeVar("_Value")

# The formats that refer to no other file, and what may lie beside each.
_PARTS = {
    **dict.fromkeys((".gpkg", ".pbf", ".osm", ".geojson", ".fgb"), ()),
    ".shp": (".shx", ".dbf", ".cpg"),
}
_BYTES_PER_FEATURE = 5000  # beyond this, the features are read sooner than the file is digested
_CHUNK = 1 << 20


class _Listener(Monitor):
    """Passes everything on, and keeps what was said in its order."""

    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self._monitor, self.credits = monitor, monitor.credits
        self.said: list[tuple[str, str]] = []

    def note(self, text: str) -> None:
        self._say("note", text)

    def warn(self, text: str) -> None:
        self._say("warn", text)

    def credit(self, text: str) -> None:
        self._say("credit", text)

    def _say(self, kind: str, text: str) -> None:
        self.said.append((kind, text))
        getattr(self._monitor, kind)(text)

    def log(self, text: str, warning: bool = False) -> None:
        self._monitor.log(text, warning)

    def progress(self, fraction: float) -> None:
        self._monitor.progress(fraction)

    def is_cancelled(self) -> bool:
        return self._monitor.is_cancelled()


class LastReading(Generic[_Value]):
    def __init__(self) -> None:
        self._last: tuple[object, _Value, list[tuple[str, str]]] | None = None

    def clear(self) -> None:
        self._last = None

    def of(self, source: Source, read: Callable[..., _Value], *settings: object) -> _Value:
        """`read(source, *settings)`, with all that it says. Equal settings must compare equal."""
        layer, monitor, last = source.layer, source.monitor, self._last
        digest = _digest(layer, monitor)
        if not digest:
            return read(source, *settings)
        key = (digest, _described(layer), language(), list(monitor.credits), settings)
        if last is not None and last[0] == key:
            for kind, text in last[2]:
                getattr(monitor, kind)(text)
            return last[1]
        twin = _opened_afresh(layer)
        if twin is None:
            return read(source, *settings)
        listener = _Listener(monitor)
        features = QgsProcessingFeatureSource(twin, QgsProcessingContext())
        value = read(replace(source, _features=features, monitor=listener), *settings)
        self._last = key, value, listener.said
        return value


def _described(layer: Layer) -> object:
    crs = layer.crs.authid(), layer.crs.toWkt(), layer.transforms.coordinateOperations()
    return layer.file_source, layer.name, layer.mark, layer.wkb_type, QgsFields(layer.fields), crs


def _fields(layer: Layer | QgsVectorLayer) -> list[tuple[str, str]]:
    fields = layer.fields if isinstance(layer, Layer) else layer.fields()
    return [(one.name(), one.typeName()) for one in fields]


def _digest(layer: Layer, monitor: Monitor) -> bytes:
    """Empty where the file does not tell what the layer holds."""
    path, digest = Path(layer.path), hashlib.sha256()
    if layer.file_source is None or path.suffix.lower() not in _PARTS:
        return b""
    # A GeoPackage that is open for writing has its latest changes in this log.
    if Path(f"{path}-wal").exists():
        return b""
    suffixes = (one for part in _PARTS[path.suffix.lower()] for one in (part, part.upper()))
    try:
        files = [path, *filter(Path.is_file, map(path.with_suffix, suffixes))]
        sizes = [file.stat().st_size for file in files]
        if layer.count >= 0 and sum(sizes) > _CHUNK + _BYTES_PER_FEATURE * layer.count:
            return b""
        for file in files:
            with file.open("rb") as opened:
                for chunk in iter(partial(opened.read, _CHUNK), b""):
                    monitor.check()
                    digest.update(chunk)
    except OSError:
        return b""
    return digest.digest()


def _opened_afresh(layer: Layer) -> QgsVectorLayer | None:
    """A layer that is open may still show a file that has been replaced since."""
    if layer.file_source is None:
        return None
    uri, encoding = layer.file_source
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    options.skipCrsValidation = True
    twin = QgsVectorLayer(uri, "", "ogr", options)
    if not twin.isValid():
        return None
    if provider_of(twin).encoding() != encoding:
        twin.setProviderEncoding(encoding)
    return twin if (_fields(twin), twin.wkbType()) == (_fields(layer), layer.wkb_type) else None
