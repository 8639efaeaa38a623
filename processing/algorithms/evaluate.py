from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...solvers.language import tr
from .. import parameters as p
from .. import shared, shared_outputs
from ..algorithm import Algorithm, Group
from ..inputs.case import given_deployment, read_case
from ..job import Job
from ..location import plan_result, study_parameters
from ..outputs.plan import Findings, Plan, tier_standard, time_standard
from ..outputs.plan_report import als_measure
from ..outputs.writer import Result


class Evaluate(Algorithm):
    family = Group.ASSESS
    keywords = "coverage,current,today,response time"

    def title(self) -> str:
        return tr("Evaluate a deployment")

    def about(self) -> str:
        return tr(
            "Measures the coverage and response times of vehicles that you have placed. Give it "
            "today's stations, or the bases from any model.\n\n"
            "OBJECTIVE is the demand covered. For a fleet of two tiers, name the ALS field: those "
            "vehicles are held to the ALS standard, and the others to the response standard."
        )

    def declare(self) -> Sequence[Any]:
        tiers = p.advanced(
            shared.current_als(),
            p.real(
                "ALS_STANDARD", tr("ALS standard (minutes)"), tr("Only with the ALS field."), 12
            ),
            shared.status(),
        )
        own = [shared.standard(), *shared.given_deployment(), *tiers]
        return [
            *study_parameters(own, tr("Bases")),
            *shared.districts(),
            *shared_outputs.plan(),
            shared_outputs.als_covered(),
        ]

    def compute(self, job: Job) -> Result:
        minutes, als_minutes = job.number("STANDARD"), job.number("ALS_STANDARD")
        has_tiers = job.given("CURRENT_ALS_FIELD")
        case = read_case(job, max(minutes, als_minutes) if has_tiers else minutes)
        standard = (
            tier_standard(case, als_minutes, minutes) if has_tiers else time_standard(case, minutes)
        )
        plan = Plan.of(job, case, given_deployment(job, case), standard)
        planned = plan.planned
        findings = Findings(
            planned.covered(),
            values={"ALS_COVERED": planned.als_covered / planned.total if has_tiers else None},
            measures={tr("Covered by ALS"): als_measure} if has_tiers else {},
        )
        return plan_result(job, plan, findings)


ALGORITHM = Evaluate
