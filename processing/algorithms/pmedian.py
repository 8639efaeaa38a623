from __future__ import annotations

import numpy as np

from ...solvers.language import tr
from ...solvers.models.pmedian import solve_pmedian
from ..assessment.plan import Assessment, assess, time_standard
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.engine import start_solver
from ..inputs.fleet import (
    read_optional_standard,
    read_vehicles,
    standard_parameter,
    vehicles_parameter,
)
from ..inputs.leave_out import leave_out_parameter, read_leave_out
from ..outputs.model_extras import ModelExtras
from ..outputs.report import citations
from .families.location_model import LocationModel, read_candidate_study


class Median(LocationModel):
    keywords = "pmedian,mean time,location allocation,antofagasta"

    def title(self) -> str:
        return tr("Shorten the mean response (p-median)")

    def about(self) -> str:
        return tr(
            "Places a fleet so that the mean time from the nearest base, weighted by demand, is as "
            "short as possible. Demand that no site reaches is left out, with a warning.\n\n"
            "OBJECTIVE is the mean in minutes. A standard is optional, and adds the coverage to "
            "the results."
        )

    def aim(self) -> str:
        return tr("the mean time from the nearest base")

    def own_parameters(self) -> Declarations:
        return [vehicles_parameter(), standard_parameter(None), leave_out_parameter()]

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        mapped = read_candidate_study(run, np.inf, dense=True)
        minutes, share = read_optional_standard(run), read_leave_out(run)
        solution = solve_pmedian(
            mapped.study, read_vehicles(run), start_solver(run), minutes, share
        )
        standard = None if minutes is None else time_standard(mapped, minutes)
        plan = assess(run.monitor, mapped, solution, standard)
        return plan, ModelExtras(plan.planned.mean, source=citations.ANTOFAGASTA)


ALGORITHM = Median
