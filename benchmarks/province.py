"""A made-up province of 100 by 100 km: roads, towns, candidate sites and 11 districts."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from instances import CACHE
from osgeo import ogr, osr
from scipy.cluster import vq

_SIDE, _ORIGIN = 100_000.0, np.array([650_000.0, 4_300_000.0])
_TOWNS, _PEOPLE, _DISTRICTS = 260, 2_580_000, 11
_SEGMENTS_PER_LINE = 3
_SEED = 2022


def province(segments: int, points: int, sites: int) -> dict[str, Any]:
    """The parameters that name its layers. The file is written once."""
    path = CACHE / f"province-{segments}-{points}-{sites}.gpkg"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(".part.gpkg")
        unfinished.unlink(missing_ok=True)
        _write(unfinished, segments, points, sites)
        unfinished.rename(path)
    layers = {
        name.upper(): f"{path}|layername={name}"
        for name in ("roads", "demand", "sites", "districts")
    }
    return {**layers, "WEIGHT": "population"}


def call_log(count: int) -> str:
    """A year of made-up calls around the province's towns."""
    path = CACHE / f"calls-{count}.gpkg"
    if not path.exists():
        random = np.random.default_rng(_SEED)
        towns, sizes = _towns(random)
        town = random.choice(_TOWNS, count, p=sizes / sizes.sum())
        xy = np.clip(towns[town] + random.normal(0, 1500, (count, 2)), 1, _SIDE - 1)
        days = 45_658 + random.uniform(0, 365, count)  # as a spreadsheet counts them, from 2025
        package = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
        _add(package, "calls", ogr.wkbPoint, "time", map(_point, xy), days)
    return str(path)


def _towns(random: np.random.Generator) -> tuple[Any, Any]:
    """Their places and relative sizes. They are drawn first, so every file has the same."""
    return random.beta(1.6, 1.6, (_TOWNS, 2)) * _SIDE, 1 / np.arange(1, _TOWNS + 1)


def _write(path: Path, segments: int, points: int, sites: int) -> None:
    random = np.random.default_rng(_SEED)
    towns, sizes = _towns(random)
    package = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))

    def around_towns(count: int, pull: Any, rural: float) -> tuple[Any, Any]:
        town = random.choice(_TOWNS, count, p=pull / pull.sum())
        xy = towns[town] + random.normal(size=(count, 2)) * (400 + 3000 * sizes[town, None] ** 0.5)
        is_rural = random.random(count) < rural
        xy[is_rural] = random.uniform(0, _SIDE, (is_rural.sum(), 2))
        return np.clip(xy, 1, _SIDE - 1), np.where(is_rural, 0.03, sizes[town] ** 0.5)

    site_xy, _ = around_towns(sites, sizes**0.4, rural=0.15)
    demand_xy, weights = around_towns(points, sizes**0.5, rural=0.35)
    weights *= random.uniform(0.5, 1.5, points)
    _add(package, "sites", ogr.wkbPoint, "n", map(_point, site_xy), range(sites))
    _add(
        package,
        "demand",
        ogr.wkbPoint,
        "population",
        map(_point, demand_xy),
        weights * _PEOPLE / weights.sum(),
    )
    centres = vq.kmeans2(site_xy, site_xy[:_DISTRICTS], minit="matrix")[0]
    _add(
        package,
        "districts",
        ogr.wkbPolygon,
        "n",
        (_cell(one, centres) for one in centres),
        range(_DISTRICTS),
    )
    _add(package, "roads", ogr.wkbLineString, "maxspeed", *_roads(segments, random))


def _roads(segments: int, random: np.random.Generator) -> tuple[Iterable[Any], Any]:
    """A bent lattice: a trunk road every 20 km, a main road every 5 km, and lanes between."""
    side = int(np.ceil((1 + np.sqrt(1 + 2 * segments / _SEGMENTS_PER_LINE)) / 2))
    step = _SIDE / (side - 1)
    nodes = (
        np.stack(np.indices((side, side)), axis=-1) * step
        + random.uniform(-0.3, 0.3, (side, side, 2)) * step
    )
    rank = np.arange(side)
    speed = np.where(
        rank % round(20_000 / step) == round(10_000 / step),
        90,
        np.where(rank % round(5000 / step) == 0, 60, 30),
    )
    start = np.concatenate([nodes[:-1].reshape(-1, 2), nodes[:, :-1].reshape(-1, 2)])
    end = np.concatenate([nodes[1:].reshape(-1, 2), nodes[:, 1:].reshape(-1, 2)])
    share = np.linspace(0, 1, _SEGMENTS_PER_LINE + 1)[:, None]
    paths = start[:, None] * (1 - share) + end[:, None] * share
    paths[:, 1:-1] += random.uniform(-0.05, 0.05, paths[:, 1:-1].shape) * step
    header = struct.pack("<BII", 1, 2, _SEGMENTS_PER_LINE + 1)
    lines = (ogr.CreateGeometryFromWkb(header + path.tobytes()) for path in paths + _ORIGIN)
    return lines, np.concatenate([np.tile(speed, side - 1), np.repeat(speed, side - 1)])


def _point(xy: Any) -> Any:
    return ogr.CreateGeometryFromWkb(struct.pack("<BIdd", 1, 1, *(xy + _ORIGIN)))


def _polygon(corners: Any) -> Any:
    ring = ",".join(f"{x} {y}" for x, y in [*(corners + _ORIGIN), corners[0] + _ORIGIN])
    return ogr.CreateGeometryFromWkt(f"POLYGON(({ring}))")


def _cell(centre: Any, centres: Any) -> Any:
    """The part of the province that is nearer to this centre than to any other."""
    cell = _polygon(np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * _SIDE)
    for other in centres[(centres != centre).any(axis=1)]:
        back = (centre - other) / np.hypot(*(centre - other)) * 3 * _SIDE
        across, middle = back[::-1] * [1, -1], (centre + other) / 2
        cell = cell.Intersection(
            _polygon(middle + np.array([across, across + back, back - across, -across]))
        )
    return cell


def _add(
    package: Any, name: str, kind: int, field: str, shapes: Iterable[Any], values: Iterable[Any]
) -> None:
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(25830)
    layer = package.CreateLayer(name, crs, kind, ["SPATIAL_INDEX=NO"])
    layer.CreateField(ogr.FieldDefn(field, ogr.OFTReal))
    layer.StartTransaction()
    for shape, value in zip(shapes, values):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(shape)
        feature.SetField(0, float(value))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
