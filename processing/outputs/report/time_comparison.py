"""The double standard model's plans under each kind of time, side by side."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....solvers.assessment.evaluation import Evaluation
from ....solvers.language import number, percent, tr
from ....solvers.study import Deployment, Solution
from ....solvers.times import TOLERANCE, TravelTimes
from ...inputs.study import MappedStudy
from . import citations
from .charts import bar_chart
from .document import Block, Report, Table
from .wording import NOTHING, status_text

_CLASS_MINUTES = (4, 7, 15)


def time_comparison(
    mapped: MappedStudy,
    kinds: Mapping[str, TravelTimes],
    chosen: str,
    plans: Mapping[str, tuple[Solution, Evaluation, Evaluation]],
) -> Report:
    """`kinds` are by name, with the unadjusted times first.

    Each of `plans` is evaluated under its own times, and then under the unadjusted.
    """
    total = mapped.study.total
    change = kinds[chosen].minutes.sum() / (mapped.study.times.minutes.sum() or 1) - 1
    answer = tr(
        "{method}: the times change by {change} in all.",
        method=chosen,
        change=("+" if change >= 0 else "") + percent(change),
    )
    labels = [
        tr("Covered twice under its own times"),
        tr("Covered twice under the unadjusted times"),
    ]
    shares = {
        name: [own.covered(2) / total, real.covered(2) / total, real.covered() / total]
        for name, (_, own, real) in plans.items()
    }
    rows = [
        [
            name,
            mapped.name_bases(plans[name][0].deployment),
            status_text(plans[name][0]),
            *map(percent, shares[name]),
        ]
        if name in plans
        else [name, NOTHING, status_text(None), NOTHING, NOTHING, NOTHING]
        for name in kinds
    ]
    header = [
        tr("Times"),
        tr("Bases"),
        tr("Status"),
        *labels,
        tr("Covered once or more under the unadjusted times"),
    ]
    remark = tr(
        "A plan is better only if it is better under the same times. "
        "Shorter estimates move no ambulance."
    )
    blocks: list[Block] = [
        Table(tr("The plan under each kind of time"), header, rows, remark, text_columns=3)
    ]
    if plans:
        series = {
            label: [row[column] for row in shares.values()] for column, label in enumerate(labels)
        }
        blocks.append(bar_chart(tr("Covered twice or more"), tr("Demand"), list(plans), series))
    if chosen in plans:
        answer += " " + tr(
            "The plan made with them promises double cover for "
            "{promised}, and gives {real} under the unadjusted times.",
            promised=percent(shares[chosen][0]),
            real=percent(shares[chosen][1]),
        )
        blocks.append(_classes(mapped, kinds[chosen], plans[chosen][0].deployment))
    return Report(answer, [], blocks, citations.TIJUANA)


def _classes(mapped: MappedStudy, times: TravelTimes, deployment: Deployment) -> Table:
    """The paper's Figure 13."""
    rows = []
    for site in deployment.bases:
        own = times.minutes[times.site == site]
        within = [
            0,
            *((own <= limit + TOLERANCE).sum() for limit in _CLASS_MINUTES),
            times.demand_count,
        ]
        rows.append([mapped.site_names[site], *map(number, np.diff(within))])
    header = [
        tr("Base"),
        tr("Excellent (up to 4 min)"),
        tr("Good (up to 7)"),
        tr("Regular (up to 15)"),
        tr("Critical"),
    ]
    return Table(tr("Demand points by time from each base"), header, rows)
