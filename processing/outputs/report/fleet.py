"""The fleet curve as a sentence, a chart and a report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.forecast.intervals import Estimate
from ....solvers.forecast.service import Service
from ....solvers.language import number, percent, tr
from ....solvers.models.fleetcurve import FleetPoint
from ....solvers.study import Deployment
from ...assessment.fleet import FleetFigures, ShiftNeed
from .. import palette
from .charts import Axes, Chart, legend_above, share_axis, whole_ticks
from .document import Report, Table
from .headline import no_forecast, setup_phrase
from .wording import NOTHING, minutes, status_text, target_text, with_interval


def fleet_report(fleets: FleetFigures, service: Service, needs: Sequence[ShiftNeed]) -> Report:
    answer, *remarks = fleet_answer(fleets, service, needs)
    figures = _figures(fleets.points, _curves(fleets), _marked(fleets))
    return Report(
        answer, remarks, [*([_needs_table(needs)] if needs else []), fleet_chart(fleets), figures]
    )


def _marked(fleets: FleetFigures) -> list[int]:
    return fleets.enough if fleets.simulated is None else fleets.needed


def _needs_table(needs: Sequence[ShiftNeed]) -> Table:
    rows = [
        [
            need.name or tr("All day"),
            _vehicles(need.deployment),
            one.priority.name or tr("All calls"),
            target_text(one.priority, one.standard),
            one.verdict.text if one.verdict else NOTHING,
            with_interval(one.in_time, percent),
            minutes(one.mean.value),
        ]
        for need in needs
        for one in need.priorities
    ]
    header = [
        tr("Shift"),
        tr("Vehicles"),
        tr("Priority"),
        tr("Target"),
        tr("Verdict"),
        tr("Reached in time"),
        tr("Mean response (minutes)"),
    ]
    remark = tr(
        "The fleets were chosen on some simulated calls, and these figures come from others."
    )
    return Table(tr("The vehicles that meet the targets"), header, rows, remark, text_columns=5)


def _vehicles(plan: Deployment) -> str:
    if plan.als is None:
        return str(plan.vehicles.sum())
    return tr("{vehicles} ({als} of them ALS)", vehicles=plan.vehicles.sum(), als=plan.als.sum())


def _curves(fleets: FleetFigures) -> dict[str, Floats]:
    """The target applies to the first."""
    curves = {tr("Covered {standard} on paper", standard=fleets.standard.phrase): fleets.covered}
    if fleets.is_busy:
        curves = {tr("Expected to find a free vehicle in range"): fleets.expected, **curves}
        curves.update(
            {tr("Some vehicle is free"): fleets.available, tr("Busy fraction"): fleets.busy}
        )
    if fleets.simulated is not None:
        curves.pop(tr("Some vehicle is free"), None)
        curves = {tr("Simulated calls reached in time"): fleets.simulated[:, 0], **curves}
    return curves


def fleet_chart(fleets: FleetFigures) -> Chart:
    sizes, curves, target, enough = fleets.sizes, _curves(fleets), fleets.target, _marked(fleets)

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


def fleet_answer(fleets: FleetFigures, service: Service, needs: Sequence[ShiftNeed]) -> list[str]:
    """What to read first, and then what follows it."""
    setup = setup_phrase(service.setup)
    if fleets.is_busy:
        assumed = tr("On paper, if vehicles are busy independently and with {setup}:", setup=setup)
    else:
        assumed = tr("On paper, if every vehicle is free and with {setup}:", setup=setup)
    on_paper = f"{assumed} {_on_paper(fleets)}"
    if fleets.simulated is None:
        return [on_paper, no_forecast(service)]
    given = tr(
        "Simulated at {calls} calls a year and {setup}:",
        calls=number(service.calls_per_year or 0, 0),
        setup=setup,
    )
    if not needs:
        return [f"{given} {_simulated(fleets, fleets.simulated)}", on_paper]
    counts = "; ".join(
        f"{need.name or tr('All day')}: {_vehicles(need.deployment)}" for need in needs
    )
    answer = tr(
        "the fewest vehicles found that meet the targets are these. {counts}.", counts=counts
    )
    curve = (
        tr("With one plan for the whole day, and all calls together:")
        + " "
        + _simulated(fleets, fleets.simulated)
    )
    return [f"{given} {answer}", curve, on_paper]


def _simulated(fleets: FleetFigures, shares: Floats) -> str:
    target, sizes = percent(fleets.target), fleets.sizes
    if np.isnan(shares[:, 0]).all():
        return tr("every fleet of up to {largest} is overloaded.", largest=sizes[-1])
    row = (fleets.needed or [int(np.nanargmax(shares[:, 0]))])[0]
    share = with_interval(Estimate(*shares[row]), percent)
    if not fleets.needed:
        return tr(
            "no fleet of up to {largest} reaches {target} of calls in time. The best reaches "
            "{share}. Allow a larger fleet, add sites, or ease the target.",
            largest=sizes[-1],
            target=target,
            share=share,
        )
    text = tr(
        "it takes {vehicles} vehicles to reach {target} of calls in time. They reach {share}.",
        vehicles=sizes[row],
        target=target,
        share=share,
    )
    if not shares[row, 1] >= fleets.target:
        return f"{text} " + tr("That is too close to tell: it may take one more.")
    if row and shares[row - 1, 2] >= fleets.target:
        return f"{text} " + tr("One fewer is too close to tell.")
    return f"{text} " + tr("No smaller fleet was tried.") if row == 0 and sizes[0] > 1 else text


def _on_paper(fleets: FleetFigures) -> str:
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
                "no fleet of up to {largest} reaches {target} {standard}. "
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
            "the smallest fleet that reaches {target} {standard} is {vehicles}, with {share}.",
            vehicles=points[row].vehicles,
            share=percent(achieved[row]),
            **words,
        )
        + caveat
    )
