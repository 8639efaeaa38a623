"""How far a calibration can be relied on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.forecast.calibration import Calibration
from ...solvers.forecast.calibration_check import Comparison
from ...solvers.forecast.service import Service
from ...solvers.language import listing, number, tr
from ...solvers.monitor import Monitor

_STANDARDS = (4, 6, 8, 10, 12, 15, 20, 30)
_CLOSE = 0.03
_CLOSE_IN_A_PART = 0.05
_LARGE_SHIFT = 0.2  # of the median response
_DRIFT = 0.03  # the same


@dataclass(frozen=True)
class Calibrated:
    fit: Calibration
    standard: float
    time_source: str
    district_ids: Sequence[str]

    @property
    def standards(self) -> Floats:
        return np.union1d(_STANDARDS, [self.standard]).astype(float)

    @property
    def largest_miss(self) -> float:
        return float(np.abs(np.subtract(*self.fit.check.overall.shares(self.standards))).max())

    @property
    def holds(self) -> bool:
        return not self.fit.check.overall.misses(self.standards, _CLOSE)

    def misses(self, part: Comparison) -> bool:
        return part.misses(self.standard, _CLOSE_IN_A_PART)

    @property
    def service(self) -> Service:
        """With what a later reader of the file should know."""
        fit, place = self.fit, self.fit.place
        figures = {
            "calls_fitted": fit.fitted_calls,
            "calls_checked": fit.check.overall.calls,
            "largest_miss": round(self.largest_miss, 3),
            "answering_base_known": place.by_base,
            "rank_correlation": round(place.correlation, 2),
            "skill": round(place.skill, 2),
            "setup_shift_minutes": round(fit.shift, 2),
        }
        remarks = [place_warning(self)] if place.is_weak else []
        remarks += [] if self.holds else [_miss_warning(self)]
        return replace(
            fit.service, fitted_on=self.time_source, remark=" ".join(remarks), fit=figures
        )


def judge(result: Calibrated, monitor: Monitor) -> Calibrated:
    """Warn of whatever should keep a planner from relying on it."""
    fit = result.fit
    if fit.place.is_weak:
        monitor.warn(place_warning(result))
    if not result.holds:
        monitor.warn(_miss_warning(result))
    missed = [
        result.district_ids[at] for at, one in fit.check.districts.items() if result.misses(one)
    ]
    if missed:
        monitor.warn(
            tr(
                "In these districts the prediction misses by more than chance explains: {ids}. "
                "Check their roads and today's vehicles before you rely on figures for them.",
                ids=listing(missed),
            )
        )
    if fit.place.by_base and abs(fit.shift) > _LARGE_SHIFT * fit.check.overall.quantiles(0.5)[0]:
        monitor.warn(
            tr(
                "The set-up had to move by {minutes} minutes before a simulation of today met the "
                "log. So the service does not work quite as simulated, where the nearest free "
                "vehicle goes. Check that today's vehicles (CURRENT_FIELD) are those on duty.",
                minutes=number(fit.shift, 1),
            )
        )
    if fit.workload.busy is None:
        monitor.note(
            tr(
                "The service file has no workload. Its times hold the delays from busy vehicles "
                "as they were, so it cannot tell what more calls or fewer vehicles would do."
            )
        )
    if fit.check.rounding >= 0.5:
        monitor.note(
            tr(
                "The log rounds its times to {minutes} minute(s), and the predictions here are "
                "rounded alike. Other runs do not round, so their shares are somewhat lower.",
                minutes=number(fit.check.rounding),
            )
        )
    return result


def place_warning(result: Calibrated) -> str:
    advice = (
        tr("Check that the answering base is where the vehicle set off from, and check the roads.")
        if result.fit.place.by_base
        else tr("To compare sites, use a log that names the answering base (BASE_FIELD).")
    )
    cause = tr(
        "This log says little about place, too little to tell sites apart: its response times "
        "hardly grow with the drive. The service file gives their level, but makes all sites "
        "look alike."
    )
    return f"{cause} {advice}"


def _miss_warning(result: Calibrated) -> str:
    fit = result.fit
    if not fit.meets_earlier:
        cause = tr(
            "It misses the earlier calls too. Check today's vehicles (CURRENT_FIELD), the roads, "
            "and that the clear time is when a vehicle could be sent again."
        )
    elif abs(fit.drift) > _DRIFT * fit.check.overall.quantiles(0.5)[0]:
        cause = tr(
            "It meets the earlier calls, so the service seems to have changed: the median "
            "response moved by {minutes} minutes. If so, use only the calls since the change.",
            minutes=number(abs(fit.drift), 1),
        )
    else:
        cause = tr(
            "It meets the earlier calls, and the median response hardly moved. The later months "
            "may have been busier or quieter, so use a longer log if you have one."
        )
    points = number(100 * result.largest_miss, 1)
    return (
        tr("The fit misses the later calls by up to {points} points.", points=points) + f" {cause}"
    )
