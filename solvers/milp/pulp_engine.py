"""CBC, Gurobi, CPLEX and SCIP through PuLP 2.7 to 4, and export as LP or MPS."""

from __future__ import annotations

import contextlib
import re
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..background import Background
from ..errors import PlanningError
from ..language import number, tr
from ..monitor import Monitor
from ..optional import require
from .engine import Reply, Request, failure
from .program import Matrices, Program
from .pulp_model import pulp_model
from .scipy_engine import simplex

# PuLP's classes for each solver, in order of preference.
_CLASSES = {
    "CBC": ("PULP_CBC_CMD", "COIN_CMD"),
    "Gurobi": ("GUROBI", "GUROBI_CMD"),
    "CPLEX": ("CPLEX_PY", "CPLEX_CMD"),
    "SCIP": ("SCIP_PY", "SCIP_CMD"),
}
_BOUNDS: dict[str, Callable[[Any], float]] = {
    "Gurobi": lambda model: model.ObjBound,
    "CPLEX": lambda model: model.solution.MIP.get_best_objective(),
    "SCIP": lambda model: model.getDualbound(),
}
_VENDORS_INFINITY = 1e20
_GUROBI_LICENCE_ERRORS = (10009, 10010)  # some versions give them no text
_CBC_RUNS = Background("ambulance-planner-cbc")
_LEAST_GRACE = 0.75  # seconds


