"""A city's whole matrix, from its OpenStreetMap extract to a table, beside OSRM."""

from __future__ import annotations

import json
import shutil
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from against_osrm import serving
from city_extract import POINTS, city_extract, installed
from headless import run, start_qgis
from measuring import Work, agree, duration, measure, table, times_faster
from osgeo import ogr
from tasks import step_log

_COMPARED = 20  # the first sites


def first_rows(matrix: Any) -> list[list[float]]:
    """Minutes from the first sites to every point, infinite where the table has no row."""
    from qgis.core import QgsFeatureRequest, QgsVectorLayer

    layer = QgsVectorLayer(matrix) if isinstance(matrix, str) else matrix
    minutes = np.full((2 * _COMPARED, POINTS), np.inf)
    for one in layer.getFeatures(QgsFeatureRequest().setLimit(_COMPARED * POINTS)):
        minutes[int(one["site_id"]) - 1, int(one["demand_id"]) - 1] = float(one["minutes"])
    return minutes[:_COMPARED].tolist()


def our_table(request: dict[str, str], output: str) -> Work:
    start_qgis()

    def work() -> Work:
        log = step_log()
        matrix = run("traveltimes", log, **request, OUTPUT=output)["OUTPUT"]
        steps = log.seconds()
        return lambda: {"minutes": first_rows(matrix), "steps": steps}

    return work


def osrm_answer(request: dict[str, str], folder: str) -> Work:
    """On every core, and with no table written."""
    wheel = ("--only-binary", ":all:", "--python-version", "3.12")  # as in scripts/osrm
    home = installed("osrm-bindings", "osrm/programs", *wheel) / "osrm"
    extract, graph = shutil.copy(request["ROADS"], f"{folder}/city.osm.pbf"), f"{folder}/city.osrm"
    points = ogr.Open(request["SITES"])
    places = ";".join("{},{}".format(*one.geometry().GetPoint_2D()) for one in points.GetLayer())

    def program(name: str, *arguments: object) -> list[Any]:
        return [home / "bin" / f"osrm-{name}", "--verbosity", "WARNING", *map(str, arguments)]

    def work() -> Work:
        started, profile = time.perf_counter(), home / "share" / "profiles" / "car.lua"
        subprocess.run(program("extract", "--profile", profile, extract), check=True)
        subprocess.run(program("contract", graph), check=True)
        preparing = time.perf_counter() - started
        routed = program("routed", "--ip", "127.0.0.1", "--max-table-size", POINTS, graph, "--port")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with serving(routed) as url:
            started = time.perf_counter()
            seconds = json.load(direct.open(f"{url}/table/v1/driving/{places}"))["durations"]
            answering = time.perf_counter() - started
        minutes = np.array(seconds[:_COMPARED], dtype=float) / 60
        return lambda: {"minutes": minutes.tolist(), "steps": [preparing, answering]}

    return work


def _rows(folder: str) -> Iterator[list[Any]]:
    request = city_extract()
    peer = measure(osrm_answer, request, folder)
    peer = replace(peer, seconds=sum(peer.answer["steps"]))  # without starting its server
    yield [
        "OSRM, prepare and answer",
        duration(peer.seconds),
        "",
        *map(duration, peer.answer["steps"]),
        "",
    ]
    old = measure(our_table, request, Path(folder, "old.gpkg"), released=True)
    results = {
        "Version 1.0, GeoPackage": old,
        "GeoPackage": measure(our_table, request, Path(folder, "new.gpkg"), runs=3),
        "CSV": measure(our_table, request, Path(folder, "new.csv"), runs=3),
        "Scratch layer": measure(our_table, request, "TEMPORARY_OUTPUT"),
    }
    for title, result in results.items():
        minutes, served = np.array(result.answer["minutes"]), np.array(peer.answer["minutes"])
        ratio = np.nanmedian(minutes[served > 1] / served[served > 1])
        agree(0.75 < ratio < 1.25, f"our times are {ratio:.2f} of OSRM's")
        same = np.isclose(minutes, old.answer["minutes"], atol=0.001).mean()
        agree(same > 0.9, f"only {same:.1%} of the times are those of the release")
        steps = ("Reading the roads", "Routing", "Writing the results")
        seconds = (duration(result.answer["steps"][step]) for step in steps)
        yield [title, result, times_faster(result, peer), *seconds]


def report() -> Iterator[str]:
    header = [f"{POINTS:,} × {POINTS:,} times", "In all", "Faster than OSRM by"]
    with tempfile.TemporaryDirectory() as folder:
        yield from table([*header, "Reading", "Routing", "Writing"], _rows(folder))
