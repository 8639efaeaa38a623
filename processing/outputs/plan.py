"""Everything that a run gives of one plan: layers, figures and the report."""

from __future__ import annotations

from ...solvers.milp.pulp_engine import export
from ...solvers.monitor import Monitor
from ..assessment.outlook import Outlook, has_standard
from ..assessment.plan import Assessment, status_of
from .layers.plan import plan_sheets
from .layers.sheets import cells
from .model_extras import ModelExtras
from .report.headline import summary
from .report.plan import plan_report
from .report.wording import proof
from .writer import Outputs


def plan_outputs(plan: Assessment, extras: ModelExtras, monitor: Monitor, aim: str = "") -> Outputs:
    """`aim` is what the model's proof is about."""
    answer, files = summary(plan, extras), dict(extras.files)
    monitor.log(answer)
    if plan.solution is not None:
        monitor.log(proof(plan.solution, aim), warning=bool(aim) and not plan.solution.proven)
        program = plan.solution.program
        if program is not None:
            files["OUTPUT_MODEL"] = lambda path: export(program(), path)
    values = {"OBJECTIVE": extras.objective, "SUMMARY": answer, **_values(plan), **extras.values}
    return Outputs(
        plan_sheets(plan, extras), values, files, lambda: plan_report(plan, extras, aim, monitor)
    )


def _values(plan: Assessment) -> dict[str, object]:
    values: dict[str, object] = {}
    for prefix, one in (("", plan.planned), ("TODAY_", plan.today)):
        figures: list[object] = [None] * 3
        if one is not None:
            figures = cells(
                [one.covered() / one.total if plan.standard else None, one.mean, one.worst]
            )
        values.update(zip((f"{prefix}COVERED", f"{prefix}MEAN", f"{prefix}WORST"), figures))
    outlook = plan.outlook or Outlook(None, None)
    for name, run in (("IN_TIME", outlook.plan), ("TODAY_IN_TIME", outlook.today)):
        values[name] = run.in_time.value if run and has_standard(run) else None
    if plan.solution is not None:
        values.update(STATUS=status_of(plan.solution), GAP=plan.solution.gap)
    return values
