"""How a time varies, as the ratio of its length on one call to its typical length."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Floats
from ..times import TOLERANCE


def levels(count: int) -> Floats:
    """The middles of `count` equally likely slices: where a list of quantiles is taken."""
    return (np.arange(count) + 0.5) / count


@dataclass(frozen=True)
class Variation:
    """By quantiles at `levels`, joined by straight lines, or else exp(sigma Z)."""

    quantiles: Sequence[float] | None = None
    sigma: float = 0.0

    @property
    def varies(self) -> bool:
        return self.quantiles is not None or self.sigma > 0

    @property
    def mean(self) -> float:
        if self.quantiles is not None:
            return float(np.mean(self.quantiles))
        return float(np.exp(self.sigma**2 / 2))

    def at(self, level: Floats) -> Floats:
        """The ratio that this share of the calls stays below."""
        if self.quantiles is not None:
            return np.interp(level, levels(len(self.quantiles)), self.quantiles)
        return np.exp(self.sigma * special.ndtri(np.clip(level, 1e-12, 1 - 1e-12)))

    def chance_within(self, typical: Floats | float, limit: Floats | float) -> Floats:
        """The chance that a time of this typical length, which is finite, meets the limit."""
        room = np.asarray(limit) + TOLERANCE
        if not self.varies:
            return np.asarray(typical <= room, dtype=float)
        ratio = room / np.maximum(typical, TOLERANCE**2)
        if self.quantiles is not None:
            return np.interp(ratio, self.quantiles, levels(len(self.quantiles)), left=0, right=1)
        return np.where(ratio > 0, special.ndtr(np.log(np.maximum(ratio, 1e-300)) / self.sigma), 0)
