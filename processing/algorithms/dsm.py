from __future__ import annotations

from dataclasses import replace

from ...solvers.language import tr
from ...solvers.models.dsm_requests import check_standards, solve_dsm
from ..assessment.plan import Assessment, assess, time_standard
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.double_standard import (
    double_standard_parameters,
    outer_standard_parameter,
    read_outer_standard,
    read_request,
)
from ..inputs.engine import start_solver
from ..inputs.fleet import read_standard, standard_parameter, vehicles_parameter
from ..outputs.model_extras import ModelExtras, double_cover_extras
from ..outputs.report import citations
from .families.location_model import LocationModel, read_candidate_study


class DoubleStandardModel(LocationModel):
    keywords = "dsm,double coverage,backup,tijuana"

    def title(self) -> str:
        return tr("Keep a second ambulance in reach (DSM)")

    def about(self) -> str:
        return tr(
            "Places a fleet so that as much demand as possible has two vehicles within the "
            "response standard. A share α must have at least one, and everyone must have one "
            "within the outer standard.\n\n"
            "OBJECTIVE is the demand covered twice. If no plan can meet the request, the error "
            "names the fleet, outer standard or α that would."
        )

    def aim(self) -> str:
        return tr("the demand covered twice")

    def own_parameters(self) -> Declarations:
        return [
            vehicles_parameter(),
            standard_parameter(),
            outer_standard_parameter(),
            *double_standard_parameters(0.65),
        ]

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        inner, outer = read_standard(run), read_outer_standard(run)
        check_standards(inner, outer)
        mapped = read_candidate_study(run, outer)
        solution = solve_dsm(
            mapped.study, read_request(run, mapped.sites), inner, outer, start_solver(run)
        )
        plan = assess(
            run.monitor,
            mapped,
            solution,
            replace(time_standard(mapped, inner), minutes=[inner, outer]),
        )
        return plan, double_cover_extras(plan, citations.TIJUANA)


ALGORITHM = DoubleStandardModel
