from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...solvers.assessment.evaluation import Standards, evaluate
from ...solvers.language import tr
from ...solvers.models import dsm_requests
from ...solvers.times import TravelTimes
from .. import model_parameters, shared, shared_outputs, sources
from .. import parameters as p
from ..compat import TABLE
from ..inputs import reliability
from ..inputs.case import Case, read_case, start_solver
from ..job import Job
from ..location import LocationModel
from ..outputs.model_findings import double_cover_findings
from ..outputs.plan import Findings, Plan, Standard
from ..outputs.sweep import SweepPoint, with_sweep


class ReliableDoubleStandard(LocationModel):
    keywords = "rbdsm,reliability,uncertain,sivas,backup"

    def title(self) -> str:
        return tr("Keep a second ambulance reliably in reach (Sivas)")

    def about(self) -> str:
        return tr(
            "The double standard model, where a site covers a point if it arrives in time often "
            "enough. As much demand as possible gets two vehicles with a reliability of β₁, a "
            "share α gets at least one, and everyone gets one with a reliability of β₂.\n\n"
            "Reliabilities come from a table, or from the travel times and any ratings. "
            "OBJECTIVE is the demand covered twice. The sweep raises β₁ step by step and marks "
            "the highest value that keeps the best coverage."
        )

    def own_parameters(self) -> Sequence[Any]:
        level_help = tr("The least chance of arriving within the target time.")
        return [
            shared.vehicles(),
            shared.standard(),
            p.real(
                "OUTER_STANDARD",
                tr("Target time for everyone (minutes)"),
                tr("Left empty, β₂ applies to the same target as β₁, as in the paper."),
                None,
            ),
            p.share("BETA_1", tr("Reliability for double cover (β₁)"), level_help, 0.8),
            p.share("BETA_2", tr("Reliability for everyone (β₂)"), level_help, 0.7),
            *model_parameters.double_standard(0.75),
            p.table(
                "RELIABILITY",
                tr("Reliability table"),
                tr(
                    "site_id, demand_id and reliability. A missing pair has "
                    "none. It replaces the spread and the ratings."
                ),
                optional=True,
            ),
            *model_parameters.reliability(),
            *p.advanced(
                p.whole(
                    "SWEEP_STEPS",
                    tr("Sweep: steps above β₁"),
                    tr("Together they get one more time limit."),
                    5,
                ),
                p.share(
                    "SWEEP_STEP", tr("Sweep: size of a step"), tr("The paper uses 0.01."), 0.01
                ),
            ),
        ]

    def own_outputs(self) -> Sequence[Any]:
        help = tr(
            "beta_1, twice (demand), share, bases, status, gap and best, "
            "which is 1 for the marked value."
        )
        return [
            p.sink("OUTPUT_SWEEP", tr("Sweep of β₁"), help, TABLE),
            shared_outputs.chart(),
            p.output_number("BEST_BETA_1", tr("Highest β₁ that keeps the best coverage")),
        ]

    def solve(self, job: Job) -> tuple[Plan, Findings]:
        levels = job.number("BETA_1"), job.number("BETA_2")
        dsm_requests.check_levels(*levels)
        case, chances = _read(job)
        request, solver = model_parameters.read_request(job), start_solver(job)
        solution = dsm_requests.solve_reliable_dsm(case.study, request, levels, chances, solver)
        inner, outer = map(dsm_requests.reliable_cover, chances, levels)
        points = []
        if any(map(job.given, ("OUTPUT_SWEEP", "OUTPUT_REPORT", "OUTPUT_CHART"))):
            steps = levels[0] + job.number("SWEEP_STEP") * np.arange(job.whole("SWEEP_STEPS") + 1)
            swept = np.unique(steps[steps <= 1 + 1e-9].round(9)).tolist()
            found = dsm_requests.sweep_levels(
                case.study, request, swept, chances[0], outer, solution, solver.renewed()
            )
            solution = found[0] or solution
            for level, one in zip(swept, found):
                rule = Standards(dsm_requests.reliable_cover(chances[0], level))
                points.append(
                    SweepPoint(
                        level,
                        one,
                        evaluate(case.study, one.deployment, rule).covered(2) if one else None,
                    )
                )
            if len(found) < len(swept) or any(one and not one.proven for one in found):
                job.monitor.warn(
                    tr("The sweep ran out of time, so its marked value is not proven.")
                )
        plan = Plan.of(
            job, case, solution, Standard(Standards(inner), dsm_requests.reliably(levels[0]), [])
        )
        findings = replace(double_cover_findings(plan, sources.SIVAS), values={"BEST_BETA_1": None})
        return plan, with_sweep(findings, case, points) if points else findings


def _read(job: Job) -> tuple[Case, tuple[TravelTimes, TravelTimes]]:
    """The case, and the reliabilities for double cover and for everyone."""
    target, outer = job.number("STANDARD"), job.optional_number("OUTER_STANDARD")
    if job.given("RELIABILITY"):
        case = read_case(job, 0)
        chance = reliability.read_reliability_table(job, case)
        job.monitor.note(
            tr(
                "Cover comes from the reliability table alone. The standards "
                "and spreads are not used."
            )
        )
        return case, (chance, chance)
    dsm_requests.check_standards(target, target if outer is None else outer)
    case = read_case(job, reliability.longest_that_matters(job, outer or target))
    times = reliability.read_uncertain_times(job, case)
    chance = reliability.chance_in_time(job, case, times, target)
    if outer is None:
        return case, (chance, chance)
    return case, (chance, reliability.chance_in_time(job, case, times, outer, rated_target=False))


ALGORITHM = ReliableDoubleStandard
