"""A program as a model of PuLP 2.7 to 4."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .program import Matrices


def pulp_model(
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
