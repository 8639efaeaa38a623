"""The layers of a plan's maps, for the panel, the report, the brief and the print layout."""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ....solvers.arrays import Floats, Ints
from ....solvers.demand.cells import begin_cells, cells_around
from ....solvers.language import number, tr
from ....solvers.times import TOLERANCE
from ...assessment.moves import moves_of
from ...assessment.outlook import NOTICEABLE, Outlook
from ...assessment.plan import Assessment
from ...framework import compat
from ...inputs.layers.coordinates import Plane, transformed
from ...inputs.layers.places import Places
from ...inputs.study import MappedStudy
from .. import palette
from . import map_styles
from .sheets import Columns, Sheet, fields_of, point_sheet, table_sheet

_FRACTIONS = np.array([0.5, 0.75, 1, 1.25, 1.5])  # of the standard: where the classes end
_MUCH = 2.0  # minutes
_UNREACHABLE = -1


@dataclass(frozen=True)
class MapLayer:
    kind: str
    title: str
    sheet: Sheet


def plane_of(mapped: MappedStudy) -> Plane | None:
    """None where the layers do not say where they are, as they need not with a matrix."""
    locations = mapped.study.locations
    return (
        None
        if locations is None
        else Plane.around(locations.demand, mapped.demand.layer.transforms)
    )


def prepare_maps(mapped: MappedStudy) -> None:
    """Begins what no plan changes, and returns at once."""
    plane = plane_of(mapped)
    if plane is not None and not mapped.demand.are_polygons:
        begin_cells(plane.project(mapped.demand.lonlat))


def map_layers(plan: Assessment) -> list[MapLayer]:
    """From the top down: bases, moves, change and response. Show one of the last two at a time."""
    plane = plane_of(plan.mapped)
    if plane is None:
        return []
    cells, runs = _cells(plan.mapped.demand, plane), plan.outlook or Outlook(None, None)
    response = plan.planned.minutes if runs.plan is None else runs.plan.point_mean
    layers = [_bases(plan)]
    if plan.today is not None:
        layers.append(_moves(plan, plane))
        # Both on paper unless both were simulated, or the map would show the difference of those.
        if runs.plan is not None and runs.today is not None:
            layers.append(_change(plan, cells, response, runs.today.point_mean, True))
        else:
            layers.append(_change(plan, cells, plan.planned.minutes, plan.today.minutes, False))
    return [*layers, _response(plan, cells, response, runs.plan is not None)]


def _cells(demand: Places, plane: Plane) -> Sheet:
    """Geometry alone."""
    if demand.are_polygons:
        shapes = [feature.geometry() for feature in demand.features]
        return Sheet([], [], shapes, demand.layer.wkb_type, demand.crs)
    rings = cells_around(plane.project(demand.lonlat))
    known = [ring for ring in rings if ring is not None]
    corners = transformed(np.concatenate(known), plane.going_to(demand.crs))
    if demand.crs.isGeographic():  # a cell must not be torn apart at 180 degrees
        corners[:, 0] += 360 * np.round((corners[0, 0] - corners[:, 0]) / 360)
    data, ends = corners.astype("<f8").tobytes(), [0, *accumulate(16 * len(one) for one in known)]
    placed = (data[start:end] for start, end in zip(ends, ends[1:]))
    shapes = [None if ring is None else _polygon(next(placed)) for ring in rings]
    return Sheet([], [], shapes, compat.WKB_POLYGON, demand.crs)


