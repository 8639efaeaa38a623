from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...solvers.language import tr
from ...solvers.models.dsm_requests import check_standards, solve_dsm
from .. import model_parameters, shared, sources
from ..inputs.case import read_case, start_solver
from ..job import Job
from ..location import LocationModel
from ..outputs.model_findings import double_cover_findings
from ..outputs.plan import Findings, Plan, time_standard


class DoubleStandardModel(LocationModel):
    keywords = "dsm,double coverage,backup,tijuana"

    def title(self) -> str:
        return tr("Keep a second ambulance in reach (DSM)")

    def about(self) -> str:
        return tr(
            "Places a fleet so that as much demand as possible has two vehicles within the "
            "response standard. A share α must have at least one, and everyone must have one "
            "within the outer standard.\n\n"
            "OBJECTIVE is the demand covered twice. If no plan can meet the request, the error "
            "names the fleet, outer standard or α that would."
        )

    def own_parameters(self) -> Sequence[Any]:
        return [
            shared.vehicles(),
            shared.standard(),
            model_parameters.outer_standard(),
            *model_parameters.double_standard(0.65),
        ]

    def solve(self, job: Job) -> tuple[Plan, Findings]:
        inner, outer = job.number("STANDARD"), job.number("OUTER_STANDARD")
        check_standards(inner, outer)
        case = read_case(job, outer)
        solution = solve_dsm(
            case.study, model_parameters.read_request(job), inner, outer, start_solver(job)
        )
        plan = Plan.of(
            job, case, solution, replace(time_standard(case, inner), minutes=[inner, outer])
        )
        return plan, double_cover_findings(plan, sources.TIJUANA)


ALGORITHM = DoubleStandardModel
