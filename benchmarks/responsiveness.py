"""How soon a run ends when its input is too large, or when it is cancelled."""

from __future__ import annotations

import resource
import threading
import time
from collections.abc import Iterator
from typing import Any

import scipy
from at_scale import LARGE, STEPS
from headless import run, sample, start_qgis
from instances import SAMPLE_LAYERS
from measuring import ENGINES, Work, agree, duration, measure, table
from province import province

_CAP = 4 * 2**30


def _refusal(algorithm: str, request: dict[str, Any], feedback: Any = None) -> str:
    from qgis.core import QgsProcessingException

    try:
        run(algorithm, feedback, **request)
    except QgsProcessingException as error:
        return str(error)
    return ""


def refuse(algorithm: str, request: dict[str, Any]) -> Work:
    start_qgis()
    resource.setrlimit(resource.RLIMIT_DATA, (_CAP, _CAP))
    return lambda: _refusal(algorithm, request)


def refusals() -> Iterator[str]:
    crowded = province(100_000, 200_000, 10_000)
    points = {name: crowded[name] for name in ("DEMAND", "SITES")}
    zones = {"POLYGONS": sample("zones"), "WEIGHT": "population", "CELL_SIZE": 1}
    cases = (
        (
            "`traveltimes`, 10,000 × 200,000 by road, no cutoff",
            "traveltimes",
            {**points, "ROADS": crowded["ROADS"]},
        ),
        ("`mclp`, 10,000 × 200,000, 60 minutes", "mclp", {**crowded, "STANDARD": 60}),
        ("`pmedian`, 10,000 × 200,000", "pmedian", crowded),
        ("`mclp`, 200,000 sites", "mclp", {**points, "SITES": crowded["DEMAND"]}),
        ("`demandgrid`, the sample in cells of 1 m", "demandgrid", zones),
    )

    def rows() -> Iterator[list[Any]]:
        for title, algorithm, request in cases:
            result = measure(refuse, algorithm, request)
            agree("Too large" in result.answer, f"{title}: {result.answer}")
            yield [title, result]

    return table(["Request", "Refused after"], rows())


def cancel(algorithm: str, request: dict[str, Any], stage: str, after: float) -> Work:
    """Cancel falls due some seconds after the run announces a stage, so on any machine within it.

    The answer is the wait from then, even if the interpreter is held at that moment.
    """
    start_qgis()
    from qgis.core import QgsProcessingFeedback

    due: list[float] = []

    class Impatient(QgsProcessingFeedback):
        def pushInfo(self, text: str) -> None:
            if stage in text and not due:
                due.append(time.perf_counter() + after)
                threading.Timer(after, self.cancel).start()

        setProgressText = pushInfo

    def work() -> float | None:
        was_cancelled = "ancel" in _refusal(algorithm, request, Impatient(False))
        return time.perf_counter() - due[0] if was_cancelled else None

    return work


def cancelling() -> Iterator[str]:
    hard = {
        **SAMPLE_LAYERS,
        **{"VEHICLES": 16, "STANDARD": 4, "OUTER_STANDARD": 20, "ALPHA": 0.5, "TIME_LIMIT": 30},
    }
    in_search = [("sites exactly", after) for after in (1, 4, 7)]
    cases = [
        (f"`dsm` in its exact search, {name}", "dsm", {**hard, "ENGINE": number}, in_search)
        for number, name in enumerate((ENGINES[0], f"SciPy {scipy.__version__}"), 1)
    ]
    large = {**province(*LARGE), "VEHICLES": 67, "STANDARD": 12, "MAX_GAP": 0.005}
    in_each_step = [(step, after) for step in STEPS.values() for after in (0.1, 0.5, 1)]
    whole = {**large, "OUTPUT_DEMAND": "TEMPORARY_OUTPUT", "OUTPUT_REPORT": "TEMPORARY_OUTPUT"}
    cases.append(("`mclp` on the province, in each step, highspy", "mclp", whole, in_each_step))

    def rows() -> Iterator[list[str]]:
        for title, algorithm, request, moments in cases:
            waits = [measure(cancel, algorithm, request, *moment).answer for moment in moments]
            agree(None not in waits, f"{title}: it ended uncancelled, {list(zip(moments, waits))}")
            yield [title, str(len(waits)), duration(max(waits))]

    return table(["Cancelled", "Moments tried", "Longest wait"], rows())
