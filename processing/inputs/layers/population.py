"""People from a raster or from polygons, as pieces that each lie in one grid cell."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsRectangle
from scipy.spatial import cKDTree

from ....solvers import limits
from ....solvers.arrays import Floats, Mask, batches
from ....solvers.demand.streets import street_pieces
from ....solvers.errors import PlanningError
from ....solvers.language import listing, number, tr
from ....solvers.monitor import Monitor
from ....solvers.routing import earth
from ....solvers.routing.network import Roads
from ...framework.opening import Layer, Raster
from ..demand import Demand
from .coordinates import Plane, to_degrees, transformed
from .overlay import Region, boxes_of, projected, valid_polygon
from .places import Places
from .rasters import SQUARE_METRES_PER_KM2, Band

_PIXELS_AT_ONCE = 500_000
_PIECE_METRES = 50
_ON_OUTLINE_METRES = 1


@dataclass(frozen=True)
class Population:
    crs: QgsCoordinateReferenceSystem  # of the input
    plane: Plane
    pieces: Iterator[tuple[Floats, Floats]]  # batches of places on the plane, and their people


def check_cells(count: float) -> None:
    limits.check_size(
        count, limits.DEMAND_POINTS, tr("demand points"), tr("Use a larger cell size."), 1500
    )


def _grid_plane(xy: Floats, layer: Layer | Raster) -> Plane:
    """The layer's own CRS if its unit is a true metre here, so that cells follow its grid."""
    crs = layer.crs
    lonlat = to_degrees(xy, crs, layer.transforms, layer.name)
    if not crs.isGeographic():
        corner = np.nanmean(xy, axis=0) + np.array([[0, 0], [100, 0], [0, 100]])
        origin, *others = earth.to_xyz(to_degrees(corner, crs, layer.transforms, layer.name))
        if all(abs(earth.metres(origin, other) - 100) < 0.5 for other in others):
            return Plane(crs, layer.transforms)
    return Plane.around(lonlat, layer.transforms)


