from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...solvers.language import tr
from ...solvers.models.mclp import solve_mclp
from .. import shared
from ..inputs.case import read_case, start_solver
from ..job import Job
from ..location import LocationModel
from ..outputs.plan import Findings, Plan, time_standard


class MaximalCover(LocationModel):
    keywords = "mclp,maximal covering,location allocation"

    def title(self) -> str:
        return tr("Reach the most people (MCLP)")

    def about(self) -> str:
        return tr(
            "Places a fleet so that as much demand as possible is within the response standard. "
            "Each site holds one vehicle, and each person counts once.\n\n"
            "OBJECTIVE is the demand covered. Start with this model."
        )

    def own_parameters(self) -> Sequence[Any]:
        return [shared.vehicles(), shared.standard()]

    def solve(self, job: Job) -> tuple[Plan, Findings]:
        standard = job.number("STANDARD")
        case = read_case(job, standard)
        solution = solve_mclp(case.study, job.whole("VEHICLES"), standard, start_solver(job))
        plan = Plan.of(job, case, solution, time_standard(case, standard))
        return plan, Findings(plan.planned.covered())


ALGORITHM = MaximalCover
