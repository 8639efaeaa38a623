"""HiGHS through highspy: warm starts and interruption."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import PlanningError
from ..language import tr
from ..optional import require
from .engine import Reply, Request
from .program import Matrices

_FEASIBLE = 2  # HiGHS's primal solution status


class HighspyEngine:
    name = "HiGHS (highspy)"

    def __init__(self) -> None:
        self._highspy = require("highspy")

    def caveat(self) -> str | None:
        return None

    def solve(self, request: Request) -> Reply:
        highs = self._highspy.Highs()
        options = {
            "output_flag": False,
            "time_limit": float(request.seconds),
            "mip_rel_gap": float(request.max_gap),
            "presolve": "on" if request.presolve else "off",
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.passModel(self._model(request.matrices))
        if request.start is not None:
            known = np.flatnonzero(np.isfinite(request.start)).astype(np.int32)
            highs.setSolution(len(known), known, request.start[known])
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(request.stop.is_set()))
        highs.run()
        # HiGHS keeps workers for the calling thread, and on Windows that thread cannot end
        # until they are released.
        self._highspy.Highs.resetGlobalScheduler(False)
        return self._reply(highs, request.matrices)

    def _model(self, matrices: Matrices) -> Any:
        model = self._highspy.HighsLp()
        model.num_row_, model.num_col_ = matrices.rows.shape
        model.col_cost_ = matrices.cost
        model.col_lower_, model.col_upper_ = matrices.lower, matrices.upper
        model.row_lower_, model.row_upper_ = matrices.row_lower, matrices.row_upper
        model.a_matrix_.format_ = self._highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_ = matrices.rows.indptr
        model.a_matrix_.index_ = matrices.rows.indices
        model.a_matrix_.value_ = matrices.rows.data
        kinds = self._highspy.HighsVarType
        model.integrality_ = [
            kinds.kInteger if is_ else kinds.kContinuous for is_ in matrices.integer
        ]
        return model

    def _reply(self, highs: Any, matrices: Matrices) -> Reply:
        statuses = self._highspy.HighsModelStatus
        status, info = highs.getModelStatus(), highs.getInfo()
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return Reply.infeasible()
        if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
            raise PlanningError(
                tr(
                    "{engine} failed: {reason}. Try another engine.",
                    engine=self.name,
                    reason=highs.modelStatusToString(status),
                )
            )
        found = info.primal_solution_status == _FEASIBLE
        values = np.array(highs.getSolution().col_value) if found else None
        return Reply(values, info.mip_dual_bound)
