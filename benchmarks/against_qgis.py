"""Our routing beside QGIS's own network analysis, on the sample's streets."""

from __future__ import annotations

import itertools
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np
from headless import run, sample, start_qgis
from instances import street_points
from measuring import Measured, Work, agree, duration, measure, table, times_faster
from tasks import step_log

SITES, POINTS, CUTOFF = 158, 5000, 8
TIMES = (8, 12)
_WHOLE, _COMPARED = (1200, 1200, None), 250_000
_HEADER = ["Work", "Ambulance Planner", "QGIS", "Faster by", "Agreement"]
_CRS, _TEMP = "EPSG:32719", "TEMPORARY_OUTPUT"
_TOLERANCE = 0.001  # metres. At 0, QGIS 3.22 loses some of the segments beside a tied point.


def _layers(sites: int = SITES, points: int = POINTS) -> dict[str, Any]:
    """Scratch layers in metres. Every road has a speed, since QGIS knows no classes."""
    start_qgis()
    from qgis import processing
    from qgis.core import QgsVectorLayer

    from ambulance_planner.processing.inputs.parsing.road_rules import CLASS_SPEEDS

    by_class = " ".join(f"WHEN highway = '{name}' THEN {kmh}" for name, kmh in CLASS_SPEEDS.items())
    speed = f"CASE WHEN maxspeed > 0 THEN maxspeed {by_class} ELSE 40 END"
    fields = [
        {"name": "speed", "type": 6, "expression": speed},
        {"name": "oneway", "type": 10, "expression": "coalesce(oneway, 'no')"},
    ]
    roads = processing.run(
        "native:refactorfields",
        {"INPUT": QgsVectorLayer(sample("roads")), "FIELDS_MAPPING": fields, "OUTPUT": _TEMP},
    )["OUTPUT"]
    layers = {"ROADS": roads, "SITES": street_points(sites, 2), "DEMAND": street_points(points, 1)}
    return {
        name: processing.run(
            "native:reprojectlayer", {"INPUT": layer, "TARGET_CRS": _CRS, "OUTPUT": _TEMP}
        )["OUTPUT"]
        for name, layer in layers.items()
    }


def _pairs(matrix: Any) -> dict[str, float]:
    """Of a long table, only the first."""
    first = itertools.islice(matrix.getFeatures(), _COMPARED)
    return {f"{one['site_id']} {one['demand_id']}": one["minutes"] for one in first}


def our_matrix(sites: int, points: int, cutoff: float | None, output: str = _TEMP) -> Work:
    layers = _layers(sites, points)
    from qgis.core import QgsVectorLayer

    def work() -> Work:
        log = step_log()
        matrix = run("traveltimes", log, CUTOFF=cutoff, OUTPUT=output, **layers)["OUTPUT"]
        writing = log.seconds()["Writing the results"]
        return lambda: {
            "pairs": _pairs(matrix if output == _TEMP else QgsVectorLayer(matrix)),
            "writing": writing,
        }

    return work


def qgis_matrix(sites: int, points: int, cutoff: float | None) -> Work:
    layers = _layers(sites, points)
    from qgis import analysis, core

    def work() -> Work:
        roads = layers["ROADS"]
        both_ways = analysis.QgsVectorLayerDirector.DirectionBoth
        director = analysis.QgsVectorLayerDirector(roads, 1, "yes", "-1", "no", both_ways)
        director.addStrategy(analysis.QgsNetworkSpeedStrategy(0, 40, 1000 / 60))
        builder = analysis.QgsGraphBuilder(roads.crs(), True, _TOLERANCE, "WGS84")
        places = [
            one.geometry().asPoint()
            for name in ("SITES", "DEMAND")
            for one in layers[name].getFeatures()
        ]
        tied = director.makeGraph(builder, places)
        graph = builder.graph()
        vertices = [graph.findVertex(point) for point in tied]
        of_demand = itemgetter(*vertices[sites:])
        minutes = np.array(
            [
                of_demand(analysis.QgsGraphAnalyzer.dijkstra(graph, start, 0)[1])
                for start in vertices[:sites]
            ]
        )
        routed = time.perf_counter()
        fields = "field=site_id:string&field=demand_id:string&field=minutes:double"
        matrix, row = core.QgsVectorLayer(f"None?{fields}", "matrix", "memory"), core.QgsFeature()
        add = matrix.dataProvider().addFeature
        kept = minutes <= cutoff if cutoff else np.isfinite(minutes)
        pairs = np.argwhere(kept) + 1
        for (site, point), value in zip(pairs.tolist(), minutes[kept].tolist()):
            row.setAttributes([str(site), str(point), value])
            add(row)
        writing = time.perf_counter() - routed
        return lambda: {"pairs": _pairs(matrix), "writing": writing}

    return work


