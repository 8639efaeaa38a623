from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...solvers.errors import InfeasibleError, PlanningError
from ...solvers.language import tr
from ...solvers.models.fleetcurve import fleet_curve
from .. import model_parameters, shared, shared_outputs
from .. import parameters as p
from ..algorithm import Algorithm, Group
from ..compat import POINTS, TABLE
from ..inputs.case import read_case, start_solver
from ..inputs.workload import busy_by_fleet, has_workload, read_busy
from ..job import Job
from ..location import study_parameters
from ..outputs.fleet import fleet_result
from ..outputs.plan import time_standard
from ..outputs.writer import Result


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

    def declare(self) -> Sequence[Any]:
        range_help = tr("Every size from the smallest to the largest is solved.")
        own = [
            shared.standard(),
            p.whole("MIN_VEHICLES", tr("Smallest fleet"), range_help, 1, least=1),
            p.whole("MAX_VEHICLES", tr("Largest fleet"), range_help, 10, least=1),
            p.share(
                "TARGET",
                tr("Target coverage (0 to 1)"),
                tr("The share of demand to reach within the standard."),
                0.9,
            ),
            *model_parameters.workload(),
        ]
        help = tr(
            "vehicles, covered and expected (shares), busy, availability, bases, status and gap."
        )
        return [
            *study_parameters(own),
            *shared.site_rules(),
            *shared.solver(),
            p.sink("OUTPUT", tr("Fleet curve"), help, TABLE),
            p.sink(
                "OUTPUT_BASES",
                tr("Bases"),
                tr("Of the smallest fleet that reaches the target."),
                POINTS,
            ),
            shared_outputs.report(),
            shared_outputs.chart(),
            p.output_number("VEHICLES", tr("Smallest fleet that reaches the target")),
            shared_outputs.summary(),
        ]

    def compute(self, job: Job) -> Result:
        sizes = range(job.whole("MIN_VEHICLES"), job.whole("MAX_VEHICLES") + 1)
        if not sizes:
            raise PlanningError(
                tr("The smallest fleet (MIN_VEHICLES) cannot exceed the largest (MAX_VEHICLES).")
            )
        is_busy, minutes = has_workload(job), job.number("STANDARD")
        case = read_case(job, minutes)
        busy = busy_by_fleet(job, case.study) if is_busy else None
        points = list(fleet_curve(case.study, sizes, minutes, busy, start_solver(job)))
        if not any(point.solution for point in points):
            last = points[-1]
            if not last.refusal:
                read_busy(job, case.study, last.vehicles)  # names the fleet that copes
            raise InfeasibleError(last.refusal)
        return fleet_result(job, case, time_standard(case, minutes), points)


ALGORITHM = FleetCurve
