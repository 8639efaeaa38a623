"""What a model adds to the outputs that all share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ...solvers.arrays import Floats
from ...solvers.assessment.evaluation import Evaluation
from ...solvers.language import percent, tr
from ...solvers.models.mexclp import availability
from ..assessment.plan import Assessment
from .layers.sheets import Sheet
from .report import citations
from .report.charts import Chart, bar_chart
from .report.document import Block
from .report.wording import amount_and_share

_DEPTHS = (1, 2, 3)


@dataclass(frozen=True)
class ModelExtras:
    """What one model adds to the shared outputs."""

    objective: float
    lead: str = ""  # follows the answer's first sentence
    values: Mapping[str, object] = field(default_factory=dict)
    measures: Mapping[str, Callable[[Evaluation], str]] = field(default_factory=dict)
    blocks: Sequence[Block] = ()
    district_columns: Mapping[str, tuple[str, Floats]] = field(
        default_factory=dict
    )  # label, values
    sheets: Mapping[str, Sheet] = field(default_factory=dict)
    files: Mapping[str, Callable[[str], None]] = field(default_factory=dict)
    source: str = ""
    advice: str = ""  # drawn from simulated calls, and so put before the figures on paper
    first_blocks: Sequence[Block] = ()  # they follow the map


def double_cover_extras(plan: Assessment, source: str) -> ModelExtras:
    twice = plan.planned.covered(2)
    lead = tr("{share} has a second vehicle in reach.", share=percent(twice / plan.planned.total))
    return ModelExtras(twice, lead, blocks=[_depth_chart(plan)], source=source)


def expected_cover_extras(plan: Assessment, busy_of: Callable[[int], float]) -> ModelExtras:
    """`busy_of` gives the busy fraction of a fleet, since today's may be another."""

    def busy_in(one: Evaluation) -> float:
        return min(busy_of(max(int(one.deployment.vehicles.sum()), 1)), 1)

    planned, busy = plan.planned, busy_in(plan.planned)
    expected = planned.expected(busy)
    lead = tr(
        "If each were busy {busy} of the time, independently, {share} could expect a free one in "
        "range.",
        busy=percent(busy),
        share=percent(expected / planned.total),
    )
    values = {
        "BUSY": busy,
        "AVAILABILITY": availability(busy, int(planned.deployment.vehicles.sum())),
        "EXPECTED": expected / planned.total,
    }
    measures = {
        tr("Busy fraction"): lambda one: percent(busy_in(one)),
        tr("Expected to find a free vehicle in range"): lambda one: amount_and_share(
            one.expected(busy_in(one)), one.total
        ),
    }
    return ModelExtras(
        expected, lead, values, measures, [_depth_chart(plan)], source=citations.CALI
    )


def _depth_chart(plan: Assessment) -> Chart:
    compared = {tr("Plan"): plan.planned, **({tr("Today"): plan.today} if plan.today else {})}
    shares = {
        name: [one.covered(depth) / one.total for depth in _DEPTHS]
        for name, one in compared.items()
    }
    names = [tr("{count} or more", count=depth) for depth in _DEPTHS]
    return bar_chart(tr("Vehicles within the standard"), tr("Demand"), names, shares)
