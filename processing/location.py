"""What the location models share, and `evaluate` with them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..solvers.language import tr
from ..solvers.milp.pulp_engine import export
from ..solvers.optional import require
from . import parameters as p
from . import shared, shared_outputs
from .algorithm import Algorithm, Group
from .job import Job
from .outputs.plan import Findings, Plan, plan_sheets, plan_values
from .outputs.plan_report import plan_report, proof, summary
from .outputs.report import report_writer
from .outputs.writer import Result


class LocationModel(Algorithm):
    """A subclass gives its own parameters and `solve`."""

    family = Group.MODELS

    def own_parameters(self) -> Sequence[Any]:
        raise NotImplementedError

    def own_outputs(self) -> Sequence[Any]:
        return []

    def solve(self, job: Job) -> tuple[Plan, Findings]:
        raise NotImplementedError

    def declare(self) -> Sequence[Any]:
        model_file = p.output_file(
            "OUTPUT_MODEL",
            tr("Integer program"),
            tr("The model as an LP or MPS file, for another solver. Needs the package PuLP."),
            "LP (*.lp);;MPS (*.mps)",
        )
        return [
            *study_parameters(self.own_parameters()),
            *shared.site_rules(),
            *shared.districts(),
            *shared.solver(),
            *shared_outputs.plan(),
            *self.own_outputs(),
            *p.advanced(model_file),
            *shared_outputs.proof(),
        ]

    def compute(self, job: Job) -> Result:
        if job.given("OUTPUT_MODEL"):
            require("pulp")
        return plan_result(job, *self.solve(job))


def study_parameters(own: Sequence[Any], sites_label: str | None = None) -> list[Any]:
    """Demand, sites and times, with an algorithm's own parameters where a first run looks."""
    roads, *other_times = shared.times()
    return [*shared.demand(), *shared.sites(sites_label), roads, *own, *other_times]


def plan_result(job: Job, plan: Plan, findings: Findings) -> Result:
    answer = summary(plan, findings)
    job.monitor.log(answer)
    files = {
        "OUTPUT_REPORT": report_writer(job, lambda: plan_report(plan, findings)),
        **findings.files,
    }
    if plan.solution is not None:
        job.monitor.log(proof(plan.solution), warning=not plan.solution.proven)
        program = plan.solution.program
        if program is not None:
            files["OUTPUT_MODEL"] = lambda path: export(program(), path)
    values = {
        "OBJECTIVE": findings.objective,
        "SUMMARY": answer,
        **plan_values(plan),
        **findings.values,
    }
    return Result(plan_sheets(plan, findings), values, files)
