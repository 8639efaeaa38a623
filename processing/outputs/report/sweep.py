"""The sweep of the reliability level as a chart and a table of the report."""

from __future__ import annotations

import numpy as np

from ....solvers.language import number, tr
from ...assessment.sweep import Sweep
from .. import palette
from .charts import Axes, Chart, legend_above, share_axis
from .document import Table
from .wording import NOTHING, amount_and_share, status_text


def sweep_chart(sweep: Sweep) -> Chart:
    levels, twice, total, best = sweep.levels, sweep.twice, sweep.total, sweep.best

    def draw(axes: Axes) -> None:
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

    return Chart(tr("Sweep of β₁"), draw)


def sweep_table(sweep: Sweep) -> Table:
    rows = [
        [
            number(level),
            names or NOTHING,
            status_text(one),
            amount_and_share(twice, sweep.total) if one else NOTHING,
        ]
        for level, names, one, twice in zip(sweep.levels, sweep.bases, sweep.solutions, sweep.twice)
    ]
    header = ["β₁", tr("Bases"), tr("Status"), tr("Covered twice or more")]
    return Table(tr("Plans of the sweep"), header, rows, strong_row=sweep.best, text_columns=3)
