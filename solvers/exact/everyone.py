"""Rules that say "everyone": who counts in them, and who may be passed over."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Mask, Sparse
from ..errors import PlanningError
from ..language import percent, tr
from ..monitor import Monitor
from ..search.scores import AtLeast, CoverScore, everyone
from ..study import Study
from .reductions import distinct_rows, hardest_rows, merged


@dataclass(frozen=True)
class Everyone:
    """Demand that must be served, but for a weight of `spare`. The model chooses which."""

    weights: Floats
    spare: float = 0.0

    @classmethod
    def of(cls, study: Study, servable: Mask, leave_out: float) -> Everyone:
        """`leave_out` is a share of all demand, beside what cannot be served at all."""
        weights, spare = study.weights[servable], leave_out * study.total
        if spare < 0 or 0 < weights.sum() <= spare * (1 + 1e-6):
            raise PlanningError(
                tr(
                    "The share that may be left out (LEAVE_OUT) must be at least 0 and below "
                    "{share}, which is all the demand that can be reached. Write 1% as 0.01.",
                    share=percent(weights.sum() / study.total),
                )
            )
        return cls(weights, spare)

    def among(self, points: Mask) -> Everyone:
        return replace(self, weights=self.weights[points])

    @property
    def _most(self) -> float:
        """The spare weight, and what rounding may add to a sum of weights."""
        return self.spare + 2e-9 * float(self.weights.sum())

    @property
    def optional(self) -> Mask:
        """The points that may be passed over. With no spare, even a point of no weight counts."""
        return (self.weights <= self._most) & (self.spare > 0)

    def allows(self, missed: Mask) -> bool:
        return bool(self.optional[missed].all() and self.weights[missed].sum() <= self._most)

    def worst(self, times: Floats) -> float:
        """The longest time that is left when the farthest points are passed over."""
        if not self.spare:
            return float(times.max())
        order = np.argsort(-times, kind="stable")
        return float(times[order[(self.weights[order].cumsum() > self._most).argmax()]])

    def needs(self, cover: Sparse) -> list[AtLeast]:
        """The rule for a 0/1 matrix of these points by sites."""
        optional = self.optional
        return self._needs(cover[~optional], cover[optional], self.weights[optional])

    def needs_of_array(self, cover: Mask) -> list[AtLeast]:
        """The same for a full array, whose repeated rows could take gigabytes as a sparse one."""
        optional = self.optional
        strict = distinct_rows(cover[~optional])[0]
        return self._needs(strict, *distinct_rows(cover[optional], self.weights[optional]))

    def _needs(self, strict: Sparse, optional: Sparse, weights: Floats) -> list[AtLeast]:
        needs = [everyone(hardest_rows(strict))] if strict.shape[0] else []
        if weights.sum() > self._most:
            score = CoverScore(*merged(optional, weights))
            needs.append(AtLeast(score, weights.sum() - self.spare))
        return needs


def warn_left_out(study: Study, servable: Mask, condition: str, monitor: Monitor) -> None:
    """Name the demand that no plan could serve."""
    if not servable.all():
        monitor.warn(
            tr(
                "Even with every allowed site open, {demand} cannot be reached {condition}. "
                "That demand is left out of the rule to reach everyone, and stays in every total.",
                demand=study.describe_demand(~servable),
                condition=condition,
            )
        )


def warn_passed_over(study: Study, passed: Mask, condition: str, monitor: Monitor) -> None:
    """Name the demand that this plan does not serve, though another could."""
    if passed.any():
        monitor.warn(
            tr(
                "As the share that may be left out allows (LEAVE_OUT), the plan does not reach "
                "{demand} {condition}. That demand stays in every total.",
                demand=study.describe_demand(passed),
                condition=condition,
            )
        )
