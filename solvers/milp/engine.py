"""The seam between a program and whatever solves it."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..background import Background
from ..errors import PlanningError
from ..language import tr
from .program import Matrices

SOLVING = Background("ambulance-planner-solver")  # every call of an engine is made here


@dataclass(frozen=True)
class Request:
    """Minimise `matrices.cost @ x`. Engines leave the offset to their caller."""

    matrices: Matrices
    seconds: float
    max_gap: float
    start: Floats | None = None
    presolve: bool = True
    stop: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Reply:
    """An engine's best values, if any, and a value that no solution is below."""

    values: Floats | None
    bound: float  # infinity when the program is proven infeasible
    prices: Floats | None = None  # of the rows, for a relaxation that was solved

    @classmethod
    def infeasible(cls) -> Reply:
        return cls(None, np.inf)


class Engine(Protocol):
    name: str

    def caveat(self) -> str | None:
        """What the user should know about cancelling, before a solve starts."""

    def solve(self, request: Request) -> Reply: ...

    def relax(self, request: Request) -> Reply:
        """Solve without integrality, by the simplex method."""


def failure(engine: str, reason: object) -> PlanningError:
    return PlanningError(
        tr("{engine} failed: {reason}. Try another engine.", engine=engine, reason=reason)
    )
