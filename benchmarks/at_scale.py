"""Whole algorithms on large layers, most of them from the made-up province."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np
from headless import run, start_qgis
from instances import SAMPLE_LAYERS
from measuring import ENGINES, Measured, Work, agree, duration, measure, table
from province import call_log, province
from tasks import step_log, with_status

from ambulance_planner.solvers.uncertainty.inference import infer
from ambulance_planner.solvers.uncertainty.rule_file import DEFAULT_RULES, parse_rules

LARGE, PAPER = (1_000_000, 50_000, 1000), (100_000, 5000, 158)
SCIPY = {"ENGINE": ENGINES.index("scipy") + 1}
STEPS = {
    "Reading": "Reading the roads",
    "Routing": "Routing",
    "Solving": "Solving",
    "Writing": "Writing the results",
}
_TIERS = {"ALS": 20, "BLS": 47}
_NEAR_ENOUGH = {"MAX_GAP": 0.005}


def _to_styled_layers(algorithm: str, request: dict[str, Any]) -> dict[str, Any]:
    """As the toolbox does it: the layers end up in the project, and the report is written."""
    from qgis import core

    try:
        from ambulance_planner.processing.outputs.layers.loading import load_results
    except ImportError:  # the release
        load_results = import_module("ambulance_planner.processing.outputs.loading").load_results

    project, context, steps = core.QgsProject.instance(), core.QgsProcessingContext(), step_log()
    context.setProject(project)
    outputs = {
        name: core.QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
        for name in ("OUTPUT", "OUTPUT_DEMAND", "OUTPUT_DISTRICTS")
    }
    runner = core.QgsApplication.processingRegistry().createAlgorithmById(f"ambulance:{algorithm}")
    parameters = {"OUTPUT_REPORT": "TEMPORARY_OUTPUT", **request, **outputs}
    results, _ = runner.run(parameters, context, steps, {}, False)
    load_results(context, project, project.layerTreeRoot())
    return {
        "gap": results["GAP"],
        "covered": results["COVERED"],
        "steps": steps.seconds(),
    }


def plan(algorithm: str, request: dict[str, Any], before: dict[str, Any] | None = None) -> Work:
    start_qgis()
    if before is not None:
        _to_styled_layers(algorithm, before)
    return lambda: _to_styled_layers(algorithm, request)


def step_times(result: Measured) -> list[str]:
    return [duration(result.answer["steps"][step]) for step in STEPS.values()]


def whole_province() -> Iterator[str]:
    large, paper = province(*LARGE), province(*PAPER)
    cover = {**large, **_NEAR_ENOUGH, "VEHICLES": 67, "STANDARD": 12}
    tiers = {**large, **_NEAR_ENOUGH, **_TIERS}
    cases = (
        ("Province: `mclp`, 67 vehicles, 12 minutes", "mclp", cover),
        ("Province: `twotier`, 20 ALS, 47 BLS", "twotier", tiers),
        ("The paper's size: `twotier`, 20 ALS, 47 BLS", "twotier", {**paper, **_TIERS}),
    )

    def rows() -> Iterator[list[str]]:
        for title, algorithm, request in cases:
            now, then = (
                measure(plan, algorithm, {**request, **SCIPY}, runs=3, released=one)
                for one in (False, True)
            )
            covered = f"{now.answer['covered']:.2%}"
            yield [title, with_status(now), covered, *step_times(now), with_status(then)]

    return table(["Layers to styled layers", "In all", "Covered", *STEPS, "Version 1.0"], rows())


def once(algorithm: str, request: dict[str, Any]) -> Work:
    start_qgis()

    def work() -> dict[str, float]:
        steps = step_log()
        run(algorithm, steps, **request)
        return steps.seconds()

    return work


def growth() -> Iterator[str]:
    """An accepted gap of 1 leaves out the exact search, and keeps local search."""
    request = {"VEHICLES": 67, "STANDARD": 12, "MAX_GAP": 1}
    segments, points, sites = 100_000, 5000, 1000
    sizes = [
        (segments, points, sites),
        (segments, 10 * points, sites),
        (10 * segments, points, sites),
    ]
    results, earlier = (
        [measure(plan, "mclp", {**province(*size), **request}, released=one) for size in sizes]
        for one in (False, True)
    )
    rows = (
        [
            *(f"{count:,}" for count in size),
            f"{duration(result.seconds)} ({result.seconds / results[0].seconds:.1f} times)",
            f"{result.growth:,.0f} MB ({result.growth / results[0].growth:.1f} times)",
            duration(then.seconds),
        ]
        for size, result, then in zip(sizes, results, earlier)
    )
    return table(["Road segments", "Points", "Sites", "Time", "Memory added", "Version 1.0"], rows)


def inference() -> Work:
    rules, random = parse_rules(DEFAULT_RULES.read_text(), "default"), np.random.default_rng(0)
    distance, speed = random.uniform(0, 30, 1_000_000), random.uniform(20, 100, 1_000_000)
    return lambda: int(np.isfinite(infer(rules, distance, speed)).sum())


def bulk() -> Iterator[str]:
    inferred = measure(inference, runs=3)
    agree(inferred.answer == 1_000_000, "some inferred times are missing")
    paper = province(*PAPER)
    places = {name: paper[name] for name in ("DEMAND", "WEIGHT", "SITES", "ROADS")}
    log = {"CALLS": call_log(100_000), "TIME_FIELD": "time", "POINT_TOLERANCE": 20_000}
    drawn = {
        **SAMPLE_LAYERS,
        "CURRENT_FIELD": "today",
        "CALL_RATE": 0.05,
    }
    clusters = {"CALLS": call_log(200_000), "TIME_FIELD": "time", "SHIFTS": "8-20;20-8"}
    cases = (
        ("`simulate`, 100,000 drawn calls on the sample", "simulate", drawn, "Simulating"),
        (
            "`simulate`, a year's log of 100,000 calls, 158 bases",
            "simulate",
            {**places, **log},
            "Simulating",
        ),
        ("`clustercalls`, 200,000 calls, 600 clusters", "clustercalls", clusters, "Clustering"),
    )
    rows = [["Fuzzy inference, 1,000,000 pairs", duration(inferred.seconds), inferred, ""]]
    for title, algorithm, request, step in cases:
        result = measure(once, algorithm, request, runs=3)
        then = measure(once, algorithm, request, runs=3, released=True)
        rows.append([title, duration(result.answer[step]), result, then])
    return table(["Work", "That step", "With any reading and routing", "Version 1.0"], rows)
