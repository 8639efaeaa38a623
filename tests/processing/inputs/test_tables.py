"""Weights, ids and matrices as analysts have them."""

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from support.cases import SmallCase
from support.layers import TEMP, column, lines, points, refusal, run, table

CLEAN = "site_id,demand_id,minutes\nCañete,007,1.5\nCañete,8,12.25\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def weights(cells, **options):
    demand = points([(0, 0)] * len(cells), name="census", people=cells)
    result = run(
        "evaluate",
        DEMAND=demand,
        WEIGHT="people",
        SITES=points([(0, 0)]),
        OUTPUT_LINES=TEMP,
        **options,
    )
    return column(result["OUTPUT_LINES"], "weight"), result["warnings"]


def with_matrix(matrix, demand_ids=("8", "007"), **options):
    demand = points([(0, 0)] * len(demand_ids), id=demand_ids)
    request = {
        "DEMAND": demand,
        "DEMAND_ID": "id",
        "SITES": points([(0, 0)], id=["Cañete"]),
        "SITE_ID": "id",
        "MATRIX": matrix,
    }
    result = run("evaluate", **request, OUTPUT_DEMAND=TEMP, **options)
    return column(result["OUTPUT_DEMAND"], "minutes"), result["warnings"]


def test_weights_as_text():
    assert weights(["1234", "1.234,5", "1 234", "1.234"])[0] == [1234, 1234.5, 1234, 1234]
    assert weights(["1,234.5", "1,234", "2.5", "1e3"])[0] == [1234.5, 1234, 2.5, 1000]
    values, warnings = weights(["1.234", "2.500"])
    assert values == [1.234, 2.5] and '"1.234" is ambiguous, and was read as 1.234' in warnings
    assert weights(["1.234", "2.500"], DECIMAL_MARK=2)[0] == [1234, 2500]
    assert weights(["1,234", "17"])[0] == [1234, 17]


def test_missing_negative_and_zero_weights():
    values, warnings = weights([5, None])
    assert (
        values == [5, 0]
        and 'Layer "census", field "people": 1 value(s) are empty and count as 0: 2.' in warnings
    )
    for cells, words in (
        ([5, -1], 'negative: 2 ("-1")'),
        ([0, None], "every weight is zero"),
        (["5", "many"], '2 ("many")'),
    ):
        with pytest.raises(Exception) as caught:
            weights(cells)
        assert words in str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace("ñ", "n\u0303").encode(),
        CLEAN.replace(",", "\t").encode(),
        CLEAN.replace(",", " , ").replace("site_id", "Site ID").encode(),
        SEMICOLONS.encode(),
        f"sep=;\n{SEMICOLONS}".encode(),
        f"Times, from dispatch\n\n{SEMICOLONS};;\n\n".encode(),
        f"Times,,\n,,\n{CLEAN}".encode(),
        'minutes,demand_id,site_id\n"12,25",8.0,Cañete\n"1,5",7,Cañete'.encode(),
    ],
)
def test_csv_forms_read_as_the_clean_file(content, tmp_path):
    path = tmp_path / "tiempos de atención.csv"
    path.write_bytes(content)
    assert with_matrix(str(path))[0] == [12.25, 1.5]
    opened = QgsVectorLayer(str(path))
    assert not opened.isValid() or with_matrix(opened)[0] == [12.25, 1.5]


def test_ids_match_as_text_and_then_as_numbers():
    matrix = table(site_id=["Cañete"] * 2, demand_id=[7.0, 8.0], minutes=[1, 2])
    assert with_matrix(matrix, [8, 7])[0] == [2, 1]
    both = table(site_id=["Cañete"] * 2, demand_id=["07", "7"], minutes=[1, 2])
    assert with_matrix(both, ["7", "07", "007"])[0] == [2, 1, None]


