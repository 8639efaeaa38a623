"""The one rule for rows that cannot be used: a few are left out and listed, many are an error.

It suits rows that are a sample of something, such as calls. A site, or a weight that cannot be
read, may decide a plan by itself, so those are refused with `Column.refuse`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....solvers.arrays import Mask
from ....solvers.errors import PlanningError
from ....solvers.language import number, percent, tr
from ....solvers.monitor import Monitor

FEW = 0.1  # of the rows


@dataclass(frozen=True)
class Fault:
    """Made by `Column.fault` and `Places.fault`."""

    rows: Mask
    message: str  # the layer, the reason and the user's ids


def leave_out(monitor: Monitor, faults: Sequence[Fault], few: float = FEW) -> Mask:
    """The rows to keep. Give all of a layer's faults at once, as they count together."""
    bad = np.any([fault.rows for fault in faults], axis=0)
    if not bad.any():
        return ~bad
    reasons = " ".join(fault.message for fault in faults if fault.rows.any())
    figures = {"count": number(bad.sum()), "total": number(len(bad)), "share": percent(bad.mean())}
    if bad.mean() > few:
        verdict = tr(
            "That is {count} of {total} rows ({share}), too many to leave out. Correct them, or "
            "filter the layer if the rest can stand for the whole.",
            **figures,
        )
        raise PlanningError(f"{reasons} {verdict}")
    verdict = tr("{count} of {total} rows ({share}) were left out.", **figures)
    monitor.warn(f"{reasons} {verdict}")
    return ~bad
