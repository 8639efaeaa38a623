"""Rebuilds resources/sample/coquimbo.gpkg. Run it with .venv/bin/python.

It makes up the districts, the hospitals, the sites' names and how each call was answered, from
what the file holds. With --all it first takes the streets and zones from the AequilibraE wheel,
and places the demand, the sites and the calls anew.
"""

from __future__ import annotations

import datetime
import io
import sqlite3
import subprocess
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import sample_service
from headless import SAMPLE, run, sample, start_qgis
from osgeo import gdal, ogr, osr

WHEEL = "aequilibrae==1.7.2"
SITES, CALLS = 158, 11_000
OSM = "Streets: © OpenStreetMap contributors (ODbL), from AequilibraE's Coquimbo model"
ZONES = "Population: zones of AequilibraE's Coquimbo model, © AequilibraE Developers (MIT licence)"
MADE_UP = "The sample's sites, districts, hospitals, today's vehicles and calls are made up"
# Calls by hour of the day, in no unit.
DAILY_RHYTHM = np.array([5, 4, 3, 3, 2, 2, 3, 5, 7, 8, 9, 9, 9, 8, 8, 8, 8, 8, 9, 9, 9, 8, 7, 6])


def fetch_database(folder: Path) -> Path:
    download = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "-d", str(folder)]
    subprocess.run([*download, "--only-binary", ":all:", WHEEL], check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        model = zipfile.ZipFile(io.BytesIO(wheel.read("aequilibrae/reference_files/coquimbo.zip")))
        return Path(model.extract("project_database.sqlite", folder))


def copy_real_data(database: Path) -> None:
    queries = {
        "roads": (
            "SELECT geometry, link_type AS highway, CAST(speed_ab AS INTEGER) AS maxspeed, "
            "CASE direction WHEN 1 THEN 'yes' END AS oneway, name FROM links "
            "WHERE link_type != 'centroid_connector' ORDER BY link_id"
        ),
        "zones": "SELECT geometry, zone_id, CAST(population AS REAL) AS population FROM zones",
    }
    for name, query in queries.items():
        gdal.VectorTranslate(
            str(SAMPLE),
            str(database),
            format="GPKG",
            accessMode="overwrite" if SAMPLE.exists() else None,
            SQLStatement=query,
            layerName=name,
            dstSRS="EPSG:4326",
            reproject=False,
            geometryType="LINESTRING" if name == "roads" else "MULTIPOLYGON",
            layerCreationOptions=["SPATIAL_INDEX=NO"],  # it would add a third to the size
        )


def add_layer(name: str, kind: int, fields: dict[str, int], rows: list[tuple[Any, ...]]) -> None:
    """Each row is a geometry as WKT, then its attributes."""
    package, crs = ogr.Open(str(SAMPLE), 1), osr.SpatialReference()
    crs.ImportFromEPSG(4326)
    layer = package.CreateLayer(name, crs, kind, ["SPATIAL_INDEX=NO", "OVERWRITE=YES"])
    for field, field_type in fields.items():
        layer.CreateField(ogr.FieldDefn(field, field_type))
    layer.StartTransaction()
    for wkt, *values in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.ForceTo(ogr.CreateGeometryFromWkt(wkt), kind))
        for index, value in enumerate(values):
            feature.SetField(index, value)
        layer.CreateFeature(feature)
    layer.CommitTransaction()


def coordinates(layer: Any) -> Any:
    centres = (feature.geometry().centroid().asPoint() for feature in layer.getFeatures())
    return np.array([(point.x(), point.y()) for point in centres])


def add_demand(zones: Any, roads: Any) -> None:
    """Each zone's people, spread along its streets and summed into cells of about 250 m.

    The people of a zone without streets go to the street nearest to its middle.
    """
    from qgis.core import QgsGeometry

    from ambulance_planner.processing.inputs.layers.overlay import Region
    from ambulance_planner.solvers.demand.gridding import Grid

    streets = (
        one.geometry() for one in roads.getFeatures() if one["highway"] not in ("motorway", "trunk")
    )
    step = 0.0003  # degrees: about 30 m
    places = [
        line.interpolate(at).asPoint()
        for line in streets
        for at in np.arange(step / 2, line.length(), step)
    ]
    xy, grid = np.array([(place.x(), place.y()) for place in places]), Grid(0.0025)
    for zone in zones.getFeatures():
        shape = QgsGeometry(zone.geometry()).makeValid()
        inside = xy[Region(shape).holds(xy)]
        if not len(inside):
            inside = xy[[np.hypot(*(xy - tuple(shape.centroid().asPoint())).T).argmin()]]
        grid.add(inside, np.full(len(inside), zone["population"] / len(inside)))
    rows = [
        (f"POINT({x:.6f} {y:.6f})", row, people)
        for row, ((x, y), people) in enumerate(zip(*grid.centres()), 1)
    ]
    add_layer(
        "demand", ogr.wkbPoint, {"demand_id": ogr.OFTInteger, "population": ogr.OFTReal}, rows
    )


