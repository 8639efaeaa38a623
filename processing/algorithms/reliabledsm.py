from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solvers.assessment.evaluation import Standards
from ...solvers.language import tr
from ...solvers.models import dsm_requests
from ...solvers.times import TravelTimes
from ..assessment.plan import Assessment, Standard, assess
from ..assessment.sweep import assess_sweep
from ..framework import parameters as p
from ..framework.compat import TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.decimal_mark import read_decimal_mark
from ..inputs.double_standard import double_standard_parameters, read_request
from ..inputs.engine import start_solver
from ..inputs.fleet import read_standard, standard_parameter, vehicles_parameter
from ..inputs.layers.tables import read_table
from ..inputs.reliability import (
    chance_in_time,
    read_uncertainty,
    table_reliabilities,
    uncertain_times,
    uncertainty_parameters,
)
from ..inputs.study import MappedStudy
from ..outputs import declarations
from ..outputs.layers.sweep import sweep_sheet
from ..outputs.model_extras import ModelExtras, double_cover_extras
from ..outputs.report import citations
from ..outputs.report.charts import chart_writer
from ..outputs.report.sweep import sweep_chart, sweep_table
from .families.location_model import LocationModel, read_candidate_study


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

    def aim(self) -> str:
        return tr("the demand reliably covered twice")

    def own_parameters(self) -> Declarations:
        level_help = tr("The least chance of arriving within the target time.")
        return [
            vehicles_parameter(),
            standard_parameter(),
            p.real(
                "OUTER_STANDARD",
                tr("Target time for everyone (minutes)"),
                tr("Left empty, β₂ applies to the same target as β₁, as in the paper."),
                None,
            ),
            p.share("BETA_1", tr("Reliability for double cover (β₁)"), level_help, 0.8),
            p.share("BETA_2", tr("Reliability for everyone (β₂)"), level_help, 0.7),
            *double_standard_parameters(0.75),
            p.table(
                "RELIABILITY",
                tr("Reliability table"),
                tr(
                    "site_id, demand_id and reliability. A missing pair has "
                    "none. It replaces the spread and the ratings."
                ),
                optional=True,
            ),
            *uncertainty_parameters(),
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

    def own_outputs(self) -> Declarations:
        help = tr(
            "beta_1, twice (demand), share, bases, status, gap and best, "
            "which is 1 for the marked value."
        )
        return [
            p.sink("OUTPUT_SWEEP", tr("Sweep of β₁"), help, TABLE),
            declarations.chart(),
            p.output_number("BEST_BETA_1", tr("Highest β₁ that keeps the best coverage")),
        ]

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        levels = run.number("BETA_1"), run.number("BETA_2")
        dsm_requests.check_levels(*levels)
        mapped, chances = _read(run)
        request, solver = read_request(run, mapped.sites), start_solver(run)
        solution = dsm_requests.solve_reliable_dsm(mapped.study, request, levels, chances, solver)
        inner, outer = map(dsm_requests.reliable_cover, chances, levels)
        sweep = None
        if any(map(run.given, ("OUTPUT_SWEEP", "OUTPUT_REPORT", "OUTPUT_CHART"))):
            steps = levels[0] + run.number("SWEEP_STEP") * np.arange(run.whole("SWEEP_STEPS") + 1)
            swept = np.unique(steps[steps <= 1 + 1e-9].round(9)).tolist()
            found = dsm_requests.sweep_levels(
                mapped.study, request, swept, chances[0], outer, solution, solver.renewed()
            )
            solution = found[0] or solution
            sweep = assess_sweep(mapped, chances[0], swept, found)
            if len(found) < len(swept) or any(one and not one.proven for one in found):
                run.monitor.warn(
                    tr("The sweep ran out of time, so its marked value is not proven.")
                )
        plan = assess(
            run.monitor,
            mapped,
            solution,
            Standard(Standards(inner), dsm_requests.reliably(levels[0]), [read_standard(run)]),
        )
        extras = replace(double_cover_extras(plan, citations.SIVAS), values={"BEST_BETA_1": None})
        if sweep is None:
            return plan, extras
        chart = sweep_chart(sweep)
        return plan, replace(
            extras,
            values={"BEST_BETA_1": sweep.levels[sweep.best]},
            blocks=[*extras.blocks, chart, sweep_table(sweep)],
            sheets={"OUTPUT_SWEEP": sweep_sheet(sweep)},
            files={"OUTPUT_CHART": chart_writer(chart)},
        )


def _read(run: Run) -> tuple[MappedStudy, tuple[TravelTimes, TravelTimes]]:
    """The study, and the reliabilities for double cover and for everyone."""
    target, outer = read_standard(run), run.optional_number("OUTER_STANDARD")
    if run.given("RELIABILITY"):
        mapped = read_candidate_study(run, 0)
        table = read_table(run, "RELIABILITY", read_decimal_mark(run))
        chance = table_reliabilities(table, mapped, run.monitor)
        run.monitor.note(
            tr(
                "Cover comes from the reliability table alone. The standards "
                "and spreads are not used."
            )
        )
        return mapped, (chance, chance)
    dsm_requests.check_standards(target, target if outer is None else outer)
    given = read_uncertainty(run)
    mapped = read_candidate_study(run, given.longest_that_matters(outer or target))
    times = uncertain_times(given, mapped, run.monitor)
    chance = chance_in_time(given, mapped, times, target, run.monitor)
    if outer is None:
        return mapped, (chance, chance)
    return mapped, (
        chance,
        chance_in_time(given, mapped, times, outer, run.monitor, rated_target=False),
    )


ALGORITHM = ReliableDoubleStandard
