"""A table with longitude and latitude serves wherever points do. Bad rows follow one rule."""

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.gui import QgsProcessingMapLayerComboBox
from qgis.PyQt.QtWidgets import QComboBox
from support.layers import TEMP, column, points, refusal, rows, run, table

from ambulance_planner.processing.inputs.layers.bad_rows import leave_out
from ambulance_planner.processing.inputs.layers.columns import Column
from ambulance_planner.processing.inputs.layers.coordinates import degrees_or_nan
from ambulance_planner.processing.inputs.parsing.degrees import find_axes, parse_coordinates
from ambulance_planner.solvers.errors import PlanningError
from ambulance_planner.solvers.monitor import Monitor

CLEAN = "name,lon,lat,people\n007,-71.301,-29.953,30\nPeñuelas,-71.501,-29.953,10\n"
FILES = {
    "clean": CLEAN.encode(),
    "titles": ("Census 2024\n\n" + CLEAN + ",,,\n\n").encode(),
    "padded titles": ("Census 2024,,,\n,,,\n" + CLEAN).encode(),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").encode("cp1252"),
    "units": CLEAN.replace("people\n", "people\n,°E,°N,persons\n").encode(),
    "footnote": (CLEAN + "Source: made up\n").encode(),
    "accounts": CLEAN.replace("-29.953", "(29.953)").replace("30\n", "３０\n").encode(),
    "spelt out": CLEAN.replace("lon,lat", "Longitud (WGS84),Latitud (WGS84)").encode(),
}


def request(demand, **more):
    sites = points([(-71.3, -29.953)], crs="EPSG:4326")
    fields = {"DEMAND_ID": "name", "WEIGHT": "people"}
    return {"DEMAND": demand, "SITES": sites, "OUTPUT_DEMAND": TEMP, **fields, **more}


def saved(folder, data):
    (folder / "people.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    return str(folder / "people.csv")


def warned(result):
    """Apart from the one about straight lines."""
    return [line for line in result["warnings"].splitlines() if "straight" not in line.lower()]


@pytest.mark.parametrize("as_layer", [False, True])
@pytest.mark.parametrize("form", FILES)
def test_a_csv_is_demand(form, as_layer, tmp_path):
    path = saved(tmp_path, FILES[form])
    demand = QgsVectorLayer(path, "people") if as_layer else path
    result = run("evaluate", **request(demand))
    assert result["COVERED"] == 0.75 and not warned(result)
    assert column(result["OUTPUT_DEMAND"], "demand_id") == ["007", "Peñuelas"]
    first = next(result["OUTPUT_DEMAND"].getFeatures()).geometry().asPoint()
    assert (first.x(), first.y()) == (-71.301, -29.953)


@pytest.mark.parametrize("form", ["clean", "padded titles"])
def test_delimited_text_without_geometry(form, tmp_path):
    uri = f"file://{saved(tmp_path, FILES[form])}?type=csv&geomType=none"
    assert run("evaluate", **request(QgsVectorLayer(uri, "x", "delimitedtext")))["COVERED"] == 0.75


def test_a_field_is_found_by_the_name_that_the_dialog_shows_below_a_title(tmp_path):
    path = saved(tmp_path, FILES["padded titles"])
    shown = QgsVectorLayer(path).fields().names()
    assert "people" not in shown
    assert run("evaluate", **request(path, DEMAND_ID=shown[0], WEIGHT=shown[3]))["COVERED"] == 0.75


def test_any_table_serves_and_its_empty_rows_do_not_count():
    sites = table(LAT=[-29.953, None], LNG=[-71.3, None], code=["a", " "])
    demand = points([(-71.301, -29.953), None], crs="EPSG:4326", people=[3, None], name="d")
    result = run("evaluate", DEMAND=demand, SITES=sites, SITE_ID="code", WEIGHT="people")
    assert result["COVERED"] == 1 and not warned(result)
    assert [(row["site_id"], row["LAT"]) for row in rows(result["OUTPUT"])] == [("a", -29.953)]


def test_the_dialog_lists_a_table():
    sheet = QgsProject.instance().addMapLayer(table("sheet", lon=[1.0], lat=[1.0]))
    algorithm = QgsApplication.processingRegistry().algorithmById("ambulance:simulate")
    try:
        for name in ("DEMAND", "SITES", "CALLS"):
            box = QgsProcessingMapLayerComboBox(algorithm.parameterDefinition(name))
            assert box.findChild(QComboBox).findText("sheet") >= 0
    finally:
        QgsProject.instance().removeMapLayer(sheet)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN + "Typo,-71.3,-299.5,1\n", ["Typo", "-299.5", "Move"]),
        (CLEAN + "Near,about -71,-29.9,1\n", ['Near ("about -71")', "such as -71.34"]),
        ("name,x,y,people\na,280000,6680000,1\n", ["not degrees", "Delimited Text"]),
        ("name,east,north,people\na,1,2,1\n", ["lon and lat", "east"]),
        (CLEAN + "Hidden,-71.3,-29.9,<5\n", ['Hidden ("<5")', "such as 2"]),
    ],
)
def test_what_cannot_be_read_is_named_with_the_way_out(text, words, tmp_path):
    message = refusal("evaluate", **request(saved(tmp_path, text)))
    assert all(word in message for word in words), message