def our_isochrones() -> Work:
    layers = _layers()

    def work() -> Work:
        times = ";".join(map(str, TIMES))
        shapes = run("isochrones", SITES=layers["SITES"], ROADS=layers["ROADS"], TIMES=times)
        return lambda: {
            f"{one['site_id']} {one['minutes']:g}": one.geometry().asWkt(0)
            for one in shapes["OUTPUT"].getFeatures()
        }

    return work


def qgis_service_areas() -> Work:
    layers = _layers()
    from qgis import processing

    request = {
        "INPUT": layers["ROADS"],
        "START_POINTS": layers["SITES"],
        "STRATEGY": 1,
        "SPEED_FIELD": "speed",
        "DIRECTION_FIELD": "oneway",
        "VALUE_FORWARD": "yes",
        "TOLERANCE": _TOLERANCE,
        "OUTPUT_LINES": _TEMP,
    }

    def work() -> Work:
        areas = {
            minutes: processing.run(
                "native:serviceareafromlayer", {**request, "TRAVEL_COST2": minutes / 60}
            )["OUTPUT_LINES"]
            for minutes in TIMES
        }
        return lambda: {
            f"{site} {minutes}": [(v.x(), v.y()) for v in list(one.geometry().vertices())[::40]]
            for minutes, lines in areas.items()
            for site, one in enumerate(lines.getFeatures(), 1)
        }

    return work


def _share_inside(polygons: dict[str, str], vertices: dict[str, Any]) -> float:
    start_qgis()
    from qgis.core import QgsGeometry, QgsPoint

    inside = []
    for name, places in vertices.items():
        shape = QgsGeometry.fromWkt(polygons[name])
        engine = QgsGeometry.createGeometryEngine(shape.constGet())
        engine.prepareGeometry()
        inside += [engine.intersects(QgsPoint(*place)) for place in places]
    return sum(inside) / len(inside)


def _agreement(ours: Measured, peer: Measured, least: float) -> str:
    own, other = ours.answer["pairs"], peer.answer["pairs"]
    pairs = own.keys() | other.keys()
    same = sum(abs(own.get(one, -1) - other.get(one, -1)) < 0.001 for one in pairs)
    agree(same > least * len(pairs), f"only {same} of {len(pairs)} times are alike")
    return f"{same / len(pairs):.1%} of the pairs, to 0.001 minutes"


def _rows() -> Iterator[list[Any]]:
    size = SITES, POINTS, CUTOFF
    ours, peer = measure(our_matrix, *size, runs=3), measure(qgis_matrix, *size, runs=3)
    arrays = [replace(one, seconds=one.seconds - one.answer["writing"]) for one in (ours, peer)]
    yield [
        f"Layers to a matrix in memory, {SITES} × {POINTS:,}, cutoff {CUTOFF} minutes",
        *(duration(one.seconds) for one in arrays),
        times_faster(*arrays),
        _agreement(ours, peer, 0.97),
    ]
    yield [
        f"The same, written as a scratch layer of {len(ours.answer['pairs']):,} rows",
        ours,
        peer,
        times_faster(ours, peer),
        "",
    ]
    ours, peer = measure(our_isochrones, runs=3), measure(qgis_service_areas)
    share = _share_inside(ours.answer, peer.answer)
    agree(share > 0.95, f"only {share:.1%} of the reached roads lie in the isochrones")
    yield [
        f"Isochrones, {SITES} sites, {TIMES[0]} and {TIMES[1]} minutes",
        *(ours, peer, times_faster(ours, peer)),
        f"{share:.1%} of the vertices that QGIS reaches lie inside",
    ]


def report() -> Iterator[str]:
    return table(_HEADER, _rows())


def whole_table() -> Iterator[str]:
    """QGIS always writes a scratch layer, which is its quickest."""
    peer = measure(qgis_matrix, *_WHOLE)
    with tempfile.TemporaryDirectory() as folder:
        results = {
            "GeoPackage": measure(our_matrix, *_WHOLE, f"{folder}/times.gpkg"),
            "scratch layer": measure(our_matrix, *_WHOLE),
        }
    rows = (
        [
            f"1,200 × 1,200 times as a {title}",
            ours,
            peer,
            times_faster(ours, peer),
            _agreement(ours, peer, 0.95),
        ]
        for title, ours in results.items()
    )
    return table(_HEADER, rows)
