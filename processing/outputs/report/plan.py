"""What the report says about a plan."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....solvers.assessment.equity import lowest_tenth, percentile, slower
from ....solvers.assessment.evaluation import Evaluation
from ....solvers.language import number, tr
from ....solvers.monitor import Monitor
from ....solvers.times import TOLERANCE
from ...assessment.moves import move_text, moves_of
from ...assessment.plan import Assessment
from ..layers.plan import district_columns
from ..model_extras import ModelExtras
from .charts import response_chart
from .document import Block, Report, Table
from .headline import headline
from .outlook import outlook_blocks
from .plan_map import plan_maps
from .wording import NOTHING, amount_and_share, minutes, proof


def plan_report(plan: Assessment, extras: ModelExtras, aim: str, monitor: Monitor) -> Report:
    compared = _compared(plan)
    curves = {name: one.response_curve() for name, one in reversed(compared.items())}
    simulated = outlook_blocks(plan.outlook, list(compared)[-1]) if plan.outlook else []
    on_paper = paper_blocks(plan, extras)
    if not simulated:
        on_paper.append(response_chart(curves, plan.standard.minutes if plan.standard else []))
    figures, *details = *simulated, *on_paper
    blocks = [
        figures,
        *move_tables(plan),
        *plan_maps(plan, monitor),
        *extras.first_blocks,
        *details,
        *extras.blocks,
        base_table(plan),
    ]
    answer, *remarks = headline(plan, extras)
    return Report(
        answer,
        [*remarks, *([proof(plan.solution, aim)] if plan.solution else [])],
        blocks,
        extras.source,
    )


def paper_blocks(plan: Assessment, extras: ModelExtras, ideal: bool = True) -> list[Block]:
    """`ideal` adds what every site would cover, which needs the sites to be all the candidates."""
    return [_comparison(plan, extras), *district_tables(plan, extras, ideal)]


def _compared(plan: Assessment) -> dict[str, Evaluation]:
    name = tr("Plan") if plan.solution or plan.today else tr("As given")
    return {tr("Today"): plan.today, name: plan.planned} if plan.today else {name: plan.planned}


def _comparison(plan: Assessment, extras: ModelExtras) -> Table:
    measures: dict[str, Callable[[Evaluation], str]] = {
        tr("Vehicles"): lambda one: str(one.deployment.vehicles.sum()),
        tr("Bases"): lambda one: str(len(one.deployment.bases)),
    }
    if plan.standard is not None:
        covered = tr("Covered {standard}", standard=plan.standard.phrase)
        measures[covered] = lambda one: amount_and_share(one.covered(), one.total)
        measures[tr("Covered twice or more")] = lambda one: amount_and_share(
            one.covered(2), one.total
        )
        measures[tr("Not covered")] = lambda one: amount_and_share(one.uncovered, one.total)
    measures.update(extras.measures)
    measures[tr("Mean response (minutes)")] = lambda one: minutes(one.mean)
    measures[tr("90th percentile (minutes)")] = lambda one: minutes(
        percentile(one.minutes, one.weights, 0.9)
    )
    measures[tr("Mean of the worst-served tenth (minutes)")] = _worst_tenth
    measures[tr("Worst response (minutes)")] = lambda one: minutes(one.worst)
    compared = _compared(plan)
    if any((one.nearest < 0).any() for one in compared.values()):
        measures[tr("Unreachable, and left out of the mean and worst")] = lambda one: (
            amount_and_share(one.weights[one.nearest < 0].sum(), one.total)
        )
    today = plan.today
    if today is not None:
        measures[tr("Demand with a slower response than today")] = lambda one: (
            NOTHING
            if one is today
            else amount_and_share(
                slower(one.minutes, today.minutes, one.weights, TOLERANCE), one.total
            )
        )
    rows = [[label, *map(measure, compared.values())] for label, measure in measures.items()]
    return Table(
        tr("Today against the plan, on paper") if plan.today else tr("In figures, on paper"),
        ["", *compared],
        rows,
        tr("On paper every vehicle is free, and every trip takes exactly its usual time."),
    )


def _worst_tenth(plan: Evaluation) -> str:
    """Of the demand that is reached, as the mean and the worst are."""
    reached = (plan.nearest >= 0) & (plan.weights > 0)
    if not reached.any():
        return NOTHING
    return minutes(-lowest_tenth(-plan.minutes[reached], plan.weights[reached]))


def move_tables(plan: Assessment) -> list[Table]:
    if plan.today is None:
        return []
    rows = [[move_text(plan.mapped, move)] for move in moves_of(plan)]
    remark = (
        tr("Vehicles and new places are paired by distance.") if rows else tr("No vehicle moves.")
    )
    return [Table(tr("Moves"), [], rows, remark)]


def district_tables(plan: Assessment, extras: ModelExtras, ideal: bool) -> list[Table]:
    """The uncovered demand by district, with the worst-served first."""
    if plan.standard is None:
        return []
    columns = {name: values for name, (_, values) in district_columns(plan, extras).items()}
    labels = {
        **({"ideal": tr("With every site open")} if ideal else {}),
        **({"today": tr("Today")} if plan.today else {}),
        "plan": list(_compared(plan))[-1],
        **{name: label for name, (label, _) in extras.district_columns.items()},
    }
    total = np.array(columns["total"])
    names = [name or tr("Outside every district") for name in columns["district_id"]]

    def row(name: str, chosen: slice) -> list[str]:
        whole = total[chosen].sum()
        return [
            name,
            number(whole),
            *(amount_and_share(columns[key][chosen].sum(), whole) for key in labels),
        ]

    order = np.argsort(-columns["plan"] / np.maximum(total, 1e-300), kind="stable")
    rows = (
        [row(names[index], slice(index, index + 1)) for index in order]
        if plan.mapped.districts
        else []
    )
    return [
        Table(
            tr("Demand not covered on paper, by district")
            if rows
            else tr("Demand not covered on paper"),
            [tr("District") if rows else "", tr("Demand"), *labels.values()],
            [*rows, row(tr("Total"), slice(None))],
            tr("The worst-served come first.") if rows else "",
            strong_row=len(rows),
        )
    ]


def base_table(plan: Assessment) -> Table:
    planned, deployment = plan.planned, plan.planned.deployment
    served, als = planned.served, deployment.als
    rows = [
        [
            plan.mapped.site_names[site],
            str(deployment.vehicles[site]),
            *([] if als is None else [str(als[site])]),
            amount_and_share(served[site], planned.total),
        ]
        for site in sorted(deployment.bases, key=lambda site: -served[site])
    ]
    header = [
        tr("Base"),
        tr("Vehicles"),
        *([] if als is None else ["ALS"]),
        tr("Demand nearest to it"),
    ]
    return Table(tr("Bases"), header, rows)
