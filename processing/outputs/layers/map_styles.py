"""How the layers of a plan's maps look. Shape or lightness always backs up hue."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsArrowSymbolLayer, QgsLineSymbol, QgsSymbol, QgsVectorLayer

from ....solvers.language import tr
from .. import palette
from .styles import Style
from .symbols import OF_BASES, by_rules, fill, label_with, marker


def bands(classes: Sequence[tuple[str, str]]) -> Style:
    """The label and colour for each value of the field `band`."""

    def style(layer: QgsVectorLayer) -> None:
        # An outline of a cell's own colour hides the hairline between it and the next.
        by_rules(
            layer,
            [
                (label, f'"band" = {band}', fill(colour, 1, colour))
                for band, (label, colour) in enumerate(classes)
            ],
        )
        layer.setOpacity(0.85)

    return style


def bases(beside_today: bool) -> Style:
    def style(layer: QgsVectorLayer) -> None:
        kept = marker("circle", palette.BLACK, 3.2, "white")
        rules = [
            (tr("Closed base"), """"change" = 'closed'""", _closed()),
            (tr("Kept base"), """"change" = 'kept'""", kept),
            (
                tr("New base"),
                """"change" = 'new'""",
                marker("diamond", palette.YELLOW, 4.6, palette.BLACK),
            ),
        ]
        by_rules(layer, rules[::-1] if beside_today else [(tr("Base"), "", kept)])
        count = """CASE WHEN "change" = 'kept' AND "today" <> "vehicles"
            THEN ' (' || "today" || '→' || "vehicles" || ')'
            WHEN "vehicles" > 1 THEN ' ×' || "vehicles" END"""
        als = """CASE WHEN "als" > 0
            THEN ' (' || if("als" < "vehicles", "als" || ' ', '') || 'ALS)' END"""
        label_with(
            layer,
            f'concat("site_name", {count}, {als})',
            7,
            priority=OF_BASES,
            bold=True,
            minor="vehicles = 0",
        )

    return style


def _closed() -> QgsSymbol:
    symbol = marker("circle", "white", 3.4, palette.BLACK)
    cross = marker("cross2", palette.BLACK, 2.1, palette.BLACK)
    symbol.appendSymbolLayer(cross.symbolLayer(0).clone())
    return symbol


def moves(layer: QgsVectorLayer) -> None:
    arrow, symbol = QgsArrowSymbolLayer(), QgsLineSymbol()
    arrow.setArrowStartWidth(0.25)
    arrow.setArrowWidth(0.8)
    arrow.setHeadLength(4.2)
    arrow.setHeadThickness(1.3)
    arrow.setSubSymbol(fill(palette.BLACK, 0.85))
    symbol.changeSymbolLayer(0, arrow)
    by_rules(layer, [(tr("A vehicle moves"), "", symbol)])