def test_one_impossible_point_in_metres_is_named():
    demand = points([(280e3, 668e4), (281e3, 668e4), (9e12, 9e12)], crs="EPSG:32719", n="abc")
    assert ": c. The first" in refusal("evaluate", **request(demand, DEMAND_ID="n", WEIGHT=None))


def test_an_impossible_point_among_many_spoils_none_of_its_neighbours():
    xy = np.tile([280e3, 668e4], (50_000, 1))
    xy[[7, 30_000]] = 9e12
    crs = QgsCoordinateReferenceSystem("EPSG:32719")
    context = QgsProject.instance().transformContext()
    lonlat = degrees_or_nan(xy, crs, context, "calls")
    assert np.flatnonzero(np.isnan(lonlat[:, 0])).tolist() == [7, 30_000]


def test_demand_at_zero_zero_has_no_place_and_stays_in_the_total(tmp_path):
    result = run("evaluate", **request(saved(tmp_path, CLEAN + "Lost,0,0,20\n")))
    assert result["COVERED"] == 0.5 and "0, 0" in result["warnings"]
    assert column(result["OUTPUT_DEMAND"], "minutes")[2] is None


def test_coordinates_and_their_names():
    cells = ["-71,301", "71.5 W", "29°57'36\"S", "N 10 30", "−3.5", "", None, "7 61", "inf", "3 O"]
    expected = [-71.301, -71.5, -29.96, 10.5, -3.5, *[np.nan] * 5]
    assert parse_coordinates(cells) == pytest.approx(expected, nan_ok=True)
    for names in (["Y", "X"], ["callLat", "callLon"], ["INTPTLAT20", "INTPTLON20", "x", "y"]):
        assert (find_axes(names).x, find_axes(names).y) == (1, 0)
    assert find_axes(["base_lat", "base_lon", "call_lat", "call_lon"]).has_rivals
    assert find_axes(["late", "long_stay", "population"]) is None


def test_a_few_bad_rows_are_left_out_and_many_are_an_error():
    monitor, ids = Monitor(), [f"c{row}" for row in range(20)]
    minutes = Column("log", "minutes", ["5", "soon", "-1", *["7"] * 17], ids)
    values, unreadable = minutes.numbers_and_fault(monitor)
    faults = [unreadable, minutes.fault(values < 0, "are negative")]
    assert minutes.only(leave_out(monitor, faults)).ids == ["c0", *ids[3:]]
    assert all(part in monitor.warnings[0] for part in ('c1 ("soon")', 'c2 ("-1")', "2 of 20"))
    with pytest.raises(PlanningError, match="3 of 20"):
        leave_out(monitor, [*faults, minutes.fault([9], "are odd")])
