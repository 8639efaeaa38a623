"""Every difference between QGIS 3.22 and QGIS 4 lives here."""

from __future__ import annotations

from functools import reduce
from typing import Any

from qgis import core
from qgis.PyQt import QtGui, QtWidgets
from qgis.PyQt.QtCore import QMetaType, QVariant


def _enum(*spellings: str) -> Any:
    """The first spelling that this QGIS knows. The newest comes first."""
    for spelling in spellings:
        try:
            return reduce(getattr, spelling.split("."), core)
        except AttributeError:
            continue
    raise AttributeError(spellings[0])


def _source(name: str) -> Any:
    return _enum(f"Qgis.ProcessingSourceType.{name}", f"QgsProcessing.SourceType.Type{name}")


def _shape(name: str) -> Any:
    return _enum(f"Qgis.GeometryType.{name}", f"QgsWkbTypes.GeometryType.{name}Geometry")


def _wkb(name: str) -> Any:
    return _enum(f"Qgis.WkbType.{name}", f"QgsWkbTypes.Type.{name}")


def _number(name: str) -> Any:
    return _enum(
        f"Qgis.ProcessingNumberParameterType.{name}", f"QgsProcessingParameterNumber.Type.{name}"
    )


def _parameter_flag(name: str) -> Any:
    return _enum(
        f"Qgis.ProcessingParameterFlag.{name}", f"QgsProcessingParameterDefinition.Flag.Flag{name}"
    )


POINTS, LINES, POLYGONS, TABLE, ANY_GEOMETRY = map(
    _source, ("VectorPoint", "VectorLine", "VectorPolygon", "Vector", "VectorAnyGeometry")
)
POINT_SHAPE, LINE_SHAPE, POLYGON_SHAPE = map(_shape, ("Point", "Line", "Polygon"))
WKB_NONE, WKB_POINT, WKB_LINE, WKB_MULTIPOLYGON = map(
    _wkb, ("NoGeometry", "Point", "LineString", "MultiPolygon")
)
WKB_POLYGON, WKB_MULTILINE = map(_wkb, ("Polygon", "MultiLineString"))
INTEGER, DOUBLE = map(_number, ("Integer", "Double"))
ADVANCED, OPTIONAL = map(_parameter_flag, ("Advanced", "Optional"))
NO_GEOMETRY = _enum("Qgis.FeatureRequestFlag.NoGeometry", "QgsFeatureRequest.Flag.NoGeometry")
KEEP_INVALID = _enum(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
FOLDER = _enum(
    "Qgis.ProcessingFileParameterBehavior.Folder", "QgsProcessingParameterFile.Behavior.Folder"
)
FAST_INSERT = _enum("QgsFeatureSink.Flag.FastInsert")
ADD_LAYER = _enum("QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer")
WRITTEN = _enum("QgsVectorFileWriter.WriterError.NoError")

METRES_ON_THE_GROUND = _enum(
    "Qgis.RenderUnit.MetersInMapUnits", "QgsUnitTypes.RenderUnit.RenderMetersInMapUnits"
)
KILOMETRES = _enum("Qgis.DistanceUnit.Kilometers", "QgsUnitTypes.DistanceUnit.DistanceKilometers")
FLAT_CAP, ROUND_JOIN = _enum("Qgis.EndCapStyle.Flat"), _enum("Qgis.JoinStyle.Round")
LABEL_AROUND_POINT = _enum(
    "Qgis.LabelPlacement.OrderedPositionsAroundPoint",
    "QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint",
)
LABEL_ALONG_LINE = _enum("Qgis.LabelPlacement.Curved", "QgsPalLayerSettings.Placement.Curved")
LABEL_BOLD, LABEL_PRIORITY = (
    _enum(f"QgsPalLayerSettings.Property.{name}") for name in ("Bold", "Priority")
)
PARTIAL_LABELS = _enum(
    "Qgis.LabelingFlag.UsePartialCandidates", "QgsLabelingEngineSettings.Flag.UsePartialCandidates"
)
LEGEND_HIDDEN, _LEGEND_SUBGROUP, _LEGEND_LABEL = (
    _enum(f"Qgis.LegendComponent.{name}", f"QgsLegendStyle.Style.{name}")
    for name in ("Hidden", "Subgroup", "SymbolLabel")
)

if core.Qgis.QGIS_VERSION_INT >= 33800:
    _FIELD_TYPES = {
        str: QMetaType.Type.QString,
        int: QMetaType.Type.Int,
        float: QMetaType.Type.Double,
    }
else:
    _FIELD_TYPES = {str: QVariant.String, int: QVariant.Int, float: QVariant.Double}  # noqa: QGS402


QAction = getattr(QtGui, "QAction", None) or QtWidgets.QAction


def make_field(name: str, kind: type) -> core.QgsField:
    """A field for Python's `str`, `int` or `float`."""
    return core.QgsField(name, _FIELD_TYPES[kind])


def plain(value: Any) -> Any:
    """An attribute with NULL as None. Qt 5 gives NULL as a QVariant, Qt 6 as None."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    return value


def proxy_settings() -> dict[str, Any]:
    """QGIS 4 renamed the keys. A profile that it took over may still hold the old ones."""
    settings = core.QgsSettings()
    settings.beginGroup("proxy")
    is_new = settings.contains("proxy-enabled")

    def key(name: str) -> str:
        return f"proxy-{name}" if is_new else f"proxy{name.title().replace('-', '')}"

    exempt: list[str] = []
    for name in ("no-proxy-urls" if is_new else "noProxyUrls", key("excluded-urls")):
        urls = plain(settings.value(name)) or []
        exempt += urls.split("|") if isinstance(urls, str) else urls
    names = ("type", "host", "port", "user", "password")
    return {
        **{name: settings.value(key(name), "", str) for name in names},
        "enabled": settings.value(key("enabled"), False, bool),
        "authcfg": settings.value("auth-cfg", "", str) or settings.value("authcfg", "", str),
        "exempt": exempt,
    }


def set_label_font(label: core.QgsLayoutItemLabel, font: QtGui.QFont) -> None:
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(core.QgsTextFormat.fromQFont(font))
    else:
        label.setFont(font)


def set_legend_fonts(
    legend: core.QgsLayoutItemLegend, heading: QtGui.QFont, text: QtGui.QFont
) -> None:
    for part, font in ((_LEGEND_SUBGROUP, heading), (_LEGEND_LABEL, text)):
        style = legend.style(part)
        if hasattr(style, "setTextFormat"):
            style.setTextFormat(core.QgsTextFormat.fromQFont(font))
        else:
            style.setFont(font)
        legend.setStyle(part, style)
