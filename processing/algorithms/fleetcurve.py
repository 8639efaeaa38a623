from __future__ import annotations

from ...solvers.errors import InfeasibleError, PlanningError
from ...solvers.language import tr
from ...solvers.models.fleetcurve import fleet_curve
from ...solvers.planning.staffing import smallest_fleets
from ..assessment.fleet import ShiftNeed, assess_fleets, shift_needs
from ..assessment.plan import time_standard
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import POINTS, TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.demand import read_demand
from ..inputs.engine import engine_parameters, start_solver
from ..inputs.fleet import read_standard, standard_parameter
from ..inputs.service import read_service, trip_spread_parameter
from ..inputs.shifts import read_shifts, shifts_parameter
from ..inputs.sites import read_candidates, site_rule_parameters
from ..inputs.study import MappedStudy, map_study, read_study_inputs, study_parameters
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
            "Finds the smallest fleet that reaches a target, and what each size of fleet achieves. "
            "Given the calls, each size's plan (MEXCLP) is simulated, and that is the answer to "
            "trust. With shifts, or targets in the service file, it also searches for the "
            "fewest vehicles that meet the targets in each shift.\n\n"
            "VEHICLES is the answer on paper, which is usually too small. It takes vehicles to be "
            "busy independently, or always free (MCLP) if neither calls nor a busy fraction are "
            "known."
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
            *p.advanced(
                shifts_parameter(tr("Each gets a fleet of its own.")),
                trip_spread_parameter(),
            ),
        ]
        help = tr(
            "vehicles, covered and expected (shares), busy, availability, bases, status and gap. "
            "Once the calls are known, also the simulated share in_time, from low to high."
        )
        return [
            *study_parameters(own),
            *site_rule_parameters(),
            *engine_parameters(),
            p.sink("OUTPUT", tr("Fleet curve"), help, TABLE),
            p.sink(
                "OUTPUT_BASES",
                tr("Bases on paper"),
                tr("Of the smallest fleet that reaches the target on paper."),
                POINTS,
            ),
            p.sink(
                "OUTPUT_NEEDED",
                tr("Bases that the calls need"),
                tr(
                    "Of the smallest fleet that meets the targets in simulation, by shift if "
                    "there are any."
                ),
                POINTS,
                by_default=False,
            ),
            declarations.report(),
            declarations.chart(),
            p.output_number("VEHICLES", tr("Smallest fleet that reaches the target on paper")),
            p.output_number(
                "SIMULATED_VEHICLES", tr("Fleet that the calls need, in the busiest shift")
            ),
            declarations.summary(),
        ]

    def compute(self, run: Run) -> Outputs:
        sizes = range(run.whole("MIN_VEHICLES"), run.whole("MAX_VEHICLES") + 1)
        if not sizes:
            raise PlanningError(
                tr("The smallest fleet (MIN_VEHICLES) cannot exceed the largest (MAX_VEHICLES).")
            )
        workload, minutes, monitor = read_workload(run), read_standard(run), run.monitor
        service, demand = read_shifts(run, read_service(run, trip_spread=True)), read_demand(run)
        if workload is not None:
            service = workload.added_to(service, demand.weights.sum())
        inputs = read_study_inputs(run, demand, read_candidates(run), service, districts=False)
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
        target = run.number("TARGET")
        fleets = assess_fleets(mapped, time_standard(mapped, minutes), points, target, monitor)
        service, needs = mapped.inputs.service, _needs(run, mapped, minutes, target, sizes[-1])
        answer = " ".join(fleet_answer(fleets, service, needs))
        monitor.log(
            answer, warning=not (needs or (fleets.needed if service.rate else fleets.enough))
        )
        by_shift = [one.deployment.vehicles.sum() for one in needs]
        needed = by_shift or fleets.sizes[fleets.needed].tolist()
        values = {
            "VEHICLES": int(fleets.sizes[fleets.enough[0]]) if fleets.enough else None,
            "SIMULATED_VEHICLES": int(max(needed)) if needed else None,
            "SUMMARY": answer,
        }
        return Outputs(
            fleet_sheets(mapped, fleets, needs),
            values,
            {"OUTPUT_CHART": chart_writer(fleet_chart(fleets))},
            lambda: fleet_report(fleets, service, needs),
        )


def _needs(
    run: Run, mapped: MappedStudy, standard: float, target: float, most: int
) -> list[ShiftNeed]:
    """Nothing where the curve alone answers the question, or no fleet meets the targets."""
    service = mapped.inputs.service
    has_targets = any(
        one.target is not None or one.mean_target is not None for one in service.priorities
    )
    if not (service.shifts or has_targets):
        return []
    if not service.rate:
        run.monitor.warn(tr("Shifts and targets are not used, since the calls are not known."))
        return []
    try:
        staffing = smallest_fleets(
            mapped.study, service, standard, start_solver(run), target, most, mapped.hospitals
        )
    except InfeasibleError as error:
        run.monitor.warn(str(error))
        return []
    return shift_needs(mapped, staffing, standard, run.monitor)


ALGORITHM = FleetCurve