def _polygon(ring: bytes) -> QgsGeometry:
    """From the coordinates of its corners, 16 bytes each."""
    polygon = QgsGeometry()
    polygon.fromWkb(struct.pack("<BIII", 1, 3, 1, len(ring) // 16 + 1) + ring + ring[:16])
    return polygon


def _classified(
    plan: Assessment, cells: Sheet, columns: Columns, band: Ints, classes: Sequence[tuple[str, str]]
) -> Sheet:
    """`classes` are the label and colour of each band."""
    if (band == _UNREACHABLE).any():
        band = np.where(band == _UNREACHABLE, len(classes), band)
        classes = [*classes, (tr("Unreachable"), palette.GREY)]
    table = table_sheet(
        {
            "demand_id": (str, plan.mapped.demand.ids),
            "weight": (float, plan.planned.weights),
            **columns,
            "band": (int, band),
        }
    )
    return replace(
        cells, fields=table.fields, rows=list(table.rows), style=map_styles.bands(classes)
    )


def by_band(layer: MapLayer) -> MapLayer:
    """The cells of each band as one feature, which QGIS draws in half the time."""
    cells, members = layer.sheet, defaultdict(list)
    for row, shape in zip(cells.rows, cells.geometries or ()):
        if shape is not None and not shape.isEmpty():
            members[row[-1]].append(shape)
    merged = replace(
        cells,
        fields=fields_of(band=int),
        rows=[[band] for band in members],
        geometries=list(map(QgsGeometry.collectGeometry, members.values())),
        wkb_type=QgsWkbTypes.multiType(cells.wkb_type),
    )
    return replace(layer, sheet=merged)


def _response(plan: Assessment, cells: Sheet, minutes: Floats, is_simulated: bool) -> MapLayer:
    standard = plan.standard.covering if plan.standard else None
    edges = _FRACTIONS * (standard or 4 * max(np.ceil(np.nan_to_num(plan.planned.mean) / 3), 1))
    ends = [number(edge) for edge in edges]
    labels = [
        tr("up to {high}", high=ends[0]),
        *(tr("{low} to {high}", low=low, high=high) for low, high in zip(ends, ends[1:])),
        tr("over {low}", low=ends[-1]),
    ]
    if standard:
        labels[2] = tr("{low} to {high}, the standard", low=ends[1], high=ends[2])
    band = np.where(np.isfinite(minutes), edges.searchsorted(minutes - TOLERANCE), _UNREACHABLE)
    title = (
        tr("Simulated mean response (minutes)")
        if is_simulated
        else tr("Response on paper (minutes)")
    )
    sheet = _classified(
        plan, cells, {"minutes": (float, minutes)}, band, list(zip(labels, palette.RESPONSE))
    )
    return MapLayer("response", title, sheet)


def _change(
    plan: Assessment, cells: Sheet, minutes: Floats, before: Floats, is_simulated: bool
) -> MapLayer:
    neither = np.isinf(minutes) & np.isinf(before)
    change = np.where(neither, 0, minutes) - np.where(neither, 0, before)
    band = 2 + np.sign(change) * ((np.abs(change) > NOTICEABLE) * 1 + (np.abs(change) > _MUCH))
    words = {"little": number(NOTICEABLE), "much": number(_MUCH)}
    labels = [
        tr("over {much} min faster", **words),
        tr("{little} to {much} min faster", **words),
        tr("about the same"),
        tr("{little} to {much} min slower", **words),
        tr("over {much} min slower", **words),
    ]
    title = tr("Simulated change from today") if is_simulated else tr("Change from today, on paper")
    band = np.where(neither, _UNREACHABLE, band).astype(int)
    return MapLayer(
        "change",
        title,
        _classified(
            plan, cells, {"change": (float, change)}, band, list(zip(labels, palette.CHANGE))
        ),
    )


def _bases(plan: Assessment) -> MapLayer:
    sites, planned = plan.mapped.sites, plan.planned.deployment
    today = plan.today.deployment.vehicles if plan.today else planned.vehicles
    rows = np.flatnonzero(planned.vehicles + today)
    now, before = planned.vehicles[rows], today[rows]
    columns = {
        "site_id": (str, [sites.ids[site] for site in rows]),
        "site_name": (str, [plan.mapped.site_names[site] for site in rows]),
        "vehicles": (int, now),
        "als": (int, [None] * len(rows) if planned.als is None else planned.als[rows]),
        "today": (int, before),
        "change": (str, np.where(now == 0, "closed", np.where(before == 0, "new", "kept"))),
    }
    sheet = point_sheet(
        sites.xy[rows], sites.crs, columns, map_styles.bases(plan.today is not None)
    )
    return MapLayer(
        "bases",
        tr("Bases"),
        replace(sheet, rows=list(sheet.rows), geometries=list(sheet.geometries or ())),
    )


def _moves(plan: Assessment, plane: Plane) -> MapLayer:
    """Each arrow has a point beside its middle, through which it bends."""
    sites, names = plan.mapped.sites, plan.mapped.site_names
    xy, rows, arrows = plane.project(sites.lonlat), [], []
    for move in moves_of(plan):
        if move.origin is not None and move.destination is not None and 0 < move.metres < np.inf:
            start, end = xy[move.origin], xy[move.destination]
            bend = (start + end) / 2 + 0.12 * (end - start)[::-1] * [1, -1]
            path = transformed(np.array([start, bend, end]), plane.going_to(sites.crs))
            arrows.append(QgsGeometry.fromPolylineXY([QgsPointXY(*at) for at in path.tolist()]))
            rows.append((names[move.origin], names[move.destination], move.tier, move.metres))
    fields = fields_of(leaves=str, arrives=str, tier=str, metres=float)
    return MapLayer(
        "moves",
        tr("Moves"),
        Sheet(fields, rows, arrows, compat.WKB_LINE, sites.crs, map_styles.moves),
    )
