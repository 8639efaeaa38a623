"""People from a raster or from polygons, as pieces that each lie in one grid cell."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsRectangle

from ....solvers import limits
from ....solvers.arrays import Floats, Mask, batches
from ....solvers.errors import PlanningError
from ....solvers.language import number, tr
from ....solvers.monitor import Monitor
from ....solvers.routing import earth
from ...framework.opening import Layer, Raster
from ..demand import Demand
from .coordinates import Plane, to_degrees, transformed
from .overlay import projected, valid_polygon

_PIXELS_AT_ONCE = 500_000
_SQUARE_METRES_PER_KM2 = 1e6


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
    people: Demand, cell_size: float, is_density: bool, monitor: Monitor
) -> Population:
    """Each polygon's people are spread evenly over its area."""
    places, weights, layer = people.places, people.weights, people.places.layer
    if people.weight_field is None:
        monitor.warn(tr("No people field was chosen, so each polygon counts 1."))
    plane = _grid_plane(places.xy, layer)
    polygons = projected(places.features, plane.coming_from(places.crs))
    areas = np.array([max(polygon.area(), 0) for polygon in polygons])
    check_cells(areas[weights > 0].sum() // cell_size**2)
    if is_density:
        true = projected(
            places.features, Plane.around(places.lonlat, layer.transforms).coming_from(places.crs)
        )
        weights = weights * [max(polygon.area(), 0) / _SQUARE_METRES_PER_KM2 for polygon in true]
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
        for row in np.flatnonzero(weights):
            monitor.check()
            monitor.progress(row / len(weights))
            parts = list(_cut(polygons[row], cell_size)) if areas[row] else []
            if parts:
                xy, area = (np.concatenate(column) for column in zip(*parts))
                yield xy, weights[row] * area / area.sum()
            else:
                yield plane.project(places.lonlat[[row]]), weights[[row]]

    return Population(places.crs, plane, pieces())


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
    layer: Raster | None, band_number: int, cell_size: float, is_density: bool, monitor: Monitor
) -> Population:
    """Each pixel's people stay at its centre. Nothing is resampled."""
    dataset = gdal.Open(layer.path) if layer and layer.path else None
    if layer is None or dataset is None:
        raise PlanningError(
            tr("The population raster must be a file that holds values, such as a GeoTIFF.")
        )
    if band_number > dataset.RasterCount:
        raise PlanningError(
            tr('Raster "{layer}" has no band {band}.', layer=layer.name, band=band_number)
        )
    for rights in layer.credits:
        monitor.credit(rights)
    crs, (x0, *x_steps, y0, y_by_column, y_by_row) = layer.crs, dataset.GetGeoTransform()
    steps = np.array([x_steps, [y_by_column, y_by_row]]).T

    def place(pixel: Floats) -> Floats:
        return pixel[:, :1] * steps[0] + pixel[:, 1:] * steps[1] + [x0, y0]

    def areas(pixel: Floats) -> Floats:
        west, east, north, south = (
            earth.to_xyz(to_degrees(place(pixel + shift), crs, layer.transforms, layer.name))
            for shift in ([-0.5, 0], [0.5, 0], [0, -0.5], [0, 0.5])
        )
        return np.sqrt(np.square(np.cross(east - west, north - south)).sum(axis=1))

    middle = np.array([[dataset.RasterXSize / 2, dataset.RasterYSize / 2]])
    plane = _grid_plane(place(middle), layer)
    pixel_side = float(np.sqrt(areas(middle)[0]))
    if pixel_side > 1.01 * cell_size:
        monitor.warn(
            tr(
                "The raster's pixels are about {side} m wide, so the demand can be no finer.",
                side=number(pixel_side, 0),
            )
        )

    def pieces() -> Iterator[tuple[Floats, Floats]]:
        band, negative = dataset.GetRasterBand(band_number), 0
        for rows in batches(dataset.RasterYSize, _PIXELS_AT_ONCE // dataset.RasterXSize):
            monitor.check()
            monitor.progress(rows.start / dataset.RasterYSize)
            values, has_data = _read_rows(layer, band, band_number, rows)
            negative += np.count_nonzero(has_data & (values < 0))
            suspect = values[has_data & ((values == 65_535) | (values > 1e9))]
            if len(suspect):
                monitor.warn(
                    tr(
                        'Raster "{layer}" holds {value}, which was counted as people. If it '
                        "means no data, add it to the no-data values in the layer properties.",
                        layer=layer.name,
                        value=f"{suspect.max():g}",
                    )
                )
            row, column = np.nonzero(has_data & (values > 0))
            pixel = np.column_stack([column, row + rows.start]) + 0.5
            people = values[row, column]
            if is_density:
                people = people * areas(pixel) / _SQUARE_METRES_PER_KM2
            yield transformed(place(pixel), plane.coming_from(crs)), people
        if negative:
            monitor.warn(
                tr(
                    'Raster "{layer}": {count} negative pixel(s) were taken as no data.',
                    layer=layer.name,
                    count=number(negative),
                )
            )

    return Population(crs, plane, pieces())


def _read_rows(
    layer: Raster, band: gdal.Band, band_number: int, rows: slice
) -> tuple[Floats, Mask]:
    window = (0, rows.start, band.XSize, rows.stop - rows.start)
    data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
    mask = band.GetMaskBand().ReadRaster(*window, buf_type=gdal.GDT_Byte)
    if data is None or mask is None:
        raise PlanningError(tr('Raster "{layer}" is damaged and cannot be read.', layer=layer.name))
    stored = np.frombuffer(data, float).reshape(-1, band.XSize)
    values = stored * (band.GetScale() or 1) + (band.GetOffset() or 0)
    has_data = (np.frombuffer(mask, np.uint8).reshape(stored.shape) > 0) & np.isfinite(values)
    for low, high in layer.no_data[band_number]:
        has_data &= (values < low) | (values > high)
    return values, has_data
