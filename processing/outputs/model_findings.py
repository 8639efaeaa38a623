"""What the models of backup cover and busy vehicles add to a plan's outputs."""

from __future__ import annotations

from ...solvers.language import percent, tr
from ...solvers.models.mexclp import availability
from .. import sources
from .charts import Chart, bar_chart
from .plan import Findings, Plan
from .plan_report import amount_and_share

_DEPTHS = (1, 2, 3)


def double_cover_findings(plan: Plan, source: str) -> Findings:
    twice = plan.planned.covered(2)
    lead = tr("{share} has a second vehicle in reach.", share=percent(twice / plan.planned.total))
    return Findings(twice, lead, blocks=[_depth_chart(plan)], source=source)


def expected_cover_findings(plan: Plan, busy: float) -> Findings:
    planned = plan.planned
    expected = planned.expected(busy)
    lead = tr(
        "With each vehicle busy {busy} of the time, {share} can expect a free one in range.",
        busy=percent(busy),
        share=percent(expected / planned.total),
    )
    values = {
        "BUSY": busy,
        "AVAILABILITY": availability(busy, int(planned.deployment.vehicles.sum())),
        "EXPECTED": expected / planned.total,
    }
    measures = {
        tr("Expected to find a free vehicle in range"): lambda one: amount_and_share(
            one.expected(busy), one.total
        )
    }
    return Findings(expected, lead, values, measures, [_depth_chart(plan)], source=sources.CALI)


def _depth_chart(plan: Plan) -> Chart:
    compared = {tr("Plan"): plan.planned, **({tr("Today"): plan.today} if plan.today else {})}
    shares = {
        name: [one.covered(depth) / one.total for depth in _DEPTHS]
        for name, one in compared.items()
    }
    names = [tr("{count} or more", count=depth) for depth in _DEPTHS]
    return bar_chart(tr("Vehicles within the standard"), tr("Demand"), names, shares)
