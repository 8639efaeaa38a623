"""Unchanged roads are read once, and changed roads never give old times."""

import os
import shutil

import pytest
from qgis import processing
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from support.layers import METRES, boxes, lines, points
from support.roads import SHORT_CUT, route

from ambulance_planner.processing.framework.compat import make_field
from ambulance_planner.processing.inputs.layers import road_lines


def saved(path, speed=60):
    """A short cut of 4 km, a way round of 12 km, and a line that gives a warning."""
    roads = lines(
        [*SHORT_CUT, [(0, 0), (-500, 0)]],
        maxspeed=[str(speed), "60", "brisk"],
        other=["20", "20", "20"],
        osm_id=["1", "2", "3"],
    )
    processing.run("native:savefeatures", {"INPUT": roads, "OUTPUT": str(path)})
    return str(path)


def minutes(roads, **options):
    return route(roads, [(0, 0)], [(4000, 0)], **options)[0][0][0]


@pytest.fixture
def scans(monkeypatch):
    calls, scan = [], road_lines._scan
    monkeypatch.setattr(road_lines, "_scan", lambda *given: calls.append(1) or scan(*given))
    return calls


in_both_formats = pytest.mark.parametrize("roads", ["gpkg", "shp"], indirect=True)


@pytest.fixture
def roads(request, tmp_path, scans):
    """A layer of the project whose reading is being kept."""
    suffix = getattr(request, "param", "gpkg")
    layer = QgsVectorLayer(saved(tmp_path / f"roads.{suffix}"), "roads")
    QgsProject.instance().addMapLayer(layer)
    assert (minutes(layer), minutes(layer), len(scans)) == (4, 4, 1)
    yield layer
    layer.rollBack()
    QgsProject.instance().removeMapLayer(layer.id())


def test_every_run_hears_what_reading_said(tmp_path, scans):
    path = saved(tmp_path / "roads.gpkg")
    first, second = (route(path, [(0, 0)], [(at, 0)])[1] for at in (100, 200))
    assert len(scans) == 1 and '"brisk"' in second["warnings"] and "3 lines" in second["log"]
    assert second["log"].partition("Results:")[0] == first["log"].partition("Results:")[0]
    assert second["warnings"] == first["warnings"]
    assert "OpenStreetMap" in second["OUTPUT"].metadata().rights()[0]


@in_both_formats
def test_edits_saved_or_not(roads):
    first, speed = next(roads.getFeatures()).id(), roads.fields().indexOf("maxspeed")
    roads.startEditing()
    roads.changeAttributeValue(first, speed, "30")
    assert minutes(roads) == 8
    roads.commitChanges(stopEditing=False)
    assert minutes(roads) == 8
    roads.changeAttributeValue(first, speed, "40")
    roads.commitChanges(stopEditing=False)
    assert minutes(roads) == 6
    roads.deleteFeature(first)
    assert minutes(roads) == 12
    roads.rollBack()
    assert minutes(roads) == 6


@in_both_formats
def test_a_file_replaced_by_one_of_the_same_size_and_date(roads, tmp_path):
    list(roads.getFeatures())  # leaves a connection to the old file open
    (tmp_path / "new").mkdir()
    saved(tmp_path / "new" / os.path.basename(roads.source()), speed=30)
    for new in (tmp_path / "new").iterdir():
        shutil.copystat(tmp_path / new.name, new)
        assert new.stat().st_size == (tmp_path / new.name).stat().st_size
        new.replace(tmp_path / new.name)
    assert minutes(roads) == 8


def test_a_filter_a_selection_and_a_limit(roads):
    roads.setSubsetString("osm_id <> '1'")
    assert minutes(roads) == 12
    roads.setSubsetString("")
    for osm_id, expected in (("2", 12), ("1", 4)):
        roads.selectByExpression(f"osm_id = '{osm_id}'")
        assert minutes(QgsProcessingFeatureSourceDefinition(roads.id(), True)) == expected
    first = QgsProcessingFeatureSourceDefinition(roads.id(), featureLimit=1)
    assert "1 lines" in route(first, [(0, 0)], [(4000, 0)])[1]["log"]


def test_a_changed_crs(roads):
    # The roads shrink to 2 km, and the other 2 km are off the road.
    roads.setCrs(QgsCoordinateReferenceSystem(METRES.replace("+k=1", "+k=2")))
    assert minutes(roads, POINT_TOLERANCE=3000) == 8


def test_a_virtual_field(roads):
    index = roads.addExpressionField("-1", make_field("oneway", int))
    assert minutes(roads) is None
    roads.updateExpressionField(index, "1")
    assert minutes(roads) == 4


def test_demand_that_has_moved(tmp_path):
    path = str(tmp_path / "demand.gpkg")
    for metres in (1000, 3000):
        processing.run("native:savefeatures", {"INPUT": points([(metres, 0)]), "OUTPUT": path})
        assert route(SHORT_CUT, [(0, 0)], QgsVectorLayer(path))[0] == [[metres / 1000]]


def test_a_site_that_has_moved():
    roads = lines(SHORT_CUT)
    assert [route(roads, [(at, 0)], [(4000, 0)])[0] for at in (0, 1000)] == [[[4]], [[3]]]


def test_barriers_and_settings(roads, scans):
    flood = boxes([(1000, -50, 2000, 50)])
    assert minutes(roads, BARRIERS=flood) == 12
    assert minutes(roads, BARRIERS=flood, BARRIER_FACTOR=0.5) == 5
    assert (minutes(roads), len(scans)) == (4, 1)
    assert minutes(roads, SPEED_FACTOR=2) == 2
    assert minutes(roads, SETUP_TIME=1) == 5
    assert minutes(roads, SPEED_FIELD="other") == 12
    assert minutes(roads, SPEED_FIELD="other", SPEED_UNIT=1) == 7.456
    one_way = {"DIRECTION_FIELD": "osm_id", "BOTH_VALUES": "2;3"}
    assert minutes(roads, **one_way) == 4
    assert minutes(roads, **one_way, BACKWARD_VALUES="1") == 12
