"""Who is served worst, and who loses by a change. Every array has a value for each point."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

TENTH = 0.1


def percentile(minutes: Floats, weights: Floats, share: float) -> float:
    """The least time within which this share of all demand is reached. Infinite if it is not."""
    order = np.argsort(minutes, kind="stable")
    reached = np.cumsum(weights[order])
    return float(minutes[order[reached.searchsorted(share * reached[-1] * (1 - 1e-12))]])


def lowest_tenth(values: Floats, weights: Floats) -> float:
    """The mean value of the tenth of demand with the lowest. The point on the boundary is split."""
    order = np.argsort(values, kind="stable")
    inside = np.diff(np.minimum(np.cumsum(weights[order]), TENTH * weights.sum()), prepend=0)
    return float(np.average(values[order][inside > 0], weights=inside[inside > 0]))


def slower(minutes: Floats, before: Floats, weights: Floats, by: float) -> float:
    """The demand that waits more than `by` minutes longer than before, or is no longer reached."""
    return float(weights[minutes > before + by].sum())
