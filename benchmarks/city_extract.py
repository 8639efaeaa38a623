"""The sample's streets as an OpenStreetMap extract, with made-up footpaths and buildings."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from headless import ROOT, SAMPLE
from instances import CACHE
from osgeo import ogr

POINTS = 1200
_BUILDINGS, _FOOTPATHS = 60_000, 8000
_METRE = 1e-5  # in degrees, roughly

Way = tuple[Any, dict[str, str]]


def city_extract() -> dict[str, str]:
    """The parameters that name the extract and random points on its streets. Written once."""
    extract, points = CACHE / "city.osm.pbf", CACHE / "city-points.gpkg"
    if not extract.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        random, streets = np.random.default_rng(0), _streets()
        vertices = np.unique(np.vstack([lonlat for lonlat, _ in streets]), axis=0)
        _write_points(points, random.choice(vertices, POINTS, replace=False))
        unfinished = CACHE / "city.part.osm.pbf"
        _write_ways(unfinished, streets + _clutter(vertices, random))
        unfinished.rename(extract)
    return {"ROADS": str(extract), "SITES": str(points), "DEMAND": str(points)}


def _streets() -> list[Way]:
    package = ogr.Open(str(SAMPLE))
    return [
        (np.array(one.geometry().GetPoints()), {k: v for k, v in one.items().items() if v})
        for one in package.GetLayer("roads")
    ]


def _clutter(vertices: Any, random: np.random.Generator) -> list[Way]:
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * 10 * _METRE
    corners = random.choice(vertices, _BUILDINGS) + random.normal(0, 30 * _METRE, (_BUILDINGS, 2))
    steps = random.normal(0, 20 * _METRE, (_FOOTPATHS, 6, 2))
    steps[:, 0] = random.choice(vertices, _FOOTPATHS)
    return [
        *(
            (corner + square, {"building": "house", "addr:housenumber": str(number % 3000)})
            for number, corner in enumerate(corners)
        ),
        *((path, {"highway": "footway", "surface": "paved"}) for path in steps.cumsum(axis=1)),
    ]


def _write_points(path: Path, lonlat: Any) -> None:
    path.unlink(missing_ok=True)
    sample, package = ogr.Open(str(SAMPLE)), ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = package.CreateLayer("points", sample.GetLayer("roads").GetSpatialRef(), ogr.wkbPoint)
    layer.StartTransaction()
    for lon, lat in lonlat:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT({lon} {lat})"))
        layer.CreateFeature(feature)
    layer.CommitTransaction()


def _write_ways(path: Path, ways: list[Way]) -> None:
    sys.path.append(str(installed("osmium", "osmium")))  # GDAL cannot write the format
    import osmium

    nodes, node = np.unique(
        np.vstack([lonlat for lonlat, _ in ways]).round(7), axis=0, return_inverse=True
    )
    members = np.split(node.ravel() + 1, np.cumsum([len(lonlat) for lonlat, _ in ways])[:-1])
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for number, place in enumerate(nodes.tolist(), 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=tuple(place)))
        for number, (own, (_, tags)) in enumerate(zip(members, ways), 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=own.tolist(), tags=tags))


def installed(package: str, name: str, *options: str) -> Path:
    """The folder under build/ that holds a package which only a benchmark needs."""
    folder = ROOT / "build" / name
    if not folder.exists():
        install = ["install", "--quiet", "--no-deps", *options, "--target", str(folder), package]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return folder
