"""What a dispatch log showed, and how well the fit predicts its later calls."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....solvers.forecast.calibration_check import Comparison
from ....solvers.forecast.calibration_log import SMALLEST_GROUP
from ....solvers.language import number, percent, tr
from ...assessment.calibration import Calibrated, place_warning
from .. import palette
from . import wording
from .calibration_service import fitted_table, hour_chart, priority_table, stage_table
from .charts import Axes, Chart, share_axis
from .document import Block, Report, Table


def summary(result: Calibrated) -> str:
    overall = result.fit.check.overall
    observed, predicted = overall.shares(result.standard)
    answer = tr(
        "Of {calls} later calls, {observed} were reached within {minutes} minutes. Fitted on the "
        "earlier calls, the service file predicts {predicted}.",
        calls=number(overall.calls),
        observed=percent(float(observed)),
        minutes=number(result.standard),
        predicted=percent(float(predicted)),
    )
    if result.fit.place.is_weak:
        answer += " " + tr("But this log says little about place.")
    return answer


def calibration_report(result: Calibrated) -> Report:
    check = result.fit.check
    bands = {_band(*band): one for band, one in check.bands.items()}
    districts = {result.district_ids[at]: one for at, one in check.districts.items()}
    priorities = check.priorities if len(check.priorities) > 1 else {}
    blocks: list[Block | None] = [
        _curve(result),
        stage_table(result.fit),
        fitted_table(result),
        priority_table(result.fit),
        hour_chart(result.fit),
        _overall(result),
        _parts(result, tr("The check by distance"), tr("Drive from the nearest base"), bands),
        _parts(result, tr("The check by district"), tr("District"), districts),
        _parts(result, tr("The check by priority"), tr("Priority"), priorities),
        _place(result),
    ]
    return Report(summary(result), _verdicts(result), [one for one in blocks if one is not None])


def _verdicts(result: Calibrated) -> list[str]:
    figures = {
        "points": number(100 * result.largest_miss, 1),
        "least": number(result.standards[0]),
        "most": number(result.standards[-1]),
    }
    level = (
        tr(
            "The file gives the level of today's response times. At standards from {least} to "
            "{most} minutes it misses the later calls by {points} points at most.",
            **figures,
        )
        if result.holds
        else tr(
            "Do not rely on this file yet. At standards from {least} to {most} minutes it misses "
            "the later calls by up to {points} points.",
            **figures,
        )
    )
    if result.fit.place.is_weak:
        return [level, place_warning(result)]
    return [level, tr("Times in the log clearly grow with the drive, so it can tell sites apart.")]


def _curve(result: Calibrated) -> Chart:
    overall = result.fit.check.overall
    # It ends before the slowest calls, and is too coarse for a step to be one call.
    end = max(1.25 * result.standard, min(overall.quantiles(0.95)[0], 5 * result.standard))
    step = max(result.fit.check.rounding, 0.5 if overall.calls > 1000 else 1)
    minutes = np.arange(0, np.ceil(end) + step, step)
    observed, predicted = overall.shares(minutes)

    def draw(axes: Axes) -> None:
        axes.plot(minutes, observed, color=palette.BLUE, linewidth=2.5, label=tr("Observed"))
        axes.plot(minutes, predicted, "--", color=palette.VERMILION, label=tr("Predicted"))
        label = tr("Standard: {minutes} min", minutes=f"{result.standard:g}")
        axes.axvline(result.standard, color=palette.GREY, linewidth=1, label=label)
        axes.set(xlim=(0, minutes[-1]), xlabel=tr("Response time (minutes)"))
        share_axis(axes, tr("Calls reached"))
        axes.legend(loc="lower right")

    remark = tr("The later calls, which the fit did not see.")
    return Chart(tr("How soon calls were reached"), draw, remark)


def _overall(result: Calibrated) -> Table:
    overall, standards = result.fit.check.overall, result.standards
    rows = [
        [number(minutes), *_shares(overall, minutes), f"±{number(100 * chance, 1)}"]
        for minutes, chance in zip(standards, overall.chance_miss(standards))
    ]
    return Table(
        tr("The check at each standard"),
        [tr("Within (minutes)"), *_share_header(), tr("Chance alone (points)")],
        rows,
        tr("The last column is how far a share of this many calls strays, 19 times in 20."),
        strong_row=int(np.searchsorted(standards, result.standard)),
    )


def _parts(
    result: Calibrated, title: str, label: str, parts: Mapping[str, Comparison]
) -> Table | None:
    rows = [
        [
            name + (" *" if result.misses(one) else ""),
            number(one.calls),
            *_shares(one, result.standard),
            *map(wording.minutes, one.quantiles(0.5)),
        ]
        for name, one in parts.items()
    ]
    remark = tr(
        "The share of the later calls reached within {minutes} minutes, and the median minutes. "
        "Groups of fewer than {fewest} calls are not shown.",
        minutes=number(result.standard),
        fewest=SMALLEST_GROUP,
    )
    if any(result.misses(one) for one in parts.values()):
        remark += " " + tr("* marks a miss that chance does not explain.")
    medians = [tr("Observed median"), tr("Predicted median")]
    header = [label, tr("Calls"), *_share_header(), *medians]
    return Table(title, header, rows, remark) if rows else None


def _place(result: Calibrated) -> Table:
    place = result.fit.place
    rows = [
        [
            tr("Drives are measured from"),
            tr("the base that answered") if place.by_base else tr("the nearest base"),
        ],
        [tr("Rank correlation of drive and time, from 0 to 1"), number(place.correlation, 2)],
        [
            tr("Error removed by knowing the drive, against one guess for all calls"),
            percent(max(place.skill, 0), 0),
        ],
    ]
    remark = tr(
        "A fit can meet the shares of a whole city and know nothing of place. These figures and "
        "the check by distance show whether it does."
    )
    return Table(tr("What the log says about place"), [tr("Measure"), tr("Value")], rows, remark)


def _band(least: float, most: float) -> str:
    if np.isinf(most):
        return tr("{least} minutes or more", least=number(least))
    return tr("{least} to {most} minutes", least=number(least), most=number(most))


def _share_header() -> list[str]:
    return [tr("Observed"), tr("Predicted"), tr("Miss (points)")]


def _shares(part: Comparison, minutes: float) -> list[str]:
    observed, predicted = (round(float(one), 3) for one in part.shares(minutes))
    return [percent(observed), percent(predicted), wording.signed_points(predicted - observed)]
