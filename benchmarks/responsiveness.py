"""How soon a run ends when its input is too large, or when it is cancelled."""

from __future__ import annotations

import resource
import threading
import time
from collections.abc import Iterator
from typing import Any

import scipy
from at_scale import LARGE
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


def cancel(algorithm: str, request: dict[str, Any], after: float) -> Work:
    """The answer is the wait from when Cancel is due, even if the interpreter is held then."""
    start_qgis()
    from qgis.core import QgsProcessingFeedback

    def work() -> float | None:
        feedback, due = QgsProcessingFeedback(False), time.perf_counter() + after
        threading.Timer(after, feedback.cancel).start()
        was_cancelled = "ancel" in _refusal(algorithm, request, feedback)
        return time.perf_counter() - due if was_cancelled else None

    return work


def cancelling() -> Iterator[str]:
    hard = {
        **SAMPLE_LAYERS,
        **{"VEHICLES": 16, "STANDARD": 4, "OUTER_STANDARD": 20, "ALPHA": 0.5, "TIME_LIMIT": 30},
    }
    cases = [
        (f"`dsm` in its exact search, {name}", "dsm", {**hard, "ENGINE": number}, (8, 11, 14))
        for number, name in enumerate((ENGINES[0], f"SciPy {scipy.__version__}"), 1)
    ]
    large = {**province(*LARGE), "VEHICLES": 67, "STANDARD": 12}
    cases.append(("`mclp` on the province, highspy", "mclp", large, tuple(range(1, 30, 3))))

    def rows() -> Iterator[list[str]]:
        for title, algorithm, request, moments in cases:
            waits = [measure(cancel, algorithm, request, after).answer for after in moments]
            agree(None not in waits, f"{title}: it ended before it was cancelled")
            yield [title, str(len(waits)), duration(max(waits))]

    return table(["Cancelled", "Moments tried", "Longest wait"], rows())
