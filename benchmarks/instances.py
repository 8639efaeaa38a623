"""The inputs of the benchmarks. All are seeded, and the made-up ones say so."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Any

import numpy as np
from headless import OUTSIDE_DATA, ROOT, import_plugin, run, sample, start_qgis
from scipy import sparse, spatial
from scipy.sparse import csgraph

import_plugin()

from ambulance_planner.solvers.study import Study  # noqa: E402
from ambulance_planner.solvers.times import TravelTimes  # noqa: E402

CACHE = ROOT / "build" / "benchmarks"
SAMPLE_LAYERS = {
    "DEMAND": sample("demand"),
    "WEIGHT": "population",
    "SITES": sample("sites_made_up"),
    "ROADS": sample("roads"),
}


def study_of(minutes: Any, weights: Any) -> Study:
    return Study(TravelTimes.from_dense(minutes), weights)


def street_points(count: int, seed: int) -> Any:
    """A layer of random vertices of the sample's streets."""
    start_qgis()
    from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

    roads = QgsVectorLayer(sample("roads"))
    xy = np.unique(
        [(v.x(), v.y()) for one in roads.getFeatures() for v in one.geometry().vertices()], axis=0
    )
    layer, features = QgsVectorLayer("Point?crs=EPSG:4326", "street points", "memory"), []
    for x, y in np.random.default_rng(seed).choice(xy, count, replace=False):
        features.append(QgsFeature())
        features[-1].setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
    layer.dataProvider().addFeatures(features)
    return layer


def _road_minutes(demand: Any, sites: Any) -> Any:
    table = run("traveltimes", DEMAND=demand, SITES=sites, ROADS=sample("roads"))["OUTPUT"]
    site, point, minutes = np.array(
        [one.attributes() for one in table.getFeatures()], dtype=float
    ).T
    dense = np.full((demand.featureCount(), sites.featureCount()), np.inf)
    dense[point.astype(int) - 1, site.astype(int) - 1] = minutes
    return dense


def city_file(points: int, sites: int | None = None) -> Path:
    """Road times in the sample between random street points, with made-up weights.

    Without `sites`, every point is also a site.
    """
    path = CACHE / f"city-{points}-{sites}.npz"
    if not path.exists():
        demand = street_points(points, seed=1)
        minutes = _road_minutes(demand, demand if sites is None else street_points(sites, seed=2))
        CACHE.mkdir(parents=True, exist_ok=True)
        np.savez(path, minutes=minutes, weights=np.random.default_rng(3).integers(1, 100, points))
    return path


def sample_file(points: int) -> Path:
    """Road times from the sample's 158 sites to its most populous demand points."""
    path = CACHE / f"sample-{points}.npz"
    if not path.exists():
        start_qgis()
        from qgis.core import QgsVectorLayer

        demand = QgsVectorLayer(sample("demand"))
        weights = np.array([one["population"] for one in demand.getFeatures()])
        kept = np.sort(np.argsort(-weights)[:points])
        minutes = _road_minutes(demand, QgsVectorLayer(sample("sites_made_up")))
        CACHE.mkdir(parents=True, exist_ok=True)
        np.savez(path, minutes=minutes[kept], weights=weights[kept])
    return path


def load(path: Path) -> tuple[Any, Any]:
    with np.load(path) as arrays:
        return arrays["minutes"], arrays["weights"].astype(float)


def published(name: str) -> list[dict[str, str]]:
    with (OUTSIDE_DATA / name).open() as file:
        return list(csv.DictReader(file))


def pmed_file(name: str) -> Path:
    """An OR-Library graph. Where an edge repeats, the last cost counts."""
    (count, _, _), *edges = np.loadtxt(OUTSIDE_DATA / "pmed" / f"{name}.txt", dtype=int)
    costs = np.zeros((count, count))
    for start, end, cost in edges:
        costs[start - 1, end - 1] = costs[end - 1, start - 1] = cost
    path = CACHE / f"{name}.npz"
    np.savez(path, minutes=csgraph.shortest_path(sparse.csr_matrix(costs)), weights=np.ones(count))
    return path


def city_blocks(name: str, radius: float) -> Study:
    """Its "minutes" are metres on a sphere, up to the radius."""
    lines = (OUTSIDE_DATA / "city_blocks" / f"{name}.txt").read_text().splitlines()
    numbers = [line.split() for line in lines if line[:1].isdigit()]
    lat, lon = np.radians(np.array([row for row in numbers if len(row) == 2], dtype=float)).T
    weights = np.array([row[0] for row in numbers if len(row) == 1], dtype=float)
    tree = spatial.cKDTree(
        np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    )
    near = tree.sparse_distance_matrix(tree, 1.01 * radius / 6_378_100, output_type="ndarray")
    metres = 2 * 6_378_100 * np.arcsin(near["v"] / 2)
    return Study(TravelTimes(near["i"], near["j"], metres, len(lat), len(lat)), weights)
