"""The membership of fuzzy set cover (equation 19), and what the log says of its rule."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Mask, Sparse
from ..errors import PlanningError
from ..exact.answers import ENGINE_TOLERANCE
from ..exact.everyone import warn_passed_over
from ..exact.forced import warn_forced_bases
from ..language import number, rounded_down, rounded_up, tr
from ..monitor import Monitor
from ..placement import Placement
from ..study import Study
from ..times import TOLERANCE, TravelTimes
from .dsm_requests import check_standards


@dataclass(frozen=True)
class FuzzyStandard:
    standard: float
    outer_standard: float
    level: float
    leave_out: float = 0  # the share of the demand that need not reach the level

    def check(self) -> None:
        check_standards(self.standard, self.outer_standard)
        if not 0 < self.level <= 1:
            raise PlanningError(tr("The level of cover (LEVEL) must be above 0 and at most 1."))

    @property
    def condition(self) -> str:
        return tr("at a level of {level}", level=number(self.level))

    def membership(self, minutes: Floats) -> Floats:
        falling = (self.outer_standard - minutes) / (self.outer_standard - self.standard or np.inf)
        return np.where(minutes <= self.standard + TOLERANCE, 1.0, np.clip(falling, 0, 1))

    def strength(self, times: TravelTimes) -> Sparse:
        """Equation 13's terms as shares of its right-hand side, capped at 1."""
        times = times.up_to(self.outer_standard)
        membership = self.membership(times.minutes)
        strength = (membership >= self.level - TOLERANCE).astype(float)
        partial = (strength == 0) & (self.level < 1)
        if partial.any():
            strength[partial] = np.log1p(-membership[partial]) / math.log1p(-self.level)
        return times.matrix(strength)

    def attained(self, times: TravelTimes, is_base: Ints) -> Floats:
        """1 - prod(1 - mu) at each demand point."""
        pairs = times.select(is_base[times.site] > 0)
        missed = np.ones(times.demand_count)
        np.multiply.at(missed, pairs.demand, 1 - self.membership(pairs.minutes))
        return 1 - missed


def ways_to_include(study: Study, fuzzy: FuzzyStandard, short: Mask) -> str:
    """Each single change under which every point that a site reaches can be served."""
    nearest = study.nearest(study.allowed)[1]
    reached = short & np.isfinite(nearest)
    advice = []
    if reached.any():
        farthest, level = nearest[reached].max(), fuzzy.level
        minutes = number(rounded_up(farthest, 1))
        ways = [
            tr("the response standard (STANDARD) at {minutes} minutes", minutes=minutes)
            if rounded_up(farthest, 1) <= fuzzy.outer_standard
            else tr(
                "both standards (STANDARD, OUTER_STANDARD) at {minutes} minutes", minutes=minutes
            )
        ]
        if level < 1:  # equation 19, solved for r at the nearest site alone
            outer = rounded_up((farthest - level * fuzzy.standard) / (1 - level), 1)
            ways.append(
                tr(
                    "the outer standard (OUTER_STANDARD) at {minutes} minutes",
                    minutes=number(outer),
                )
            )
        lowest = rounded_down(fuzzy.attained(study.times, study.allowed)[reached].min(), 2)
        if lowest:
            ways.append(tr("the level of cover (LEVEL) at {level}", level=number(lowest)))
        advice.append(tr("What includes that demand: {ways}.", ways=tr("; or ").join(ways)))
    if (short & ~reached).any():
        advice.append(
            tr(
                "No standard helps {demand}, which no allowed site reaches at all. "
                "Add a site there.",
                demand=study.describe_demand(short & ~reached),
            )
        )
    return " ".join(advice)


def warn_of_the_rule(
    study: Study,
    fuzzy: FuzzyStandard,
    placement: Placement,
    vehicles: Ints,
    monitor: Monitor,
) -> None:
    """Name the demand that the plan passes over, and the bases that it holds for a few."""
    strength = fuzzy.strength(study.times)
    held, possible = (strength @ (one > 0).astype(float) for one in (vehicles, study.allowed))
    passed = (held < 1 - ENGINE_TOLERANCE) & (possible >= 1 - TOLERANCE)
    warn_passed_over(study, passed, fuzzy.condition, monitor)

    def cost(base: int, dependants: Mask) -> str | None:
        without = np.where(np.arange(len(vehicles)) == base, 0, vehicles)
        if not (without.any() and placement.admits(without)):
            return None
        return tr("It is one of the plan's {count} bases.", count=np.count_nonzero(vehicles))

    warn_forced_bases(study, placement, vehicles, strength, fuzzy.condition, cost, monitor)
