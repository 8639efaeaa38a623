from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solvers.assessment.evaluation import evaluate
from ...solvers.assessment.left_out import beyond_the_worst, leaving_out
from ...solvers.exact.everyone import warn_passed_over
from ...solvers.language import percent, tr
from ...solvers.models.dsm_requests import within
from ...solvers.models.pareto import solve_pareto
from ..assessment.plan import Assessment, assess, time_standard
from ..framework import parameters as p
from ..framework.compat import TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.engine import start_solver
from ..inputs.fleet import read_standard, read_vehicles, standard_parameter, vehicles_parameter
from ..inputs.leave_out import leave_out_parameter, read_leave_out
from ..outputs import declarations
from ..outputs.layers.front import front_sheets
from ..outputs.model_extras import ModelExtras
from ..outputs.report import citations
from ..outputs.report.charts import chart_writer
from ..outputs.report.front import front_chart, front_table
from .families.location_model import LocationModel, read_candidate_study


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

    def aim(self) -> str:
        return tr("the trade-off between mean time, worst time and cover")

    def own_parameters(self) -> Declarations:
        return [
            vehicles_parameter(),
            standard_parameter(),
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
            leave_out_parameter(),
        ]

    def own_outputs(self) -> Declarations:
        help = tr("plan, mean and worst (minutes), uncovered (share), bases, status and gap.")
        return [p.sink("OUTPUT_FRONT", tr("Pareto front"), help, TABLE), declarations.chart()]

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        mapped, minutes = read_candidate_study(run, np.inf, dense=True), read_standard(run)
        share = read_leave_out(run)
        front = solve_pareto(
            mapped.study, read_vehicles(run), minutes, run.whole("STEPS"), start_solver(run), share
        )
        shown = min(run.whole("PLAN"), len(front))
        if shown < run.whole("PLAN"):
            run.monitor.warn(
                tr("The front has only {count} plan(s), so the last is described.", count=shown)
            )
        # The status speaks for the whole front.
        solution = replace(front[shown - 1], gap=max(one.gap for one in front))
        standard = time_standard(mapped, minutes)
        plan = assess(run.monitor, mapped, solution, standard)
        plans = [evaluate(mapped.study, one.deployment, standard.rule) for one in front]
        plans = [leaving_out(mapped.study, one, share) for one in plans]
        if share:
            described = plans[shown - 1]
            passed = beyond_the_worst(described)
            warn_passed_over(mapped.study, passed, within(described.worst), run.monitor)
            run.monitor.note(
                tr(
                    "The worst times of the front leave out the farthest {share} of the demand.",
                    share=percent(share, 2),
                )
            )
        chart = front_chart(plans, plan.today and leaving_out(mapped.study, plan.today, share))
        return plan, ModelExtras(
            plan.planned.mean,
            tr("This is plan {plan} of {count} on the front.", plan=shown, count=len(front)),
            blocks=[chart, front_table(plan, plans, shown)],
            sheets=front_sheets(mapped, front, plans, shown),
            files={"OUTPUT_CHART": chart_writer(chart)},
            source=citations.ANTOFAGASTA,
        )


ALGORITHM = Pareto
