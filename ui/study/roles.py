"""The parts that a file can play in a study, and the settings with which each is read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...processing.framework import parameters as p
from ...solvers.language import tr
from .bench import algorithm

_PLACES = ("points", "polygons", "table")


@dataclass(frozen=True)
class Role:
    key: str
    title: str
    hint: str
    shapes: Sequence[str]
    is_main: bool = False


def roles() -> dict[str, Role]:
    listed = [
        Role(
            "people",
            tr("People"),
            tr("A population raster, census polygons, or points."),
            ("raster", *_PLACES),
            True,
        ),
        Role(
            "stations",
            tr("Stations today"),
            tr("Points, or a CSV file with longitude and latitude."),
            _PLACES,
            True,
        ),
        Role(
            "roads",
            tr("Roads"),
            tr("An .osm.pbf file or any lines. Without them, times follow straight lines."),
            ("lines",),
            True,
        ),
        Role(
            "calls",
            tr("Call log"),
            tr("To fit the service's delays and speeds. No call is kept in the study."),
            ("points", "table"),
        ),
        Role(
            "candidates",
            tr("Candidate sites"),
            tr("Other places where a vehicle could wait."),
            _PLACES,
        ),
        Role(
            "districts", tr("Districts"), tr("Areas to break the results down by."), ("polygons",)
        ),
        Role("hospitals", tr("Hospitals"), tr("Where patients are taken."), _PLACES),
        Role(
            "matrix",
            tr("Travel-time matrix"),
            tr("Times from another tool, in place of roads."),
            ("table",),
        ),
    ]
    return {role.key: role for role in listed}


def options(role: str, shape: str) -> list[Any]:
    """The parameters that say how a source is read. Most are an algorithm's own."""
    of_sites = ("SITE_NAME", "SITE_ID", "STATUS_FIELD", "CAPACITY_FIELD")
    if role == "people":
        return _people_options(shape)
    if role == "stations":
        return _of("twotier", "CURRENT_FIELD", "CURRENT_ALS_FIELD", *of_sites)
    if role == "candidates":
        return _of("twotier", *of_sites)
    if role == "roads":
        fields = ("SPEED_FIELD", "SPEED_UNIT", "DIRECTION_FIELD", "CLASS_FIELD")
        return _of("mclp", *fields, "DEFAULT_SPEED", "JOIN_TOLERANCE", "POINT_TOLERANCE")
    if role == "matrix":
        columns = ("SITE_COLUMN", "DEMAND_COLUMN", "TIME_COLUMN")
        return _of("importmatrix", "LAYOUT", *columns, "UNIT", "NO_ROUTE")
    if role == "districts":
        return _of("mclp", "DISTRICT_ID")
    if role == "calls":
        return [
            one
            for one in algorithm("calibrate").parameterDefinitions()
            if one.name() == "DATE_ORDER"
            or (one.type() == "field" and one.parentLayerParameterName() == "CALLS")
        ]
    return []


def _people_options(shape: str) -> list[Any]:
    if shape == "raster":
        return _of("demandgrid", "DENSITY", "CELL_SIZE", "BAND")
    if shape == "polygons":
        along = p.flag(
            "ALONG_STREETS",
            tr("Spread people along the streets"),
            tr("Otherwise they are spread evenly, over hills and fields too. Needs roads."),
            True,
        )
        grid = _of("demandgrid", "DENSITY", "CELL_SIZE")
        return [*_of("mclp", "WEIGHT"), along, *grid, *_of("mclp", "DEMAND_ID")]
    pool = p.flag(
        "POOL",
        tr("Each point is one call"),
        tr("Calls are summed into cells of three or more, so that the study holds no single call."),
    )
    return [
        *_of("mclp", "WEIGHT"),
        pool,
        *_of("demandgrid", "CELL_SIZE"),
        *_of("mclp", "DEMAND_ID"),
    ]


def _of(name: str, *parameters: str) -> list[Any]:
    return list(map(algorithm(name).parameterDefinition, parameters))
