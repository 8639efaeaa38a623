"""The Pareto front as a table, and as bases by plan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.assessment.evaluation import Evaluation
from ....solvers.study import Solution
from ...assessment.plan import status_of
from ...inputs.study import MappedStudy
from . import styles
from .plan import stacked_bases
from .sheets import Sheet, table_sheet


def front_figures(plans: Sequence[Evaluation]) -> Floats:
    """Three rows: the mean, the worst and the share uncovered."""
    return np.array([(one.mean, one.worst, one.uncovered / one.total) for one in plans]).T


def front_sheets(
    mapped: MappedStudy, front: Sequence[Solution], plans: Sequence[Evaluation], shown: int
) -> dict[str, Sheet]:
    mean, worst, uncovered = front_figures(plans)
    names = [mapped.name_bases(one.deployment) for one in front]
    table = table_sheet(
        {
            "plan": (int, list(range(1, len(front) + 1))),
            "mean": (float, mean),
            "worst": (float, worst),
            "uncovered": (float, uncovered),
            "bases": (str, names),
            "status": (str, [status_of(one) for one in front]),
            "gap": (float, [one.gap for one in front]),
        }
    )
    bases = stacked_bases(mapped, dict(enumerate(plans, 1)), "plan", styles.bases_by_plan(shown))
    return {"OUTPUT": bases, "OUTPUT_FRONT": table}
