from __future__ import annotations

from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.decimal_mark import read_decimal_mark
from ..inputs.demand import Demand, demand_parameters, read_demand_places
from ..inputs.fleet import read_standard, standard_parameter
from ..inputs.reliability import (
    chance_in_time,
    read_uncertainty,
    uncertain_times,
    uncertainty_parameters,
)
from ..inputs.sites import Sites, read_site_places, site_parameters
from ..inputs.study import StudyInputs, map_study
from ..inputs.times import read_times, time_parameters
from ..outputs.layers.matrix import pair_sheet
from ..outputs.writer import Outputs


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

    def declare(self) -> Declarations:
        roads, *other_times = time_parameters()
        return [
            *demand_parameters(weighted=False),
            *site_parameters(),
            roads,
            standard_parameter(),
            *uncertainty_parameters(),
            *other_times,
            p.sink(
                "OUTPUT", tr("Reliability table"), tr("site_id, demand_id and reliability."), TABLE
            ),
        ]

    def compute(self, run: Run) -> Outputs:
        target, given, mark = read_standard(run), read_uncertainty(run), read_decimal_mark(run)
        demand = Demand.unweighted(read_demand_places(run, mark))
        inputs = StudyInputs(demand, Sites(read_site_places(run, mark)), read_times(run))
        mapped = map_study(inputs, given.longest_that_matters(target), run.monitor)
        run.monitor.step(tr("Working out reliabilities"), 0.5, 0.9)
        times = uncertain_times(given, mapped, run.monitor)
        chance = chance_in_time(given, mapped, times, target, run.monitor)
        return Outputs(
            {"OUTPUT": pair_sheet(chance, mapped.sites.ids, mapped.demand.ids, "reliability")}
        )


ALGORITHM = Reliability
