"""Whether each priority meets its target."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..arrays import Floats
from ..language import number, percent, tr
from ..study import Study
from .calls import expected_calls
from .intervals import Estimate
from .service import Priority, Service


class Verdict(Enum):
    MET = "met"
    TOO_CLOSE = "too close to tell"
    MISSED = "missed"

    @property
    def text(self) -> str:
        words = tr("met"), tr("too close to tell"), tr("missed")
        return dict(zip(Verdict, words))[self]


@dataclass(frozen=True)
class PriorityForecast:
    """Its minutes are by its own clock."""

    priority: Priority
    standard: float
    calls: int
    in_time: Estimate
    mean: Estimate
    p90: Estimate

    @property
    def share_verdict(self) -> Verdict | None:
        target = self.priority.target
        if target is None:
            return None
        return _verdict(self.in_time.low >= target, self.in_time.high < target)

    @property
    def mean_verdict(self) -> Verdict | None:
        target = self.priority.mean_target
        if target is None:
            return None
        return _verdict(self.mean.high <= target, self.mean.low > target)

    @property
    def verdict(self) -> Verdict | None:
        """The worse of the two, and None without a target."""
        own = (self.share_verdict, self.mean_verdict)
        return next((one for one in reversed(Verdict) if one in own), None)


def _verdict(met: bool, missed: bool) -> Verdict:
    return Verdict.MET if met else Verdict.MISSED if missed else Verdict.TOO_CLOSE


def hopeless_at_any_site(study: Study, service: Service, standard: float) -> list[str]:
    """As `hopeless_targets`, with a vehicle at every site that may hold one."""
    drive = service.drive_in(study.nearest(study.allowed)[1])
    return hopeless_targets(service, expected_calls(study, service), drive, standard)


def hopeless_targets(
    service: Service, weights: Floats, drive: Floats, standard: float
) -> list[str]:
    """A message for each target that is missed even if a vehicle is always free `drive` away."""
    messages, reached = [], np.isfinite(drive) & (weights > 0)
    for one, own in service.classes:
        limit = one.standard_or(standard)
        best = np.average(own.chance_within(drive, limit, one.from_departure), weights=weights)
        if one.target is not None and best < one.target - 1e-9:
            messages.append(
                tr(
                    'No fleet at these sites can meet the target of priority "{name}", {target} '
                    "within {minutes} minutes: with a vehicle always free at each, it would be "
                    "{best}. It takes other sites, a shorter set-up or an easier target.",
                    name=one.name,
                    target=percent(one.target),
                    minutes=number(limit),
                    best=percent(best),
                )
            )
        if one.mean_target is not None and reached.any():
            mean = np.average(own.mean_response(drive[reached]), weights=weights[reached])
            mean -= own.mean_response(np.zeros(1))[0] if one.from_departure else 0
            if mean > one.mean_target + 1e-9:
                messages.append(
                    tr(
                        'No fleet at these sites can meet the target of priority "{name}", a mean '
                        "of {target} minutes: with a vehicle always free at each, it would be "
                        "{best}. It takes other sites, a shorter set-up or an easier target.",
                        name=one.name,
                        target=number(one.mean_target),
                        best=number(mean),
                    )
                )
    return messages
