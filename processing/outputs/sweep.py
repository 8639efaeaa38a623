"""The sweep of the reliability level as a table and a chart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...solvers.language import number, tr
from ...solvers.study import Solution
from ..inputs.case import Case
from . import palette
from .charts import Chart, chart_writer, legend_above, share_axis
from .plan import Findings, status_of
from .plan_report import NOTHING, amount_and_share, status_text
from .report import Table
from .sheets import table_sheet


@dataclass(frozen=True)
class SweepPoint:
    level: float
    solution: Solution | None
    twice: float | None


def with_sweep(findings: Findings, case: Case, points: Sequence[SweepPoint]) -> Findings:
    total = case.study.total
    twice = np.array([np.nan if point.twice is None else point.twice for point in points])
    best = int(np.flatnonzero(twice >= np.nanmax(twice) - 1e-9 * total)[-1])
    levels = [point.level for point in points]
    bases = [
        case.name_bases(point.solution.deployment) if point.solution else None for point in points
    ]
    sheet = table_sheet(
        {
            "beta_1": (float, levels),
            "twice": (float, twice),
            "share": (float, twice / total),
            "bases": (str, bases),
            "status": (str, [status_of(point.solution) for point in points]),
            "gap": (float, [point.solution and point.solution.gap for point in points]),
            "best": (int, [int(row == best) for row in range(len(points))]),
        }
    )

    def draw(axes: Any) -> None:
        axes.plot(levels, twice / total, marker="o", color=palette.BLUE)
        axes.scatter(
            levels[best],
            twice[best] / total,
            260,
            palette.VERMILION,
            marker="*",
            zorder=3,
            label=tr("Highest β₁ that keeps the best coverage"),
        )
        if np.isnan(twice).any():
            missing = np.array(levels)[np.isnan(twice)]
            axes.scatter(
                missing, 0 * missing + 0.03, color=palette.BLACK, marker="x", label=tr("No plan")
            )
        axes.set_xlabel(tr("Reliability for double cover (β₁)"))
        share_axis(axes, tr("Covered twice or more"))
        legend_above(axes)

    chart = Chart(tr("Sweep of β₁"), draw)
    rows = [
        [
            number(point.level),
            names or NOTHING,
            status_text(point.solution),
            NOTHING if point.twice is None else amount_and_share(point.twice, total),
        ]
        for point, names in zip(points, bases)
    ]
    header = ["β₁", tr("Bases"), tr("Status"), tr("Covered twice or more")]
    return replace(
        findings,
        values={"BEST_BETA_1": levels[best]},
        blocks=[
            *findings.blocks,
            chart,
            Table(tr("Plans of the sweep"), header, rows, strong_row=best, text_columns=3),
        ],
        sheets={"OUTPUT_SWEEP": sheet},
        files={"OUTPUT_CHART": chart_writer(chart)},
    )
