"""The study's demand, from a raster, polygons, points or calls."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...processing.inputs.demand import read_demand
from ...processing.inputs.layers.bad_rows import leave_out
from ...processing.inputs.layers.coordinates import Plane, wgs84
from ...processing.inputs.layers.layer import open_layer
from ...processing.inputs.layers.places import Places, read_rows
from ...processing.outputs.layers import styles
from ...processing.outputs.layers.sheets import Columns, Sheet, point_sheet, table_sheet
from ...solvers.demand.pooling import pooled
from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from . import guesses
from .bench import Bench, algorithm
from .record import Dataset, Source

_FEWEST_CALLS = 3  # in a cell


def prepare_people(bench: Bench, source: Source) -> Dataset:
    options, has_matrix = source.options, "matrix" in bench.study.data
    is_calls = source.shape in ("points", "table") and (
        options.get("POOL") or guesses.is_call_log(bench, source)
    )
    if has_matrix and (is_calls or source.shape == "raster"):
        raise PlanningError(
            tr(
                "A matrix has times to points or polygons with ids, and not to a raster or to "
                "single calls. Choose the layer for which the matrix was made, or remove the "
                "matrix."
            )
        )
    if source.shape == "polygons" and not options.get("WEIGHT"):
        raise PlanningError(tr("Choose the field that counts the people."))
    if is_calls:
        sheet, total = _pooled_calls(bench, source)
    elif source.shape in ("raster", "polygons") and not has_matrix:
        sheet, total = _grid(bench, source)
    else:
        sheet, total = _as_it_is(bench, source)
    stored = bench.put("demand", "people", tr("People"), replace(sheet, style=styles.people))
    return Dataset(source, total, stored)


def shape_sheet(places: Places, columns: Columns, style: styles.Style | None = None) -> Sheet:
    """Their shapes, and none of their attributes."""
    shapes = [feature.geometry() for feature in places.features]
    sheet = replace(table_sheet(columns), geometries=shapes, style=style)
    return replace(sheet, wkb_type=places.layer.wkb_type, crs=places.crs)


def _cell_size(source: Source) -> float:
    usual = algorithm("demandgrid").parameterDefinition("CELL_SIZE").defaultValue()
    return float(source.options.get("CELL_SIZE") or usual)


def _grid(bench: Bench, source: Source) -> tuple[Sheet, str]:
    parameters: dict[str, Any] = {"RASTER" if source.shape == "raster" else "POLYGONS": source}
    roads = bench.study.data.get("roads")
    is_spread = source.shape == "polygons" and source.options.get("ALONG_STREETS", True)
    if is_spread and roads and roads.stored:
        parameters.update(ROADS=roads.stored, **roads.source.options)
    outputs = bench.compute("demandgrid", {**parameters, **source.options})
    total = tr(
        "{count} people, in cells of {size} m",
        count=number(float(str(outputs.values["TOTAL"])), 0),
        size=number(_cell_size(source)),
    )
    if source.options.get("DENSITY"):
        total += tr(", read as people per km²")
    if "ROADS" in parameters:
        total += tr(", along their streets")
    return outputs.sheets["OUTPUT"], total


def _as_it_is(bench: Bench, source: Source) -> tuple[Sheet, str]:
    demand = read_demand(bench.start("mclp", {"DEMAND": source, **source.options}))
    places = demand.places
    places.check_crs()
    columns = {"demand_id": (str, list(places.ids)), "population": (float, demand.weights)}
    total = tr(
        "{count} people, at {places} places",
        count=number(demand.weights.sum()),
        places=number(len(places)),
    )
    if demand.weight_field is None:
        total = tr("{count} points that count 1 each, and no people", count=number(len(places)))
        bench.monitor.warn(tr("No people field was chosen, so each point counts 1."))
    if places.are_polygons:
        return shape_sheet(places, columns), total
    return point_sheet(places.xy, places.crs, columns, styles.people), total


def _pooled_calls(bench: Bench, source: Source) -> tuple[Sheet, str]:
    places = read_rows(open_layer(bench.start("mclp", {"DEMAND": source}), "DEMAND"), [])
    places = places.only(leave_out(bench.monitor, places.misplaced()))
    if len(places) < _FEWEST_CALLS:
        raise PlanningError(tr("It takes at least three calls."))
    plane = Plane.around(places.lonlat, bench.transforms)
    xy, calls = pooled(plane.project(places.lonlat), _cell_size(source), _FEWEST_CALLS)
    columns = {
        "demand_id": (str, np.arange(1, len(calls) + 1).astype(str)),
        "population": (float, calls),
    }
    total = tr(
        "{count} points taken as calls, in {cells} cells",
        count=number(len(places)),
        cells=number(len(calls)),
    )
    return point_sheet(plane.unproject(xy), wgs84(), columns, styles.people), total
