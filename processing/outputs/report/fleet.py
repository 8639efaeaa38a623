"""The fleet curve as a sentence, a chart and a report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.language import percent, tr
from ....solvers.models.fleetcurve import FleetPoint
from ...assessment.fleet import FleetFigures
from .. import palette
from .charts import Axes, Chart, legend_above, share_axis, whole_ticks
from .document import Report, Table
from .wording import NOTHING, status_text


def fleet_report(fleets: FleetFigures) -> Report:
    figures = _figures(fleets.points, _curves(fleets), fleets.enough)
    return Report(fleet_answer(fleets), [], [fleet_chart(fleets), figures])


def _curves(fleets: FleetFigures) -> dict[str, Floats]:
    """The target applies to the first."""
    curves = {tr("Covered {standard}", standard=fleets.standard.phrase): fleets.covered}
    if fleets.is_busy:
        curves = {tr("Expected to find a free vehicle in range"): fleets.expected, **curves}
        curves.update(
            {tr("Some vehicle is free"): fleets.available, tr("Busy fraction"): fleets.busy}
        )
    return curves


def fleet_chart(fleets: FleetFigures) -> Chart:
    sizes, curves, target, enough = fleets.sizes, _curves(fleets), fleets.target, fleets.enough

    def draw(axes: Axes) -> None:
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


def fleet_answer(fleets: FleetFigures) -> str:
    points, achieved, enough, target = fleets.points, fleets.achieved, fleets.enough, fleets.target
    words = {"target": percent(target), "standard": fleets.standard.phrase}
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
