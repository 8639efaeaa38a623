from __future__ import annotations

from ...solvers.language import tr
from ...solvers.models.mexclp import solve_mexclp
from ..assessment.plan import Assessment, assess, time_standard
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.engine import start_solver
from ..inputs.fleet import read_standard, read_vehicles, standard_parameter, vehicles_parameter
from ..inputs.workload import missing_workload, read_workload, workload_parameters
from ..outputs import declarations
from ..outputs.model_extras import ModelExtras, expected_cover_extras
from .families.location_model import LocationModel, read_candidate_study


class ExpectedCover(LocationModel):
    keywords = "mexclp,expected coverage,busy fraction,availability,cali"

    def title(self) -> str:
        return tr("Allow for busy vehicles (MEXCLP)")

    def about(self) -> str:
        return tr(
            "Places a fleet so that as much demand as possible finds a free vehicle within the "
            "response standard. If each is busy a share b of the time, a point with k vehicles "
            "in range is served with probability 1 − bᵏ. Several vehicles may share a site.\n\n"
            "OBJECTIVE is the expected demand covered. The model takes vehicles to be busy "
            "independently, which is optimistic. Given the calls, the plan is also simulated."
        )

    def aim(self) -> str:
        return tr("the expected cover, with vehicles busy independently")

    def own_parameters(self) -> Declarations:
        return [vehicles_parameter(), standard_parameter(), *workload_parameters()]

    def own_outputs(self) -> Declarations:
        return declarations.busy()

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        workload = read_workload(run)
        if workload is None:
            raise missing_workload()
        vehicles, standard = read_vehicles(run), read_standard(run)
        mapped = read_candidate_study(run, standard, workload=workload)
        busy = workload.busy(mapped, vehicles, run.monitor)
        solution = solve_mexclp(mapped.study, vehicles, standard, busy, start_solver(run))
        plan = assess(run.monitor, mapped, solution, time_standard(mapped, standard))
        return plan, expected_cover_extras(plan, workload.by_fleet(mapped, run.monitor))


ALGORITHM = ExpectedCover
