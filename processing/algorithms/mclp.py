from __future__ import annotations

from ...solvers.language import tr
from ...solvers.models.mclp import solve_mclp
from ..assessment.plan import Assessment, assess, time_standard
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.engine import start_solver
from ..inputs.fleet import read_standard, read_vehicles, standard_parameter, vehicles_parameter
from ..outputs.model_extras import ModelExtras
from .families.location_model import LocationModel, read_candidate_study


class MaximalCover(LocationModel):
    keywords = "mclp,maximal covering,location allocation"

    def title(self) -> str:
        return tr("Reach the most people (MCLP)")

    def about(self) -> str:
        return tr(
            "Places a fleet so that as much demand as possible is within the response standard. "
            "Each site holds one vehicle, and each person counts once.\n\n"
            "OBJECTIVE is the demand covered, if every vehicle is free."
        )

    def aim(self) -> str:
        return tr("the demand covered")

    def own_parameters(self) -> Declarations:
        return [vehicles_parameter(), standard_parameter()]

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        standard = read_standard(run)
        mapped = read_candidate_study(run, standard)
        solution = solve_mclp(mapped.study, read_vehicles(run), standard, start_solver(run))
        plan = assess(run.monitor, mapped, solution, time_standard(mapped, standard))
        return plan, ModelExtras(plan.planned.covered())


ALGORITHM = MaximalCover
