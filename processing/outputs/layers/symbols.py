"""The parts of which styles are made."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor, QFontInfo

from ...framework import compat
from .. import palette

OF_BASES = 9  # the highest priority of labels
Rule = tuple[str, str, QgsSymbol]  # label, filter expression, symbol


def marker(shape: str, colour: str, size: float, outline: str | None = None) -> QgsSymbol:
    edge = (
        {"outline_color": outline, "outline_width": "0.4"} if outline else {"outline_style": "no"}
    )
    return QgsMarkerSymbol.createSimple({"name": shape, "color": colour, "size": str(size), **edge})


def fill(colour: str, opacity: float, outline: str = "white") -> QgsSymbol:
    symbol = QgsFillSymbol.createSimple(
        {"color": colour, "outline_color": outline, "outline_width": "0.2"}
    )
    symbol.setOpacity(opacity)
    return symbol


def by_rules(layer: QgsVectorLayer, rules: Sequence[Rule]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, expression, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def line(colour: str, width: float, dashes: str = "solid") -> QgsSymbol:
    return QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "line_style": dashes, "capstyle": "round"}
    )


def label_with(
    layer: QgsVectorLayer,
    expression: str,
    size: float = 8,
    colour: str = palette.BLACK,
    priority: int = 5,
    bold: bool = False,
    minor: str = "",
) -> None:
    """Labels of a higher priority get their place first. None overlaps another.

    `minor` is an expression for the features whose labels stand back.
    """
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.priority = expression, True, priority
    settings.autoWrapLength = 0 if layer.geometryType() == compat.LINE_SHAPE else 22
    obstacle = settings.obstacleSettings()
    obstacle.setIsObstacle(layer.geometryType() == compat.POINT_SHAPE)
    if priority == OF_BASES:
        obstacle.setFactor(2)  # which outweighs that priority, so no label hides a base
    settings.setObstacleSettings(obstacle)
    if layer.geometryType() == compat.POINT_SHAPE:
        settings.placement, settings.dist = compat.LABEL_AROUND_POINT, 2.4
    elif layer.geometryType() == compat.LINE_SHAPE:
        along = settings.lineSettings()
        along.setMergeLines(True)
        settings.setLineSettings(along)
        settings.placement = compat.LABEL_ALONG_LINE
    text = settings.format()
    halo, font = text.buffer(), text.font()
    halo.setEnabled(True)
    halo.setColor(QColor("white"))
    halo.setSize(0.7)
    halo.setOpacity(0.85)
    font.setBold(bold and not minor)  # an expression can only add boldness
    # QGIS's default may not be installed, and it would try to download that for every layer.
    font.setFamily(QFontInfo(font).family())
    text.setFont(font)
    text.setBuffer(halo)
    text.setSize(size)
    text.setColor(QColor(colour))
    settings.setFormat(text)
    if minor:
        for key, own, usual in (
            (compat.LABEL_BOLD, 0, int(bold)),
            (compat.LABEL_PRIORITY, 6, priority),
        ):
            settings.dataDefinedProperties().setProperty(
                key, QgsProperty.fromExpression(f"if({minor}, {own}, {usual})")
            )
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def first_field(layer: QgsVectorLayer, *names: str) -> str | None:
    """The first of these fields that the layer has, quoted for an expression."""
    present = (name for name in names if layer.fields().lookupField(name) >= 0)
    return next(map(QgsExpression.quotedColumnRef, present), None)
