from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solvers.language import tr
from ...solvers.models.pmedian import solve_pmedian
from .. import shared, sources
from ..inputs.case import read_case, start_solver
from ..job import Job
from ..location import LocationModel
from ..outputs.plan import Findings, Plan, time_standard


class Median(LocationModel):
    keywords = "pmedian,mean time,location allocation,antofagasta"

    def title(self) -> str:
        return tr("Shorten the mean response (p-median)")

    def about(self) -> str:
        return tr(
            "Places a fleet so that the mean time from the nearest base, "
            "weighted by demand, is as short as possible. "
            "Demand that no site reaches is left out, with a warning.\n\n"
            "OBJECTIVE is the mean in minutes. A standard is optional, "
            "and adds the coverage to the results."
        )

    def own_parameters(self) -> Sequence[Any]:
        return [shared.vehicles(), shared.standard(None)]

    def solve(self, job: Job) -> tuple[Plan, Findings]:
        case, standard = read_case(job, np.inf, dense=True), job.optional_number("STANDARD")
        solution = solve_pmedian(case.study, job.whole("VEHICLES"), start_solver(job), standard)
        plan = Plan.of(
            job, case, solution, None if standard is None else time_standard(case, standard)
        )
        return plan, Findings(plan.planned.mean, source=sources.ANTOFAGASTA)


ALGORITHM = Median
