"""Totals, thousands, code pages and odd ids: the right value, or a message with the cause."""

import math

import numpy as np
import pytest
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer
from support.layers import boxes, column, pairs, points, refusal, run, table

from ambulance_planner.processing.inputs.parsing import text_tables
from ambulance_planner.processing.inputs.parsing.degrees import find_axes, parse_coordinates
from ambulance_planner.processing.inputs.parsing.ids import (
    guarded,
    id_text,
    match_ids,
    split_ids,
)
from ambulance_planner.processing.inputs.parsing.numbers import parse_numbers

FIRST_ONLY = {"SITES": points([(0, 0)]), "MATRIX": table(site_id=[1], demand_id=["a"], minutes=[9])}


def covered(demand, **more):
    """The weight of the feature "a", and the warnings."""
    request = {"DEMAND_ID": "id", "WEIGHT": "people", "STANDARD": 9, **FIRST_ONLY, **more}
    return run("evaluate", DEMAND=demand, **request)


@pytest.mark.parametrize("geometry", ["geomType=none", "xField=lon&yField=lat&crs=EPSG:4326"])
def test_a_point_parts_thousands_in_delimited_text_with_a_decimal_comma(geometry, tmp_path):
    path = tmp_path / "población.csv"
    path.write_text("id;lon;lat;people\nc;-3;40;2.000\n\na;-3,1;40,5;1.250\nb;-3;40;750\n")
    uri = f"{path.as_uri()}?type=csv&delimiter=;&decimalPoint=,&detectTypes=yes&{geometry}"
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(uri, "people", "delimitedtext"))
    try:
        assert column(layer, "people") == [2, 1.25, 750]
        result = covered(layer)
        assert (result["OBJECTIVE"], result["COVERED"]) == (1250, 1250 / 4000)
        layer.selectByExpression("id <> 'c'")
        assert covered(QgsProcessingFeatureSourceDefinition(layer.id(), True))["COVERED"] == 0.625
    finally:
        QgsProject.instance().removeMapLayer(layer)


@pytest.mark.parametrize(
    ("name", "place"), [("TOTAL", None), ("Elqui", None), ("Total Elqui", (5, 5))]
)
def test_a_total_row_is_left_out(name, place):
    demand = points([(0, 0)] * 3 + [place], id=[*"abc", name], people=[50, 30, 20, 100])
    result = covered(demand)
    assert result["COVERED"] == 0.5 and "a total of others" in result["warnings"]


def test_subtotals_without_a_place_are_left_out_by_name():
    ids = [*"abcd", "Subtotal north", "Total south"]
    result = covered(points([(0, 0)] * 4 + [None] * 2, id=ids, people=[50, 30, 15, 5, 80, 20]))
    assert result["COVERED"] == 0.5 and '("Subtotal north")' in result["warnings"]


def test_an_unlabelled_sum_of_a_few_uneven_rows_gets_a_warning():
    demand = points([(0, 0)] * 4, id="abcd", people=[4135, 831, 1250, 6216])
    assert "counts twice: d." in covered(demand)["warnings"]
    demand = points([(0, 0)] * 4, id="abcd", people=[100, 200, 300, 600])
    assert "counts twice" not in covered(demand)["warnings"]


def test_a_lost_sign_is_named_on_straight_lines_too(tmp_path):
    path = tmp_path / "places.csv"
    path.write_text("id,lon,lat\na,-71.3,-29.9\nb,-71.2,-29.9\nc,71.3,-29.9\n")
    near = tmp_path / "near.csv"
    near.write_text("id,lon,lat\nz,-71.3,-29.9\n")
    for demand, sites in ((path, near), (near, path)):
        request = {"DEMAND": str(demand), "SITES": str(sites), "DEMAND_ID": "id", "SITE_ID": "id"}
        assert "swapped: c." in run("evaluate", **request)["warnings"]


def test_a_place_as_large_as_the_rest_is_no_total():
    result = covered(points([(0, 0)] * 3, id="abc", people=[50, 30, 20]))
    assert result["COVERED"] == 0.5 and "a total" not in result["warnings"]
    result = covered(points([(0, 0)] * 9, id="abcdefghi", people=[36, *range(1, 9)]))
    assert result["COVERED"] == 0.5 and "counts twice: a." in result["warnings"]


@pytest.mark.parametrize("place", [None, (30, 12)])
def test_a_total_row_of_sites_is_no_base(place):
    sites = points([(10, 5), (20, 7), place], label=["Total Garage", "S", "Total:"], n=[1, 2, 3])
    result = run("evaluate", DEMAND=points([(0, 0)]), SITES=sites, CURRENT_FIELD="n")
    assert column(result["OUTPUT"], "vehicles") == [1, 2]


