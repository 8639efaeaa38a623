from __future__ import annotations

from dataclasses import replace

from ...solvers.assessment.evaluation import Evaluation
from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ...solvers.models.fuzzy_standard import FuzzyStandard
from ...solvers.models.fuzzysclp import solve_fuzzy_cover
from ...solvers.models.second_stage import BusyFleet, solve_second_stage
from ..assessment.plan import Assessment, assess, time_standard
from ..framework import parameters as p
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.engine import start_solver
from ..inputs.fleet import read_standard, standard_parameter
from ..inputs.leave_out import leave_out_parameter, read_leave_out
from ..inputs.workload import Workload, missing_workload, read_workload, workload_parameters
from ..outputs import declarations
from ..outputs.model_extras import ModelExtras, expected_cover_extras
from ..outputs.report import citations
from ..outputs.report.wording import amount_and_share
from .families.location_model import LocationModel, read_candidate_study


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

    def aim(self) -> str:
        return tr("the number of bases")

    def own_parameters(self) -> Declarations:
        return [
            standard_parameter(),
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
            *workload_parameters(),
            p.share(
                "ALLOWED_LOSS",
                tr("Expected coverage that may be lost (0 to 1)"),
                tr("As a share of the best. An error says how much is needed."),
                0,
            ),
            *p.advanced(
                p.real(
                    "COVER_STANDARD",
                    tr("Standard for expected coverage (minutes)"),
                    tr(
                        "Only for the second stage: a free vehicle counts, and a point is "
                        "covered, within this time. Left empty, it is the response standard."
                    ),
                    None,
                )
            ),
            leave_out_parameter(),
        ]

    def own_outputs(self) -> Declarations:
        return declarations.busy()

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        fuzzy = FuzzyStandard(
            read_standard(run),
            run.number("OUTER_STANDARD"),
            run.number("LEVEL"),
            read_leave_out(run),
        )
        fuzzy.check()
        workload = read_workload(run)
        if workload == Workload() and not run.given("VEHICLES"):
            workload = None  # the calls alone ask for no second stage
        if (workload is not None) != run.given("VEHICLES"):
            raise PlanningError(
                tr("The second stage needs the fleet (VEHICLES) and how busy it is.")
                + f" {missing_workload()}"
            )
        radius = run.optional_number("COVER_STANDARD")
        if radius is not None and workload is None:
            run.monitor.warn(
                tr(
                    "The standard for expected coverage (COVER_STANDARD) is not used, because "
                    "no fleet was given for a second stage."
                )
            )
        if radius is None or workload is None:
            radius = fuzzy.standard
        mapped = read_candidate_study(run, max(fuzzy.outer_standard, radius), workload=workload)
        marks = dict.fromkeys([radius, fuzzy.standard, fuzzy.outer_standard])
        standard = replace(time_standard(mapped, radius), minutes=list(marks))
        if workload is not None:
            busy = workload.busy(mapped, run.whole("VEHICLES"), run.monitor)
            fleet = BusyFleet(run.whole("VEHICLES"), radius, busy, run.number("ALLOWED_LOSS"))
            solution, optimum = solve_second_stage(mapped.study, fuzzy, fleet, start_solver(run))
            run.monitor.note(
                tr(
                    "With any number of bases the best expected coverage found is {best}.",
                    best=number(optimum),
                )
            )
            plan = assess(run.monitor, mapped, solution, standard)
            extras = expected_cover_extras(plan, workload.by_fleet(mapped, run.monitor))
        else:
            solution = solve_fuzzy_cover(mapped.study, fuzzy, start_solver(run))
            plan = assess(run.monitor, mapped, solution, standard)
            extras = ModelExtras(
                0, values=dict.fromkeys(("BUSY", "AVAILABILITY", "EXPECTED")), source=citations.CALI
            )
        bases = len(plan.planned.deployment.bases)

        def at_level(one: Evaluation) -> str:
            attained = fuzzy.attained(mapped.study.times, one.deployment.vehicles)
            return amount_and_share(one.weights[attained >= fuzzy.level - 1e-6].sum(), one.total)

        lead = tr(
            "The fewest bases found for a level of {level}: {bases}.",
            level=number(fuzzy.level),
            bases=bases,
        )
        measures = {tr("At the level of cover or above"): at_level, **extras.measures}
        return plan, replace(
            extras, objective=bases, lead=f"{lead} {extras.lead}".strip(), measures=measures
        )


ALGORITHM = FuzzySetCover
