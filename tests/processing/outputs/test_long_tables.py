"""A matrix that is written from its arrays is the one that QGIS would have written."""

import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsProcessingOutputLayerDefinition, QgsVectorLayer
from support.layers import Log, lines, pairs, points, refusal, rows, run

from ambulance_planner.processing.outputs import long_tables, writer
from ambulance_planner.processing.outputs.layers import sheets

IDS = ["7", "007", "-1.5", "1e3", "S 1", "=1+1", "a,b", 'a"b', "a;b", "a\nb", "Peñuelas", "100%s"]


def request():
    roads = lines([[(0, 0), (9000, 0)]])
    metadata = roads.metadata()
    metadata.setRights(["Made-up roads"])
    roads.setMetadata(metadata)
    return {
        "ROADS": roads,
        "SITES": points([(700 * at, 0) for at in range(len(IDS))], id=IDS),
        "SITE_ID": "id",
        "DEMAND": points([(100 * at, at % 3) for at in range(70)]),
    }


def encoded(path, encoding="UTF-8"):
    definition = QgsProcessingOutputLayerDefinition(str(path))
    definition.createOptions = {"fileEncoding": encoding}
    return definition


@pytest.fixture
def filled(monkeypatch):
    """How often rows went past QGIS. They go in several blocks."""
    calls, blocks = [], long_tables._blocks
    monkeypatch.setattr(sheets, "_ROWS_AT_ONCE", 400)
    monkeypatch.setattr(long_tables, "_blocks", lambda *given: calls.append(1) or blocks(*given))
    return calls


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1"])
def test_a_csv_has_the_same_bytes(encoding, filled, tmp_path, monkeypatch):
    run("traveltimes", **request(), OUTPUT=encoded(tmp_path / "ours.csv", encoding))
    assert len(filled) == (encoding == "UTF-8")
    monkeypatch.setattr(writer, "filler_for", lambda *_: None)
    run("traveltimes", **request(), OUTPUT=encoded(tmp_path / "usual.csv", encoding))
    written = (tmp_path / "ours.csv").read_bytes()
    assert written == (tmp_path / "usual.csv").read_bytes() and b"\n'=1+1," in written


@pytest.mark.parametrize("destination", ["{}", "ogr:dbname='{}' table=\"it's times\""])
def test_a_geopackage_has_the_same_rows_count_and_credits(destination, filled, tmp_path):
    expected = pairs(run("traveltimes", **request())["OUTPUT"])
    output = run("traveltimes", **request(), OUTPUT=destination.format(tmp_path / "o.gpkg"))
    table = QgsVectorLayer(output["OUTPUT"])
    assert filled and pairs(table) == expected and table.featureCount() == 840
    assert table.metadata().rights() == ["Made-up roads"]
    assert table.dataProvider().deleteFeatures([1, 840])
    with closing(sqlite3.connect(tmp_path / "o.gpkg")) as database:
        assert database.execute("SELECT feature_count FROM gpkg_ogr_contents").fetchall() == [
            (838,)
        ]


def test_the_other_tables_of_a_geopackage_stay(tmp_path):
    for name in "ab":
        run("traveltimes", **request(), OUTPUT=f"ogr:dbname='{tmp_path}/o.gpkg' table=\"{name}\"")
    assert [len(rows(f"{tmp_path}/o.gpkg|layername={name}")) for name in "ab"] == [840, 840]


@pytest.mark.parametrize("name", ["o.csv", "o.gpkg"])
@pytest.mark.parametrize("cause", ["Cancelled", "disk is full"])
def test_a_write_that_stops_half_way_leaves_nothing(name, cause, tmp_path, monkeypatch):
    log = Log()

    def blocks(arrays):
        yield next(sheets.cell_blocks(arrays))
        if cause != "Cancelled":
            raise (OSError if name == "o.csv" else sqlite3.OperationalError)(cause)
        log.cancel()
        yield []

    monkeypatch.setattr(long_tables, "cell_blocks", blocks)
    output = encoded(tmp_path / name)
    assert cause in refusal("traveltimes", feedback=log, **request(), OUTPUT=output)
    assert not list(tmp_path.iterdir())
