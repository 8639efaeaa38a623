"""Our models as tasks, from a matrix to a plan, and each objective recomputed from a plan."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any

import instances
import numpy as np
from measuring import Measured, Work, duration

from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.models.dsm_requests import Request, solve_dsm
from ambulance_planner.solvers.models.mclp import solve_mclp
from ambulance_planner.solvers.models.pareto import solve_pareto
from ambulance_planner.solvers.models.pcenter import solve_pcenter
from ambulance_planner.solvers.models.pmedian import solve_pmedian
from ambulance_planner.solvers.study import Solution, Study


def _dsm(
    study: Study, vehicles: int, inner: float, outer: float, alpha: float, solver: Solver
) -> Solution:
    return solve_dsm(study, Request(vehicles, alpha), inner, outer, solver)


MODELS: dict[str, Any] = {
    "mclp": solve_mclp,
    "pmedian": solve_pmedian,
    "pcenter": solve_pcenter,
    "dsm": _dsm,
    "pareto": solve_pareto,
}


def solve(model: str, path: str, request: list[Any], engine: str) -> Work:
    """The answer has the site of each vehicle, and the gap. Of a front, it has the first plan."""
    minutes, weights = instances.load(Path(path))
    Solver.create(engine)  # loads the engine's library

    def work() -> dict[str, Any]:
        study = instances.study_of(minutes, weights)
        found = MODELS[model](study, *request, Solver.create(engine))
        plans = found if isinstance(found, list) else [found]
        vehicles = plans[0].deployment.vehicles
        return {
            "sites": np.repeat(np.arange(len(vehicles)), vehicles).tolist(),
            "gap": max(plan.gap for plan in plans),
            "plans": len(plans),
        }

    return work


def objective(model: str, path: Path, sites: list[int], standard: float = 0) -> float:
    minutes, weights = instances.load(path)
    nearest, in_range = minutes[:, sites].min(axis=1), (minutes[:, sites] <= standard).sum(axis=1)
    values = {
        "mclp": weights[in_range >= 1].sum(),
        "dsm": weights[in_range >= 2].sum(),
        "pmedian": weights @ nearest,
        "pcenter": nearest.max(),
    }
    return float(values[model])


def with_status(result: Measured, memory: bool = True) -> str:
    gap = result.answer["gap"]
    status = f"gap {gap:.2%}" if gap else "proven"
    return f"{result if memory else duration(result.seconds)}, {status}"


def step_log() -> Any:
    """A Processing feedback whose `seconds()` gives the length of each step so far."""
    from qgis.core import QgsProcessingFeedback

    starts: dict[str, float] = {}

    class StepLog(QgsProcessingFeedback):
        def setProgressText(self, text: str) -> None:
            starts.setdefault(text, time.perf_counter())

        def seconds(self) -> dict[str, float]:
            return dict(zip(starts, np.diff([*starts.values(), time.perf_counter()]).tolist()))

    return StepLog(False)
