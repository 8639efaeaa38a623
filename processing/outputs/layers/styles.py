"""How output layers look when they load. Shape or lightness always backs up hue."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapUnitScale,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)

from ....solvers.language import number, tr
from ...framework import compat
from .. import palette
from .symbols import OF_BASES, Rule, by_rules, fill, first_field, label_with, line, marker

Style = Callable[[QgsVectorLayer], None]


def _patch(
    layer: QgsVectorLayer, colour: str, shape: str = "circle", size: float = 1.6
) -> QgsSymbol:
    is_polygon = layer.geometryType() == compat.POLYGON_SHAPE
    return fill(colour, 0.75) if is_polygon else marker(shape, colour, size)


def _values(layer: QgsVectorLayer, name: str) -> list[float]:
    values = map(compat.plain, layer.uniqueValues(layer.fields().lookupField(name)))
    return sorted(value for value in values if isinstance(value, (int, float)))


def _ramp_rules(
    layer: QgsVectorLayer, name: str, unit: str = "", colours: Sequence[str] = palette.RAMP
) -> list[Rule]:
    """Up to five classes that hold about as many distinct values each."""
    values = _values(layer, name)
    tops = [values[len(values) * step // 5] for step in range(1, 5)] if values else []
    edges = sorted({float(f"{top:.2g}") for top in tops})
    rules = []
    for low, high, colour in zip([None, *edges], [*edges, None], colours):
        tests = [f'"{name}" IS NOT NULL']
        tests += [] if low is None else [f'"{name}" > {low}']
        tests += [] if high is None else [f'"{name}" <= {high}']
        label = f"> {number(low or 0)}" if high is None else f"≤ {number(high)}"
        rules.append((f"{label} {unit}".strip(), " AND ".join(tests), _patch(layer, colour)))
    return rules


def graduated(name: str) -> Style:
    return lambda layer: by_rules(layer, _ramp_rules(layer, name))


def _site_label(layer: QgsVectorLayer) -> str:
    """A name that came along from the layer of sites serves even if nobody chose that field."""
    name = first_field(layer, "site_name", "name", "nombre", "site_id")
    return f"""coalesce(nullif(to_string({name}), ''), "site_id")"""


def _base_marker() -> QgsSymbol:
    return marker("triangle", palette.YELLOW, 5, palette.BLACK)


def bases(layer: QgsVectorLayer) -> None:
    by_rules(layer, [(tr("Base"), "", _base_marker())])
    name = _site_label(layer)
    label_with(
        layer, f"""{name} || if("vehicles" > 1, ' ×' || "vehicles", '')""", priority=OF_BASES
    )


def tiered_bases(layer: QgsVectorLayer) -> None:
    bases(layer)
    als = (tr("ALS base"), '"als" > 0', marker("star", palette.YELLOW, 6.5, palette.BLACK))
    bls = (tr("BLS base"), '"als" = 0', marker("triangle", "white", 4.5, palette.BLACK))
    by_rules(layer, [als, bls])


def _one_at_a_time(layer: QgsVectorLayer, tests: Mapping[str, str], shown: str) -> None:
    """Several sets of bases, by their labels, of which one is ticked."""
    bases(layer)
    by_rules(layer, [(label, test, _base_marker()) for label, test in tests.items()])
    for rule in layer.renderer().rootRule().children():
        rule.setActive(rule.label() == shown)


def bases_by_plan(shown: int) -> Style:
    def name(plan: float) -> str:
        return tr("Plan {plan}", plan=int(plan))

    def style(layer: QgsVectorLayer) -> None:
        tests = {name(plan): f'"plan" = {int(plan)}' for plan in _values(layer, "plan")}
        _one_at_a_time(layer, tests, name(shown))

    return style


def bases_by_shift(names: Sequence[str], shown: int) -> Style:
    tests = {name: QgsExpression.createFieldEqualityExpression("shift", name) for name in names}
    return lambda layer: _one_at_a_time(layer, tests, names[shown])


def coverage(phrase: str) -> Style:
    """`phrase` names the standard, such as "within 8 minutes"."""

    def style(layer: QgsVectorLayer) -> None:
        classes = (
            (tr("Covered twice or more {standard}", standard=phrase), '"covered_by" >= 2', 0),
            (tr("Covered once {standard}", standard=phrase), '"covered_by" = 1', 1),
            (
                tr("Not covered {standard}", standard=phrase),
                '"covered_by" = 0 AND "minutes" IS NOT NULL',
                -1,
            ),
        )
        rules = [(text, test, _patch(layer, palette.RESPONSE[at])) for text, test, at in classes]
        by_rules(layer, [*rules, _unreachable(layer, '"covered_by" = 0 AND ')])

    return style


def as_cells(style: Style, metres: float | None) -> Style:
    """Points become squares that are this wide on the ground, where that is known.

    They are opaque, or the demand layer beneath would tint them with colours that no legend has.
    """

    def with_cells(layer: QgsVectorLayer) -> None:
        style(layer)
        if metres is None or layer.geometryType() != compat.POINT_SHAPE:
            return
        for rule in layer.renderer().rootRule().children():
            square = marker("square", rule.symbol().color().name(), metres)
            square.setSizeUnit(compat.METRES_ON_THE_GROUND)
            least = QgsMapUnitScale()  # so that a far view still shows them
            least.minSizeMMEnabled, least.minSizeMM = True, 0.5
            square.setSizeMapUnitScale(least)
            rule.setSymbol(square)

    return with_cells


def response_times(layer: QgsVectorLayer) -> None:
    by_rules(layer, [*_ramp_rules(layer, "minutes", "min"), _unreachable(layer)])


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
    outline = {
        "style": "no",
        "outline_color": palette.BORDER,
        "outline_width": "0.35",
    }
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))


def named_districts(layer: QgsVectorLayer) -> None:
    outlines(layer)
    label_with(layer, 'upper("district_id")', 7.5, palette.DISTRICT, priority=4)


def districts(layer: QgsVectorLayer) -> None:
    outlines(layer)
    uncovered = tr("uncovered").replace("'", "''")
    share = f"""format_number(100 * "plan" / "total", 1) || '% {uncovered}'"""
    # A shapefile cuts the name to ten letters.
    name = "district_id" if "district_id" in layer.fields().names() else "district_i"
    label_with(layer, f"""concat("{name}", '\\n', {share})""")


def isochrones(layer: QgsVectorLayer) -> None:
    times = _values(layer, "minutes")
    colours = [palette.RAMP[min(4, 1 + 4 * rank // len(times))] for rank in range(len(times))]
    rules = [
        (f"{number(time)} min", f'"minutes" = {time}', fill(colour, 0.8, palette.BLACK))
        for time, colour in zip(times, colours)
    ]
    by_rules(layer, rules)
    longest_first = QgsFeatureRequest.OrderByClause("minutes", False)
    layer.renderer().setOrderBy(QgsFeatureRequest.OrderBy([longest_first]))
    layer.renderer().setOrderByEnabled(True)
    layer.setOpacity(0.45)  # of the whole layer, or a hundred polygons together would hide the map


def sites(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker("circle", "white", 2, palette.BLACK)))


def stations_and_sites(layer: QgsVectorLayer) -> None:
    site = (tr("Candidate site"), '"station" = 0', marker("circle", "white", 1.8, palette.BLACK))
    station = (tr("Station"), '"station" = 1', marker("circle", palette.VERMILION, 3.2, "white"))
    by_rules(layer, [site, station])
    label_with(layer, """if("station" = 1 OR @map_scale < 60000, "name", NULL)""", bold=True)


def problems(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(marker("diamond", palette.VERMILION, 3, "white")))


def roads(layer: QgsVectorLayer) -> None:
    """Main roads are darker and named, as far as the layer's fields tell them apart."""
    road_class, name = first_field(layer, "highway", "fclass", "class"), first_field(layer, "name")
    street = line(palette.STREET, 0.08)
    is_main = "TRUE"
    if road_class is None:
        layer.setRenderer(QgsSingleSymbolRenderer(street))
    else:
        is_main = f"regexp_match({road_class}, '^(motorway|trunk|primary|secondary)') > 0"
        main = (tr("Main road"), is_main, line(palette.MAIN_ROAD, 0.22))
        by_rules(layer, [(tr("Street"), "ELSE", street), main])
    if name is not None:
        shown = f"if({is_main} OR @map_scale < 15000, {name}, NULL)"
        label_with(layer, shown, 6.5, palette.MAIN_ROAD, priority=1)


def hospitals(layer: QgsVectorLayer) -> None:
    by_rules(layer, [(tr("Hospital"), "", marker("cross_fill", palette.VERMILION, 3.6, "white"))])


def people(layer: QgsVectorLayer) -> None:
    """Quiet, since the sites are drawn over them."""
    by_rules(layer, _ramp_rules(layer, "population", colours=palette.PEOPLE))
