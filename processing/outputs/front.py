"""The Pareto front as a table, as bases by plan and as a chart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solvers.assessment.evaluation import Evaluation, evaluate
from ...solvers.language import number, percent, tr
from ...solvers.study import Solution
from .. import sources
from . import palette, styles
from .charts import Chart, chart_writer, legend_above
from .plan import Findings, Plan, base_columns, status_of
from .plan_report import minutes
from .report import Table
from .sheets import cells, feature_sheet, table_sheet


def front_findings(plan: Plan, front: Sequence[Solution], shown: int) -> Findings:
    case = plan.case
    assert plan.standard is not None
    plans = [evaluate(case.study, one.deployment, plan.standard.rule) for one in front]
    mean, worst, uncovered = np.array([_figures(one) for one in plans]).T
    names = [case.name_bases(one.deployment) for one in front]
    table = table_sheet(
        {
            "plan": (int, list(range(1, len(front) + 1))),
            "mean": (float, mean),
            "worst": (float, worst),
            "uncovered": (float, uncovered),
            "bases": (str, names),
            "status": (str, [status_of(one) for one in front]),
            "gap": (float, [one.gap for one in front]),
        }
    )
    each = [
        {**base_columns(case, one), "plan": (int, [rank] * len(one.deployment.bases))}
        for rank, one in enumerate(plans, 1)
    ]
    columns = {
        name: (kind, [cell for one in each for cell in cells(one[name][1])])
        for name, (kind, _) in each[0].items()
    }
    sites = np.concatenate([one.deployment.bases for one in front])
    bases = feature_sheet(case.sites, sites, columns, styles.bases_by_plan(shown), as_points=True)

    rows = [
        [str(rank), bases, *_texts(one)] for rank, (bases, one) in enumerate(zip(names, plans), 1)
    ]
    if plan.today is not None:
        rows.append([tr("Today"), case.name_bases(plan.today.deployment), *_texts(plan.today)])
    header = [
        tr("Plan"),
        tr("Bases"),
        tr("Mean response (minutes)"),
        tr("Worst response (minutes)"),
        tr("Not covered"),
    ]
    chart = _chart(plans, plan.today)
    return Findings(
        plan.planned.mean,
        tr("This is plan {plan} of {count} on the front.", plan=shown, count=len(front)),
        blocks=[
            chart,
            Table(tr("Plans on the front"), header, rows, strong_row=shown - 1, text_columns=2),
        ],
        sheets={"OUTPUT": bases, "OUTPUT_FRONT": table},
        files={"OUTPUT_CHART": chart_writer(chart)},
        source=sources.ANTOFAGASTA,
    )


def _figures(one: Evaluation) -> tuple[float, float, float]:
    return one.mean, one.worst, one.uncovered / one.total


def _texts(one: Evaluation) -> list[str]:
    return [number(one.mean, 2), minutes(one.worst), percent(one.uncovered / one.total)]


def _chart(plans: Sequence[Evaluation], today: Evaluation | None) -> Chart:
    def draw(axes: Any) -> None:
        mean, worst, uncovered = np.array([_figures(one) for one in plans]).T
        dots = axes.scatter(
            mean, worst, 110, 100 * uncovered, cmap="viridis_r", edgecolors=palette.BLACK, zorder=3
        )
        axes.figure.colorbar(dots, label=tr("Not covered") + " (%)")
        for rank, place in enumerate(zip(mean, worst), 1):
            axes.annotate(
                str(rank), place, (7, 6) if rank % 2 else (-13, -13), textcoords="offset points"
            )
        if today is not None:
            label = tr("Today: {share} not covered", share=percent(today.uncovered / today.total))
            axes.scatter(
                today.mean, today.worst, 130, palette.VERMILION, marker="X", label=label, zorder=4
            )
            legend_above(axes)
        axes.margins(0.1)
        axes.set(xlabel=tr("Mean response (minutes)"), ylabel=tr("Worst response (minutes)"))

    return Chart(
        tr("Pareto front"), draw, tr("Lower, farther left and lighter is better."), (7.5, 4.6)
    )
