"""Our models beside spopt's, on the sample's road times with made-up weights."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import spopt_peer
import tasks
from headless import ROOT
from instances import city_file
from measuring import ENGINES, agree, measure, table, times_faster

_PYTHON = ROOT / ".venv-spopt" / "bin" / "python"
_CASES: tuple[tuple[str, str, Any, list[Any]], ...] = (
    ("MCLP, 5,000 × 500, 10 vehicles, 6 minutes", "mclp", (5000, 500), [10, 6]),
    ("p-median, 300 nodes, 5 vehicles", "pmedian", (300,), [5]),
    ("p-center, 150 nodes, 5 vehicles", "pcenter", (150,), [5]),
)


def _rows() -> Iterator[list[Any]]:
    for title, model, size, request in _CASES:
        path, (vehicles, standard, *_) = city_file(*size), [*request, 0]
        peers = {
            engine: measure(
                spopt_peer.solve, model, path, vehicles, standard, engine, python=_PYTHON
            )
            for engine in ("CBC", "HiGHS")
        }
        best = min((name for name in peers if peers[name].answer), key=lambda n: peers[n].seconds)
        optimum = tasks.objective(model, path, peers[best].answer, standard)
        cells = []
        for engine in ENGINES:
            ours = measure(tasks.solve, model, path, request, engine, runs=5)
            value = tasks.objective(model, path, ours.answer["sites"], standard)
            agree(math.isclose(value, optimum) and not ours.answer["gap"], f"{title}, {engine}")
            cells.append(f"{ours}: {times_faster(ours, peers[best])} faster")
        yield [title, f"{peers[best]} ({best})", *cells]


def report() -> Iterator[str]:
    return table(["Matrix to proven plan", "spopt", "highspy", "SciPy"], _rows())
