from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solvers.language import tr
from ...solvers.models.pcenter import solve_pcenter
from .. import shared, sources
from ..inputs.case import read_case, start_solver
from ..job import Job
from ..location import LocationModel
from ..outputs.plan import Findings, Plan, time_standard


class Center(LocationModel):
    keywords = "pcenter,worst time,location allocation,antofagasta"

    def title(self) -> str:
        return tr("Shorten the worst response (p-center)")

    def about(self) -> str:
        return tr(
            "Places a fleet so that the longest time from the nearest "
            "base is as short as possible. "
            "Every point counts, whatever its weight, except those that no site reaches.\n\n"
            "OBJECTIVE is the worst time in minutes. A standard is "
            "optional, and adds the coverage to the results."
        )

    def own_parameters(self) -> Sequence[Any]:
        return [shared.vehicles(), shared.standard(None)]

    def solve(self, job: Job) -> tuple[Plan, Findings]:
        case, standard = read_case(job, np.inf, dense=True), job.optional_number("STANDARD")
        solution = solve_pcenter(case.study, job.whole("VEHICLES"), start_solver(job), standard)
        plan = Plan.of(
            job, case, solution, None if standard is None else time_standard(case, standard)
        )
        return plan, Findings(plan.planned.worst, source=sources.ANTOFAGASTA)


ALGORITHM = Center
