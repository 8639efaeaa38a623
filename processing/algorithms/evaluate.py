from __future__ import annotations

from ...solvers.language import tr
from ..assessment.plan import assess, tier_standard, time_standard
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.demand import read_demand
from ..inputs.districts import district_parameters
from ..inputs.fleet import read_standard, standard_parameter
from ..inputs.service import read_service
from ..inputs.sites import (
    current_als_parameter,
    deployment_parameters,
    read_bases,
    status_parameter,
)
from ..inputs.study import map_study, read_study_inputs, study_parameters
from ..outputs import declarations
from ..outputs.base_worth import with_base_worths, worth_parameter
from ..outputs.model_extras import ModelExtras
from ..outputs.plan import plan_outputs
from ..outputs.report.wording import als_measure
from ..outputs.writer import Outputs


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

    def declare(self) -> Declarations:
        tiers = p.advanced(
            current_als_parameter(),
            p.real(
                "ALS_STANDARD", tr("ALS standard (minutes)"), tr("Only with the ALS field."), 12
            ),
            status_parameter(),
        )
        own = [standard_parameter(), *deployment_parameters(), *tiers]
        return [
            *study_parameters(own, tr("Bases")),
            *district_parameters(),
            *declarations.plan(),
            worth_parameter(),
            declarations.als_covered(),
        ]

    def compute(self, run: Run) -> Outputs:
        minutes, als_minutes = read_standard(run), run.number("ALS_STANDARD")
        demand, bases = read_demand(run), read_bases(run, tiers=True, status=True)
        service = read_service(run)
        inputs = read_study_inputs(run, demand, bases, service)
        has_tiers = bases.deployment.als is not None
        mapped = map_study(inputs, max(minutes, als_minutes) if has_tiers else minutes, run.monitor)
        standard = (
            tier_standard(mapped, als_minutes, minutes)
            if has_tiers
            else time_standard(mapped, minutes)
        )
        plan = assess(run.monitor, mapped, bases.deployment, standard)
        planned = plan.planned
        extras = ModelExtras(
            planned.covered(),
            values={"ALS_COVERED": planned.als_covered / planned.total if has_tiers else None},
            measures={tr("Covered by ALS"): als_measure} if has_tiers else {},
        )
        if run.given("OUTPUT_WORTH"):
            extras = with_base_worths(plan, extras, run.monitor)
        return plan_outputs(plan, extras, run.monitor)


ALGORITHM = Evaluate
