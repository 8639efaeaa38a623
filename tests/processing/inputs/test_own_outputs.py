"""Our outputs are known when they come back as input. Other layers' fields are only guessed."""

import pytest
from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter
from support.layers import TEMP, column, points, refusal, run, table

from ambulance_planner.processing.framework.compat import WKB_POINT
from ambulance_planner.processing.inputs.layers.preview import preview
from ambulance_planner.processing.inputs.parsing.field_roles import (
    Roles,
    guess_log_fields,
    guess_roles,
    own_roles,
)

FORMATS = ["scratch", "gpkg", "shp", "csv", "csv with x and y"]
MINUTES = {"1": [20, 20, 20], "2": [20, 20, 20], "3": [1, 20, 20], "4": [20, 10, 20]}
STUDY = {
    "DEMAND": points([(0, 0), (1000, 0), (2000, 0)], people=[60, 30, 10]),
    "WEIGHT": "people",
    "MATRIX": table(
        site_id=[site for site in MINUTES for _ in range(3)],
        demand_id=[1, 2, 3] * 4,
        minutes=[one for row in MINUTES.values() for one in row],
    ),
}


def saved(layer, form, folder):
    if form == "scratch":
        return layer
    suffix, options = form.split()[0], QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(suffix)
    options.layerOptions = ["GEOMETRY=AS_XY"] if " " in form else []
    path = str(folder / f"saved.{suffix}")
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, path, QgsCoordinateTransformContext(), options)
    return path


@pytest.fixture(scope="module")
def tiered_plan():
    """BLS at site 3, and at site 4 an ALS vehicle, which alone may take ten minutes."""
    sites = points([(0, 0)] * 4, n=[0, 0, 2, 1], advanced=[0, 0, 0, 1])
    fields = {"CURRENT_FIELD": "n", "CURRENT_ALS_FIELD": "advanced"}
    return run("evaluate", **STUDY, SITES=sites, **fields)


@pytest.mark.parametrize("form", FORMATS)
def test_a_plan_reads_as_it_was_written(form, tiered_plan, tmp_path):
    again = run("evaluate", **STUDY, SITES=saved(tiered_plan["OUTPUT"], form, tmp_path))
    assert again["COVERED"] == tiered_plan["COVERED"] == 0.9
    assert column(again["OUTPUT"], "site_id") == ["3", "4"]
    assert column(again["OUTPUT"], "vehicles") == [2, 1] and not again["warnings"]


def test_a_plan_is_simulated_with_its_own_vehicles(tiered_plan):
    result = run("simulate", **STUDY, SITES=tiered_plan["OUTPUT"], ANNUAL_CALLS=500, CALL_COUNT=500)
    assert column(result["OUTPUT"], "site_id") == ["3", "4"]
    assert column(result["OUTPUT"], "vehicles") == [2, 1]


def test_the_tiers_of_an_older_plan_are_not_taken_for_the_new_ones(tiered_plan):
    newer = run("mclp", **STUDY, SITES=tiered_plan["OUTPUT"], VEHICLES=2, STANDARD=10)["OUTPUT"]
    assert column(newer, "als") == [0, 1]
    assert run("evaluate", **STUDY, SITES=newer)["COVERED"] == 0.6


def test_a_matrix_that_names_a_plans_feature_ids_still_fits(tiered_plan):
    older = table(site_id=[1, 2], demand_id=[1, 2], minutes=[1, 10])
    result = run("evaluate", **{**STUDY, "MATRIX": older}, SITES=tiered_plan["OUTPUT"])
    assert result["COVERED"] == 0.9


def test_the_plans_of_several_shifts_are_not_added_up():
    plan = points([(0, 0)] * 2, site_id=["3", "4"], shift=["day", "night"], vehicles=[1, 1])
    assert "day, night" in refusal("evaluate", **STUDY, SITES=plan)


@pytest.mark.parametrize("form", FORMATS)
def test_clusters_keep_their_calls_and_ids(form, tmp_path):
    calls = points([(0, 0), (1, 0), (2, 0), (90_000, 0)])
    clusters = run("clustercalls", CALLS=calls, CLUSTERS=2)["OUTPUT"]
    demand, sites = saved(clusters, form, tmp_path), points([(0, 0)])
    matrix = run("traveltimes", DEMAND=clusters, SITES=sites)["OUTPUT"]
    result = run("evaluate", DEMAND=demand, SITES=sites, MATRIX=matrix, OUTPUT_DEMAND=TEMP)
    assert result["COVERED"] == 0.75 and not result["warnings"]
    again = run("evaluate", DEMAND=result["OUTPUT_DEMAND"], SITES=sites, MATRIX=matrix)
    assert again["COVERED"] == 0.75


def test_another_layers_likely_fields_are_named_and_not_used():
    demand = points([(0, 0), (90_000, 0)], POP_2020=[3, 1])
    result = run("evaluate", DEMAND=demand, SITES=points([(0, 0)], Ambulancias=[2]))
    assert result["COVERED"] == 0.5 and column(result["OUTPUT"], "vehicles") == [1]
    assert '"POP_2020"' in result["warnings"] and '"Ambulancias"' in result["warnings"]
    assert own_roles(["site_id", "name", "vehicles"]) == Roles()


def test_a_guess_needs_the_name_and_the_values():
    columns = {
        "id": [1, 1],
        "zone_code": ["a", "b"],
        "pop_density": [9.5, 2.5],
        "weight": ["heavy", "light"],
        "Población Total": ["1.250", "830"],
        "STATION_NAME": ["North", "South"],
        "units": [400, 900],
        "ambulances": [2, None],
        "als_units": [1, 0],
    }
    assert guess_roles(list(columns), list(columns.values()).__getitem__) == Roles(
        None, "zone_code", "STATION_NAME", "Población Total", "ambulances", "als_units"
    )
    log = ["DispatchTime", "OnSceneTime", "Call Date/Time", "arrival_at_hospital", "CallPriority"]
    assert guess_log_fields(log) == {
        "DISPATCH_FIELD": log[0],
        "ARRIVAL_FIELD": log[1],
        "TIME_FIELD": log[2],
        "PRIORITY_FIELD": log[4],
    }


def test_a_file_is_previewed_as_a_run_will_read_it(tmp_path, tiered_plan):
    text = "Bases\ncode;name;lat;lon;vehicles\n01;Norte;-29,9;-71,3;2\n02;Sur;-30;-71,3;1\n"
    (tmp_path / "bases.csv").write_text(text + ";Total;;;3\n", encoding="utf-16")
    seen = preview(str(tmp_path / "bases.csv"))
    assert seen.layer.wkb_type == WKB_POINT
    assert list(seen.rows[0]) == ["01", "Norte", "-29,9", "-71,3", "2"]
    assert seen.roles == Roles(id="code", name="name", vehicles="vehicles")
    assert preview(tiered_plan["OUTPUT"]).roles.als == "als"
