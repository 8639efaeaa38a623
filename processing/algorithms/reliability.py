from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...solvers.language import tr
from .. import model_parameters, shared
from .. import parameters as p
from ..algorithm import Algorithm, Group
from ..compat import TABLE
from ..inputs import reliability
from ..inputs.case import read_case
from ..job import Job
from ..outputs.matrix import pair_sheet
from ..outputs.writer import Result


class Reliability(Algorithm):
    family = Group.TIMES
    keywords = "probability,uncertain,linguistic,monte carlo,sivas"

    def title(self) -> str:
        return tr("Travel-time reliability")

    def about(self) -> str:
        return tr(
            "Finds for each site and demand point the chance of arriving within the target time. "
            "Both times are triangles: from drivers' ratings where there are any, and otherwise "
            "from the travel time, the standard and their spreads.\n\n"
            "A pair with no chance has no row. The reliable double standard model takes this table."
        )

    def declare(self) -> Sequence[Any]:
        roads, *other_times = shared.times()
        return [
            *shared.demand(weighted=False),
            *shared.sites(),
            roads,
            shared.standard(),
            *model_parameters.reliability(),
            *other_times,
            p.sink(
                "OUTPUT", tr("Reliability table"), tr("site_id, demand_id and reliability."), TABLE
            ),
        ]

    def compute(self, job: Job) -> Result:
        target = job.number("STANDARD")
        case = read_case(job, reliability.longest_that_matters(job, target))
        job.monitor.step(tr("Working out reliabilities"), 0.5, 0.9)
        chance = reliability.chance_in_time(
            job, case, reliability.read_uncertain_times(job, case), target
        )
        return Result(
            {"OUTPUT": pair_sheet(chance, case.sites.ids, case.demand.ids, "reliability")}
        )


ALGORITHM = Reliability