def add_sites(demand: Any) -> None:
    """Today's six vehicles crowd the two town centres, as if they had never been planned."""
    parameters = {"ROADS": sample("roads"), "DEMAND": demand, "WEIGHT": "population"}
    xy = coordinates(run("candidatesites", COUNT=SITES, **parameters)["OUTPUT"])
    xy = xy[np.argsort(-xy[:, 1])]
    als_near = [(-71.250, -29.905), (-71.338, -29.957), (-71.245, -29.935), (-71.300, -29.975)]
    bls_near = [(-71.240, -29.915), (-71.325, -29.972)]
    held = [int(np.hypot(*(xy - place).T).argmin()) for place in als_near + bls_near]
    rows = [
        (
            f"POINT({x:.6f} {y:.6f})",
            f"S{row + 1:03}",
            f"Made-up site {row + 1}",
            int(row in held),
            int(row in held[:4]),
        )
        for row, (x, y) in enumerate(xy)
    ]
    fields = {
        "site_id": ogr.OFTString,
        "name": ogr.OFTString,
        "today": ogr.OFTInteger,
        "today_als": ogr.OFTInteger,
    }
    add_layer("sites_made_up", ogr.wkbPoint, fields, rows)


def add_calls(demand: Any) -> None:
    """A year of calls that follow the population, more of them by day than by night."""
    random = np.random.default_rng(2025)
    people = np.array([feature["population"] for feature in demand.getFeatures()])
    xy = coordinates(demand)[random.choice(len(people), CALLS, p=people / people.sum())]
    xy += random.uniform(-0.0011, 0.0011, xy.shape)
    hour = random.choice(24, CALLS, p=DAILY_RHYTHM / DAILY_RHYTHM.sum())
    minutes = np.sort(
        random.integers(365, size=CALLS) * 1440 + hour * 60 + random.integers(60, size=CALLS)
    )
    start = datetime.datetime(2025, 1, 1)
    rows = [
        (
            f"POINT({x:.5f} {y:.5f})",
            f"{start + datetime.timedelta(minutes=int(minute)):%Y-%m-%d %H:%M}",
        )
        for (x, y), minute in zip(xy, minutes)
    ]
    add_layer("calls_made_up", ogr.wkbPoint, {"time": ogr.OFTString}, rows)


def add_service() -> None:
    for name, kind, rows in (
        ("districts_made_up", ogr.wkbMultiPolygon, sample_service.districts()),
        ("hospitals_made_up", ogr.wkbPoint, sample_service.hospitals()),
        ("sites_made_up", ogr.wkbPoint, sample_service.named_sites()),
        ("calls_made_up", ogr.wkbPoint, sample_service.answered_calls()),
    ):
        fields = {
            field: ogr.OFTInteger if isinstance(value, int) else ogr.OFTString
            for field, value in rows[0].items()
            if field != "wkt"
        }
        add_layer(name, kind, fields, [tuple(row.values()) for row in rows])


def add_credits() -> None:
    from qgis.core import QgsLayerMetadata, QgsProviderRegistry

    credits = {"roads": OSM, "zones": ZONES, "demand": ZONES}
    for name in ("sites", "districts", "hospitals", "calls"):
        credits[f"{name}_made_up"] = MADE_UP
    for name, rights in credits.items():
        metadata = QgsLayerMetadata()
        metadata.setRights([rights])
        QgsProviderRegistry.instance().saveLayerMetadata("ogr", sample(name), metadata)


def main() -> None:
    start_qgis()
    from qgis.core import QgsFeatureRequest, QgsVectorLayer

    def scratch_copy(name: str) -> Any:
        return QgsVectorLayer(sample(name)).materialize(QgsFeatureRequest())

    if "--all" in sys.argv:
        SAMPLE.unlink(missing_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            copy_real_data(fetch_database(Path(folder)))
        add_demand(scratch_copy("zones"), scratch_copy("roads"))
        add_sites(scratch_copy("demand"))
        add_calls(scratch_copy("demand"))
    add_service()
    add_credits()
    with closing(sqlite3.connect(SAMPLE)) as database:
        database.execute("VACUUM")
    print(f"{SAMPLE.name}: {SAMPLE.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
