"""Isochrones as polygons, and as a layer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsGeometry

from ....solvers.routing.isochrones import TimeGrid
from ...framework import compat
from ...inputs.layers.overlay import in_one_piece, valid_polygon
from . import styles
from .sheets import Sheet, fields_of


def outline(grid: TimeGrid, minutes: float, transform: QgsCoordinateTransform) -> QgsGeometry:
    """The cells within `minutes` as a valid multipolygon, holes and all.

    Empty if there are none.
    """
    reached = (grid.minutes <= minutes).astype(np.uint8)
    if not reached.any():
        return QgsGeometry()
    rows, columns = reached.shape
    raster = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Byte)
    raster.SetGeoTransform((grid.west, grid.cell_size, 0, grid.south, 0, grid.cell_size))
    band = raster.GetRasterBand(1)
    band.WriteRaster(0, 0, columns, rows, reached.tobytes())
    # GDAL 3.11 merged its vector driver "Memory" into "MEM".
    store = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
    layer = store.CreateLayer("reached")
    gdal.Polygonize(band, band, layer, -1)
    parts = ogr.Geometry(ogr.wkbMultiPolygon)
    for feature in layer:
        parts.AddGeometry(feature.GetGeometryRef())
    polygon = QgsGeometry()
    polygon.fromWkb(bytes(parts.ExportToIsoWkb(ogr.wkbNDR)))
    return as_output(polygon, transform)


def as_output(polygon: QgsGeometry, transform: QgsCoordinateTransform) -> QgsGeometry:
    """A valid multipolygon in the output's CRS, in one piece where it lies across 180 degrees."""
    polygon.transform(transform)
    if transform.destinationCrs().isGeographic():
        polygon = in_one_piece(polygon)
    polygon = valid_polygon(polygon)
    polygon.convertToMultiType()
    return polygon


def isochrone_sheet(
    shapes: Sequence[tuple[str | None, float, QgsGeometry]], crs: QgsCoordinateReferenceSystem
) -> Sheet:
    rows = [(site, minutes) for site, minutes, _ in shapes]
    geometries = [geometry for _, _, geometry in shapes]
    fields = fields_of(site_id=str, minutes=float)
    return Sheet(fields, rows, geometries, compat.WKB_MULTIPOLYGON, crs, styles.isochrones)