def test_counties_and_their_state_over_the_tracts_are_left_out():
    tracts = [(x, 0, x + 1000, 1000) for x in range(0, 4000, 1000)]
    larger = [(0, 0, 4000, 1000), (0, 0, 2000, 1000), (2000, 0, 4000, 1000)]
    zones = boxes(larger + tracts, people=[100, 30, 70, 10, 20, 30, 40])
    result = run("demandgrid", POLYGONS=zones, WEIGHT="people", CELL_SIZE=1000)
    assert column(result["OUTPUT"], "population") == pytest.approx([10, 20, 30, 40])
    assert "left out: 1, 2, 3." in result["warnings"]
    partial = boxes(larger[:1] + tracts[:2], people=[100, 10, 20])
    assert "count twice" in run("demandgrid", POLYGONS=partial, WEIGHT="people")["warnings"]


def test_totals_and_coordinates_in_a_wide_matrix_are_no_pairs(tmp_path):
    path = tmp_path / "wide.csv"
    request = {"INPUT": str(path), "LAYOUT": 1, "UNIT": 1}
    path.write_text("site,lon,lat,7,8,Mean\nA,-71,-29,1,2,1.5\nB,-71,-30,3,4,3.5\nTotal,,,4,6,\n")
    result = run("importmatrix", **request)
    assert pairs(result["OUTPUT"]) == {("A", "7"): 1, ("A", "8"): 2, ("B", "7"): 3, ("B", "8"): 4}
    assert "lon, lat, Mean, Total" in result["warnings"]
    path.write_text("site,W,X,Y\nA,1,2,3\nB,4,1,6\nC,2,2,2\nall,7,5,11\n")
    result = run("importmatrix", **request)
    assert len(pairs(result["OUTPUT"])) == 12 and "all is the sum" in result["warnings"]


def test_a_matrix_in_another_code_page(tmp_path):
    path = tmp_path / "times.csv"
    path.write_text("site_id;demand_id;minutes\nСевер;1;9\nA;1;3\n", encoding="cp1251")
    sites = points([(0, 0)] * 2, id=["Север", "A"], n=[1, 0])
    request = {"DEMAND": points([(0, 0)]), "SITES": sites, "SITE_ID": "id", "CURRENT_FIELD": "n"}
    message = refusal("evaluate", **request, MATRIX=str(path))
    assert "UTF-8" in message and "SITE_ID" not in message
    layer = QgsVectorLayer(str(path))
    layer.setProviderEncoding("windows-1251")
    result = run("evaluate", **request, MATRIX=layer)
    assert result["MEAN"] == 9 and not result["warnings"]


@pytest.mark.parametrize(
    ("text", "locked"),
    [
        ("Main St; north", ["Main St; north"]),
        ('"Main St; north"; B', ["Main St; north", "B"]),
        ("Main St;B;", ["Main St", "B"]),
        ('The "Hut"', ['The "Hut"']),
    ],
)
def test_any_id_can_be_locked(text, locked):
    ids = ["near", "Main St; north", "Main St", "B", 'The "Hut"']
    sites = points([(0, 0)] + [(50_000, 0)] * 4, id=ids)
    request = {"DEMAND": points([(0, 0)]), "SITES": sites, "SITE_ID": "id"}
    result = run("mclp", **request, VEHICLES=len(locked), REQUIRED_IDS=text)
    assert column(result["OUTPUT"], "site_id") == locked


def scraps(seed, count):
    generator = np.random.default_rng(seed)
    parts = [*"0019..,,;;\"'-+=@eE \t\n<°NW−²٣\u00a0\u0301ñ\0", "000", "inf", "lon", "1e999"]
    picks = (generator.integers(len(parts), size=generator.integers(7)) for _ in range(count))
    return ["".join(parts[at] for at in pick) for pick in picks]


@pytest.mark.parametrize("seed", range(3))
def test_any_text_is_a_number_or_is_listed(seed):
    cells = scraps(seed, 3000)
    for mark in (None, ".", ","):
        for cell in cells:
            parsed = parse_numbers([cell], mark)
            assert not (parsed.unreadable and not math.isnan(parsed.values[0]))
            if math.isnan(parsed.values[0]) and any(map(str.isdigit, cell)):
                assert parsed.unreadable == [0], cell
    assert not np.isinf(parse_coordinates(cells)).any()
    assert find_axes(cells) is None
    for start in range(0, 3000, 100):
        text = text_tables.decode("".join(cells[start : start + 100]).encode()).text
        assert list(text_tables.split(text, text_tables.delimiter_of(text)))


@pytest.mark.parametrize("seed", range(3))
def test_any_id_survives_a_list_and_the_formula_guard(seed):
    known = sorted({id_text(text) for text in scraps(seed, 600)} - {""})
    assert match_ids(known, known) == {text: at for at, text in enumerate(known)}
    assert [id_text(guarded(text)) for text in known] == known
    for start in range(0, len(known), 7):
        chosen = known[start : start + 7]
        quoted = ";".join('"' + text.replace('"', '""') + '"' for text in chosen)
        assert split_ids(quoted, known) == chosen
