"""The Pareto front as a chart and a table of the report."""

from __future__ import annotations

from collections.abc import Sequence

from ....solvers.assessment.evaluation import Evaluation
from ....solvers.language import number, percent, tr
from ...assessment.plan import Assessment
from .. import palette
from ..layers.front import front_figures
from .charts import Axes, Chart, legend_above
from .document import Table
from .wording import minutes


def front_table(plan: Assessment, plans: Sequence[Evaluation], shown: int) -> Table:
    mapped = plan.mapped
    names = [mapped.name_bases(one.deployment) for one in plans]
    rows = [
        [str(rank), bases, *_texts(one)] for rank, (bases, one) in enumerate(zip(names, plans), 1)
    ]
    if plan.today is not None:
        rows.append([tr("Today"), mapped.name_bases(plan.today.deployment), *_texts(plan.today)])
    header = [
        tr("Plan"),
        tr("Bases"),
        tr("Mean response (minutes)"),
        tr("Worst response (minutes)"),
        tr("Not covered"),
    ]
    return Table(tr("Plans on the front"), header, rows, strong_row=shown - 1, text_columns=2)


def _texts(one: Evaluation) -> list[str]:
    return [number(one.mean, 2), minutes(one.worst), percent(one.uncovered / one.total)]


def front_chart(plans: Sequence[Evaluation], today: Evaluation | None) -> Chart:
    def draw(axes: Axes) -> None:
        mean, worst, uncovered = front_figures(plans)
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