def polygon_population(
    people: Demand, cell_size: float, is_density: bool, roads: Roads | None, monitor: Monitor
) -> Population:
    """Each polygon's people are spread evenly along its streets, or else over its area."""
    places, weights, layer = people.places, people.weights, people.places.layer
    if people.weight_field is None:
        monitor.warn(tr("No people field was chosen, so each polygon counts 1."))
    plane = _grid_plane(places.xy, layer)
    polygons = projected(places.features, plane.coming_from(places.crs))
    areas = np.array([max(polygon.area(), 0) for polygon in polygons])
    streets = None if roads is None else _Streets(roads, plane, cell_size)
    if is_density:
        true = projected(
            places.features, Plane.around(places.lonlat, layer.transforms).coming_from(places.crs)
        )
        weights = weights * [max(polygon.area(), 0) / SQUARE_METRES_PER_KM2 for polygon in true]
    if weights[~places.located].any():
        raise PlanningError(
            tr(
                'Layer "{layer}": a weight of {weight} has no geometry and would be lost: {ids}.',
                layer=places.layer.name,
                weight=number(weights[~places.located].sum()),
                ids=places.names(~places.located & (weights > 0)),
            )
        )

    def pieces() -> Iterator[tuple[Floats, Floats]]:
        by_area = weights > 0
        if streets is not None:
            for row in np.flatnonzero(weights):
                monitor.check()
                monitor.progress(row / len(weights))
                xy, length = streets.inside(polygons[row])
                if len(xy):
                    by_area[row] = False
                    yield xy, weights[row] * length / length.sum()
            _report_streets(places, weights, by_area, monitor)
        check_cells(areas[by_area].sum() // cell_size**2)
        for row in np.flatnonzero(by_area):
            monitor.check()
            monitor.progress(row / len(weights))
            parts = list(_cut(polygons[row], cell_size)) if areas[row] else []
            if parts:
                xy, area = (np.concatenate(column) for column in zip(*parts))
                yield xy, weights[row] * area / area.sum()
            else:
                yield plane.project(places.lonlat[[row]]), weights[[row]]

    return Population(places.crs, plane, pieces())


class _Streets:
    """The roads that have houses beside them, in pieces much shorter than a cell."""

    def __init__(self, roads: Roads, plane: Plane, cell_size: float) -> None:
        line = roads.vertex_line
        goes_on = line[:-1] == line[1:]
        if roads.is_street is not None:
            goes_on &= roads.is_street[line[:-1]]
        longest = np.clip(cell_size / 4, _PIECE_METRES / 10, _PIECE_METRES)
        self._xy, self._length = street_pieces(plane.project(roads.lonlat), goes_on, longest)
        self._tree = cKDTree(self._xy)

    def inside(self, polygon: QgsGeometry) -> tuple[Floats, Floats]:
        """With those along its outline, since census areas are drawn along streets."""
        near = np.zeros(0, dtype=int)
        if not polygon.isEmpty():
            low, high = boxes_of([polygon]).reshape(2, 2)
            reach = (high - low).max() / 2 + _ON_OUTLINE_METRES
            near = np.array(self._tree.query_ball_point((low + high) / 2, reach, np.inf), int)
            near = near[Region(polygon.buffer(_ON_OUTLINE_METRES, 2)).holds(self._xy[near])]
        return self._xy[near], self._length[near]


def _report_streets(places: Places, weights: Floats, by_area: Mask, monitor: Monitor) -> None:
    if by_area[weights > 0].all():
        raise PlanningError(
            tr(
                'No street runs through a polygon of layer "{layer}". Check the CRS of both '
                "layers, or leave the roads out.",
                layer=places.layer.name,
            )
        )
    monitor.note(
        tr(
            "Each polygon's people were spread along its streets, so anyone who lives far from "
            "the roads given is taken to live beside them."
        )
    )
    if by_area.any():
        problem = tr(
            "have no street, so their {people} people were spread over their area",
            people=number(weights[by_area].sum()),
        )
        monitor.warn(places.fault(by_area, problem).message)


def _cut(polygon: QgsGeometry, size: float) -> Iterator[tuple[Floats, Floats]]:
    """The centroids and areas of a polygon's parts in each cell, by halving it again and again."""
    area, box = polygon.area(), polygon.boundingBox()
    if area <= 1e-9 * size**2:
        return
    first = np.floor(np.array([box.xMinimum(), box.yMinimum()]) / size + 1e-9)
    last = np.maximum(np.ceil(np.array([box.xMaximum(), box.yMaximum()]) / size - 1e-9), first + 1)
    counts = last - first
    if counts.prod() == 1:
        centroid = polygon.centroid().asPoint()
        yield np.array([[centroid.x(), centroid.y()]]), np.array([area])
    elif area >= counts.prod() * size**2 * (1 - 1e-12):
        cells = np.indices(counts.astype(int)).reshape(2, -1).T + first
        yield (cells + 0.5) * size, np.full(len(cells), size**2)
    else:
        step = np.where(np.arange(2) == counts.argmax(), counts // 2, 0)
        middle = np.where(step > 0, first + step, last)
        for low, high in ((first, middle), (first + step, last)):
            half = QgsGeometry.fromRect(QgsRectangle(*(low * size), *(high * size)))
            yield from _cut(valid_polygon(polygon.intersection(half)), size)


def raster_population(
    band: Band, cell_size: float, is_density: bool, monitor: Monitor
) -> Population:
    """Each pixel's people stay at its centre. Nothing is resampled."""
    layer, (width, height) = band.layer, band.size.tolist()
    for rights in layer.credits:
        monitor.credit(rights)
    plane = _grid_plane(band.place(band.size[None] / 2), layer)
    band.report(is_density, monitor)
    pixel_side = np.sqrt(band.pixel_area)
    if pixel_side > 1.01 * cell_size:
        monitor.warn(
            tr(
                "The raster's pixels are about {side} m wide, so the demand can be no finer.",
                side=number(pixel_side, 0),
            )
        )

    def pieces() -> Iterator[tuple[Floats, Floats]]:
        negative, fills = 0, Counter[float]()
        for rows in batches(height, _PIXELS_AT_ONCE // width):
            monitor.check()
            monitor.progress(rows.start / height)
            values = band.read(np.array([0, rows.start]), np.array([width, rows.stop - rows.start]))
            negative += np.count_nonzero(values < 0)
            is_fill = band.is_fill(values)
            fills.update(dict(zip(*np.unique(values[is_fill], return_counts=True))))
            row, column = np.nonzero((values > 0) & ~is_fill)
            pixel = np.column_stack([column, row + rows.start]) + 0.5
            people = values[row, column]
            if is_density:
                people = people * band.areas(pixel) / SQUARE_METRES_PER_KM2
            yield transformed(band.place(pixel), plane.coming_from(layer.crs)), people
        if negative:
            monitor.warn(
                tr(
                    'Raster "{layer}": {count} negative pixel(s) were taken as no data.',
                    layer=layer.name,
                    count=number(negative),
                )
            )
        if fills:
            monitor.warn(
                tr(
                    'Raster "{layer}": {count} pixel(s) of {values} were taken as no data, as '
                    "that value usually means it and no other comes near.",
                    layer=layer.name,
                    count=number(sum(fills.values())),
                    values=listing(f"{value:g}" for value in fills),
                )
            )

    return Population(layer.crs, plane, pieces())
