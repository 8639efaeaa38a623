"""The Pareto front as a table, and as bases by plan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....solvers.assessment.evaluation import Evaluation
from ....solvers.study import Solution
from ...assessment.plan import status_of
from ...inputs.study import MappedStudy
from . import styles
from .plan import base_columns
from .sheets import Sheet, cells, feature_sheet, table_sheet


def front_sheets(
    mapped: MappedStudy, front: Sequence[Solution], plans: Sequence[Evaluation], shown: int
) -> dict[str, Sheet]:
    mean, worst, uncovered = np.array(
        [(one.mean, one.worst, one.uncovered / one.total) for one in plans]
    ).T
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
    each = [
        {**base_columns(mapped, one), "plan": (int, [rank] * len(one.deployment.bases))}
        for rank, one in enumerate(plans, 1)
    ]
    columns = {
        name: (kind, [cell for one in each for cell in cells(one[name][1])])
        for name, (kind, _) in each[0].items()
    }
    sites = np.concatenate([one.deployment.bases for one in front])
    bases = feature_sheet(mapped.sites, sites, columns, styles.bases_by_plan(shown), as_points=True)

    return {"OUTPUT": bases, "OUTPUT_FRONT": table}
