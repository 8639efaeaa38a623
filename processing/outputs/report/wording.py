"""Figures and verdicts as every report words them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....solvers.assessment.evaluation import Evaluation
from ....solvers.forecast.intervals import Estimate
from ....solvers.forecast.service import Priority
from ....solvers.language import number, percent, tr
from ....solvers.study import Solution

NOTHING = "–"


def proof(solution: Solution, aim: str) -> str:
    """`aim` is what the model measures, and empty for a search that proves nothing."""
    if not aim:
        return tr(
            "This is the best plan that the search found. No proof says that it is the best of all."
        )
    if solution.proven:
        return tr(
            "Proven optimal for {aim}, on paper. That proves nothing about real calls.", aim=aim
        )
    return tr(
        "Not proven optimal for {aim}: the search stopped at its time limit or accepted gap. On "
        "paper no plan can be more than {gap} better.",
        aim=aim,
        gap=percent(solution.gap, 2),
    )


def with_interval(estimate: Estimate, text: Callable[[float], str]) -> str:
    if not np.isfinite(estimate.low):
        return text(estimate.value) if np.isfinite(estimate.value) else NOTHING
    return tr(
        "{value} ({low} to {high})",
        value=text(estimate.value),
        low=text(estimate.low),
        high=text(estimate.high),
    )


def signed(value: float, decimals: int = 1) -> str:
    rounded = round(value, decimals)
    return ("+" if rounded > 0 else "−" if rounded < 0 else "") + number(abs(rounded), decimals)


def signed_points(share: float) -> str:
    """A difference between shares, in percentage points."""
    return signed(100 * share)


def target_text(one: Priority, standard: float) -> str:
    """`standard` serves for a priority that has none of its own."""
    text = tr("within {minutes} minutes", minutes=number(one.standard_or(standard)))
    if one.target is not None:
        text = f"{number(100 * one.target)}% {text}"
    if one.mean_target is not None:
        text += "; " + tr("a mean of {minutes}", minutes=number(one.mean_target))
    if one.from_departure:
        text += " " + tr("from departure")
    return text + (" (ALS)" if one.needs_als else "")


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
