"""Who counts in a rule that says "everyone"."""

from __future__ import annotations

import numpy as np

from ..arrays import Mask
from ..errors import InfeasibleError
from ..language import tr
from ..milp.solver import Solver
from ..monitor import Monitor
from ..placement import Placement
from ..study import Study
from .setcover import covering_all, fewest_vehicles, moves_advice


def warn_left_out(study: Study, servable: Mask, condition: str, monitor: Monitor) -> None:
    """Name the demand that is left out of a rule which says "everyone"."""
    if not servable.all():
        monitor.warn(
            tr(
                "Even with every allowed site open, {demand} cannot be reached {condition}. "
                "That demand is left out of the rule to reach everyone, and stays in every total.",
                demand=study.describe_demand(~servable),
                condition=condition,
            )
        )


def reachable_demand(study: Study, solver: Solver) -> Mask:
    times = study.times
    reachable = np.bincount(times.demand, study.allowed[times.site], times.demand_count) > 0
    if not study.weights[reachable].any():
        raise InfeasibleError(tr("No allowed site reaches any demand."))
    warn_left_out(study, reachable, tr("at all"), solver.monitor)
    return reachable


def cannot_reach_everyone(study: Study, placement: Placement, solver: Solver) -> InfeasibleError:
    cover = study.times.cover(np.inf)
    rules = covering_all(cover[cover @ placement.upper > 0])
    message = tr(
        "Reaching all the demand that can be reached needs {needed} vehicles, you gave {fleet}. "
        "The roads fall into separate parts, or the matrix was cut off.",
        needed=fewest_vehicles(rules, placement, solver.renewed()) or tr("more"),
        fleet=placement.fleet,
    )
    return InfeasibleError(f"{message} {moves_advice(rules, placement, solver.renewed())}".strip())