class PulpEngine:
    def __init__(self, solver: str) -> None:
        self.name = f"{solver} (PuLP)"
        self._pulp = require("pulp")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            classes = (getattr(self._pulp, name, None) for name in _CLASSES[solver])
            usable = [kind for kind in classes if kind and kind(msg=False).available()]
        if not usable:
            raise PlanningError(
                tr(
                    "PuLP cannot find {solver}, or a valid licence for it. Install it, or set "
                    "Engine to HiGHS. PuLP 4 takes CBC from the Python package cbcbox.",
                    solver=solver,
                )
            )
        self._class = usable[0]
        self._solver = solver

    def caveat(self) -> str | None:
        return tr(
            "{engine} cannot be interrupted: after Cancel it keeps running in the background "
            "until the time limit, and on a large model longer.",
            engine=self.name,
        )

    def solve(self, request: Request) -> Reply:
        """CBC heeds its time limit only once it has solved the first relaxation.

        So where the caller has a plan already, an overdue CBC is left behind, but only one.
        """
        if self._solver != "CBC" or request.start is None or _CBC_RUNS.has_abandoned_work:
            return self._solve(request)
        due = time.monotonic() + request.seconds + max(_LEAST_GRACE, 0.15 * request.seconds)

        def check_time() -> None:
            if time.monotonic() > due:
                raise TimeoutError

        try:
            return _CBC_RUNS.run(lambda: self._solve(request), Monitor(), check_time)
        except TimeoutError:
            return Reply(None, -np.inf)

    def _solve(self, request: Request) -> Reply:
        matrices, started = request.matrices, time.monotonic()
        problem, variables = pulp_model(self._pulp, matrices)
        # Building a large model in PuLP takes seconds, and they count.
        seconds = max(request.seconds - (time.monotonic() - started), min(request.seconds, 0.5))
        with tempfile.TemporaryDirectory(prefix="ambulance-planner-") as folder:
            log, started = Path(folder) / "cbc.log", time.monotonic()
            status = self._run(problem, replace(request, seconds=seconds), log)
            is_late = time.monotonic() - started >= seconds
            bound = _bound_in_log(log) if self._solver == "CBC" else self._bound_of(problem)
        # Solvers that run out of time are reported as "optimal" (Gurobi's command line) or as
        # "infeasible" (CPLEX, and CBC while it preprocesses). So a late verdict counts for nothing.
        if status == "Infeasible":
            return Reply(None, -np.inf) if is_late else Reply.infeasible()
        values = np.array([variable.varValue or 0.0 for variable in variables])
        values = np.clip(values, matrices.lower, matrices.upper)
        if is_late or status not in ("Optimal", "GapLimit"):
            return Reply(values if matrices.admits(values) else None, bound)
        if request.max_gap < 1:
            # PuLP says "optimal" for anything within the accepted gap.
            value = float((matrices.cost * values).sum())
            bound = max(bound, value - request.max_gap * abs(value) / (1 - request.max_gap))
        return Reply(values, bound)

    def relax(self, request: Request) -> Reply:
        return simplex(request)  # not worth a file and a process each time

    def _run(self, problem: Any, request: Request, log: Path) -> str:
        """PuLP 4's name for how the solve ended. Its files go beside `log`."""
        settings: dict[str, Any] = {"timeLimit": request.seconds, "gapRel": request.max_gap}
        if self._solver == "CBC":
            # By default CBC ignores improvements of less than 1e-5.
            options = ["increment 1e-8", *([] if request.presolve else ["preprocess off"])]
            settings.update(options=options, logPath=str(log))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            try:
                solver = self._class(msg=False, **settings)
                solver.tmpDir = str(log.parent)
                result = problem.solve(solver)
            except Exception as error:  # each vendor has its own, with no base class in common
                raise self._failure(error, request.matrices, log.parent) from error
        if hasattr(self._pulp, "LpSolveStatus"):
            return result.status.name
        if problem.status == self._pulp.LpStatusInfeasible:
            return "Infeasible"
        # Before PuLP 4, `status` reads "optimal" even after the time limit.
        return "Optimal" if problem.sol_status == self._pulp.LpSolutionOptimal else "TimeLimit"

    def _bound_of(self, problem: Any) -> float:
        """From the vendor's own model, which only their Python packages give."""
        with contextlib.suppress(Exception):  # raised, each in its own way, when there is none
            bound = float(_BOUNDS[self._solver](problem.solverModel))
            if abs(bound) < _VENDORS_INFINITY:
                return bound
        return -np.inf

    def _failure(self, error: Exception, matrices: Matrices, folder: Path) -> PlanningError:
        reason = " ".join(str(error).split()).rstrip(".") or repr(error)
        is_licence = getattr(error, "errno", None) in _GUROBI_LICENCE_ERRORS
        if is_licence or re.search(r"licen[sc]e|size limits", reason, re.IGNORECASE):
            return PlanningError(
                tr(
                    "The licence of {solver} does not allow this run, which has {variables} "
                    'variables and {rows} constraints: "{reason}". Set Engine to HiGHS, which '
                    "needs no licence.",
                    solver=self._solver,
                    variables=number(len(matrices.cost)),
                    rows=number(matrices.rows.shape[0]),
                    reason=reason,
                )
            )
        if self._class.__name__.endswith("_CMD") and re.search(r"\s", str(folder)):
            return PlanningError(
                tr(
                    "PuLP cannot run {solver} because the path of the temporary folder has a space "
                    "in it: {folder}. Set Engine to HiGHS. Or, under Settings > Options > System, "
                    "set the environment variable TMPDIR to a folder without one and restart QGIS.",
                    solver=self._solver,
                    folder=folder.parent,
                )
            )
        return failure(self.name, reason)


def _bound_in_log(log: Path) -> float:
    """The bound of a search that CBC left unfinished, less what printing may have added."""
    text = log.read_text(errors="replace") if log.is_file() else ""
    found = re.findall(r"Partial search.*\(best possible (-?[\d.]+(?:e[-+]\d+)?)\)", text)
    bound = float(found[-1]) if found else -np.inf
    return bound - 1e-7 * abs(bound) if abs(bound) < _VENDORS_INFINITY else -np.inf


def export(program: Program, path: str) -> None:
    """Write the program as an LP or MPS file, by the extension of `path`.

    MPS has no portable way to say "maximise", so such a model is written negated there.
    """
    pulp = require("pulp")
    as_mps = Path(path).suffix.lower() == ".mps"
    matrices = program.matrices()
    maximise = program.sense < 0 and not as_mps
    if maximise:
        matrices = replace(matrices, cost=-matrices.cost, offset=-matrices.offset)
    problem, _ = pulp_model(pulp, matrices, program.variable_names(), program.row_names(), maximise)
    if as_mps:
        problem.writeMPS(path)
    else:
        problem.writeLP(path)
