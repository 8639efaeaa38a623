"""What a planner waits for between two questions, beside the last release."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from at_scale import LARGE, SCIPY, STEPS, plan, step_times
from headless import OUTSIDE_DATA, run, sample, start_qgis
from instances import SAMPLE_LAYERS
from measuring import Work, agree, duration, measure, table, times_faster
from province import province


def second_question() -> Iterator[str]:
    """The first question only fills the memory, so its exact search is left out."""
    first = {**province(*LARGE), **SCIPY, "MAX_GAP": 1, "VEHICLES": 67, "STANDARD": 12}
    second = {**first, "MAX_GAP": 0.005, "VEHICLES": 60, "STANDARD": 14}
    bare = {"OUTPUT_REPORT": None}
    results = {
        "Version 1.0, with its report": measure(plan, "mclp", second, first, runs=3, released=True),
        "With the report and its map": measure(plan, "mclp", second, first, runs=3),
        "Layers alone": measure(plan, "mclp", {**second, **bare}, {**first, **bare}, runs=3),
    }
    covered = [one.answer["covered"] for one in results.values()]
    agree(max(covered) - min(covered) < 0.005, f"the plans cover {covered}")
    rows = ([title, result, *step_times(result)] for title, result in results.items())
    return table(["The province again, 60 vehicles, 14 minutes", "In all", *STEPS], rows)


def _bases(east: float) -> dict[str, Any]:
    """Today's bases in the sample, the first of them moved by some degrees."""
    start_qgis()
    from qgis.core import QgsFeatureRequest, QgsVectorLayer

    staffed = QgsFeatureRequest().setFilterExpression("today > 0")
    bases = QgsVectorLayer(sample("sites_made_up")).materialize(staffed)
    first = next(bases.getFeatures())
    place = first.geometry()
    place.translate(east, 0)
    bases.dataProvider().changeGeometryValues({first.id(): place})
    return {**SAMPLE_LAYERS, "SITES": bases, "CURRENT_FIELD": "today", "STANDARD": 8}


def evaluate_again() -> Work:
    run("evaluate", **_bases(0))
    moved = _bases(0.02)
    return lambda: run("evaluate", **moved)["COVERED"]


def drag(simulate: bool) -> Work:
    """As the panel does it, which keeps all that it has read but the sites."""
    today, moved = _bases(0), _bases(0.02)
    from qgis import core

    from ambulance_planner.processing.assessment.plan import assess, time_standard
    from ambulance_planner.processing.framework.opening import open_inputs
    from ambulance_planner.processing.framework.run import Run
    from ambulance_planner.processing.inputs import demand, service, sites, study, times

    def start(request: dict[str, Any]) -> Run:
        algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("ambulance:mclp")
        context, feedback = core.QgsProcessingContext(), core.QgsProcessingFeedback()
        return Run(algorithm, request, context, feedback, open_inputs(algorithm, request, context))

    first = start({**today, "ANNUAL_CALLS": 11_000})
    stated = service.read_service(first)
    topics = (
        demand.read_demand(first),
        sites.read_candidates(first),
        times.read_times(first, stated),
    )
    inputs = study.StudyInputs(*topics, service=stated)

    def covered(request: dict[str, Any]) -> float:
        again = start(request)
        bases = sites.read_candidates(again)
        mapped = study.map_study(replace(inputs, sites=bases), 8, again.monitor)
        standard = time_standard(mapped, 8)
        planned = assess(
            again.monitor, mapped, bases.deployment, standard, simulate=simulate
        ).planned
        return float(planned.covered() / planned.total)

    covered(today)
    return lambda: covered(moved)


def dragged_base() -> Iterator[str]:
    results = {
        "`evaluate` again, version 1.0": measure(evaluate_again, runs=3, released=True),
        "`evaluate` again": measure(evaluate_again, runs=3),
        "New coverage, without drawing it": measure(drag, False, runs=3),
        "New coverage and forecast": measure(drag, True, runs=3),
    }
    old, *shares = (one.answer for one in results.values())
    agree(len(set(shares)) == 1 and abs(old - shares[0]) < 0.005, f"{old} and {shares} are covered")
    rows = ([title, duration(one.seconds), f"{one.answer:.1%}"] for title, one in results.items())
    return table(["A moved base on the sample", "Time", "Covered"], rows)


def virginia_beach() -> Work:
    start_qgis()
    from qgis.core import QgsVectorLayer

    folder = OUTSIDE_DATA / "virginia_beach"
    calls, bases = (
        QgsVectorLayer(
            f"{(folder / name).as_uri()}?xField=lon&yField=lat&crs=EPSG:4326", name, "delimitedtext"
        )
        for name in ("calls.csv", "bases.csv")
    )
    request = {"DEMAND": calls, "SITES": bases, "ROADS": str(folder / "roads.zip"), "VEHICLES": 10}
    return lambda: run("mclp", **request, **SCIPY)["GAP"]


def coquimbo() -> Work:
    start_qgis()
    return lambda: run("mclp", **SAMPLE_LAYERS, VEHICLES=6, **SCIPY)["GAP"]


def first_question() -> Iterator[str]:
    """The release reads other speeds from TIGER's roads, so only the proofs are compared."""
    rows = []
    for title, task in (("Virginia Beach", virginia_beach), ("The sample", coquimbo)):
        new, old = measure(task, runs=5), measure(task, runs=5, released=True)
        agree(new.answer == old.answer == 0, f"a plan for {title} is not proven")
        rows.append([title, new, old, times_faster(new, old)])
    return table(["`mclp` from layers", "Now", "Version 1.0", "Faster by"], rows)
