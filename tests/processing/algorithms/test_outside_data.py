"""Against answers that others have published."""

import csv

import pytest
from headless import OUTSIDE_DATA
from qgis.core import QgsVectorLayer
from support.layers import needs_outside_data, points, run

pytestmark = needs_outside_data


@pytest.fixture
def san_francisco():
    """Its metres stand in for minutes."""
    folder = OUTSIDE_DATA / "san_francisco"
    layers = {}
    for name in ("tracts", "sites"):
        records = list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))
        columns = {key: [record.get(key) for record in records] for key in ("NAME", "POP2000")}
        layers[name] = points(
            [(record["long"], record["lat"]) for record in records], crs="EPSG:4326", **columns
        )
    columns = {"SITE_COLUMN": "name", "DEMAND_COLUMN": "DestinationName", "TIME_COLUMN": "distance"}
    matrix = run("importmatrix", INPUT=str(folder / "distances.csv"), UNIT=1, **columns)["OUTPUT"]
    ids = {"DEMAND_ID": "NAME", "SITE_ID": "NAME", "WEIGHT": "POP2000"}
    return {
        "DEMAND": layers["tracts"],
        "SITES": layers["sites"],
        "MATRIX": matrix,
        "STANDARD": 5000,
        **ids,
    }


@pytest.mark.parametrize(
    ("algorithm", "options", "optimum"),
    [
        ("mclp", {"VEHICLES": 4}, 875_247),
        ("pmedian", {"VEHICLES": 4}, 2982.1269),
        ("pcenter", {"VEHICLES": 4}, 7403.0638),
        ("fuzzysclp", {"OUTER_STANDARD": 5000}, 8),
    ],
)
def test_san_francisco(algorithm, options, optimum, san_francisco, engine, effort):
    result = run(algorithm, **san_francisco, **options, ENGINE=engine)
    assert (result["OBJECTIVE"], result["STATUS"]) == (pytest.approx(optimum, abs=1e-4), "optimal")


def test_auckland_works_as_opened():
    folder = OUTSIDE_DATA / "auckland"
    grid = run("demandgrid", RASTER=str(folder / "density.tif"), DENSITY=True)
    assert grid["TOTAL"] == pytest.approx(1_278_200, rel=2e-3)
    stations = QgsVectorLayer(
        f"{(folder / 'stations.csv').as_uri()}?xField=lon&yField=lat&crs=EPSG:4326",
        "stations",
        "delimitedtext",
    )
    study = {"DEMAND": grid["OUTPUT"], "WEIGHT": "population", "SITES": stations, "SITE_ID": "name"}
    today = run("evaluate", **study, ROADS=str(folder / "roads.osm.pbf"))
    assert "Roads: 6,796 lines" in today["log"] and 0.7 < today["COVERED"] < 1
    roads = QgsVectorLayer(f"{folder / 'roads.osm.pbf'}|layername=lines")
    best = [run("mclp", **study, ROADS=roads, VEHICLES=count)["COVERED"] for count in (7, 14)]
    assert best[0] < best[1] == today["COVERED"]
