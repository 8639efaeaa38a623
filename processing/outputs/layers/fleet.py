"""The fleet curve as a table, and the bases of the fleet that is enough."""

from __future__ import annotations

import numpy as np

from ....solvers.assessment.evaluation import evaluate
from ....solvers.study import Deployment
from ...assessment.fleet import FleetFigures
from ...assessment.plan import status_of
from ...inputs.study import MappedStudy
from . import styles
from .plan import base_columns
from .sheets import Sheet, feature_sheet, table_sheet


def fleet_sheets(mapped: MappedStudy, fleets: FleetFigures) -> dict[str, Sheet]:
    enough = fleets.enough
    table = table_sheet(
        {
            "vehicles": (int, fleets.sizes),
            "covered": (float, fleets.covered),
            "expected": (float, fleets.expected),
            "busy": (float, fleets.busy),
            "availability": (float, fleets.available),
            "bases": (str, [plan and mapped.name_bases(plan.deployment) for plan in fleets.plans]),
            "status": (
                str,
                [
                    "overloaded" if one >= 1 else status_of(point.solution)
                    for point, one in zip(fleets.points, fleets.busy)
                ],
            ),
            "gap": (float, [point.solution and point.solution.gap for point in fleets.points]),
        }
    )
    nobody = Deployment(np.zeros(len(mapped.sites), dtype=int))
    chosen = (fleets.plans[enough[0]] if enough else None) or evaluate(
        mapped.study, nobody, fleets.standard.rule
    )
    bases = feature_sheet(
        mapped.sites, chosen.deployment.bases, base_columns(mapped, chosen), styles.bases, True
    )

    return {"OUTPUT": table, "OUTPUT_BASES": bases}
