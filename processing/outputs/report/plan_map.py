"""A plan's maps as pictures, drawn by QGIS from the same layers as the panel shows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial

import numpy as np
from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsLabelingEngineSettings,
    QgsMapRendererCustomPainterJob,
    QgsMapSettings,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QBuffer, QIODevice, QPointF, QRectF, QSize, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter, QPen, QTextLayout

from ....solvers.assessment.equity import percentile
from ....solvers.language import listing, number, tr
from ....solvers.monitor import Monitor
from ...assessment.plan import Assessment
from ...framework import compat
from ...inputs.layers.coordinates import Plane
from .. import palette
from ..layers.backdrop import backdrop
from ..layers.maps import MapLayer, by_band, map_layers, plane_of
from ..layers.sheets import scratch_layer
from .document import Picture

_DPI = 190
_MM = _DPI / 25.4
_WIDTH, _LEGEND, _TALLEST = 180, 48, 165  # millimetres
_MARGIN_METRES = 300


def plan_maps(
    plan: Assessment, monitor: Monitor, kinds: Sequence[str] = ("change", "response")
) -> list[Picture]:
    """None where the layers do not say where they are, and no change without today."""
    plane = plane_of(plan.mapped)
    if plane is None:
        return []
    _check_letters(plan, monitor)
    remark = ""
    if plan.mapped.inputs.demand.weight_field is None and not plan.mapped.demand.are_polygons:
        remark = tr(
            "The maps show where each demand point is. If the points are patients' calls, make "
            '"Demand from a call log" first, before you share this.'
        )
        monitor.note(remark)
    titles = {"response": tr("Response times")}
    if plan.today is not None:
        titles = {
            "change": tr("Who gains and who loses"),
            "response": tr("Response times in the plan"),
        }
    layers = cache(lambda: {one.kind: one for one in map_layers(plan)})

    def png(kind: str) -> bytes:
        return _draw(stack(plan, layers(), kind), plane, extent_of(plan, plane), monitor)

    return [Picture(titles[kind], partial(png, kind), remark) for kind in kinds if kind in titles]


def _check_letters(plan: Assessment, monitor: Monitor) -> None:
    """QGIS falls back on any font that has a letter, and draws a box where none has."""
    districts = plan.mapped.study.districts
    staffed = [one.deployment.bases for one in (plan.planned, plan.today) if one is not None]
    names = {plan.mapped.site_names[site] for site in np.concatenate(staffed)}

    def is_boxed(name: str) -> bool:
        layout = QTextLayout(name, QFont())
        layout.beginLayout()
        layout.createLine()
        layout.endLayout()
        return any(0 in run.glyphIndexes() for run in layout.glyphRuns())

    boxed = sorted(
        name
        for name in names.union(districts.ids if districts else ())
        if not name.isascii() and is_boxed(name)
    )
    if boxed:
        monitor.warn(
            tr(
                "No font on this computer has the letters of {names}, so maps show boxes for "
                "them. Install one that has, such as a Noto font.",
                names=listing(boxed),
            )
        )


def stack(plan: Assessment, layers: Mapping[str, MapLayer], kind: str) -> list[MapLayer]:
    """One map's layers from the top down. `kind` names its cells."""
    above = ("bases", "moves") if kind == "change" else ("bases",)
    return [*(layers[name] for name in above), *backdrop(plan.mapped), layers[kind]]


def extent_of(plan: Assessment, plane: Plane) -> QgsRectangle:
    """Every base and all but the remotest demand, so that one farm does not shrink the city."""
    mapped, weights = plan.mapped, plan.planned.weights
    xy = plane.project(mapped.demand.lonlat)
    known = np.isfinite(xy).all(axis=1)
    ends = [
        [sign * percentile(sign * axis, weights[known], 0.998) for axis in xy[known].T]
        for sign in (-1, 1)
    ]
    staffed = plan.planned.deployment.vehicles + (
        plan.today.deployment.vehicles if plan.today else 0
    )
    shown = np.vstack([ends, plane.project(mapped.sites.lonlat)[staffed > 0]])
    low, high = np.nanmin(shown, axis=0), np.nanmax(shown, axis=0)
    margin = max(0.05 * (high - low).max(), _MARGIN_METRES)
    return QgsRectangle(*(low - margin), *(high + margin))


