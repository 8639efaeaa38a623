"""The base of the algorithms that choose bases."""

from __future__ import annotations

from ....solvers import limits
from ....solvers.language import tr
from ....solvers.optional import require
from ...assessment.plan import Assessment
from ...framework import parameters as p
from ...framework.algorithm import Algorithm, Group
from ...framework.parameters import Declarations
from ...framework.run import Run
from ...inputs.demand import read_demand
from ...inputs.districts import district_parameters
from ...inputs.engine import engine_parameters
from ...inputs.service import read_service
from ...inputs.shifts import read_shifts
from ...inputs.sites import read_candidates, site_rule_parameters
from ...inputs.study import MappedStudy, map_study, read_study_inputs, study_parameters
from ...inputs.workload import Workload
from ...outputs import declarations
from ...outputs.layers.maps import prepare_maps
from ...outputs.model_extras import ModelExtras
from ...outputs.plan import plan_outputs
from ...outputs.writer import Outputs


class LocationModel(Algorithm):
    """A subclass gives its aim, its own parameters and `solve`."""

    family = Group.MODELS
    has_program = True

    def aim(self) -> str:
        """What the model's proof is about, such as "the demand covered". Empty if it has none."""
        raise NotImplementedError

    def own_parameters(self) -> Declarations:
        raise NotImplementedError

    def own_outputs(self) -> Declarations:
        return []

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        raise NotImplementedError

    def declare(self) -> Declarations:
        model_file = p.output_file(
            "OUTPUT_MODEL",
            tr("Integer program"),
            tr("The model as an LP or MPS file, for another solver. Needs the package PuLP."),
            "LP (*.lp);;MPS (*.mps)",
        )
        return [
            *study_parameters(self.own_parameters()),
            *site_rule_parameters(),
            *district_parameters(),
            *engine_parameters(),
            *declarations.plan(),
            *self.own_outputs(),
            *(p.advanced(model_file) if self.has_program else []),
            *declarations.proof(),
        ]

    def compute(self, run: Run) -> Outputs:
        if self.has_program and run.given("OUTPUT_MODEL"):
            require("pulp")
        return plan_outputs(*self.solve(run), run.monitor, self.aim())


def read_candidate_study(
    run: Run,
    needed: float,
    dense: bool = False,
    tiers: bool = False,
    workload: Workload | None = None,
    trip_spread: bool = False,
    shifts: bool = False,
) -> MappedStudy:
    """What `LocationModel` declares. `needed` is the longest time that the model looks at.

    With `dense`, the model holds a time for every pair, and too many are refused at once.
    """
    service = read_service(run, trip_spread)
    demand, sites = read_demand(run), read_candidates(run, tiers)
    if shifts:
        service = read_shifts(run, service)
    if dense:
        limits.check_pairs(len(demand.places) * len(sites.places), limits.DENSE_PAIRS)
    if workload is not None:
        service = workload.added_to(service, demand.weights.sum())
    mapped = map_study(read_study_inputs(run, demand, sites, service), needed, run.monitor)
    if run.given("OUTPUT_REPORT"):
        prepare_maps(mapped)
    return mapped
