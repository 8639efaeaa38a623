"""Figures and verdicts as every report words them."""

from __future__ import annotations

import numpy as np

from ....solvers.assessment.evaluation import Evaluation
from ....solvers.language import number, percent, tr
from ....solvers.study import Solution

NOTHING = "–"


def proof(solution: Solution) -> str:
    if solution.proven:
        return tr(
            "Proven optimal: under these assumptions no plan does better by the model's measure."
        )
    return tr(
        "Not proven optimal: the search stopped at its time limit or accepted gap. "
        "No plan can be more than {gap} better.",
        gap=percent(solution.gap, 2),
    )


def status_text(solution: Solution | None) -> str:
    if solution is None:
        return tr("No plan")
    return tr("Proven") if solution.proven else tr("Gap of {gap}", gap=percent(solution.gap, 2))


def minutes(value: float) -> str:
    return number(value, 1) if np.isfinite(value) else NOTHING


def amount_and_share(amount: float, total: float) -> str:
    return (
        f"{number(amount, 0 if total >= 1000 else None)} "
        f"({percent(amount / total if total else 0)})"
    )


def als_measure(one: Evaluation) -> str:
    return NOTHING if one.als_covered_by is None else amount_and_share(one.als_covered, one.total)
