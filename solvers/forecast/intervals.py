"""Confidence intervals by batch means.

Neighbouring calls meet the same busy vehicles, so single calls are not independent. Long runs of
consecutive calls nearly are, if each is much longer than a queue takes to build up and drain.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..arrays import Floats, Mask

BATCHES = 20
CONFIDENCE = 0.95
_FEWEST_BATCHES = 3
_MEMORIES_A_BATCH = 5


@dataclass(frozen=True)
class Estimate:
    """The ends are NaN if there are too few calls to tell."""

    value: float
    low: float
    high: float


def memory(load: float, vehicles: float, variation: float, queue: bool) -> float:
    """The calls after which a fleet has forgotten its state.

    That takes one service time, plus the relaxation time of a queue that all vehicles work on.
    """
    busy = min(load / vehicles, 0.999)
    return load + queue * busy / (1 - math.sqrt(busy)) ** 2 * (1 + variation**2) / 2


@dataclass(frozen=True)
class Batches:
    calls: int
    memory: float = 0.0

    @property
    def enough_calls(self) -> int:
        """How many it takes before the intervals can be trusted."""
        return math.ceil(BATCHES * _MEMORIES_A_BATCH * self.memory)

    @cached_property
    def parts(self) -> list[slice]:
        if self.calls < 2 * BATCHES:
            return []
        count = max(BATCHES * self.calls // max(self.enough_calls, self.calls), _FEWEST_BATCHES)
        edges = np.linspace(0, self.calls, count + 1).astype(int).tolist()
        return [slice(*pair) for pair in zip(edges, edges[1:])]

    def estimate(
        self, measure: Callable[[slice], float], least: float = 0.0, most: float = math.inf
    ) -> Estimate:
        """A measure of all calls, with an interval from its spread over the batches."""
        parts = np.array([measure(part) for part in self.parts])
        return _around(measure(slice(0, self.calls)), parts, least, most)

    def share(self, chosen: Mask) -> Estimate:
        return self.estimate(lambda part: float(chosen[part].mean()), most=1)

    def summary(
        self, summarise: Callable[[Floats], float], values: Floats, among: Mask
    ) -> Estimate:
        """A mean or percentile of some calls' values."""
        return self.estimate(lambda part: summary_of(summarise, values[part][among[part]]))

    def share_among(self, chosen: Mask, among: Mask) -> Estimate:
        """For calls that may be so rare that a batch has none, or none that is late."""
        count = int(among.sum())
        if not count:
            return Estimate(math.nan, math.nan, math.nan)
        value, parts = float(chosen[among].mean()), self.parts
        excess = np.array([(chosen[part][among[part]] - value).sum() for part in parts])
        batched = _around(value, excess * len(parts) / count, 0, 1)
        # Never narrower than Clopper and Pearson's interval for independent calls.
        hits, tail = int(chosen[among].sum()), (1 - CONFIDENCE) / 2
        low = special.betaincinv(hits, count - hits + 1, tail) if hits else 0.0
        high = special.betaincinv(hits + 1, count - hits, 1 - tail) if hits < count else 1.0
        return Estimate(
            value, float(np.minimum(batched.low, low)), float(np.maximum(batched.high, high))
        )


def summary_of(summarise: Callable[[Floats], float], values: Floats) -> float:
    return float(summarise(values)) if len(values) else math.nan


def _around(value: float, parts: Floats, least: float, most: float) -> Estimate:
    if not len(parts) or not np.isfinite(parts).all():
        return Estimate(value, math.nan, math.nan)
    student = special.stdtrit(len(parts) - 1, (1 + CONFIDENCE) / 2)
    half = float(student * parts.std(ddof=1) / math.sqrt(len(parts)))
    return Estimate(value, max(value - half, least), min(value + half, most))
