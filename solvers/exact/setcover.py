"""The fewest vehicles that meet some rules. It is how a refusal finds the fleet that works."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Ints, Sparse
from ..language import tr
from ..milp.program import Program, Sum, Variables
from ..milp.solver import Solver
from ..placement import Placement
from .blocks import add_cover_all, read_vehicles

Rules = Callable[[Program, Variables, Placement], None]


@dataclass(frozen=True)
class Fewest:
    vehicles: Ints
    proven: bool

    @property
    def count(self) -> int:
        return int(self.vehicles.sum())

    def __str__(self) -> str:
        return str(self.count) if self.proven else tr("up to {count}", count=self.count)


def covering_all(cover: Sparse) -> Rules:
    return lambda program, vehicles, placement: add_cover_all(
        program, "everyone", vehicles, cover, placement
    )


def fewest_vehicles(rules: Rules, placement: Placement, solver: Solver) -> Fewest | None:
    """None if no fleet will do, or none was found in time."""
    any_fleet = replace(placement, fleet=int(placement.upper.sum()))
    program = Program()
    vehicles = any_fleet.add_to(program)
    rules(program, vehicles, any_fleet)
    program.minimise(Sum({vehicles: np.ones(vehicles.count)}))
    outcome = solver.exact().solve(program)
    if outcome.values is None:
        return None
    found = read_vehicles(outcome.values, vehicles)
    return Fewest(found, outcome.bound > found.sum() - 1 + 1e-6)


def moves_advice(rules: Rules, placement: Placement, solver: Solver) -> str:
    """A sentence with the limit on moves under which this fleet would do, or nothing."""
    if placement.moves is None:
        return ""
    any_moves = replace(placement, moves=replace(placement.moves, most=np.inf))
    program = Program()
    vehicles = any_moves.add_to(program)
    rules(program, vehicles, any_moves)
    leaving = program.block("leaving")
    program.minimise(Sum({leaving: np.ones(leaving.count)}))
    outcome = solver.exact().solve(program)
    if outcome.values is None:
        return ""
    needed = placement.moves.leaving(read_vehicles(outcome.values, vehicles))
    return tr("This fleet would do with MAX_MOVES at {needed}.", needed=needed)