def test_matrices_that_do_not_fit_are_named(tmp_path):
    def message(matrix, *ids):
        with pytest.raises(Exception) as caught:
            with_matrix(matrix, *ids)
        return str(caught.value)

    one_row = {"site_id": ["Cañete"], "demand_id": ["8"], "minutes": [3]}
    assert "The table has x; the layer has 8, 007" in message(
        table(**{**one_row, "demand_id": ["x"]})
    )
    assert "negative" in message(table(**{**one_row, "minutes": [-3]}))
    assert 'no column "minutes"' in message(table(site_id=["a"], demand_id=["b"], hours=[1]))
    assert 'duplicate ids: 1 ("8"), 2 ("8")' in message(table(**one_row), ["8", "8"])
    (tmp_path / "loose.csv").write_text(CLEAN + "Cañete,9,1,5\n")
    assert "row 4, has more cells" in message(str(tmp_path / "loose.csv"))
    warnings = with_matrix(table(**one_row))[1]
    assert "longest time is 3 minutes" in warnings and "no route: 007" in warnings


def test_selections_and_filters_are_honoured():
    project, context = QgsProject(), QgsProcessingContext()
    demand, sites = (
        points([(0, 0)] * 3, people=[1, 20, 300]),
        points([(0, 0), (1, 1)], sort=["a", "b"]),
    )
    project.addMapLayer(demand)
    context.setProject(project)
    demand.selectByIds([1, 3])
    sites.setSubsetString("sort = 'b'")
    selected = QgsProcessingFeatureSourceDefinition(demand.id(), True)
    result = run("evaluate", context=context, DEMAND=selected, WEIGHT="people", SITES=sites)
    assert result["OBJECTIVE"] == 301 and column(result["OUTPUT"], "site_id") == ["2"]
    demand.removeSelection()
    assert "selected features only" in refusal(
        "evaluate", context=context, DEMAND=selected, SITES=sites
    )


@pytest.mark.parametrize(
    ("limit", "algorithm", "words"),
    [
        ("DEMAND_POINTS", "mclp", "3 demand points"),
        ("SITES", "mclp", "3 sites"),
        ("PAIRS", "traveltimes", "9 pairs"),
        ("DENSE_PAIRS", "pmedian", "9 pairs"),
        ("ROAD_SEGMENTS", "traveltimes", "3 road segments"),
        ("GRID_CELLS", "isochrones", "larger cell size"),
        ("CALLS", "clustercalls", "3 calls"),
    ],
)
def test_input_beyond_a_limit_is_refused_with_what_to_coarsen(limit, algorithm, words, monkeypatch):
    monkeypatch.setattr(f"ambulance_planner.solvers.limits.{limit}", 2)
    xy = [(0, 0), (len(limit), 5), (len(algorithm), 9)]
    layers = {name: points(xy) for name in ("DEMAND", "SITES", "CALLS")}
    message = refusal(algorithm, **layers, ROADS=lines([[*xy, (50, 50)]]), VEHICLES=1)
    assert message.startswith("Too large") and words in message


@pytest.mark.parametrize("algorithm", ["pmedian", "pcenter", "pareto"])
def test_too_many_pairs_are_refused_before_the_roads_are_read(algorithm, monkeypatch):
    monkeypatch.setattr("ambulance_planner.solvers.limits.DENSE_PAIRS", 3)
    places, no_roads = points([(0, 0), (9, 9)]), lines([])
    assert "4 pairs" in refusal(algorithm, DEMAND=places, SITES=places, ROADS=no_roads)


def test_a_matrix_of_isochrone_bands_is_pointed_out():
    minutes = np.random.default_rng(0).uniform(1, 15, (50, 4))

    def warnings(minutes):
        return run("pmedian", **SmallCase(minutes, np.ones(50)).parameters(), VEHICLES=1)[
            "warnings"
        ]

    assert "only these times: 12; 15." in warnings(np.where(minutes <= 12, 12, 15))
    assert not warnings(minutes)
