"""Takes from the project what a run needs of its layers, while still on the main thread."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from . import compat
from . import parameters as p
from .main_thread import provider_of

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
    file_source: tuple[str, str] | None = None  # URI and encoding, if it shows that file as it is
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
class Vector:
    """A layer as QGIS reads it, or the text file that we read in its place."""

    layer: Layer
    features: QgsProcessingFeatureSource | None
    file: TextFile | None = None
    takes_points: bool = False  # a table's longitude and latitude are to be its places
    text_uri: str = ""  # of delimited text in which a point may part thousands


@dataclass(frozen=True)
class Opened:
    """By parameter name. A layer that cannot be opened is missing, or None in a list."""

    vectors: dict[str, Vector] = field(default_factory=dict)
    lists: dict[str, list[Vector | None]] = field(default_factory=dict)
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
                opened.rasters[name] = raster_of(raster, context)
        elif isinstance(definition, QgsProcessingParameterFeatureSource):
            if vector := open_vector(definition, value, context):
                opened.vectors[name] = vector
        elif isinstance(definition, QgsProcessingParameterMultipleLayers):
            each = p.layer(name, "", "", [compat.POINTS])
            values = value if isinstance(value, (list, tuple)) else [value] if value else []
            opened.lists[name] = [open_vector(each, one, context) for one in values]
    return opened


def open_vector(
    definition: p.Parameter, value: object, context: QgsProcessingContext
) -> Vector | None:
    name, takes_points = definition.name(), p.takes_points(definition)
    file = text_file(value, context) if takes_points or p.is_table(definition) else None
    if (
        isinstance(value, str)
        and value.lower().endswith((".pbf", ".osm"))
        and definition.dataTypes() == [compat.LINES]
    ):
        value = f"{value}|layername=lines"
    source = None
    if takes_points or file is None:
        source = QgsProcessingParameters.parameterAsSource(definition, {name: value}, context)
    if file is not None and (source is None or source.fields().isEmpty()):
        crs, transforms = QgsCoordinateReferenceSystem(), context.transformContext()
        bare = Layer(file.name, crs, QgsFields(), compat.WKB_NONE, -1, [], transforms)
        return Vector(bare, None, file, takes_points)
    if source is None:
        return None
    shown = _map_layer(value, context)
    layer = _layer(source, shown, name, context)
    if shown is not None and _is_whole(value) and _shows_its_file(shown):
        layer = replace(layer, file_source=(shown.source(), provider_of(shown).encoding()))
    if file is not None and layer.wkb_type == compat.WKB_NONE:
        return Vector(replace(layer, name=file.name), None, file, takes_points)
    if shown is not None and shown.providerType() == "delimitedtext":
        options = parse_qs(urlsplit(shown.source()).query)
        has_comma = options.get("decimalPoint") == [","]
        if has_comma or ";" in options.get("delimiter", [""])[0]:
            layer = replace(layer, likely_mark="," if has_comma else ".")
            return Vector(layer, source, None, takes_points, shown.source())
    return Vector(layer, source, None, takes_points)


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


def raster_of(layer: QgsRasterLayer, context: QgsProcessingContext) -> Raster:
    no_data = {
        band: [(span.min(), span.max()) for span in provider_of(layer).userNoDataValues(band)]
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


def _is_whole(value: object) -> bool:
    """Whether a parameter's value takes all of its layer's features."""
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        return True
    is_filtered = value.featureLimit >= 0 or getattr(value, "filterExpression", "")
    return not (value.selectedFeaturesOnly or is_filtered)


def _shows_its_file(layer: QgsVectorLayer) -> bool:
    """With no filter, unsaved edit, join or virtual field."""
    if layer.providerType() != "ogr" or layer.subsetString() or layer.isModified():
        return False
    return not layer.isValid() or layer.fields().count() == provider_of(layer).fields().count()


def text_file(value: object, context: QgsProcessingContext) -> TextFile | None:
    """The text file behind a value, unless QGIS shows the user less or other than it holds.

    GDAL takes a title for the header, misreads UTF-16 and drops leading zeros.
    """
    if not _is_whole(value):
        return None
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    is_path = (
        isinstance(value, str) and value.lower().endswith(_TEXT_SUFFIXES) and Path(value).is_file()
    )
    if is_path:
        return TextFile(Path(str(value)), Path(str(value)).stem)
    layer = _map_layer(value, context)
    if layer is None or not _shows_its_file(layer):
        return None
    path = Path(QgsProviderRegistry.instance().decodeUri("ogr", layer.source()).get("path") or "")
    if path.suffix.lower() not in _TEXT_SUFFIXES or not path.is_file():
        return None
    return TextFile(path, layer.name(), provider_of(layer).encoding() if layer.isValid() else "")
