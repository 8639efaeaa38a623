"""The double cover at each reliability level of a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.assessment.evaluation import Standards, evaluate
from ...solvers.models.dsm_requests import reliable_cover
from ...solvers.study import Solution
from ...solvers.times import TravelTimes
from ..inputs.study import MappedStudy


@dataclass(frozen=True)
class Sweep:
    levels: Sequence[float]
    solutions: Sequence[Solution | None]
    bases: Sequence[str | None]
    twice: Floats  # NaN without a plan
    total: float

    @property
    def best(self) -> int:
        """The row of the highest level that keeps the best coverage."""
        return int(np.flatnonzero(self.twice >= np.nanmax(self.twice) - 1e-9 * self.total)[-1])


def assess_sweep(
    mapped: MappedStudy,
    chance: TravelTimes,
    levels: Sequence[float],
    solutions: Sequence[Solution | None],
) -> Sweep:
    twice = [
        evaluate(mapped.study, one.deployment, Standards(reliable_cover(chance, level))).covered(2)
        if one
        else np.nan
        for level, one in zip(levels, solutions)
    ]
    bases = [mapped.name_bases(one.deployment) if one else None for one in solutions]
    return Sweep(levels[: len(solutions)], solutions, bases, np.array(twice), mapped.study.total)
