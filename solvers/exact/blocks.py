"""Blocks of variables and rows that several models use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Sparse, ranks
from ..milp.program import Program, Sum, Variables, membership
from ..placement import Placement
from ..search.scores import AtLeast, CoverScore
from .reductions import hardest_rows, merge_rows, only_columns


@dataclass(frozen=True)
class OpenRows:
    """The demand whose cover is still to be decided, merged, over the slots still free."""

    cover: Sparse
    weights: Floats
    held: Ints  # the vehicles that cover each row whatever is decided
    offset: Ints  # `cover @ lower`: the part of `cover @ vehicles` that is within `held`
    room: Ints  # how many more vehicles can cover each row and be of use


def open_rows(cover: Sparse, weights: Floats, placement: Placement, depth: int) -> OpenRows:
    held = (cover @ placement.lower).astype(int)
    undecided = (held < depth) & (weights > 0) & (cover @ placement.free.astype(float) > 0)
    cover, held = only_columns(cover[undecided], placement.free), held[undecided]
    first, totals = merge_rows(cover, weights[undecided], held)
    cover, held = cover[first], held[first]
    spare = placement.fleet - placement.lower.sum()
    room = np.minimum(cover @ (placement.upper - placement.lower), np.minimum(depth - held, spare))
    return OpenRows(cover, totals, held, cover @ placement.lower, np.maximum(room, 0).astype(int))


def add_cover(
    program: Program, name: str, vehicles: Variables, score: CoverScore, placement: Placement
) -> Sum:
    """The value of a score whose increments do not rise, with one variable a row and level.

    The variables may stay continuous: the best levels fill first, and whole vehicles fill
    them whole.
    """
    increments = np.asarray(score.increments)
    rows = open_rows(score.cover, score.weights, placement, len(increments))
    row = np.repeat(np.arange(len(rows.room)), rows.room)
    covered = program.variables(name, len(row))
    terms = {vehicles: rows.cover, covered: -membership(row, len(rows.room))}
    program.constrain(f"{name}_needs_vehicles", terms, at_least=rows.offset)
    worth = rows.weights[row] * increments[rows.held[row] + ranks(rows.room)]
    return Sum({covered: worth}, score.value(placement.lower))


def add_requirement(
    program: Program, name: str, vehicles: Variables, need: AtLeast, placement: Placement
) -> None:
    """A cover score of at least so much."""
    assert isinstance(need.score, CoverScore)
    total = add_cover(program, f"{name}_covered", vehicles, need.score, placement)
    program.constrain_sum(name, total, need.threshold - 1e-9 * need.scale)


def add_cover_all(
    program: Program, name: str, vehicles: Variables, cover: Sparse, placement: Placement
) -> None:
    """Every row has a vehicle."""
    rows = only_columns(cover[cover @ placement.lower == 0], placement.upper > 0)
    program.constrain(name, {vehicles: hardest_rows(rows)}, at_least=1)


def read_vehicles(values: Floats, vehicles: Variables) -> Ints:
    return np.rint(values[vehicles.span]).astype(int)


def as_start(program: Program, vehicles: Variables, counts: Ints | None) -> Floats | None:
    """A warm start that gives the vehicles and leaves the engine to work out the rest."""
    if counts is None:
        return None
    start = np.full(program.size, np.nan)
    start[vehicles.span] = counts
    return start
