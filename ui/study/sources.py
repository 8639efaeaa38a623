"""What a file or layer holds, which part it plays, and the fields by which to read it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorFileWriter, QgsVectorLayer

from ...processing.framework import compat
from ...processing.inputs.layers.preview import preview
from ...solvers.errors import PlanningError
from ...solvers.language import listing, tr
from . import guesses
from .bench import Bench
from .file import cannot_write
from .record import Source
from .roles import roles
from .shelf import Shelf

_SHAPES = {
    compat.POINT_SHAPE: "points",
    compat.LINE_SHAPE: "lines",
    compat.POLYGON_SHAPE: "polygons",
}
_ONE_LAYER = (".csv", ".tsv", ".txt", ".shp")
_RASTERS = (".tif", ".tiff", ".asc")
_OPENSTREETMAP = (".pbf", ".osm")
_SIDE_FILES = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".xml", ".qml", ".qmd", ".tfw", ".ovr")
_NO_DATA = ("layer_styles", "qgis_projects")


def shape_of(layer: Any) -> str | None:
    if isinstance(layer, QgsRasterLayer):
        return "raster" if layer.providerType() == "gdal" else None
    return _SHAPES.get(layer.geometryType(), "table") if isinstance(layer, QgsVectorLayer) else None


def uri_of(layer: Any, shelf: Shelf) -> str:
    """By which another thread opens the same data. Only on the main thread.

    A layer that is more than its file, or has none, is copied. So no password is ever stored.
    """
    if isinstance(layer, QgsRasterLayer):
        return layer.source()
    is_plain = layer.providerType() == "ogr" and not layer.isModified()
    if is_plain and modified(layer.source()) is not None:
        fresh = QgsVectorLayer(layer.source())
        if (fresh.crs(), fresh.fields().names()) == (layer.crs(), layer.fields().names()):
            return layer.source()
    path, options = shelf.scratch_file(".gpkg"), QgsVectorFileWriter.SaveVectorOptions()
    options.layerName, options.layerOptions = layer.name(), ["FID=study_fid"]
    context = QgsProject.instance().transformContext()
    failure, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), context, options
    )
    if failure:
        raise cannot_write(path.parent, reason)
    return str(path)


def modified(uri: str) -> float | None:
    """None if its file is not there."""
    try:
        return _file(uri).stat().st_mtime
    except OSError:
        return None


def is_reachable(source: Source) -> bool:
    return modified(source.uri) is not None


def require(source: Source) -> None:
    if not is_reachable(source):
        raise PlanningError(
            tr(
                'The file of "{name}" is no longer at {path}. Choose it again.',
                name=source.name,
                path=_file(source.uri),
            )
        )


def described(bench: Bench, uri: str) -> Source:
    path, table = _file(uri), table_of(uri)
    is_named = table and path.suffix.lower() not in _OPENSTREETMAP and table != path.stem
    name = f"{path.name}: {table}" if is_named else path.name
    layer = None
    if path.suffix.lower() not in _RASTERS:
        try:
            layer = preview(uri, bench.context).layer
        except PlanningError:
            if path.suffix.lower() in _ONE_LAYER:
                raise
    if layer is None:
        if "RASTER" not in bench.start("demandgrid", {"RASTER": uri}).opened.rasters:
            raise PlanningError(tr('"{name}" is no file that QGIS can read.', name=name))
        return Source(name, uri, "raster", modified=modified(uri))
    shape = _SHAPES.get(layer.shape, "table")
    return Source(name, uri, shape, tuple(layer.field_names), modified=modified(uri))


def in_role(bench: Bench, source: Source, role: str) -> Source:
    """With the guesses of its fields."""
    if source.shape not in roles()[role].shapes:
        raise PlanningError(
            tr(
                '"{name}" cannot serve as {role}. {hint}',
                name=source.name,
                role=roles()[role].title,
                hint=roles()[role].hint,
            )
        )
    return replace(source, options=guesses.options(bench, source, role))


def sorted_by_role(
    bench: Bench, paths: Sequence[str], role: str | None
) -> tuple[dict[str, Source], list[str]]:
    """A source for each role that the files fill, and what could not be placed."""
    problems, spare, offers = [], [], []
    wanted = [path for path in paths if not path.lower().endswith(_SIDE_FILES)] or paths
    for uri in (uri for path in wanted for uri in _layers_in(path)):
        try:
            source = described(bench, uri)
            offers.append((source, guesses.likely_roles(bench, source)))
        except PlanningError as error:
            bench.monitor.check()
            problems.append(str(error))
    if role is not None:  # of a file with several layers, the one that suits
        offers.sort(key=lambda one: (role not in one[1], one[0].shape not in roles()[role].shapes))
        offers = [(source, [role]) for source, _ in offers[:1]]
    found: dict[str, Source] = {}
    for source, likely in sorted(offers, key=lambda one: len(one[1])):
        # What the study has is replaced only by a file that can be nothing else.
        free = sorted(
            (own for own in likely if own not in found), key=bench.study.data.__contains__
        )
        try:
            if free:
                found[free[0]] = in_role(bench, source, free[0])
            else:
                spare.append(source.name)
        except PlanningError as error:
            problems.append(str(error))
    if role is None and "calls" in found and "people" not in {*found, *bench.study.data}:
        found["people"] = in_role(bench, found["calls"], "people")
    if spare:
        problems.append(
            tr(
                "Not used: {names}. To use one, add it to the project, and pick it under Choose.",
                names=listing(spare),
            )
        )
    return found, problems


def table_of(uri: str) -> str:
    """Empty if it names none."""
    return uri.partition("|layername=")[2].partition("|")[0]


def _file(uri: str) -> Path:
    return Path(uri.partition("|")[0])


def _layers_in(path: str) -> Iterator[str]:
    names = []
    if path.lower().endswith(_OPENSTREETMAP):
        names = ["lines"]
    elif not path.lower().endswith(_ONE_LAYER + _RASTERS):
        with contextlib.suppress(RuntimeError):
            dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
            count = dataset.GetLayerCount() if dataset else 0
            names = (
                [dataset.GetLayerByIndex(at).GetName() for at in range(count)] if count > 1 else []
            )
    yield from [f"{path}|layername={name}" for name in names if name not in _NO_DATA] or [path]
