"""spopt's models as tasks. They run in spopt's own environment, which has no QGIS."""

from __future__ import annotations

import numpy as np
from measuring import Work

TIME_LIMIT = 300


def solve(model: str, path: str, vehicles: int, standard: float, engine: str) -> Work:
    import pulp
    from spopt import locate

    with np.load(path) as arrays:
        minutes, weights = arrays["minutes"], arrays["weights"]
    minutes = np.where(np.isfinite(minutes), minutes, 1e4)
    build = {
        "mclp": lambda: locate.MCLP.from_cost_matrix(minutes, weights, standard, vehicles),
        "pmedian": lambda: locate.PMedian.from_cost_matrix(minutes, weights, vehicles),
        "pcenter": lambda: locate.PCenter.from_cost_matrix(minutes, vehicles),
    }[model]
    solver = {"CBC": pulp.PULP_CBC_CMD, "HiGHS": pulp.HiGHS}[engine]

    def work() -> list[int] | None:
        """The bases, or None without a proof."""
        built = build()
        built.problem.solve(solver(msg=False, gapRel=0, timeLimit=TIME_LIMIT))
        if built.problem.sol_status != pulp.LpSolutionOptimal:
            return None
        return [site for site, chosen in enumerate(built.fac_vars) if chosen.value() > 0.5]

    return work
