"""HiGHS through highspy: warm starts and interruption."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Mask
from ..errors import PlanningError
from ..language import tr
from ..optional import require, way_to_get
from .engine import Reply, Request, failure

# Local search has done what these heuristics would, so the time goes to the proof.
_WITH_A_START = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_LEAST_VERSION = (1, 11)  # the first whose callbacks can interrupt a search
_FEASIBLE = 2  # HiGHS's primal solution status


class HighspyEngine:
    name = "HiGHS (highspy)"

    def __init__(self) -> None:
        self._highspy = require("highspy")
        version = tuple(
            getattr(self._highspy, f"HIGHS_VERSION_{part}", 0) for part in ("MAJOR", "MINOR")
        )
        if version < _LEAST_VERSION:
            problem = tr(
                "This highspy is older than 1.11. Set Engine to HiGHS (SciPy), or update it."
            )
            raise PlanningError(f"{problem} {way_to_get('highspy')}")

    def caveat(self) -> str | None:
        return None

    def solve(self, request: Request) -> Reply:
        highs = self._load(request, request.matrices.integer)
        if request.start is not None:
            known = np.flatnonzero(np.isfinite(request.start)).astype(np.int32)
            highs.setSolution(len(known), known, request.start[known])
            for name, value in _WITH_A_START.items():
                highs.setOptionValue(name, value)  # an older HiGHS ignores those that it lacks
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(request.stop.is_set()))
        if not self._run(highs):
            return Reply.infeasible()
        info = highs.getInfo()
        found = info.primal_solution_status == _FEASIBLE
        # With a whole-number objective, HiGHS may end its search with the bound a step behind.
        is_optimal = highs.getModelStatus() == self._highspy.HighsModelStatus.kOptimal
        is_linear = not request.matrices.integer.any()  # its `mip_dual_bound` is always 0
        if is_optimal and (is_linear or not request.max_gap):
            bound = info.objective_function_value
        else:
            bound = -np.inf if is_linear else info.mip_dual_bound
        return Reply(np.array(highs.getSolution().col_value) if found else None, bound)

    def relax(self, request: Request) -> Reply:
        highs = self._load(request, np.zeros(0, dtype=bool))
        if not self._run(highs):
            return Reply.infeasible()
        if highs.getModelStatus() != self._highspy.HighsModelStatus.kOptimal:
            return Reply(None, -np.inf)
        solution = highs.getSolution()
        return Reply(np.array(solution.col_value), -np.inf, np.array(solution.row_dual))

    def _load(self, request: Request, integer: Mask) -> Any:
        highs, matrices = self._highspy.Highs(), request.matrices
        options = {
            "output_flag": False,
            "time_limit": float(request.seconds),
            "mip_rel_gap": float(request.max_gap),
            "presolve": "on" if request.presolve else "off",
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        rows = matrices.rows
        columns, whole = np.arange(rows.shape[1], dtype=np.int32), np.flatnonzero(integer)
        statuses = (
            highs.addVars(len(columns), matrices.lower, matrices.upper),
            highs.changeColsCost(len(columns), columns, matrices.cost),
            highs.addRows(
                rows.shape[0],
                matrices.row_lower,
                matrices.row_upper,
                rows.nnz,
                rows.indptr[:-1],
                rows.indices,
                rows.data,
            ),
            highs.changeColsIntegrality(
                len(whole), columns[whole], np.ones(len(whole), dtype=np.uint8)
            ),
        )
        if self._highspy.HighsStatus.kError in statuses:  # it would solve the rest without a word
            raise failure(self.name, "Model error")
        return highs

    def _run(self, highs: Any) -> bool:
        """False if the program is infeasible."""
        highs.run()
        statuses, status = self._highspy.HighsModelStatus, highs.getModelStatus()
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return False
        if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
            raise failure(self.name, highs.modelStatusToString(status))
        return True
