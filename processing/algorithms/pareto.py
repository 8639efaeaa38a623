from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...solvers.language import tr
from ...solvers.models.pareto import solve_pareto
from .. import parameters as p
from .. import shared, shared_outputs
from ..compat import TABLE
from ..inputs.case import read_case, start_solver
from ..job import Job
from ..location import LocationModel
from ..outputs.front import front_findings
from ..outputs.plan import Findings, Plan, time_standard


class Pareto(LocationModel):
    keywords = "multi-objective,epsilon constraint,front,pilot,antofagasta"

    def title(self) -> str:
        return tr("Compare trade-offs (Pareto front)")

    def about(self) -> str:
        return tr(
            "Finds plans that trade mean time, worst time and uncovered demand against each "
            "other. No plan can improve on one of them in one respect without losing in another. "
            "Allow one move to see what a pilot would buy.\n\n"
            "Plans are numbered by rising mean. The bases layer holds them all, and the other "
            "outputs describe the plan that you choose. OBJECTIVE is its mean in minutes. To "
            "evaluate or simulate a plan, give the bases layer and its number."
        )

    def own_parameters(self) -> Sequence[Any]:
        return [
            shared.vehicles(),
            shared.standard(),
            p.whole(
                "STEPS",
                tr("Steps"),
                tr("Into how many steps the ranges of worst time and coverage are cut."),
                4,
                least=1,
            ),
            *p.advanced(
                p.whole("PLAN", tr("Plan to describe"), tr("Its number on the front."), 1, least=1)
            ),
        ]

    def own_outputs(self) -> Sequence[Any]:
        help = tr("plan, mean and worst (minutes), uncovered (share), bases, status and gap.")
        return [p.sink("OUTPUT_FRONT", tr("Pareto front"), help, TABLE), shared_outputs.chart()]

    def solve(self, job: Job) -> tuple[Plan, Findings]:
        case, minutes = read_case(job, np.inf, dense=True), job.number("STANDARD")
        front = solve_pareto(
            case.study, job.whole("VEHICLES"), minutes, job.whole("STEPS"), start_solver(job)
        )
        shown = min(job.whole("PLAN"), len(front))
        if shown < job.whole("PLAN"):
            job.monitor.warn(
                tr("The front has only {count} plan(s), so the last is described.", count=shown)
            )
        # The status speaks for the whole front.
        solution = replace(front[shown - 1], gap=max(one.gap for one in front))
        plan = Plan.of(job, case, solution, time_standard(case, minutes))
        return plan, front_findings(plan, front, shown)


ALGORITHM = Pareto
