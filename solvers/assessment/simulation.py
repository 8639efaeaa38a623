"""A deployment replayed against calls, where vehicles are not busy independently.

The nearest free vehicle answers. With none free the call is lost, or waits its turn for the
first vehicle to come free. A vehicle is back at its base when its service time ends.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Floats, Ints, Mask, batches
from ..monitor import Monitor

BATCHES = 20
CONFIDENCE = 0.95
_WARM_UP = 0.05  # as a share of the calls: made-up calls that go before them and are not counted


@dataclass(frozen=True)
class Calls:
    """In order of arrival. Times are minutes."""

    time: Floats
    point: Ints
    service: Floats
    warm_up: int = 0


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


def service_times(count: int, mean: float, variation: float, random: np.random.Generator) -> Floats:
    """Gamma times with this coefficient of variation: fixed at 0 and exponential at 1."""
    if not variation:
        return np.full(count, float(mean))
    return random.gamma(variation**-2, mean * variation**2, count)


def poisson_calls(
    rates: Floats, count: int, service: Callable[[int], Floats], random: np.random.Generator
) -> Calls:
    """`rates` are the calls a minute at each point."""
    warm_up = int(count * _WARM_UP)
    total = count + warm_up
    time = random.exponential(1 / rates.sum(), total).cumsum()
    return Calls(
        time, random.choice(len(rates), total, p=rates / rates.sum()), service(total), warm_up
    )


@dataclass(frozen=True)
class Replay:
    """What happened to each call after the warm-up."""

    time: Floats
    point: Ints
    base: Ints  # -1 if the call was lost or no base reaches it
    wait: Floats
    response: Floats  # infinite if nobody came
    busy: Floats  # the minutes for which the call held a vehicle
    lost: Mask

    def estimate(self, measure: Callable[[slice], float], most: float = np.inf) -> Estimate:
        """A measure of all calls, with an interval from its spread over consecutive batches.

        Neighbouring calls meet the same busy vehicles, so single calls are not independent.
        """
        count = len(self.time)
        edges = np.linspace(0, count, BATCHES + 1).astype(int)
        value = measure(slice(0, count))
        parts = np.array(
            [measure(slice(*pair)) for pair in zip(edges, edges[1:]) if count >= 2 * BATCHES]
        )
        if not len(parts) or not np.isfinite(parts).all():
            return Estimate(value, np.nan, np.nan)
        half = (
            special.stdtrit(BATCHES - 1, (1 + CONFIDENCE) / 2)
            * parts.std(ddof=1)
            / np.sqrt(BATCHES)
        )
        return Estimate(value, max(value - half, 0.0), min(value + half, most))

    def share(self, chosen: Mask) -> Estimate:
        return self.estimate(lambda part: float(chosen[part].mean()), most=1)

    def response_time(self, summary: Callable[[Floats], float]) -> Estimate:
        """A mean or percentile over the calls that were answered."""

        def measure(part: slice) -> float:
            answered = self.response[part][self.base[part] >= 0]
            return float(summary(answered)) if len(answered) else np.nan

        return self.estimate(measure)

    def workload(self, chosen: Mask, vehicles: int) -> Estimate:
        """The share of their time that the vehicles which answered these calls are busy."""

        def measure(part: slice) -> float:
            time = self.time[part]
            period = (time[-1] - time[0]) * len(time) / max(len(time) - 1, 1)
            work = self.busy[part][chosen[part]].sum()  # some of it may fall after the last call
            return min(float(work / (vehicles * period)), 1.0) if period else np.nan

        return self.estimate(measure, most=1)


def replay(
    minutes: Floats, vehicles: Ints, calls: Calls, queue: bool, add_travel: bool, monitor: Monitor
) -> Replay:
    """`minutes` is points by bases. With `add_travel`, the response adds to the service time."""
    order = np.argsort(minutes, axis=1, kind="stable")
    reach = np.isfinite(minutes).sum(axis=1)
    free_at = [[-np.inf] * count for count in vehicles.tolist()]  # a heap for each base
    base, wait = np.full(len(calls.time), -1), np.zeros(len(calls.time))
    for batch in batches(len(calls.time), 4096):
        monitor.check()
        monitor.progress(batch.start / len(calls.time))
        points = calls.point[batch]
        rows = (calls.time[batch], calls.service[batch], points, order[points], reach[points])
        for call, (now, service, point, nearest_first, count) in enumerate(
            zip(*(row.tolist() for row in rows)), batch.start
        ):
            chosen, start = -1, np.inf
            for candidate in nearest_first[:count]:
                if free_at[candidate][0] <= now:
                    chosen, start = candidate, now
                    break
                if queue and free_at[candidate][0] < start:
                    chosen, start = candidate, free_at[candidate][0]
            if chosen >= 0:
                base[call], wait[call] = chosen, start - now
                heapq.heapreplace(
                    free_at[chosen], start + service + (minutes[point, chosen] if add_travel else 0)
                )
    kept = slice(calls.warm_up, None)
    point, base, wait = calls.point[kept], base[kept], wait[kept]
    travel = np.where(base >= 0, minutes[point, base], np.inf)
    busy = np.where(base >= 0, calls.service[kept] + (travel if add_travel else 0), 0)
    return Replay(
        calls.time[kept], point, base, wait, wait + travel, busy, (base < 0) & (reach[point] > 0)
    )
