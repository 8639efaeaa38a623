"""Puts a request to the algorithm that answers it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...processing.outputs.layers.sheets import Sheet
from ...processing.outputs.report.headline import headline
from ...processing.outputs.report.wording import proof
from ...solvers.errors import PlanningError
from ...solvers.language import percent, tr
from .bench import Bench, rows_of
from .plans import plan_of, sites_with
from .record import Base, Choice, Plan, Request, Site, Study, find_site
from .service import service_of


@dataclass(frozen=True)
class Answer:
    plan: Plan
    remark: str
    warnings: tuple[str, ...]
    choices: tuple[Choice, ...] = ()
    steps: tuple[str, ...] = ()


def solve(bench: Bench, request: Request) -> Answer:
    sites = sites_with(bench.study, request.required)
    parameters = {
        **bench.data_parameters(),
        **bench.service_parameters(),
        **bench.site_parameters(_with_locks(bench.study, sites, request)),
        **request.settings,
    }
    if request.question == "fleetcurve":
        return _fleet(bench, parameters, sites)
    if bench.study.fleet:
        parameters["OUTPUT_MOVES"] = "memory:"  # asked for, though the sheet is read as it is
    run = bench.start(request.question, parameters)
    assessed, extras = run.algorithm.solve(run)
    remarks = [extras.advice, extras.lead, proof(assessed.solution, run.algorithm.aim())]
    if request.question == "twotier":  # its standards are not the study's
        remarks[1] = headline(replace(assessed, outlook=None), extras)[0]
    elif request.settings.get("GOAL"):  # nor is its goal
        remarks[0] = headline(assessed, extras)[0]
    choices: tuple[Choice, ...] = ()
    if "OUTPUT_FRONT" in extras.sheets:
        choices, remarks = _front(extras.sheets["OUTPUT_FRONT"], extras.sheets["OUTPUT"], sites), []
    if bench.monitor.is_winding_up() and request.question != "deploy":  # which says so itself
        remarks.insert(0, tr("Stopped early: this is the best plan found until then."))
    return Answer(
        plan_of(assessed.planned.deployment, sites),
        " ".join(filter(None, remarks)),
        tuple(bench.monitor.warnings),
        choices,
        _moves(extras.sheets.get("OUTPUT_MOVES")),
    )


def _with_locks(study: Study, sites: Sequence[Site], request: Request) -> list[Site]:
    locked = list(sites)
    for status, chosen in (("forbidden", request.forbidden), ("required", request.required)):
        for site in chosen:
            position = find_site(site, sites, "matrix" in study.data)
            if position is not None:
                locked[position] = replace(sites[position], status=status)
    return locked


def _plan(rows: Sequence[dict[str, Any]], sites: Sequence[Site]) -> Plan:
    by_id = {site.id: site for site in sites}
    return tuple(Base(by_id[row["site_id"]], row["vehicles"], row.get("als")) for row in rows)


def _front(front: Sheet, bases: Sheet, sites: Sequence[Site]) -> tuple[Choice, ...]:
    every = rows_of(bases)
    return tuple(
        Choice(
            _plan([row for row in every if row["plan"] == one["plan"]], sites),
            one["mean"],
            one["worst"],
        )
        for one in rows_of(front)
    )


def _moves(sheet: Sheet | None) -> tuple[str, ...]:
    return tuple(
        tr(
            "With {moves} move(s): {share} of calls in time",
            moves=row["moves"],
            share=percent(row["in_time"]),
        )
        for row in (rows_of(sheet) if sheet else ())
    )


def _fleet(bench: Bench, parameters: dict[str, Any], sites: Sequence[Site]) -> Answer:
    outputs = bench.compute("fleetcurve", parameters)
    # Once the calls are known, the fleet that is enough on paper is too small.
    bases = "OUTPUT_NEEDED" if service_of(bench.study).rate else "OUTPUT_BASES"
    plan, summary = _plan(rows_of(outputs.sheets[bases]), sites), outputs.values["SUMMARY"]
    steps = []
    for row in rows_of(outputs.sheets["OUTPUT"]):
        if row.get("in_time") is not None:
            text = tr("Fleet of {vehicles}: {share} of calls in time")
            steps.append(text.format(vehicles=row["vehicles"], share=percent(row["in_time"])))
        elif row["covered"] is not None:
            text = tr("Fleet of {vehicles}: {share} covered on paper")
            steps.append(text.format(vehicles=row["vehicles"], share=percent(row["covered"])))
    if not plan:
        raise PlanningError(" ".join([str(summary), *(f"{step}." for step in steps)]))
    return Answer(plan, str(summary), tuple(bench.monitor.warnings), steps=tuple(steps))
