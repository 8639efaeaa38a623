"""The double standard model solved under each kind of time, and judged under the unadjusted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...solvers.assessment.evaluation import Evaluation, Standards, evaluate
from ...solvers.errors import InfeasibleError
from ...solvers.language import number, percent, tr
from ...solvers.models.dsm_requests import solve_dsm
from ...solvers.study import Deployment, Solution
from ...solvers.times import TOLERANCE, TravelTimes
from .. import sources
from ..inputs.case import Case, start_solver
from ..job import Job
from ..model_parameters import read_request
from .charts import bar_chart
from .plan_report import NOTHING, status_text
from .report import Block, Report, Table

_CLASS_MINUTES = (4, 7, 15)


def time_comparison(job: Job, case: Case, kinds: Mapping[str, TravelTimes], chosen: str) -> Report:
    """`kinds` are by name, with the unadjusted times first."""
    inner, outer = job.number("STANDARD"), job.number("OUTER_STANDARD")
    unadjusted, solver = Standards(case.study.times.cover(inner)), start_solver(job)
    plans: dict[str, tuple[Solution, Evaluation, Evaluation]] = {}
    for name, times in kinds.items():
        study = replace(case.study, times=times)
        try:
            solution = solve_dsm(study, read_request(job), inner, outer, solver.renewed())
        except InfeasibleError as error:
            job.monitor.warn(f"{name}: {error}")
            continue
        own = evaluate(study, solution.deployment, Standards(times.cover(inner)))
        plans[name] = solution, own, evaluate(case.study, solution.deployment, unadjusted)

    total = case.study.total
    change = kinds[chosen].minutes.sum() / (case.study.times.minutes.sum() or 1) - 1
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
            case.name_bases(plans[name][0].deployment),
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
        blocks.append(_classes(case, kinds[chosen], plans[chosen][0].deployment))
    return Report(answer, [], blocks, sources.TIJUANA)


def _classes(case: Case, times: TravelTimes, deployment: Deployment) -> Table:
    """The paper's Figure 13."""
    rows = []
    for site in deployment.bases:
        own = times.minutes[times.site == site]
        within = [
            0,
            *((own <= limit + TOLERANCE).sum() for limit in _CLASS_MINUTES),
            times.demand_count,
        ]
        rows.append([case.sites.ids[site], *map(number, np.diff(within))])
    header = [
        tr("Base"),
        tr("Excellent (up to 4 min)"),
        tr("Good (up to 7)"),
        tr("Regular (up to 15)"),
        tr("Critical"),
    ]
    return Table(tr("Demand points by time from each base"), header, rows)
