"""Table 2 of Torres, Trujillo and Maldonado (2018), drawn again on random cases of its kind."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import instances  # noqa: F401 (loads the plugin)
import numpy as np
from measuring import agree, table
from scipy import spatial

from ambulance_planner.solvers.errors import InfeasibleError
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.models.dsm_requests import Request, solve_dsm
from ambulance_planner.solvers.study import SiteRules, Study
from ambulance_planner.solvers.times import TravelTimes
from ambulance_planner.solvers.uncertainty.inference import infer
from ambulance_planner.solvers.uncertainty.rule_file import DEFAULT_RULES, FITTED_RULES, parse_rules
from ambulance_planner.solvers.uncertainty.triangular import centroid, triangles

DRAWS, FLEETS = 100, (10, 15, 20, 25, 30)
INNER, OUTER, ALPHA = 7, 15, 0.65
# By km/h and fleet: the percentage covered twice with crisp, triangular and inferred times.
PAPER = {
    40: [
        (25.45, 19.94, 28.52),
        (56.33, 52.24, 57.94),
        (69.74, 66.82, 70.74),
        (76.38, 73.79, 77.16),
        (80.18, 77.82, 80.87),
    ],
    60: [
        (77.05, 74.14, 99.30),
        (91.93, 89.56, 99.96),
        (97.95, 96.82, 99.96),
        (98.19, 97.63, 99.96),
        (98.19, 97.63, 99.96),
    ],
    80: [(97.16, 95.68, 100), (99.93, 99.90, 100), *[(99.94, 99.91, 100)] * 3],
}


def draw(seed: int) -> Any:
    """Speeds by fleets by methods: the points covered twice, or NaN where there is no plan."""
    random = np.random.default_rng(seed)
    shapes = [parse_rules(path.read_text(), path.name) for path in (DEFAULT_RULES, FITTED_RULES)]
    cells = np.repeat(list(product(range(3), repeat=2)), [3, 3, 3, 3, 6, 3, 3, 3, 3], axis=0)
    km = spatial.distance.cdist(
        random.uniform(0, 30, (100, 2)), 10 * (cells + random.random(cells.shape))
    )
    capacities = SiteRules(capacity=random.integers(1, 4, len(cells)).astype(float))

    def covered_twice(minutes: Any, fleet: int) -> float:
        study = Study(TravelTimes.from_dense(minutes), np.ones(len(km)), capacities)
        try:
            found = solve_dsm(study, Request(fleet, ALPHA), INNER, OUTER, Solver.create())
        except InfeasibleError:
            return np.nan
        assert found.proven
        return ((minutes <= INNER) @ found.deployment.vehicles >= 2).sum()

    def by_method(speed: int) -> list[Any]:
        crisp = 60 * km / speed
        inferred = (infer(rules, km.ravel(), speed).reshape(km.shape) for rules in shapes)
        return [crisp, centroid(triangles(crisp, 0.95, 1.15)), *inferred]

    return [
        [[covered_twice(minutes, fleet) for minutes in times] for fleet in FLEETS]
        for times in map(by_method, PAPER)
    ]


def report() -> Iterator[str]:
    with ProcessPoolExecutor() as pool:
        draws = np.array(list(pool.map(draw, range(DRAWS))))
    ours, paper = np.nanmean(draws, axis=0), np.array(list(PAPER.values()))[..., [0, 1, 2, 2]]
    rows = (
        [
            speed,
            fleet,
            *(f"{a:.1f} ({b:.1f})" for a, b in zip(ours[row, column], paper[row, column])),
            ", ".join(map(str, np.isnan(draws[:, row, column]).sum(axis=0))),
        ]
        for (row, speed), (column, fleet) in product(enumerate(PAPER), enumerate(FLEETS))
    )
    header = ["km/h", "Vehicles", "Crisp", "Triangular", "Inference", "Fitted inference"]
    header.append("Draws without a plan")
    yield from table(header, rows)
    worst = np.abs(ours - paper).max(axis=(0, 1))
    yield "\nThe largest differences are {:.1f}, {:.1f}, {:.1f} and {:.1f} points.".format(*worst)
    agree(worst[:2].max() <= 2, "a crisp or triangular mean is more than 2 points off")
