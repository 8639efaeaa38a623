from __future__ import annotations

from functools import partial

from ...solvers.language import tr
from ..assessment.comparison import Comparison, compare, figures_of
from ..assessment.plan import time_standard
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.demand import read_demand
from ..inputs.districts import district_parameters
from ..inputs.fleet import read_standard, standard_parameter
from ..inputs.plans import plans_parameter, read_plans
from ..inputs.service import read_service, trip_spread_parameter
from ..inputs.shifts import read_shifts, shifts_parameter
from ..inputs.sites import read_today, today_parameters
from ..inputs.study import map_study, read_study_inputs, study_parameters
from ..inputs.times import has_matrix
from ..outputs import declarations
from ..outputs.layers.sheets import Sheet, table_sheet
from ..outputs.report.comparison import comparison_report, recommendation
from ..outputs.share.brief import write_brief
from ..outputs.share.layout import write_layout_project
from ..outputs.share.workbook import write_workbook
from ..outputs.writer import Outputs


class Compare(Algorithm):
    family = Group.ASSESS
    keywords = "scenario,brief,pdf,workbook,xlsx,layout,board"

    def title(self) -> str:
        return tr("Compare plans and write a brief")

    def about(self) -> str:
        return tr(
            "Judges several plans and today's vehicles by one standard and on the same simulated "
            "calls, and recommends the one that reaches the most in time. It writes a report, a "
            "PDF brief, a workbook, and a QGIS project with an editable print layout.\n\n"
            "Without the calls, the plans are compared on paper, as if every vehicle were free."
        )

    def declare(self) -> Declarations:
        own = [
            *today_parameters(),
            standard_parameter(),
            p.text("TITLE", tr("Title"), tr("Heads the brief and the print layout.")),
            *p.advanced(trip_spread_parameter(), shifts_parameter(tr("Only for plans by shift."))),
        ]
        help = tr(
            "A row for each plan, then one for today: plan, vehicles, moves, covered (on paper), "
            "in_time with low, high and gain (simulated), and mean and p90 in minutes, which are "
            "simulated once the calls are known."
        )
        return [
            plans_parameter(),
            *study_parameters(own, tr("Sites")),
            *district_parameters(),
            p.sink("OUTPUT", tr("Comparison"), help, TABLE),
            declarations.report(),
            p.output_file(
                "OUTPUT_PDF",
                tr("Brief"),
                tr("One page to decide on, the evidence, and an appendix."),
                "PDF (*.pdf)",
            ),
            p.output_file(
                "OUTPUT_WORKBOOK",
                tr("Workbook"),
                tr("The figures on labelled sheets."),
                "XLSX (*.xlsx)",
            ),
            p.output_file(
                "OUTPUT_LAYOUT",
                tr("Project with a print layout"),
                tr("It holds the map's layers inside it."),
                "QGZ (*.qgz)",
            ),
            p.output_text("RECOMMENDED", tr("The best plan, or Today if none is clearly better")),
            declarations.summary(),
        ]

    def compute(self, run: Run) -> Outputs:
        minutes, monitor = read_standard(run), run.monitor
        service, demand = read_shifts(run, read_service(run, trip_spread=True)), read_demand(run)
        plans = read_plans(run, read_today(run), service, can_add_sites=not has_matrix(run))
        inputs = read_study_inputs(run, demand, plans.sites, service, street_names=True)
        mapped = map_study(inputs, minutes, monitor)
        comparison = compare(mapped, plans.by_name, time_standard(mapped, minutes), monitor)
        answer = " ".join(recommendation(comparison))
        title = run.text("TITLE") or tr("Where the ambulances should wait")
        monitor.log(answer, warning=comparison.keeps_today)
        best = tr("Today") if comparison.keeps_today else comparison.recommended
        return Outputs(
            {"OUTPUT": _table(comparison)},
            {"RECOMMENDED": best, "SUMMARY": answer},
            {
                "OUTPUT_PDF": partial(write_brief, comparison, title, monitor),
                "OUTPUT_WORKBOOK": partial(write_workbook, comparison, monitor),
                "OUTPUT_LAYOUT": partial(write_layout_project, comparison, title, monitor),
            },
            lambda: comparison_report(comparison, monitor),
        )


def _table(comparison: Comparison) -> Sheet:
    figures = [figures_of(plan) for _, plan in comparison.rows]
    moves = [
        0 if plan is comparison.today else one.moves
        for (_, plan), one in zip(comparison.rows, figures)
    ]
    return table_sheet(
        {
            "plan": (str, [name for name, _ in comparison.rows]),
            "covered": (float, [one.covered for one in figures]),
            "in_time": (float, [one.in_time.value for one in figures]),
            "mean": (float, [one.mean for one in figures]),
            "p90": (float, [one.p90 for one in figures]),
            "moves": (int, moves),
            "vehicles": (int, [one.vehicles for one in figures]),
            "low": (float, [one.in_time.low for one in figures]),
            "high": (float, [one.in_time.high for one in figures]),
            "gain": (float, [one.gain.value for one in figures]),
        }
    )


ALGORITHM = Compare
