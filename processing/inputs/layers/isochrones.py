"""Isochrone polygons from any source, and the demand that lies inside them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry

from ....solvers.arrays import Floats, Ints, Mask
from ....solvers.language import tr
from ....solvers.monitor import Monitor
from .columns import Column
from .coordinates import Plane
from .district_map import SLIVER, DistrictMap
from .overlay import Region, boxes_of, projected, valid_polygon
from .pair_tables import id_codes
from .places import Places

_SECONDS_LIKELY = 180


def read_isochrones(
    places: Places, site_column: Column, time_column: Column, plane: Plane, monitor: Monitor
) -> dict[str, list[tuple[float, QgsGeometry]]]:
    """By site id, its times in ascending order and all the land within each, on the plane."""
    (ids, site), minutes = id_codes(site_column), time_column.amounts(monitor)
    time_column.refuse(np.isnan(minutes), tr("cannot be read as a number"))
    if minutes.min() >= _SECONDS_LIKELY:
        monitor.warn(
            tr(
                'Field "{field}" was read as minutes, but its values look like seconds.',
                field=time_column.name,
            )
        )
    places.check_crs()
    polygons = projected(places.features, plane.coming_from(places.crs))
    isochrones: dict[str, list[tuple[float, QgsGeometry]]] = {}
    for code, site_id in enumerate(ids):
        monitor.check()
        within: list[QgsGeometry] = []
        for time in np.unique(minutes[site == code]).tolist():
            rows = np.flatnonzero((site == code) & (minutes == time))
            parts = [
                one for one in (*within, *(polygons[row] for row in rows)) if not one.isEmpty()
            ]
            within = [parts[0] if len(parts) == 1 else valid_polygon(QgsGeometry.unaryUnion(parts))]
            isochrones.setdefault(site_id, []).append((time, within[0]))
    return isochrones


@dataclass(frozen=True)
class DemandPieces:
    """Demand as points and as parts of polygons, each in one district (the last: in none)."""

    district_count: int
    point_district: Ints
    point_weights: Floats  # 0 for a feature that is held as polygons
    polygons: list[QgsGeometry]
    boxes: Floats
    polygon_district: list[int]
    densities: list[float]

    @classmethod
    def of(
        cls,
        demand: Places,
        weights: Floats,
        districts: DistrictMap | None,
        plane: Plane,
        monitor: Monitor,
    ) -> DemandPieces:
        shapes = districts.shapes if districts else []
        district = np.full(len(demand), len(shapes))
        if districts is not None:
            # This refuses districts that lie elsewhere.
            districts.demand_shares(demand, weights, monitor)
            district = districts.locate(demand, monitor) % (len(shapes) + 1)
        wholes = (
            projected(demand.features, plane.coming_from(demand.crs)) if demand.are_polygons else []
        )
        boxes, rest = boxes_of(wholes), list(wholes)
        parts = []
        for index, shape in enumerate(shapes):
            for row, part in Region(shape).parts_of(wholes, boxes):
                parts.append((row, index, part))
                rest[row] = valid_polygon(rest[row].difference(shape))
        parts += [
            (row, len(shapes), part)
            for row, part in enumerate(rest)
            if part.area() > 100 * SLIVER * wholes[row].area() > 0
        ]
        point_weights = weights.copy()
        point_weights[[row for row, _, _ in parts]] = 0
        polygons = [part for _, _, part in parts]
        areas = np.bincount([row for row, _, _ in parts], [part.area() for part in polygons])
        return cls(
            len(shapes) + 1,
            district,
            point_weights,
            polygons,
            boxes_of(polygons),
            [index for _, index, _ in parts],
            [weights[row] / areas[row] for row, _, _ in parts],
        )

    def covered(self, region: Region, points_inside: Mask) -> Floats:
        """The people inside a region, by district."""
        people = np.bincount(
            self.point_district, self.point_weights * points_inside, self.district_count
        )
        for piece, part in region.parts_of(self.polygons, self.boxes):
            people[self.polygon_district[piece]] += self.densities[piece] * part.area()
        return people
