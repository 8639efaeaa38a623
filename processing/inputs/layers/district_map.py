"""Demand and sites by district. Each person is in one district at most."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry
from scipy import sparse

from ....solvers.arrays import Floats, Ints, Sparse
from ....solvers.errors import PlanningError
from ....solvers.language import number, tr
from ....solvers.milp.program import membership
from ....solvers.monitor import Monitor
from .coordinates import Plane, crs_name, transformed
from .overlay import Region, boxes_of, projected, valid_polygon
from .places import Places

SLIVER = 1e-6  # a smaller share of a polygon comes from reprojection


@dataclass(frozen=True)
class DistrictMap:
    places: Places
    plane: Plane
    shapes: list[QgsGeometry]  # on the plane, each without what earlier districts hold

    def locate(self, points: Places, monitor: Monitor) -> Ints:
        """The district of each feature's point, or -1. The first district wins a tie."""
        # In the districts' own CRS, so that a point on a border stays on it.
        xy = points.xy
        if points.crs != self.places.crs:
            xy = transformed(
                self.plane.project(points.lonlat), self.plane.going_to(self.places.crs)
            )
        district = np.full(len(points), -1)
        for index, feature in enumerate(self.places.features):
            monitor.check()
            polygon = valid_polygon(feature.geometry())
            box = polygon.boundingBox()
            if self.places.crs.isGeographic() and (box.width() > 180 or box.xMaximum() > 180):
                held = Region(self.shapes[index]).holds(
                    self.plane.project(points.lonlat), district < 0
                )
            else:
                held = Region(polygon).holds(xy, district < 0)
            district[held] = index
        return district

    def demand_shares(self, demand: Places, weights: Floats, monitor: Monitor) -> Sparse:
        """Demand by districts: 0 or 1 for points, and shares of the area for polygons."""
        demand.check_crs()
        shares = membership(self.locate(demand, monitor), len(self.shapes)).T
        if demand.are_polygons:
            shares = shares.tolil()
            polygons = projected(demand.features, self.plane.coming_from(demand.crs))
            boxes = boxes_of(polygons)
            shares[np.flatnonzero(np.isfinite(boxes[:, 0]))] = 0
            for index, shape in enumerate(self.shapes):
                for row, part in Region(shape).parts_of(polygons, boxes):
                    if part.area() > SLIVER * polygons[row].area():
                        shares[row, index] = part.area() / polygons[row].area()
        inside = shares.tocsr() @ np.ones(len(self.shapes))
        whole = inside > 1 - 100 * SLIVER
        self._check(demand, weights, np.where(whole, 1, inside), monitor)
        return sparse.csr_matrix(shares.tocsr().multiply(1 / np.where(whole, inside, 1)[:, None]))

    def _check(self, demand: Places, weights: Floats, inside: Floats, monitor: Monitor) -> None:
        if not inside.any():
            raise PlanningError(
                tr(
                    'No demand of layer "{demand}" ({demand_crs}) lies in a district of layer '
                    '"{layer}" ({crs}). Check the CRS of both.',
                    demand=demand.layer.name,
                    demand_crs=crs_name(demand.crs),
                    layer=self.places.layer.name,
                    crs=crs_name(self.places.crs),
                )
            )
        if (inside < 1).any():
            monitor.warn(
                tr(
                    "A weight of {weight} lies outside every district and has a row of its own "
                    "(ids: {ids}).",
                    weight=number((weights * (1 - inside)).sum()),
                    ids=demand.names(inside < 1),
                )
            )


def map_districts(places: Places, monitor: Monitor) -> DistrictMap:
    plane = Plane.around(places.lonlat, places.layer.transforms)
    polygons = projected(places.features, plane.coming_from(places.crs))
    boxes, shapes = boxes_of(polygons), []
    overlaps = np.zeros(len(polygons), dtype=bool)
    for index, polygon in enumerate(polygons):
        monitor.check()
        shape = polygon
        for _, part in Region(polygon).parts_of(polygons[:index], boxes[:index]):
            shape = valid_polygon(shape.difference(part))
        shapes.append(shape)
        overlaps[index] = not polygon.isEmpty() and max(shape.area(), 0) < 0.999 * polygon.area()
    if overlaps.any():
        monitor.warn(
            tr(
                "These districts overlap an earlier one, which keeps what they share: {ids}.",
                ids=places.names(overlaps),
            )
        )
    return DistrictMap(places, plane, shapes)
