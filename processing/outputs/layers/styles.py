"""How output layers look when they load. Shape or lightness always backs up hue."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ....solvers.language import number, tr
from ...framework import compat
from .. import palette

Style = Callable[[QgsVectorLayer], None]
Rule = tuple[str, str, QgsSymbol]  # label, filter expression, symbol


class _Styler(QgsProcessingLayerPostProcessorInterface):
    # QGIS owns the C++ half, and the Python half must outlive the run to be called at all.
    waiting: list[_Styler] = []  # noqa: RUF012

    def __init__(self, style: Style, credits: Sequence[str]) -> None:
        super().__init__()
        self._style, self._credits = style, list(credits)
        _Styler.waiting[:] = [*_Styler.waiting[-999:], self]

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        metadata = layer.metadata()
        metadata.setRights(self._credits)
        layer.setMetadata(metadata)
        if layer.isSpatial():
            self._style(layer)
            layer.triggerRepaint()


def style_when_loaded(
    context: QgsProcessingContext, destination: str, style: Style, credits: Sequence[str]
) -> None:
    if context.willLoadLayerOnCompletion(destination):
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(
            _Styler(style, credits)
        )


def marker(shape: str, colour: str, size: float, outline: str | None = None) -> QgsSymbol:
    edge = (
        {"outline_color": outline, "outline_width": "0.4"} if outline else {"outline_style": "no"}
    )
    return QgsMarkerSymbol.createSimple({"name": shape, "color": colour, "size": str(size), **edge})


def _fill(colour: str, opacity: float, outline: str = "white") -> QgsSymbol:
    symbol = QgsFillSymbol.createSimple(
        {"color": colour, "outline_color": outline, "outline_width": "0.2"}
    )
    symbol.setOpacity(opacity)
    return symbol


def _patch(
    layer: QgsVectorLayer, colour: str, shape: str = "circle", size: float = 1.6
) -> QgsSymbol:
    is_polygon = layer.geometryType() == compat.POLYGON_SHAPE
    return _fill(colour, 0.75) if is_polygon else marker(shape, colour, size)


def _by_rules(layer: QgsVectorLayer, rules: Sequence[Rule]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, expression, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _label(layer: QgsVectorLayer, expression: str) -> None:
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression = expression, True
    if layer.geometryType() == compat.POINT_SHAPE:
        settings.placement, settings.dist = compat.LABEL_AROUND_POINT, 2.5
    text = settings.format()
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setColor(QColor("white"))
    text.setBuffer(halo)
    text.setSize(8)
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _values(layer: QgsVectorLayer, name: str) -> list[float]:
    values = map(compat.plain, layer.uniqueValues(layer.fields().lookupField(name)))
    return sorted(value for value in values if isinstance(value, (int, float)))


def _ramp_rules(layer: QgsVectorLayer, name: str, unit: str = "") -> list[Rule]:
    """Up to five classes that hold about as many distinct values each."""
    values = _values(layer, name)
    tops = [values[len(values) * step // 5] for step in range(1, 5)] if values else []
    edges = sorted({float(f"{top:.2g}") for top in tops})
    rules = []
    for low, high, colour in zip([None, *edges], [*edges, None], palette.RAMP):
        tests = [f'"{name}" IS NOT NULL']
        tests += [] if low is None else [f'"{name}" > {low}']
        tests += [] if high is None else [f'"{name}" <= {high}']
        label = f"> {number(low or 0)}" if high is None else f"≤ {number(high)}"
        rules.append((f"{label} {unit}".strip(), " AND ".join(tests), _patch(layer, colour)))
    return rules


def graduated(name: str) -> Style:
    return lambda layer: _by_rules(layer, _ramp_rules(layer, name))


def bases(layer: QgsVectorLayer) -> None:
    plain = marker("triangle", palette.YELLOW, 5, palette.BLACK)
    _by_rules(layer, [(tr("Base"), "", plain)])
    _label(layer, """"site_id" || if("vehicles" > 1, ' ×' || "vehicles", '')""")


def tiered_bases(layer: QgsVectorLayer) -> None:
    bases(layer)
    als = (tr("ALS base"), '"als" > 0', marker("star", palette.YELLOW, 6.5, palette.BLACK))
    bls = (tr("BLS base"), '"als" = 0', marker("triangle", "white", 4.5, palette.BLACK))
    _by_rules(layer, [als, bls])


def bases_by_plan(shown: int) -> Style:
    def style(layer: QgsVectorLayer) -> None:
        plans = [int(plan) for plan in _values(layer, "plan")]
        symbol = marker("triangle", palette.YELLOW, 5, palette.BLACK)
        _by_rules(
            layer, [(tr("Plan {plan}", plan=n), f'"plan" = {n}', symbol.clone()) for n in plans]
        )
        for plan, rule in zip(plans, layer.renderer().rootRule().children()):
            rule.setActive(plan == shown)
        _label(layer, '"site_id"')

    return style


def bases_by_shift(names: Sequence[str], shown: int) -> Style:
    def style(layer: QgsVectorLayer) -> None:
        bases(layer)
        symbol = marker("triangle", palette.YELLOW, 5, palette.BLACK)
        shifts = [QgsExpression.createFieldEqualityExpression("shift", name) for name in names]
        _by_rules(layer, [(name, one, symbol.clone()) for name, one in zip(names, shifts)])
        for position, rule in enumerate(layer.renderer().rootRule().children()):
            rule.setActive(position == shown)

    return style


def coverage(layer: QgsVectorLayer) -> None:
    rules = [
        (tr("Covered twice or more"), '"covered_by" >= 2', _patch(layer, palette.BLUE)),
        (tr("Covered once"), '"covered_by" = 1', _patch(layer, palette.SKY)),
        (
            tr("Not covered"),
            '"covered_by" = 0 AND "minutes" IS NOT NULL',
            _patch(layer, palette.VERMILION, "square", 1.5),
        ),
        _unreachable(layer, '"covered_by" = 0 AND '),
    ]
    _by_rules(layer, rules)


def sized(style: Style, by: tuple[str, float] | None) -> Style:
    """Dots grow with a field up to a full value, so that empty country does not dominate."""

    def with_sizes(layer: QgsVectorLayer) -> None:
        style(layer)
        if by is None or not by[1] or layer.geometryType() != compat.POINT_SHAPE:
            return
        weight = f"try(to_real({QgsExpression.quotedColumnRef(by[0])}), NULL)"
        size = f"coalesce(0.6 + 1.7 * sqrt(min({weight} / {by[1]}, 1)), 1.2)"
        for rule in layer.renderer().rootRule().children():
            rule.symbol().setDataDefinedSize(QgsProperty.fromExpression(size))

    return with_sizes


def response_times(layer: QgsVectorLayer) -> None:
    _by_rules(layer, [*_ramp_rules(layer, "minutes", "min"), _unreachable(layer)])


def _unreachable(layer: QgsVectorLayer, also: str = "") -> Rule:
    return (
        tr("Unreachable"),
        f'{also}"minutes" IS NULL',
        _patch(layer, palette.GREY, "diamond", 1.8),
    )


def lines(layer: QgsVectorLayer) -> None:
    symbol = QgsLineSymbol.createSimple({"color": palette.GREY, "width": "0.1"})
    symbol.setOpacity(0.4)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def outlines(layer: QgsVectorLayer) -> None:
    outline = {"style": "no", "outline_color": palette.BLACK, "outline_width": "0.4"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))


def districts(layer: QgsVectorLayer) -> None:
    outlines(layer)
    uncovered = tr("uncovered").replace("'", "''")
    share = f"""format_number(100 * "plan" / "total", 1) || '% {uncovered}'"""
    # A shapefile cuts the name to ten letters.
    name = "district_id" if "district_id" in layer.fields().names() else "district_i"
    _label(layer, f"""concat("{name}", '\\n', {share})""")


def isochrones(layer: QgsVectorLayer) -> None:
    times = _values(layer, "minutes")
    colours = [palette.RAMP[min(4, 1 + 4 * rank // len(times))] for rank in range(len(times))]
    rules = [
        (f"{number(time)} min", f'"minutes" = {time}', _fill(colour, 0.8, palette.BLACK))
        for time, colour in zip(times, colours)
    ]
    _by_rules(layer, rules)
    longest_first = QgsFeatureRequest.OrderByClause("minutes", False)
    layer.renderer().setOrderBy(QgsFeatureRequest.OrderBy([longest_first]))
    layer.renderer().setOrderByEnabled(True)
    layer.setOpacity(0.45)  # of the whole layer, or a hundred polygons together would hide the map


def sites(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker("circle", "white", 2, palette.BLACK)))


def problems(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker("diamond", palette.VERMILION, 3, "white")))


def roads(layer: QgsVectorLayer) -> None:
    symbol = QgsLineSymbol.createSimple({"color": palette.ROAD, "width": "0.2"})
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
