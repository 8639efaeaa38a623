from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ...solvers.models.fuzzysclp import (
    FuzzyStandard,
    solve_fuzzy_cover,
)
from ...solvers.models.second_stage import BusyFleet, solve_second_stage
from .. import model_parameters, shared, sources
from .. import parameters as p
from ..inputs.case import read_case, start_solver
from ..inputs.workload import has_workload, missing_workload, read_busy
from ..job import Job
from ..location import LocationModel
from ..outputs.model_findings import expected_cover_findings
from ..outputs.plan import Findings, Plan, time_standard
from ..outputs.plan_report import amount_and_share


class FuzzySetCover(LocationModel):
    keywords = "sclp,lscp,set covering,fuzzy,cali"

    def title(self) -> str:
        return tr("Use the fewest bases (fuzzy set cover)")

    def about(self) -> str:
        return tr(
            "Finds the fewest bases that cover everyone well enough. A base covers a point fully "
            "within the response standard and less and less up to the outer standard. Partial "
            "covers add up, and each point must reach the level. With equal standards this is the "
            "classic set cover.\n\n"
            "Given a fleet and how busy it is, the bases must also hold that fleet and keep the "
            "best expected coverage. OBJECTIVE is the number of bases."
        )

    def own_parameters(self) -> Sequence[Any]:
        return [
            shared.standard(),
            p.real(
                "OUTER_STANDARD",
                tr("Outer standard (minutes)"),
                tr("From here on a base does not cover a point at all."),
                15,
            ),
            p.share(
                "LEVEL",
                tr("Level of cover for everyone (0 to 1)"),
                tr("At 1 only full cover counts."),
                0.8,
            ),
            p.whole(
                "VEHICLES",
                tr("Vehicles"),
                tr("Only for the second stage, with the busy fraction or the calls."),
                None,
                least=1,
            ),
            *model_parameters.workload(),
            p.share(
                "ALLOWED_LOSS",
                tr("Expected coverage that may be lost (0 to 1)"),
                tr("As a share of the best. An error says how much is needed."),
                0,
            ),
        ]

    def own_outputs(self) -> Sequence[Any]:
        return model_parameters.busy_outputs()

    def solve(self, job: Job) -> tuple[Plan, Findings]:
        fuzzy = FuzzyStandard(
            job.number("STANDARD"), job.number("OUTER_STANDARD"), job.number("LEVEL")
        )
        fuzzy.check()
        if has_workload(job) != job.given("VEHICLES"):
            raise PlanningError(
                tr("The second stage needs the fleet (VEHICLES) and how busy it is.")
                + f" {missing_workload()}"
            )
        case = read_case(job, fuzzy.outer_standard)
        standard = replace(
            time_standard(case, fuzzy.standard), minutes=[fuzzy.standard, fuzzy.outer_standard]
        )
        if job.given("VEHICLES"):
            busy = read_busy(job, case.study, job.whole("VEHICLES"))
            fleet = BusyFleet(
                job.whole("VEHICLES"), fuzzy.standard, busy, job.number("ALLOWED_LOSS")
            )
            solution, optimum = solve_second_stage(case.study, fuzzy, fleet, start_solver(job))
            job.monitor.note(
                tr(
                    "With any number of bases the best expected coverage found is {best}.",
                    best=number(optimum),
                )
            )
            plan = Plan.of(job, case, solution, standard)
            findings = expected_cover_findings(plan, busy)
        else:
            plan = Plan.of(
                job, case, solve_fuzzy_cover(case.study, fuzzy, start_solver(job)), standard
            )
            findings = Findings(
                0, values=dict.fromkeys(("BUSY", "AVAILABILITY", "EXPECTED")), source=sources.CALI
            )
        bases = len(plan.planned.deployment.bases)

        def at_level(one: Any) -> str:
            attained = fuzzy.attained(case.study.times, one.deployment.vehicles)
            return amount_and_share(one.weights[attained >= fuzzy.level - 1e-6].sum(), one.total)

        lead = tr(
            "The fewest bases found for a level of {level}: {bases}.",
            level=number(fuzzy.level),
            bases=bases,
        )
        measures = {tr("At the level of cover or above"): at_level, **findings.measures}
        return plan, replace(
            findings, objective=bases, lead=f"{lead} {findings.lead}".strip(), measures=measures
        )


ALGORITHM = FuzzySetCover