def _draw(
    stacked: Sequence[MapLayer], plane: Plane, extent: QgsRectangle, monitor: Monitor
) -> bytes:
    monitor.check()
    *above, cells = stacked
    layers = [scratch_layer(one.sheet, one.title) for one in (*above, by_band(cells))]
    width = _WIDTH - _LEGEND
    height = float(np.clip(width * extent.height() / extent.width(), 100, _TALLEST))
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(plane.crs)
    settings.setTransformContext(plane.context)
    settings.setOutputDpi(_DPI)
    settings.setOutputSize(QSize(round(width * _MM), round(height * _MM)))
    settings.setExtent(extent)
    settings.setBackgroundColor(QColor("white"))
    settings.setLabelingEngineSettings(whole_labels())
    variables = QgsExpressionContext()
    variables.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(variables)
    view, image = (_blank(one, height) for one in (width, _WIDTH))
    monitor.check()
    with _painting(view) as painter:
        QgsMapRendererCustomPainterJob(settings, painter).renderSynchronously()
    monitor.check()
    with _painting(image) as painter:
        painter.drawImage(0, 0, view)
        painter.setPen(QPen(QColor(palette.GREY), 0.2 * _MM))
        painter.drawRect(1, 1, view.width() - 2, view.height() - 2)
        painter.translate((width + 4) * _MM, 0)
        _draw_legend(painter, stacked, layers)
        _draw_scale(painter, settings.mapUnitsPerPixel(), (height - 3) * _MM)
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    return bytes(buffer.data())


def whole_labels() -> QgsLabelingEngineSettings:
    """No label is cut off by the frame."""
    settings = QgsLabelingEngineSettings()
    settings.setFlag(compat.PARTIAL_LABELS, False)
    return settings


def _blank(width: float, height: float) -> QImage:
    image = QImage(round(width * _MM), round(height * _MM), QImage.Format.Format_RGB32)
    image.setDotsPerMeterX(round(1000 * _MM))
    image.setDotsPerMeterY(round(1000 * _MM))
    image.fill(QColor("white"))
    return image


@contextmanager
def _painting(image: QImage) -> Iterator[QPainter]:
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    try:
        yield painter
    finally:
        painter.end()


def _write(painter: QPainter, text: str, left: float, top: float, bold: bool = False) -> float:
    """Wrapped to the legend's width. Returns where it ends."""
    font = QFont()
    font.setPointSizeF(8)
    font.setBold(bold)
    painter.setFont(font)
    painter.setPen(QColor(palette.BLACK))
    room = QRectF(left, top, (_LEGEND - 4) * _MM - left, 20 * _MM)
    return painter.drawText(room, Qt.TextFlag.TextWordWrap, text).bottom()


def _draw_legend(
    painter: QPainter, stacked: Sequence[MapLayer], layers: Sequence[QgsVectorLayer]
) -> None:
    """The cells come first, under their title."""
    top = _write(painter, stacked[-1].title, 0, 0, bold=True) + 1.5 * _MM
    context, size = QgsRenderContext.fromQPainter(painter), QSize(round(7 * _MM), round(4.6 * _MM))
    for layer in (layers[-1], *layers[:-1]):
        for item in layer.renderer().legendSymbolItems() if layer.featureCount() else ():
            painter.save()
            painter.translate(0, top - 0.5 * _MM)
            item.symbol().drawPreviewIcon(painter, size, context)
            painter.restore()
            bottom = _write(painter, item.label() or layer.name(), 9 * _MM, top)
            top = max(bottom + 1.2 * _MM, top + 5.2 * _MM)
        top += 3 * _MM if layer is layers[-1] else 0


def _draw_scale(painter: QPainter, metres_per_pixel: float, bottom: float) -> None:
    most = metres_per_pixel * 38 * _MM
    steps = 10 ** np.floor(np.log10(most)) * np.array([1, 2, 5])
    metres = float(steps[steps <= most][-1])
    length = f"{number(metres / 1000)} km" if metres >= 1000 else f"{number(metres)} m"
    _write(painter, f"{length}   " + tr("North is up"), 0, bottom - 5 * _MM)
    painter.setPen(QPen(QColor(palette.BLACK), 0.8 * _MM, cap=Qt.PenCapStyle.FlatCap))
    painter.drawLine(QPointF(0, bottom), QPointF(metres / metres_per_pixel, bottom))
