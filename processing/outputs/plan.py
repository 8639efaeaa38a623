"""A deployment as the layers and figures that every location algorithm gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ...solvers.arrays import Floats
from ...solvers.assessment.evaluation import Evaluation, Standards, district_table, evaluate
from ...solvers.language import number, percent, tr
from ...solvers.study import Deployment, Solution
from .. import compat
from ..inputs.case import Case
from ..inputs.coordinates import reprojected
from ..job import Job
from . import styles
from .report import Block
from .sheets import Columns, cells, feature_sheet, table_sheet
from .writer import Sheet


@dataclass(frozen=True)
class Standard:
    """What counts as covered in a run, and how to say it."""

    rule: Standards
    phrase: str  # such as "within 8 minutes"
    minutes: Sequence[float]  # marked on the response curve


def time_standard(case: Case, minutes: float) -> Standard:
    phrase = tr("within {minutes} minutes", minutes=number(minutes))
    return Standard(Standards(case.study.times.cover(minutes)), phrase, [minutes])


def tier_standard(case: Case, als: float, bls: float) -> Standard:
    times = case.study.times
    phrase = tr("by ALS within {als} minutes or BLS within {bls}", als=number(als), bls=number(bls))
    return Standard(Standards(times.cover(bls), times.cover(als)), phrase, [als, bls])


@dataclass(frozen=True)
class Plan:
    """A deployment as evaluated, beside today's."""

    case: Case
    standard: Standard | None
    planned: Evaluation
    today: Evaluation | None
    solution: Solution | None  # None for a deployment that the user gave

    @classmethod
    def of(
        cls, job: Job, case: Case, answer: Solution | Deployment, standard: Standard | None
    ) -> Plan:
        study, rule = case.study, standard.rule if standard else None
        solution = answer if isinstance(answer, Solution) else None
        planned = evaluate(
            study, answer.deployment if isinstance(answer, Solution) else answer, rule
        )
        today = evaluate(study, study.today, rule) if solution and study.today else None
        if (planned.nearest < 0).any():
            job.monitor.warn(
                tr(
                    "No base of the plan reaches {demand}. That demand counts as uncovered, and is "
                    "left out of the mean and worst times.",
                    demand=study.describe_demand(planned.nearest < 0),
                )
            )
        if case.unadjusted is not None:
            _state_unadjusted(job, case, planned.deployment, standard)
        return cls(case, standard, planned, today, solution)


def _state_unadjusted(
    job: Job, case: Case, deployment: Deployment, standard: Standard | None
) -> None:
    """Fuzzy times may flatter a plan, so it is always judged under the original times too."""
    assert case.unadjusted is not None
    rule = (
        Standards(case.unadjusted.cover(standard.minutes[0]))
        if standard and standard.minutes
        else None
    )
    real = evaluate(
        replace(case.study, times=case.unadjusted), Deployment(deployment.vehicles), rule
    )
    text = tr(
        "The matrix holds fuzzy times. Under the unadjusted times the "
        "mean is {mean} minutes and the worst {worst}.",
        mean=number(real.mean),
        worst=number(real.worst),
    )
    if standard and rule:
        text += " " + tr(
            "Within {minutes} minutes {once} is then covered, and {twice} twice.",
            minutes=number(standard.minutes[0]),
            once=percent(real.covered() / real.total),
            twice=percent(real.covered(2) / real.total),
        )
    job.monitor.warn(text)


@dataclass(frozen=True)
class Findings:
    """What one model adds to the shared outputs."""

    objective: float
    lead: str = ""  # follows the answer's first sentence
    values: Mapping[str, Any] = field(default_factory=dict)
    measures: Mapping[str, Callable[[Evaluation], str]] = field(default_factory=dict)
    blocks: Sequence[Block] = ()
    district_columns: Mapping[str, tuple[str, Floats]] = field(
        default_factory=dict
    )  # label, values
    sheets: Mapping[str, Sheet] = field(default_factory=dict)
    files: Mapping[str, Callable[[str], None]] = field(default_factory=dict)
    source: str = ""


def plan_values(plan: Plan) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for prefix, one in (("", plan.planned), ("TODAY_", plan.today)):
        figures: list[Any] = [None] * 3
        if one is not None:
            figures = cells(
                [one.covered() / one.total if plan.standard else None, one.mean, one.worst]
            )
        values.update(zip((f"{prefix}COVERED", f"{prefix}MEAN", f"{prefix}WORST"), figures))
    if plan.solution is not None:
        values.update(STATUS=status_of(plan.solution), GAP=plan.solution.gap)
    return values


