"""CBC, Gurobi, CPLEX and SCIP through PuLP 2.7 to 4, and export as LP or MPS."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import PlanningError
from ..language import tr
from ..optional import require
from .engine import Reply, Request, failure
from .program import Matrices, Program
from .scipy_engine import simplex

# PuLP's classes for each solver, in order of preference.
_CLASSES = {
    "CBC": ("PULP_CBC_CMD", "COIN_CMD"),
    "Gurobi": ("GUROBI", "GUROBI_CMD"),
    "CPLEX": ("CPLEX_PY", "CPLEX_CMD"),
    "SCIP": ("SCIP_PY", "SCIP_CMD"),
}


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
                    "PuLP cannot find {solver}. Install it, or choose another engine. "
                    'PuLP 4 gets CBC from: python3 -m pip install "pulp[cbc]"',
                    solver=solver,
                )
            )
        self._class = usable[0]
        self._is_cbc = solver == "CBC"

    def caveat(self) -> str | None:
        return tr(
            "{engine} cannot be interrupted: after Cancel it keeps running in the background, "
            "at most until the time limit.",
            engine=self.name,
        )

    def solve(self, request: Request) -> Reply:
        matrices = request.matrices
        problem, variables = _problem(self._pulp, matrices)
        settings: dict[str, Any] = {"timeLimit": request.seconds, "gapRel": request.max_gap}
        if self._is_cbc:
            # By default CBC ignores improvements of less than 1e-5.
            settings["options"] = [
                "increment 1e-8",
                *([] if request.presolve else ["preprocess off"]),
            ]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            try:
                result = problem.solve(self._class(msg=False, **settings))
            except self._pulp.PulpSolverError as error:
                raise failure(self.name, error) from error
        status, found = self._status(problem, result)
        if status == "Infeasible":
            return Reply.infeasible()
        if not found:
            return Reply(None, -np.inf)
        values = np.array([variable.varValue or 0.0 for variable in variables])
        values = np.clip(values, matrices.lower, matrices.upper)
        if status not in ("Optimal", "GapLimit"):
            return Reply(values, -np.inf)
        # PuLP says "optimal" for anything within the accepted gap.
        value = float(matrices.cost @ values)
        return Reply(
            values, value - request.max_gap * abs(value) / (1 - min(request.max_gap, 0.99))
        )

    def relax(self, request: Request) -> Reply:
        return simplex(request)  # not worth a file and a process each time

    def _status(self, problem: Any, result: Any) -> tuple[str, bool]:
        """PuLP 4's name for how the solve ended, and whether it has a solution."""
        if hasattr(self._pulp, "LpSolveStatus"):
            return result.status.name, result.has_solution
        if problem.status == self._pulp.LpStatusInfeasible:
            return "Infeasible", False
        # Before PuLP 4, `status` reads "optimal" even after the time limit.
        proven = problem.sol_status == self._pulp.LpSolutionOptimal
        found = proven or problem.sol_status == self._pulp.LpSolutionIntegerFeasible
        return "Optimal" if proven else "TimeLimit", found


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
    problem, _ = _problem(pulp, matrices, program.variable_names(), program.row_names(), maximise)
    if as_mps:
        problem.writeMPS(path)
    else:
        problem.writeLP(path)


def _problem(
    pulp: Any,
    matrices: Matrices,
    names: Sequence[str] = (),
    row_names: Sequence[str] = (),
    maximise: bool = False,
) -> tuple[Any, list[Any]]:
    problem = pulp.LpProblem("ambulance_planner", pulp.LpMaximize if maximise else pulp.LpMinimize)
    new_variable = getattr(problem, "add_variable", pulp.LpVariable)
    is_pulp_4 = hasattr(pulp, "LpSolveStatus")
    expression = pulp.LpAffineExpression.from_list if is_pulp_4 else pulp.LpAffineExpression
    columns = zip(matrices.lower.tolist(), matrices.upper.tolist(), matrices.integer.tolist())
    variables = [
        new_variable(
            names[j] if names else f"x{j}", low, high, "Integer" if whole else "Continuous"
        )
        for j, (low, high, whole) in enumerate(columns)
    ]
    # The file formats have no place for a constant, nor for a row without variables.
    one = new_variable("one", 1, 1, "Continuous")
    problem += expression([*zip(variables, matrices.cost.tolist()), (one, float(matrices.offset))])
    starts, indices, data = (
        part.tolist() for part in (matrices.rows.indptr, matrices.rows.indices, matrices.rows.data)
    )
    for i, (low, high) in enumerate(zip(matrices.row_lower.tolist(), matrices.row_upper.tolist())):
        pairs = [(variables[indices[k]], data[k]) for k in range(starts[i], starts[i + 1])]
        pairs, shift = (pairs, 0) if pairs else ([(one, 1.0)], 1)
        name = row_names[i] if row_names else f"r{i}"
        if low == high:
            problem += expression(pairs) == low + shift, name
            continue
        if low > -np.inf:
            problem += expression(pairs) >= low + shift, f"{name}_least"
        if high < np.inf:
            problem += expression(pairs) <= high + shift, f"{name}_most"
    return problem, variables
