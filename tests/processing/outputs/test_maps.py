"""Cells in place of dots, bases on top, and names that no font can draw."""

import numpy as np
import pytest
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsGeometry,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtGui import QFontInfo
from support.cases import SmallCase
from support.layers import TEMP, run

from ambulance_planner.processing.framework import compat
from ambulance_planner.processing.inputs.layers.coordinates import wgs84
from ambulance_planner.processing.inputs.layers.road_lines import RoadLines
from ambulance_planner.processing.outputs.layers import backdrop, styles
from ambulance_planner.processing.outputs.layers.maps import MapLayer, by_band
from ambulance_planner.processing.outputs.layers.sheets import (
    Sheet,
    fields_of,
    point_sheet,
    scratch_layer,
)
from ambulance_planner.processing.outputs.report import plan_map
from ambulance_planner.solvers.demand.cells import cells_around
from ambulance_planner.solvers.routing.network import Roads


def area(ring):
    x, y = ring.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def test_the_points_of_a_grid_get_its_squares():
    xy = np.array([(0, 0), (1, 0), (2, 0), (0, 1), (0, 2), (7, 7), (np.nan, 0)]) * 500 + [
        310_120,
        4e6,
    ]
    *cells, none = cells_around(xy)
    assert none is None and [area(ring - xy[0]) for ring in cells] == pytest.approx([500**2] * 6)
    assert np.array([ring.mean(axis=0) for ring in cells]) == pytest.approx(xy[:6])


def test_scattered_points_get_cells_that_hold_them():
    xy = np.random.default_rng(1).normal(0, 1000, (300, 2))
    for point, ring in zip(xy, cells_around(xy)):
        sides = np.stack([ring - point, np.roll(ring, 1, axis=0) - point], axis=1)
        assert np.abs(np.linalg.det(sides)).sum() / 2 == pytest.approx(area(ring))


def test_each_corner_is_nearest_to_its_own_point_and_twins_share_a_cell():
    xy = np.random.default_rng(2).uniform(0, 1000, (200, 2))
    *cells, twin = cells_around(np.vstack([xy, xy[0]]))
    assert twin == pytest.approx(cells[0])
    for point, ring in zip(xy, cells):
        nearest = np.linalg.norm(ring[:, None] - xy, axis=2).min(axis=1)
        assert np.linalg.norm(ring - point, axis=1) == pytest.approx(nearest)


@pytest.mark.parametrize(
    ("most", "speeds", "drawn"),
    [(8, [30, 90, 30, 30], 4), (6, [30, 90, 30, 30], 1), (6, [30] * 4, 0)],
)
def test_roads_too_many_to_draw_are_left_out_by_speed_and_not_by_place(
    monkeypatch, most, speeds, drawn
):
    monkeypatch.setattr(backdrop, "_MOST_VERTICES", most)
    roads = Roads(
        np.arange(16.0).reshape(8, 2), np.full(4, 2), np.array(speeds, float), np.zeros(4, int)
    )
    sheet = backdrop._roads(RoadLines(roads, np.zeros(4, bool), []))
    assert sum(len(shape.asMultiPolyline()) for shape in sheet.geometries) == drawn


def test_cells_merged_for_drawing_keep_their_bands():
    squares = [QgsGeometry.fromRect(QgsRectangle(0, 0, side, side)) for side in (1, 2, 3)]
    rows = [("a", 2), ("b", 0), ("c", 2), ("d", 1)]
    sheet = Sheet(fields_of(demand_id=str, band=int), rows, [*squares, None], compat.WKB_POLYGON)
    layer = scratch_layer(by_band(MapLayer("response", "", sheet)).sheet, "")
    assert {one["band"]: one.geometry().area() for one in layer.getFeatures()} == {2: 10, 0: 4}


@pytest.mark.parametrize("attempt", range(4))  # the toolbox loads by random layer ids
def test_from_the_toolbox_the_bases_lie_on_top_and_the_legend_names_the_standard(attempt):
    from qgis import processing

    project = QgsProject.instance()
    project.clear()
    outputs = dict.fromkeys(("OUTPUT", "OUTPUT_DEMAND", "OUTPUT_LINES"), TEMP)
    request = dict(SmallCase([[1], [9]], [2, 1]).parameters(), VEHICLES=1, **outputs)
    processing.runAndLoadResults("ambulance:mclp", request)
    bases, demand, lines = (node.layer() for node in project.layerTreeRoot().findLayers())
    assert [one.name() for one in (bases, demand, lines)] == [
        "Bases",
        "Demand coverage",
        "Allocation lines",
    ]
    assert "Covered once within 8 minutes" in [
        item.label() for item in demand.renderer().legendSymbolItems()
    ]
    font = bases.labeling().settings().format().font()
    assert font.family() == QFontInfo(font).family()  # or QGIS would try to download it
    project.clear()


@pytest.mark.parametrize(("name", "is_boxed"), [("Peñuelas Юг", False), ("站\U000f0000", True)])
def test_a_name_that_no_font_can_draw_is_warned_of(name, is_boxed):
    request = SmallCase([[1]], [1]).parameters(label=[name])
    result = run("mclp", **request, VEHICLES=1, SITE_NAME="label", OUTPUT_REPORT=TEMP)
    assert (f"No font on this computer has the letters of {name}" in result["warnings"]) == is_boxed


@pytest.mark.parametrize(
    ("algorithm", "own"),
    [
        ("dsm", {"VEHICLES": 1, "STANDARD": 8, "OUTER_STANDARD": 20}),
        ("fuzzysclp", {"STANDARD": 8, "OUTER_STANDARD": 20}),
        ("twotier", {"ALS": 1, "BLS": 1, "ALS_STANDARD": 6, "BLS_STANDARD": 8}),
    ],
)
def test_the_map_turns_from_blue_at_the_standard_that_covers(algorithm, own, monkeypatch):
    drawn = []
    monkeypatch.setattr(plan_map, "_draw", lambda layers, *_: drawn.append(layers[-1]) or b"")
    run(algorithm, **SmallCase([[7, 7], [9, 9]], [99, 1]).parameters(), **own, OUTPUT_REPORT=TEMP)
    assert [row[-1] for row in drawn[0].sheet.rows] == [2, 3]


def test_a_map_of_points_that_may_be_single_calls_says_so(tmp_path):
    request = dict(SmallCase([[1]], [1]).parameters(), VEHICLES=1)
    for weight, is_said in ((request["WEIGHT"], False), (None, True)):
        run("mclp", **{**request, "WEIGHT": weight}, OUTPUT_REPORT=str(tmp_path / "report.html"))
        assert ("patients" in (tmp_path / "report.html").read_text()) == is_said


def test_a_base_is_labelled_with_the_name_that_came_along_or_else_its_id():
    fields = {
        "name": (str, ["Mill", ""]),
        "site_id": (str, ["71", "72"]),
        "vehicles": (int, [2, 1]),
    }
    layer = scratch_layer(point_sheet(np.zeros((2, 2)), wgs84(), fields, styles.bases), "Bases")
    label, context, found = layer.labeling().settings().fieldName, QgsExpressionContext(), []
    for feature in layer.getFeatures():
        context.setFeature(feature)
        found.append(QgsExpression(label).evaluate(context))
    assert found == ["Mill ×2", "72"]
