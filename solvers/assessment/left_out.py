"""The worst time of a plan that may leave a share of the demand out."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Mask
from ..exact.everyone import Everyone
from ..study import Study
from .evaluation import Evaluation


@dataclass(frozen=True)
class _LeavingOut(Evaluation):
    reachable: Mask
    rule: Everyone

    @property
    def worst(self) -> float:
        """Of the others. Today's bases may miss more than the share, and then of all they reach."""
        return min(self.rule.worst(self.minutes[self.reachable]), super().worst)


def leaving_out(study: Study, evaluation: Evaluation, share: float) -> Evaluation:
    """The same evaluation, whose `worst` passes over the farthest `share` of the demand."""
    if not share:
        return evaluation
    reachable = study.nearest(study.allowed)[0] >= 0
    rule = Everyone.of(study, reachable, share)
    return _LeavingOut(**vars(evaluation), reachable=reachable, rule=rule)


def beyond_the_worst(evaluation: Evaluation) -> Mask:
    """The points that are reached, but that `worst` passes over."""
    return (evaluation.nearest >= 0) & (evaluation.minutes > evaluation.worst)
