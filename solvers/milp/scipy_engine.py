"""HiGHS through SciPy, which every QGIS installer brings."""

from __future__ import annotations

import warnings

import numpy as np
import scipy
from scipy import optimize, sparse

from ..errors import PlanningError
from ..language import tr
from ..monitor import Monitor
from ..optional import too_old, version_of
from .engine import SOLVING, Reply, Request, failure

_OPTIMAL, _LIMIT, _INFEASIBLE = 0, 1, 2
_FIRST_PLAN = "mip_heuristic_run_feasibility_jump"
_VERSION = version_of(scipy)


class ScipyEngine:
    name = f"HiGHS (SciPy {scipy.__version__})"

    def __init__(self) -> None:
        if _VERSION < (1, 10):
            raise PlanningError(too_old("SciPy", scipy.__version__))

    def caveat(self) -> str | None:
        if _VERSION >= (1, 15):
            return None
        return tr(
            "This SciPy cannot be interrupted: during the exact search QGIS does not respond "
            "and Cancel waits, at most until the time limit. SciPy 1.15 or later and highspy "
            "1.11 or later stop at once."
        )

    def solve(self, request: Request) -> Reply:
        matrices = request.matrices
        rows = optimize.LinearConstraint(matrices.rows, matrices.row_lower, matrices.row_upper)
        options = {
            "time_limit": request.seconds,
            "mip_rel_gap": request.max_gap,
            "presolve": request.presolve,
        }
        if request.start is not None and _VERSION >= (1, 17):
            # It only looks for a first plan, and on a large model runs seconds past the limit.
            options[_FIRST_PLAN] = False
            warnings.filterwarnings("ignore", f"Unrecognized options detected: {{'{_FIRST_PLAN}'}}")
        result = optimize.milp(
            matrices.cost,
            integrality=matrices.integer.astype(int),
            bounds=optimize.Bounds(matrices.lower, matrices.upper),
            constraints=[rows] if matrices.rows.shape[0] else [],
            options=options,
        )
        if _is_infeasible(result):
            return Reply.infeasible()
        if result.status not in (_OPTIMAL, _LIMIT):
            raise failure(self.name, result.message)
        if result.status == _OPTIMAL and not request.max_gap:
            return Reply(result.x, result.fun)
        bound = result.get("mip_dual_bound")
        return Reply(result.x, -np.inf if bound is None else bound)

    def relax(self, request: Request) -> Reply:
        return simplex(request)


def simplex(request: Request) -> Reply:
    return SOLVING.run(lambda: _simplex(request), Monitor())


def _is_infeasible(result: optimize.OptimizeResult) -> bool:
    # SciPy gives the same status to a model that HiGHS refuses to load.
    return result.status == _INFEASIBLE and "infeasible" in result.message.lower()


def _simplex(request: Request) -> Reply:
    matrices = request.matrices
    has_upper, has_lower = np.isfinite(matrices.row_upper), np.isfinite(matrices.row_lower)
    result = optimize.linprog(
        matrices.cost,
        A_ub=sparse.vstack([matrices.rows[has_upper], -matrices.rows[has_lower]]),
        b_ub=np.concatenate([matrices.row_upper[has_upper], -matrices.row_lower[has_lower]]),
        bounds=np.column_stack([matrices.lower, matrices.upper]),
        method="highs-ds",
        options={"time_limit": request.seconds, "presolve": request.presolve},
    )
    if result.status != _OPTIMAL:
        return Reply.infeasible() if _is_infeasible(result) else Reply(None, -np.inf)
    prices = np.zeros(len(has_upper))
    prices[has_upper] += result.ineqlin.marginals[: has_upper.sum()]
    prices[has_lower] -= result.ineqlin.marginals[has_upper.sum() :]
    return Reply(result.x, -np.inf, prices)
