from __future__ import annotations

import numpy as np

from ...solvers.assessment.left_out import leaving_out
from ...solvers.language import number, percent, tr
from ...solvers.models.pcenter import solve_pcenter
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


class Center(LocationModel):
    keywords = "pcenter,worst time,location allocation,antofagasta"

    def title(self) -> str:
        return tr("Shorten the worst response (p-center)")

    def about(self) -> str:
        return tr(
            "Places a fleet so that the longest time from the nearest base is as short as "
            "possible. Every point counts, whatever its weight, except those that no site "
            "reaches.\n\n"
            "OBJECTIVE is the worst time in minutes, without any share that may be left out. A "
            "standard is optional, and adds the coverage to the results."
        )

    def aim(self) -> str:
        return tr("the worst time from the nearest base")

    def own_parameters(self) -> Declarations:
        return [vehicles_parameter(), standard_parameter(None), leave_out_parameter()]

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        mapped = read_candidate_study(run, np.inf, dense=True)
        minutes, share = read_optional_standard(run), read_leave_out(run)
        solution = solve_pcenter(
            mapped.study, read_vehicles(run), start_solver(run), minutes, share
        )
        standard = None if minutes is None else time_standard(mapped, minutes)
        plan = assess(run.monitor, mapped, solution, standard)
        worst, lead = leaving_out(mapped.study, plan.planned, share).worst, ""
        if share:
            lead = tr(
                "With up to {share} of the demand left out, the worst time is {worst} minutes.",
                share=percent(share, 2),
                worst=number(worst),
            )
        return plan, ModelExtras(worst, lead, source=citations.ANTOFAGASTA)


ALGORITHM = Center
