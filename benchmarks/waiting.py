"""How long a planner waits, beside the last release. All on the SciPy engine."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator
from typing import Any

from against_osrm import AUCKLAND, auckland
from at_scale import LARGE, SCIPY
from headless import run, start_qgis
from instances import CACHE, SAMPLE_LAYERS
from measuring import Measured, Work, agree, duration, measure, table, times_faster
from province import province
from tasks import step_log, with_status

_LIMIT = 5


def answer(algorithm: str, request: dict[str, Any]) -> Work:
    """From layers to the bases, with the seconds until the first plan and those spent solving."""
    start_qgis()
    from qgis.core import QgsProcessingException

    from ambulance_planner.solvers.monitor import Monitor

    def work() -> dict[str, Any]:
        started, shown, steps = time.perf_counter(), [], step_log()
        Monitor.best_so_far = lambda *_: shown.append(time.perf_counter() - started)  # type: ignore
        try:
            results = run(algorithm, steps, **request, **SCIPY)
        except QgsProcessingException as error:
            results = {"refusal": re.split("[.:]", str(error))[0]}
        return {
            "refusal": results.get("refusal"),
            "objective": results.get("OBJECTIVE"),
            "gap": results.get("GAP"),
            "in_time": [results.get(name) for name in ("IN_TIME", "MEXCLP_IN_TIME")],
            "first": min(shown, default=None),
            "solving": steps.seconds().get("Solving"),
        }

    return work


def _beside_release(title: str, algorithm: str, request: dict[str, Any]) -> list[str]:
    ours, then = (
        measure(answer, algorithm, request, runs=3, released=one) for one in (False, True)
    )
    agree(not (ours.answer["refusal"] or then.answer["refusal"]), f"{title}: {ours.answer}")
    solving = [Measured(one.answer["solving"], 0, 0, one.answer) for one in (ours, then)]
    return [
        title,
        with_status(ours, memory=False),
        with_status(then, memory=False),
        times_faster(ours, then),
        times_faster(*solving),
        # The release enters some roads elsewhere, so its optimum is only near ours.
        " and ".join(f"{one.answer['objective']:,.6g}" for one in (ours, then)),
    ]


_BESIDE = ["Layers to a proof", "Now", "Version 1.0", "Faster by", "Solving alone", "Objectives"]


def proofs() -> Iterator[str]:
    """The panel's defaults on the sample."""
    usual = {**SAMPLE_LAYERS, "STANDARD": 8}
    cases = (
        ("dsm", {"VEHICLES": 6, "OUTER_STANDARD": 15}),
        ("fuzzysclp", {"OUTER_STANDARD": 15}),
        ("pareto", {"VEHICLES": 6}),
    )
    rows = (_beside_release(f"`{name}`", name, {**usual, **own}) for name, own in cases)
    return table(_BESIDE, rows)


def auckland_front() -> Iterator[str]:
    roads = str(AUCKLAND / "roads.osm.pbf")
    demand, sites = (str(CACHE / f"auckland-{name}.gpkg") for name in ("demand", "sites"))
    start_qgis()
    from qgis import processing

    processing.run("native:savefeatures", {"INPUT": auckland()["DEMAND"], "OUTPUT": demand})
    people = {"ROADS": roads, "DEMAND": demand, "WEIGHT": "population"}
    run("candidatesites", **people, COUNT=150, OUTPUT=sites)
    request = {**people, "SITES": sites, "VEHICLES": 6, "STANDARD": 8}
    return table(_BESIDE, [_beside_release("`pareto`, Auckland, 150 sites", "pareto", request)])


def first_plans() -> Iterator[str]:
    usual, fleet = {**SAMPLE_LAYERS, "STANDARD": 8}, {"VEHICLES": 6}
    cases = (
        ("deploy", {**fleet, "ANNUAL_CALLS": 11_000}),
        ("mclp", fleet),
        ("dsm", {**fleet, "OUTER_STANDARD": 15}),
        ("mexclp", {**fleet, "BUSY": 0.3}),
        ("fuzzysclp", {"OUTER_STANDARD": 15}),
        ("pareto", fleet),
        ("twotier", {"ALS": 2, "BLS": 4, "ALS_STANDARD": 8, "BLS_STANDARD": 10}),
        ("fleetcurve", {"MIN_VEHICLES": 3, "MAX_VEHICLES": 12}),
    )

    def rows() -> Iterator[list[str]]:
        for name, own in cases:
            result = measure(answer, name, {**usual, **own})
            yield [f"`{name}`", duration(result.answer["first"]), duration(result.seconds)]

    return table(["The sample, from its layers", "First plan", "Answer"], rows())


def _times_on_the_province(algorithm: str) -> Iterator[str]:
    request = {**province(*LARGE), "VEHICLES": 67, "MAX_GAP": 0.01}
    ours, then = (measure(answer, algorithm, request, released=one) for one in (False, True))
    agree(not ours.answer["refusal"], f"{algorithm}: {ours.answer}")
    row = [f"`{algorithm}`", with_status(ours), duration(ours.answer["solving"]), _outcome(then)]
    return table(["Province, 67 vehicles", "In all", "Solving", "Version 1.0"], [row])


def _outcome(result: Measured) -> str:
    found = result.answer
    return found["refusal"] or f"{duration(found['solving'])}, gap {found['gap']:.2%}"


def province_median() -> Iterator[str]:
    return _times_on_the_province("pmedian")


def province_center() -> Iterator[str]:
    return _times_on_the_province("pcenter")


def province_deploy() -> Iterator[str]:
    """At 30% busy, with the default time limit."""
    calls = {"ANNUAL_CALLS": 0.3 * 67 * 8760, "TRIP_SPREAD": 0.3, "STANDARD": 12}
    ours = measure(answer, "deploy", {**province(*LARGE), "VEHICLES": 67, **calls})
    agree(not ours.answer["refusal"], f"deploy: {ours.answer}")
    shares = (f"{share:.1%}" for share in ours.answer["in_time"])
    row = ["`deploy`", f"{duration(ours.seconds)}, {ours.megabytes:,.0f} MB", *shares]
    return table(["Province, 67 vehicles", "In all", "Calls in time", "With MEXCLP's plan"], [row])


def time_limit() -> Iterator[str]:
    layers = {**province(100_000, 8000, 800), "TIME_LIMIT": _LIMIT}
    cases = (
        ("mclp", {"VEHICLES": 30, "STANDARD": 15}),
        ("mexclp", {"VEHICLES": 50, "STANDARD": 10, "BUSY": 0.4}),
        ("dsm", {"VEHICLES": 50, "STANDARD": 10, "OUTER_STANDARD": 25, "ALPHA": 0.8}),
        ("fuzzysclp", {"STANDARD": 8, "OUTER_STANDARD": 20}),
        ("pmedian", {"VEHICLES": 40}),
        ("pcenter", {"VEHICLES": 30}),
    )

    def rows() -> Iterator[list[str]]:
        for name, own in cases:
            both = [measure(answer, name, {**layers, **own}, released=one) for one in (False, True)]
            yield [f"`{name}`", *map(_outcome, both)]

    return table([f"Solving 8,000 × 800, limit {_LIMIT} s", "Now", "Version 1.0"], rows())
