"""A matrix from one row of minutes a site, refused early if it will not fit."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from .. import limits
from ..arrays import Floats, Ints
from ..monitor import Monitor
from ..times import TOLERANCE, TravelTimes

_SAMPLE = 24


def collect_times(
    rows: Callable[[Ints], Iterable[tuple[int, Floats]]],
    sites: Ints | None,
    site_count: int,
    demand_count: int,
    cutoff: float,
    monitor: Monitor,
) -> TravelTimes:
    """`rows` gives, for each site that it is asked for, the minutes to every demand point."""
    chosen = np.arange(site_count) if sites is None else sites
    longest = min(cutoff + TOLERANCE, np.finfo(float).max)
    if len(chosen) * demand_count > limits.PAIRS:
        sample = chosen[:: max(1, len(chosen) // _SAMPLE)]
        each = np.mean([(minutes <= longest).sum() for _, minutes in rows(sample)])
        limits.check_pairs(round(each * len(chosen)))
    demand, times, held = [np.zeros(0, np.int32)], [np.zeros(0)], 0
    for done, (_, minutes) in enumerate(rows(chosen), start=1):
        reached = np.flatnonzero(minutes <= longest)
        demand.append(reached.astype(np.int32))
        times.append(minutes[reached])
        held += len(reached)
        if held > limits.PAIRS:
            limits.check_pairs(held)
        monitor.progress(done / len(chosen))
    site = np.repeat(chosen.astype(np.int32), [len(row) for row in demand[1:]])
    return TravelTimes(
        site, np.concatenate(demand), np.concatenate(times), site_count, demand_count
    )
