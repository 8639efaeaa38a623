"""Takes from the project what a run needs of its layers, while still on the main thread."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from . import compat
from . import parameters as p

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Layer:
    """What a vector layer is like. Unlike its features' source, it outlives the run."""

    name: str
    crs: QgsCoordinateReferenceSystem
    fields: QgsFields
    wkb_type: Any
    count: int  # -1 where the format does not say
    credits: Sequence[str]
    transforms: QgsCoordinateTransformContext
    mark: str | None = None  # the decimal mark of its text, if the user chose one
    path: str = ""  # of its file, where GDAL reads it
    likely_mark: str = "."
    axes: tuple[int, int] | None = None  # the columns that gave a table its places
    shown_names: Sequence[str] = ()  # of the fields, where QGIS takes a title for the header

    @property
    def shape(self) -> Any:
        return QgsWkbTypes.geometryType(self.wkb_type)

    @property
    def field_names(self) -> list[str]:
        return self.fields.names()

    def find_field(self, *names: str) -> int | None:
        """The first of these fields that the layer has, in any letter case."""
        present = self.field_names
        folded = [name.casefold() for name in present]
        for name in names:
            if name in present:
                return present.index(name)
            if name.casefold() in folded:
                return folded.index(name.casefold())
        return next((self.shown_names.index(n) for n in names if n in self.shown_names), None)


@dataclass(frozen=True)
class TextFile:
    path: Path
    name: str
    encoding: str = ""  # as set on its layer


@dataclass(frozen=True)
class Raster:
    name: str
    path: str  # empty unless GDAL can open it
    crs: QgsCoordinateReferenceSystem
    no_data: Mapping[int, Sequence[tuple[float, float]]]  # by band: the user's own ranges
    credits: Sequence[str]
    transforms: QgsCoordinateTransformContext


@dataclass(frozen=True)
class Opened:
    """By parameter name. A layer that cannot be opened is missing."""

    vectors: dict[str, tuple[Layer, QgsProcessingFeatureSource]] = field(default_factory=dict)
    text_files: dict[str, TextFile] = field(default_factory=dict)
    places: set[str] = field(default_factory=set)  # where a table may stand for points
    rasters: dict[str, Raster] = field(default_factory=dict)


def open_inputs(
    algorithm: QgsProcessingAlgorithm, parameters: Mapping[str, Any], context: QgsProcessingContext
) -> Opened:
    opened = Opened()
    for definition in algorithm.parameterDefinitions():
        name, value = definition.name(), parameters.get(definition.name())
        if isinstance(definition, QgsProcessingParameterRasterLayer):
            raster = algorithm.parameterAsRasterLayer(parameters, name, context)
            if raster is not None:
                opened.rasters[name] = _raster(raster, context)
        elif p.is_table(definition) and (file := text_file(value, context)):
            opened.text_files[name] = file
        elif isinstance(definition, QgsProcessingParameterFeatureSource):
            if (
                isinstance(value, str)
                and value.lower().endswith((".pbf", ".osm"))
                and definition.dataTypes() == [compat.LINES]
            ):
                value = f"{value}|layername=lines"
            source = algorithm.parameterAsSource({name: value}, name, context)
            if source is not None:
                opened.vectors[name] = (
                    _layer(source, _map_layer(value, context), name, context),
                    source,
                )
            is_bare = (
                source is None or source.wkbType() == compat.WKB_NONE or source.fields().isEmpty()
            )
            if p.takes_points(definition):
                opened.places.add(name)
                if is_bare and (file := text_file(value, context)):
                    opened.text_files[name] = file
    return opened


def _layer(
    source: QgsProcessingFeatureSource,
    layer: QgsVectorLayer | None,
    parameter: str,
    context: QgsProcessingContext,
) -> Layer:
    name, path = source.sourceName(), ""
    if layer is not None and layer.providerType() == "ogr":
        path = QgsProviderRegistry.instance().decodeUri("ogr", layer.source()).get("path") or ""
    if layer is not None:
        # Opened from a path, a layer is named after its file and not after its table.
        table = layer.source().partition("|layername=")[2].partition("|")[0]
        if table and name.partition("|")[0] in Path(layer.source().partition("|")[0]).name:
            name = table
    return Layer(
        name or parameter,
        source.sourceCrs(),
        source.fields(),
        source.wkbType(),
        source.featureCount(),
        [] if layer is None else layer.metadata().rights(),
        context.transformContext(),
        path=path,
    )


def _raster(layer: QgsRasterLayer, context: QgsProcessingContext) -> Raster:
    no_data = {
        band: [(span.min(), span.max()) for span in layer.dataProvider().userNoDataValues(band)]
        for band in range(1, layer.bandCount() + 1)
    }
    path = layer.source() if layer.providerType() == "gdal" else ""
    return Raster(
        layer.name(),
        path,
        layer.crs(),
        no_data,
        layer.metadata().rights(),
        context.transformContext(),
    )


def _map_layer(value: object, context: QgsProcessingContext) -> QgsVectorLayer | None:
    """The layer behind a parameter's value, before any selection is applied."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    if isinstance(value, str):
        value = QgsProcessingUtils.mapLayerFromString(value, context)
    return value if isinstance(value, QgsVectorLayer) else None


def text_file(value: object, context: QgsProcessingContext) -> TextFile | None:
    """The text file behind a value, unless QGIS shows the user less or other than it holds.

    GDAL takes a title for the header, misreads UTF-16 and drops leading zeros.
    """
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        is_filtered = value.featureLimit >= 0 or getattr(value, "filterExpression", "")
        if value.selectedFeaturesOnly or is_filtered:
            return None
        value = value.source.staticValue()
    is_path = (
        isinstance(value, str) and value.lower().endswith(_TEXT_SUFFIXES) and Path(value).is_file()
    )
    if is_path:
        return TextFile(Path(str(value)), Path(str(value)).stem)
    layer = _map_layer(value, context)
    if layer is None or layer.providerType() != "ogr" or layer.subsetString() or layer.isModified():
        return None
    if layer.isValid() and layer.fields().count() != layer.dataProvider().fields().count():
        return None
    path = Path(QgsProviderRegistry.instance().decodeUri("ogr", layer.source()).get("path") or "")
    if path.suffix.lower() not in _TEXT_SUFFIXES or not path.is_file():
        return None
    return TextFile(path, layer.name(), layer.dataProvider().encoding() if layer.isValid() else "")
