"""The cases that stall a plain integer program."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import instances
import numpy as np
import tasks
from measuring import ENGINES, Work, agree, duration, measure, table, times_faster
from scipy import sparse

from ambulance_planner.solvers.milp.engine import Request
from ambulance_planner.solvers.milp.program import Program, Sum, identity
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.models.mclp import solve_mclp

_DSM = [10, 6, 15, 0.9]  # vehicles, the two standards, alpha
_TEXTBOOK_LIMIT = 900


def textbook_dsm(path: str, request: list[Any], engine: str) -> Work:
    """Equations 1 to 7 as printed, left to the engine with its own presolve and heuristics."""
    minutes, weights = instances.load(Path(path))
    (points, sites), (fleet, inner, outer, alpha) = minutes.shape, request

    def work() -> dict[str, Any]:
        program, each = Program(), identity(points)
        vehicles = program.variables("vehicles", sites, upper=2, integer=True)
        once, twice = (program.variables(name, points, integer=True) for name in ("once", "twice"))
        near, far = (sparse.csr_matrix(minutes <= limit) for limit in (inner, outer))
        program.constrain("outer", {vehicles: far[far.getnnz(axis=1) > 0]}, 1)
        program.constrain("alpha", {once: weights}, alpha * weights.sum())
        program.constrain("inner", {vehicles: near, once: -each, twice: -each}, 0)
        program.constrain("order", {once: each, twice: -each}, 0)
        program.constrain("fleet", {vehicles: np.ones(sites)}, fleet, fleet)
        program.maximise(Sum({twice: weights}))
        problem = Request(program.matrices(), _TEXTBOOK_LIMIT, 0, presolve=True)
        reply = Solver.create(engine).engine.solve(problem)
        assert reply.values is not None
        counts = np.rint(reply.values[vehicles.span]).astype(int)
        gap = -reply.bound / (weights @ reply.values[twice.span]) - 1
        return {"sites": np.repeat(np.arange(sites), counts).tolist(), "gap": gap * (gap > 1e-6)}

    return work


def double_standard() -> Iterator[str]:
    small, large = instances.sample_file(2000), instances.city_file(5000, 500)
    rows: list[list[str]] = [["2,000 × 158, textbook form"], ["2,000 × 158"], ["5,000 × 500"]]
    for engine in ENGINES:
        plain = measure(textbook_dsm, small, _DSM, engine)
        ours = measure(tasks.solve, "dsm", small, _DSM, engine, runs=3)
        values = [tasks.objective("dsm", small, r.answer["sites"], _DSM[1]) for r in (plain, ours)]
        agree(math.isclose(*values), f"double cover is {values}")
        rows[0].append(tasks.with_status(plain))
        rows[1].append(f"{tasks.with_status(ours)}: {times_faster(ours, plain)} faster")
        rows[2].append(tasks.with_status(measure(tasks.solve, "dsm", large, _DSM, engine)))
    return table(["Double standard model", "highspy", "SciPy"], rows)


def response_times() -> Iterator[str]:
    def row(title: str, model: str, nodes: int, request: list[Any], runs: int) -> list[str]:
        path = instances.city_file(nodes)
        results = [measure(tasks.solve, model, path, request, one, runs=runs) for one in ENGINES]
        kind = "pmedian" if model == "pareto" else model
        values = [tasks.objective(kind, path, one.answer["sites"]) for one in results]
        agree(math.isclose(*values), f"{title}: {values}")
        plans = f" ({results[0].answer['plans']} plans)" if model == "pareto" else ""
        return [title + plans, *map(tasks.with_status, results)]

    rows = [
        row("p-median, 1,000 nodes", "pmedian", 1000, [5], 3),
        row("p-center, 1,000 nodes", "pcenter", 1000, [5], 3),
        row("Pareto front, 600 nodes, 8 minutes, 4 steps", "pareto", 600, [5, 8, 4], 1),
    ]
    return table(["5 vehicles", "highspy", "SciPy"], rows)


def or_library() -> Iterator[str]:
    def row(case: dict[str, str]) -> Iterator[str]:
        yield from (case["instance"], case["n"], case["p"])
        path = instances.pmed_file(case["instance"])
        for model, column in (("pmedian", "p_median"), ("pcenter", "p_center")):
            yield case[column]
            for engine in ENGINES:
                result = measure(tasks.solve, model, path, [int(case["p"])], engine)
                value, gap = (
                    tasks.objective(model, path, result.answer["sites"]),
                    result.answer["gap"],
                )
                agree(value * (1 - gap) - 1e-6 <= int(case[column]) <= value, f"{case}: {value}")
                yield tasks.with_status(result, memory=False)

    header = ["Graph", "Nodes", "p", "p-median", "highspy", "SciPy", "p-center", "highspy", "SciPy"]
    return table(header, map(row, instances.published("pmed/optima.csv")))


def cover_blocks(name: str, radius: float, vehicles: int, engine: str) -> Work:
    study = instances.city_blocks(name, radius)

    def work() -> dict[str, float]:
        # The limit leaves time for the steps that follow the search.
        found = solve_mclp(study, vehicles, radius, Solver.create(engine, 27))
        reached = study.times.cover(radius) @ found.deployment.vehicles > 0
        return {"covered": float(study.weights[reached].sum()), "gap": found.gap}

    return work


def large_fleets() -> Iterator[str]:
    def row(case: dict[str, str]) -> Iterator[str]:
        name, radius, best = case["instance"], float(case["radius_m"]), float(case["covered"])
        yield from (name, case["p"], f"{radius:g}", f"{best:,.0f}")
        for engine in ENGINES:
            result = measure(cover_blocks, name, radius, int(case["p"]), engine)
            covered, gap = result.answer["covered"], result.answer["gap"]
            agree(covered * (1 + gap) >= best - 0.5, f"{case}: the bound is below a known plan")
            yield f"{1 - covered / best:.2%} short, gap {gap:.2%}, {duration(result.seconds)}"

    header = ["Case", "Vehicles", "Radius (m)", "Published", "highspy", "SciPy"]
    return table(header, map(row, instances.published("city_blocks/best_known.csv")))
