"""Our routing beside QGIS's own network analysis, on the sample's streets."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np
from headless import run, sample, start_qgis
from instances import street_points
from measuring import Work, agree, duration, measure, table, times_faster
from tasks import step_log

SITES, POINTS, CUTOFF = 158, 5000, 8
TIMES = (8, 12)
_CRS, _TEMP = "EPSG:32719", "TEMPORARY_OUTPUT"
_TOLERANCE = 0.001  # metres. At 0, QGIS 3.22 loses some of the segments beside a tied point.


def _layers() -> dict[str, Any]:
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
    layers = {"ROADS": roads, "SITES": street_points(SITES, 2), "DEMAND": street_points(POINTS, 1)}
    return {
        name: processing.run(
            "native:reprojectlayer", {"INPUT": layer, "TARGET_CRS": _CRS, "OUTPUT": _TEMP}
        )["OUTPUT"]
        for name, layer in layers.items()
    }


def _pairs(matrix: Any) -> dict[str, float]:
    return {f"{one[0]} {one[1]}": one[2] for one in matrix.getFeatures()}


def our_matrix() -> Work:
    layers = _layers()

    def work() -> Work:
        log = step_log()
        matrix = run("traveltimes", log, CUTOFF=CUTOFF, **layers)["OUTPUT"]
        writing = log.seconds()["Writing the results"]
        return lambda: {"pairs": _pairs(matrix), "writing": writing}

    return work


def qgis_matrix() -> Work:
    layers = _layers()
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
        of_demand = itemgetter(*vertices[SITES:])
        minutes = np.array(
            [
                of_demand(analysis.QgsGraphAnalyzer.dijkstra(graph, start, 0)[1])
                for start in vertices[:SITES]
            ]
        )
        routed = time.perf_counter()
        fields = "field=site_id:string&field=demand_id:string&field=minutes:double"
        matrix, row = core.QgsVectorLayer(f"None?{fields}", "matrix", "memory"), core.QgsFeature()
        add = matrix.dataProvider().addFeature
        pairs = np.argwhere(minutes <= CUTOFF) + 1
        for (site, point), value in zip(pairs.tolist(), minutes[minutes <= CUTOFF].tolist()):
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


def _rows() -> Iterator[list[Any]]:
    ours, peer = measure(our_matrix, runs=3), measure(qgis_matrix, runs=3)
    own, other = ours.answer["pairs"], peer.answer["pairs"]
    pairs = own.keys() | other.keys()
    same = sum(abs(own.get(one, -1) - other.get(one, -1)) < 0.001 for one in pairs)
    agree(same > 0.99 * len(pairs), f"only {same} of {len(pairs)} times are alike")
    arrays = [replace(one, seconds=one.seconds - one.answer["writing"]) for one in (ours, peer)]
    yield [
        f"Layers to a matrix in memory, {SITES} × {POINTS:,}, cutoff {CUTOFF} minutes",
        *(duration(one.seconds) for one in arrays),
        times_faster(*arrays),
        f"{same / len(pairs):.1%} of the pairs, to 0.001 minutes",
    ]
    yield [
        f"The same, written as a table of {len(own):,} rows",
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
    return table(["Work", "Ambulance Planner", "QGIS", "Faster by", "Agreement"], _rows())
