from __future__ import annotations

from ...solvers.errors import InfeasibleError, PlanningError
from ...solvers.language import tr
from ...solvers.models.fleetcurve import fleet_curve
from ..assessment.fleet import assess_fleets
from ..assessment.plan import time_standard
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import POINTS, TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.demand import read_demand
from ..inputs.engine import engine_parameters, start_solver
from ..inputs.fleet import read_standard, standard_parameter
from ..inputs.hospitals import read_hospitals
from ..inputs.service import read_service
from ..inputs.sites import read_candidates, site_rule_parameters
from ..inputs.study import StudyInputs, map_study, study_parameters
from ..inputs.times import read_times
from ..inputs.workload import read_workload, workload_parameters
from ..outputs import declarations
from ..outputs.layers.fleet import fleet_sheets
from ..outputs.report.charts import chart_writer
from ..outputs.report.fleet import fleet_answer, fleet_chart, fleet_report
from ..outputs.writer import Outputs


class FleetCurve(Algorithm):
    family = Group.ASSESS
    keywords = "fleet size,how many,target,coverage curve"

    def title(self) -> str:
        return tr("How many vehicles? (fleet curve)")

    def about(self) -> str:
        return tr(
            "Finds the best coverage for each size of fleet, and the smallest fleet that reaches "
            "a target. Given the busy fraction or the calls, it allows for busy vehicles (MEXCLP) "
            "and the target applies to the expected coverage. Otherwise every vehicle is taken "
            "to be free (MCLP)."
        )

    def declare(self) -> Declarations:
        range_help = tr("Every size from the smallest to the largest is solved.")
        own = [
            standard_parameter(),
            p.whole("MIN_VEHICLES", tr("Smallest fleet"), range_help, 1, least=1),
            p.whole("MAX_VEHICLES", tr("Largest fleet"), range_help, 10, least=1),
            p.share(
                "TARGET",
                tr("Target coverage (0 to 1)"),
                tr("The share of demand to reach within the standard."),
                0.9,
            ),
            *workload_parameters(),
        ]
        help = tr(
            "vehicles, covered and expected (shares), busy, availability, bases, status and gap."
        )
        return [
            *study_parameters(own),
            *site_rule_parameters(),
            *engine_parameters(),
            p.sink("OUTPUT", tr("Fleet curve"), help, TABLE),
            p.sink(
                "OUTPUT_BASES",
                tr("Bases"),
                tr("Of the smallest fleet that reaches the target."),
                POINTS,
            ),
            declarations.report(),
            declarations.chart(),
            p.output_number("VEHICLES", tr("Smallest fleet that reaches the target")),
            declarations.summary(),
        ]

    def compute(self, run: Run) -> Outputs:
        sizes = range(run.whole("MIN_VEHICLES"), run.whole("MAX_VEHICLES") + 1)
        if not sizes:
            raise PlanningError(
                tr("The smallest fleet (MIN_VEHICLES) cannot exceed the largest (MAX_VEHICLES).")
            )
        workload, minutes, monitor = read_workload(run), read_standard(run), run.monitor
        service, demand = read_service(run), read_demand(run)
        if workload is not None:
            service = workload.added_to(service, demand.weights.sum())
        inputs = StudyInputs(
            demand,
            read_candidates(run),
            read_times(run, service),
            None,
            service,
            hospitals=read_hospitals(run, service),
        )
        mapped = map_study(inputs, minutes, monitor)
        busy = workload.by_fleet(mapped, monitor) if workload else None
        points = list(fleet_curve(mapped.study, sizes, minutes, busy, start_solver(run)))
        if not any(point.solution for point in points):
            last = points[-1]
            if workload and not last.refusal:
                workload.busy(mapped, last.vehicles, monitor)  # names the fleet that copes
            raise InfeasibleError(last.refusal)
        for point in points:
            if point.refusal:
                monitor.warn(point.refusal)
        fleets = assess_fleets(mapped, time_standard(mapped, minutes), points, run.number("TARGET"))
        answer, enough = fleet_answer(fleets), fleets.enough
        monitor.log(answer, warning=not enough)
        return Outputs(
            fleet_sheets(mapped, fleets),
            {"VEHICLES": int(fleets.sizes[enough[0]]) if enough else None, "SUMMARY": answer},
            {"OUTPUT_CHART": chart_writer(fleet_chart(fleets))},
            lambda: fleet_report(fleets),
        )


ALGORITHM = FleetCurve
