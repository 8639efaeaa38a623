"""The fleet curve as a table, a chart and a report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...solvers.arrays import Floats, Ints
from ...solvers.assessment.evaluation import evaluate
from ...solvers.language import percent, tr
from ...solvers.models.fleetcurve import FleetPoint
from ...solvers.models.mexclp import availability
from ...solvers.study import Deployment
from ..inputs.case import Case
from ..job import Job
from . import palette, styles
from .charts import Chart, chart_writer, legend_above, share_axis, whole_ticks
from .plan import Standard, base_columns, status_of
from .plan_report import NOTHING, status_text
from .report import Report, Table, report_writer
from .sheets import feature_sheet, table_sheet
from .writer import Result


def fleet_result(job: Job, case: Case, standard: Standard, points: Sequence[FleetPoint]) -> Result:
    total, target = case.study.total, job.number("TARGET")
    plans = [
        evaluate(case.study, point.solution.deployment, standard.rule) if point.solution else None
        for point in points
    ]
    sizes = np.array([point.vehicles for point in points])
    busy = np.array([np.nan if point.busy is None else point.busy for point in points])
    is_busy = bool(np.isfinite(busy).any())
    covered = np.array([plan.covered() / total if plan else np.nan for plan in plans])
    expected = np.array(
        [
            plan.expected(one) / total if plan and is_busy else np.nan
            for plan, one in zip(plans, busy)
        ]
    )
    available = np.array(
        [availability(one, size) if one < 1 else np.nan for one, size in zip(busy, sizes)]
    )
    achieved = expected if is_busy else covered
    enough = np.flatnonzero(achieved >= target - 1e-9)[:1].tolist()
    for point in points:
        if point.refusal:
            job.monitor.warn(point.refusal)
    answer = _answer(job, points, achieved, enough, standard)
    job.monitor.log(answer, warning=not enough)

    table = table_sheet(
        {
            "vehicles": (int, sizes),
            "covered": (float, covered),
            "expected": (float, expected),
            "busy": (float, busy),
            "availability": (float, available),
            "bases": (str, [plan and case.name_bases(plan.deployment) for plan in plans]),
            "status": (
                str,
                [
                    "overloaded" if one >= 1 else status_of(point.solution)
                    for point, one in zip(points, busy)
                ],
            ),
            "gap": (float, [point.solution and point.solution.gap for point in points]),
        }
    )
    nobody = Deployment(np.zeros(len(case.sites), dtype=int))
    chosen = (plans[enough[0]] if enough else None) or evaluate(case.study, nobody, standard.rule)
    bases = feature_sheet(
        case.sites, chosen.deployment.bases, base_columns(case, chosen), styles.bases, True
    )

    curves = {tr("Covered {standard}", standard=standard.phrase): covered}
    if is_busy:
        curves = {tr("Expected to find a free vehicle in range"): expected, **curves}
        curves.update({tr("Some vehicle is free"): available, tr("Busy fraction"): busy})

    chart, figures = _chart(sizes, curves, target, enough), _figures(points, curves, enough)
    files = {
        "OUTPUT_REPORT": report_writer(job, lambda: Report(answer, [], [chart, figures])),
        "OUTPUT_CHART": chart_writer(chart),
    }
    values = {"VEHICLES": int(sizes[enough[0]]) if enough else None, "SUMMARY": answer}
    return Result({"OUTPUT": table, "OUTPUT_BASES": bases}, values, files)


def _chart(sizes: Ints, curves: Mapping[str, Floats], target: float, enough: list[int]) -> Chart:
    """The target applies to the first curve."""

    def draw(axes: Any) -> None:
        for (label, shares), colour, shape in zip(curves.items(), palette.SERIES, "os^v"):
            axes.plot(
                sizes,
                np.where(shares <= 1 + 1e-9, shares, np.nan),
                marker=shape,
                color=colour,
                label=label,
            )
        axes.axhline(target, color=palette.GREY, linestyle="--", label=tr("Target"))
        axes.scatter(
            sizes[enough],
            next(iter(curves.values()))[enough],
            300,
            facecolors="none",
            edgecolors=palette.BLACK,
            zorder=3,
        )
        axes.set_xlabel(tr("Vehicles"))
        whole_ticks(axes.xaxis)
        share_axis(axes, "")
        legend_above(axes)

    return Chart(tr("Fleet curve"), draw, inches=(7.5, 4.4))


def _figures(
    points: Sequence[FleetPoint], curves: Mapping[str, Floats], enough: list[int]
) -> Table:
    rows = [
        [
            str(point.vehicles),
            status_text(point.solution),
            *(percent(one[row]) if np.isfinite(one[row]) else NOTHING for one in curves.values()),
        ]
        for row, point in enumerate(points)
    ]
    return Table(
        tr("In figures"),
        [tr("Vehicles"), tr("Status"), *curves],
        rows,
        strong_row=next(iter(enough), None),
        text_columns=2,
    )


def _answer(
    job: Job, points: Sequence[FleetPoint], achieved: Floats, enough: list[int], standard: Standard
) -> str:
    target = job.number("TARGET")
    words = {"target": percent(target), "standard": standard.phrase}
    row = enough[0] if enough else len(points)
    doubtful = [
        point.vehicles
        for point, share in zip(points[:row], achieved)
        if point.solution and share * (1 + point.solution.gap) >= target
    ]
    caveat = (
        " "
        + tr(
            "That is not proven: with more time, a fleet of {count} might reach it.",
            count=doubtful[0],
        )
        if doubtful
        else ""
    )
    if not enough:
        best = percent(np.nanmax(achieved))
        return (
            tr(
                "No fleet of up to {largest} reaches {target} {standard}. "
                "The best reaches {share}.",
                largest=points[-1].vehicles,
                share=best,
                **words,
            )
            + caveat
        )
    if row == 0 and points[0].vehicles > 1:
        caveat = " " + tr("No smaller fleet was tried.")
    return (
        tr(
            "The smallest fleet that reaches {target} {standard} is {vehicles}, with {share}.",
            vehicles=points[row].vehicles,
            share=percent(achieved[row]),
            **words,
        )
        + caveat
    )
