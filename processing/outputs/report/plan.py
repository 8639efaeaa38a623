"""What the report says about a plan."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from ....solvers.assessment.evaluation import Evaluation, moves
from ....solvers.language import number, percent, tr
from ...assessment.plan import Assessment
from ..layers.plan import district_columns
from ..model_extras import ModelExtras
from .charts import response_chart
from .document import Block, Report, Table
from .plan_map import plan_map
from .wording import NOTHING, amount_and_share, minutes, proof


def summary(plan: Assessment, extras: ModelExtras) -> str:
    """The answer in a sentence or two."""
    planned, today = plan.planned, plan.today
    vehicles, bases = planned.deployment.vehicles.sum(), len(planned.deployment.bases)
    if vehicles == bases:
        fleet = (
            tr("With one vehicle")
            if bases == 1
            else tr("With {vehicles} vehicles", vehicles=vehicles)
        )
    elif bases == 1:
        fleet = tr("With {vehicles} vehicles at one base", vehicles=vehicles)
    else:
        fleet = tr("With {vehicles} vehicles at {bases} bases", vehicles=vehicles, bases=bases)
    if plan.standard is None:
        text = tr(
            "{fleet}, the mean response is {mean} minutes and the worst {worst}.",
            fleet=fleet,
            mean=minutes(planned.mean),
            worst=minutes(planned.worst),
        )
        before = today and tr(
            "Today it is {mean} and {worst}.", mean=minutes(today.mean), worst=minutes(today.worst)
        )
    else:
        text = tr(
            "{fleet}, {share} of the demand is reached {standard} ({covered} of {total}).",
            fleet=fleet,
            share=percent(planned.covered() / planned.total),
            standard=plan.standard.phrase,
            covered=number(planned.covered()),
            total=number(planned.total),
        )
        before = today and tr(
            "Today it is {share}, with a fleet of {vehicles}.",
            vehicles=today.deployment.vehicles.sum(),
            share=percent(today.covered() / today.total),
        )
    return " ".join(part for part in (text, before, extras.lead) if part)


def plan_report(plan: Assessment, extras: ModelExtras) -> Report:
    curves = {name: one.response_curve() for name, one in reversed(_compared(plan).items())}
    blocks: list[Block] = [
        *plan_map(plan.mapped, plan.planned),
        _comparison(plan, extras),
        *_moves(plan),
        *district_tables(plan, extras),
        response_chart(curves, plan.standard.minutes if plan.standard else []),
        *extras.blocks,
        _bases(plan),
    ]
    remarks = [proof(plan.solution)] if plan.solution else []
    return Report(summary(plan, extras), remarks, blocks, extras.source)


def _compared(plan: Assessment) -> dict[str, Evaluation]:
    name = tr("Plan") if plan.solution else tr("As given")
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
    measures[tr("Worst response (minutes)")] = lambda one: minutes(one.worst)
    compared = _compared(plan)
    if any((one.nearest < 0).any() for one in compared.values()):
        measures[tr("Unreachable, and left out of those two times")] = lambda one: amount_and_share(
            one.weights[one.nearest < 0].sum(), one.total
        )
    rows = [[label, *map(measure, compared.values())] for label, measure in measures.items()]
    return Table(
        tr("Today against the plan") if plan.today else tr("In figures"), ["", *compared], rows
    )


def _moves(plan: Assessment) -> list[Table]:
    if plan.today is None:
        return []
    ids, rows = np.array(plan.mapped.sites.ids, dtype=object), []
    for tier, change in moves(plan.today.deployment, plan.planned.deployment).items():
        names = ids + f" ({tier})" if tier else ids
        leaving, arriving = (np.repeat(names, np.maximum(sign * change, 0)) for sign in (-1, 1))
        rows += list(itertools.zip_longest(leaving, arriving, fillvalue=NOTHING))
    remark = tr("Any leaving vehicle of the right kind may take any of the new places.")
    header = [tr("A vehicle leaves"), tr("A vehicle arrives at")]
    return [
        Table(
            tr("Moves"), header, rows, remark if rows else tr("No vehicle moves."), text_columns=2
        )
    ]


def district_tables(plan: Assessment, extras: ModelExtras) -> list[Table]:
    """The uncovered demand by district, with the worst-served first."""
    if plan.standard is None:
        return []
    columns = {name: values for name, (_, values) in district_columns(plan, extras).items()}
    labels = {
        "ideal": tr("With every site open"),
        **({"today": tr("Today")} if plan.today else {}),
        "plan": tr("Plan") if plan.solution else tr("As given"),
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
            tr("Demand not covered, by district") if rows else tr("Demand not covered"),
            [tr("District") if rows else "", tr("Demand"), *labels.values()],
            [*rows, row(tr("Total"), slice(None))],
            tr("The worst-served come first.") if rows else "",
            strong_row=len(rows),
        )
    ]


def _bases(plan: Assessment) -> Table:
    planned, deployment = plan.planned, plan.planned.deployment
    served, als = planned.served, deployment.als
    rows = [
        [
            plan.mapped.sites.ids[site],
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
