"""The fleet curve as a table, and the bases of the fleet that is enough."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....solvers.assessment.evaluation import evaluate
from ....solvers.study import Deployment
from ...assessment.fleet import FleetFigures, ShiftNeed
from ...assessment.plan import status_of
from ...inputs.study import MappedStudy
from . import styles
from .plan import base_columns, stacked_bases
from .sheets import Sheet, feature_sheet, table_sheet


def fleet_sheets(
    mapped: MappedStudy, fleets: FleetFigures, needs: Sequence[ShiftNeed]
) -> dict[str, Sheet]:
    points, plans = fleets.points, fleets.plans
    statuses = [
        "overloaded" if busy >= 1 else status_of(point.solution)
        for point, busy in zip(points, fleets.busy)
    ]
    simulated = np.full((len(points), 3), np.nan) if fleets.simulated is None else fleets.simulated
    table = table_sheet(
        {
            "vehicles": (int, fleets.sizes),
            "covered": (float, fleets.covered),
            "expected": (float, fleets.expected),
            "busy": (float, fleets.busy),
            "availability": (float, fleets.available),
            "bases": (str, [plan and mapped.name_bases(plan.deployment) for plan in plans]),
            "status": (str, statuses),
            "gap": (float, [point.solution and point.solution.gap for point in points]),
            **{name: (float, one) for name, one in zip(("in_time", "low", "high"), simulated.T)},
        }
    )
    nobody = evaluate(mapped.study, Deployment(np.zeros(len(mapped.sites), dtype=int)), None)

    def bases(rows: list[int]) -> Sheet:
        plan = (plans[rows[0]] if rows else None) or nobody
        return feature_sheet(
            mapped.sites, plan.deployment.bases, base_columns(mapped, plan), styles.bases, True
        )

    needed = bases(fleets.needed)
    if needs:
        each = {one.name: evaluate(mapped.study, one.deployment, None) for one in needs}
        needed = stacked_bases(mapped, each, "shift", styles.bases)
    return {"OUTPUT": table, "OUTPUT_BASES": bases(fleets.enough), "OUTPUT_NEEDED": needed}