def status_of(solution: Solution | None) -> str:
    if solution is None:
        return "infeasible"
    return "optimal" if solution.proven else "feasible"


def plan_sheets(plan: Plan, findings: Findings) -> dict[str, Sheet]:
    planned = plan.planned
    style = styles.bases if planned.deployment.als is None else styles.tiered_bases
    bases = planned.deployment.bases
    return {
        "OUTPUT": feature_sheet(
            plan.case.sites, bases, base_columns(plan.case, planned), style, True
        ),
        "OUTPUT_DEMAND": _demand_sheet(plan),
        "OUTPUT_LINES": _line_sheet(plan),
        "OUTPUT_DISTRICTS": _district_sheet(plan, findings),
        **findings.sheets,
    }


def base_columns(case: Case, planned: Evaluation) -> Columns:
    deployment = planned.deployment
    bases = deployment.bases
    columns = {
        "site_id": (str, [case.sites.ids[site] for site in bases]),
        "vehicles": (int, deployment.vehicles[bases]),
    }
    if deployment.als is not None:
        columns["als"] = (int, deployment.als[bases])
        columns["bls"] = (int, (deployment.vehicles - deployment.als)[bases])
    return {**columns, "served": (float, planned.served[bases])}


def _nearest_ids(plan: Plan) -> Any:
    return np.array([*plan.case.sites.ids, None], dtype=object)[plan.planned.nearest]


def _demand_sheet(plan: Plan) -> Sheet:
    demand, planned = plan.case.demand, plan.planned
    columns = {
        "demand_id": (str, demand.ids),
        "site_id": (str, _nearest_ids(plan)),
        "minutes": (float, planned.minutes),
        "covered_by": (
            int,
            [None] * len(demand) if planned.covered_by is None else planned.covered_by,
        ),
    }
    weight = demand.layer.chosen_field("WEIGHT")
    size = (
        None
        if weight is None
        else (demand.layer.field_names[weight], float(np.quantile(planned.weights, 0.98)))
    )
    style = styles.sized(styles.coverage if plan.standard else styles.response_times, size)
    return feature_sheet(demand, np.arange(len(demand)), columns, style)


def _line_sheet(plan: Plan) -> Sheet:
    demand, sites, planned = plan.case.demand, plan.case.sites, plan.planned
    rows = np.flatnonzero(planned.nearest >= 0)

    def lines() -> Iterator[QgsGeometry | None]:
        site_xy = reprojected(sites.xy, sites.crs, demand.crs, demand.layer.job.transforms)
        ends = np.hstack([site_xy[planned.nearest[rows]], demand.xy[rows]])
        if demand.crs.isGeographic():  # take the short way across 180 degrees
            ends[:, 0] += 360 * np.round((ends[:, 2] - ends[:, 0]) / 360)
        for is_known, (x0, y0, x1, y1) in zip(np.isfinite(ends).all(axis=1), ends.tolist()):
            yield (
                QgsGeometry.fromPolylineXY([QgsPointXY(x0, y0), QgsPointXY(x1, y1)])
                if is_known
                else None
            )

    sheet = table_sheet(
        {
            "site_id": (str, _nearest_ids(plan)[rows]),
            "demand_id": (str, np.array(demand.ids, dtype=object)[rows]),
            "minutes": (float, planned.minutes[rows]),
            "weight": (float, planned.weights[rows]),
        }
    )
    return replace(
        sheet, geometries=lines(), wkb_type=compat.WKB_LINE, crs=demand.crs, style=styles.lines
    )


def district_columns(plan: Plan, findings: Findings) -> Columns:
    """A row for each district, and one without an id for any demand outside them."""
    study = plan.case.study
    table = district_table(
        study, plan.standard.rule if plan.standard else None, plan.planned, plan.today
    )
    ids = [*(study.districts.ids if study.districts else []), None]
    count = len(ids) if table.total[-1] > 0 else len(ids) - 1
    figures = {
        **vars(table),
        **{name: values for name, (_, values) in findings.district_columns.items()},
    }
    columns: dict[str, tuple[type, Any]] = {"district_id": (str, ids[:count])}
    for name, values in figures.items():
        columns[name] = (float, [None] * count if values is None else values[:count])
    return columns


def _district_sheet(plan: Plan, findings: Findings) -> Sheet:
    sheet = table_sheet(district_columns(plan, findings))
    if plan.case.districts is None:
        return sheet
    places = plan.case.districts.places
    return replace(
        sheet,
        geometries=[*(feature.geometry() for feature in places.features), None],
        wkb_type=places.layer.source.wkbType(),
        crs=places.crs,
        style=styles.districts,
    )
