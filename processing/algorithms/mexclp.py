from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...solvers.language import tr
from ...solvers.models.mexclp import solve_mexclp
from .. import model_parameters, shared
from ..inputs.case import read_case, start_solver
from ..inputs.workload import has_workload, missing_workload, read_busy
from ..job import Job
from ..location import LocationModel
from ..outputs.model_findings import expected_cover_findings
from ..outputs.plan import Findings, Plan, time_standard


class ExpectedCover(LocationModel):
    keywords = "mexclp,expected coverage,busy fraction,availability,cali"

    def title(self) -> str:
        return tr("Allow for busy vehicles (MEXCLP)")

    def about(self) -> str:
        return tr(
            "Places a fleet so that as much demand as possible finds a free vehicle within the "
            "response standard. If each is busy a share b of the time, a point with k vehicles "
            "in range is served with probability 1 − bᵏ. Several vehicles may share a site.\n\n"
            "OBJECTIVE is the expected demand covered. The model takes vehicles to be busy "
            "independently, which is optimistic: check the plan by simulation."
        )

    def own_parameters(self) -> Sequence[Any]:
        return [shared.vehicles(), shared.standard(), *model_parameters.workload()]

    def own_outputs(self) -> Sequence[Any]:
        return model_parameters.busy_outputs()

    def solve(self, job: Job) -> tuple[Plan, Findings]:
        if not has_workload(job):
            raise missing_workload()
        vehicles, standard = job.whole("VEHICLES"), job.number("STANDARD")
        case = read_case(job, standard)
        busy = read_busy(job, case.study, vehicles)
        solution = solve_mexclp(case.study, vehicles, standard, busy, start_solver(job))
        plan = Plan.of(job, case, solution, time_standard(case, standard))
        return plan, expected_cover_findings(plan, busy)


ALGORITHM = ExpectedCover
