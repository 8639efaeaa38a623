"""An engine with a deadline, an accepted gap and someone who may cancel."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from ..errors import OutOfTimeError, PlanningError
from ..language import tr
from ..monitor import Monitor
from .engine import SOLVING, Engine, Reply, Request
from .highspy_engine import HighspyEngine
from .program import Matrices, Program
from .pulp_engine import PulpEngine
from .relaxation import Relaxation, priced
from .scipy_engine import ScipyEngine


def _best_engine() -> Engine:
    with contextlib.suppress(PlanningError):
        return HighspyEngine()
    return ScipyEngine()


# The order is public: Processing's ENGINE parameter is an index into it.
ENGINES: dict[str, Callable[[], Engine]] = {
    "best": _best_engine,
    "highspy": HighspyEngine,
    "scipy": ScipyEngine,
    "cbc": partial(PulpEngine, "CBC"),
    "gurobi": partial(PulpEngine, "Gurobi"),
    "cplex": partial(PulpEngine, "CPLEX"),
    "scip": partial(PulpEngine, "SCIP"),
}
_CLOSED_GAP = 2e-6  # engines stop at an absolute gap of 1e-6
_STRAY = 1e-5  # how far rounding may put a plan below its bound, relative to its cost
_LEAST_SECONDS = 0.05
_LOADED_A_SECOND = 200_000  # entries of a program, with a margin for a busy machine
_GRACE_SECONDS = 2  # for an engine to hand over its best values, once asked to wind up


class _UnstoppableError(Exception):
    """The engine goes on although it was asked to wind up."""


@dataclass(frozen=True)
class Outcome:
    """The best values found, if any, and a value of the objective that nothing beats.

    The bound is finite unless the program is infeasible, and never passes the values' own.
    """

    values: Floats | None
    bound: float
    proven: bool = False
    infeasible: bool = False


@dataclass(frozen=True)
class Solver:
    engine: Engine
    time_limit: float
    max_gap: float
    monitor: Monitor
    started: float = field(default_factory=time.monotonic)
    assured: float = 0  # the seconds of the limit that winding up does not take away
    by_site: Callable[[Ints], Ints] | None = None  # set where the search's plans are shown

    @classmethod
    def create(
        cls,
        engine: str = "best",
        time_limit: float = 60,
        max_gap: float = 0,
        monitor: Monitor | None = None,
    ) -> Solver:
        """A solver whose time starts now. `engine` is a key of `ENGINES`."""
        monitor = monitor or Monitor()
        if SOLVING.has_abandoned_work:
            monitor.log(
                tr(
                    "An earlier search could not be stopped and runs on to its time limit. "
                    "This run goes on beside it and may be slower."
                )
            )
        return cls(ENGINES[engine](), time_limit, max_gap, monitor)

    @property
    def seconds_left(self) -> float:
        limit = self.assured if self.monitor.is_winding_up() else self.time_limit
        return limit - (time.monotonic() - self.started)

    def has_time(self) -> bool:
        """Whether work may go on. Raises `CancelledError` if the user asked to stop."""
        self.monitor.check()
        return self.seconds_left > 0

    def portion(self, share: float) -> Solver:
        """A solver for one stage, with a share of the time that is left."""
        seconds = share * self.seconds_left
        assured = min(share * self.assured, max(seconds, 0))
        return replace(self, time_limit=seconds, started=time.monotonic(), assured=assured)

    def renewed(self) -> Solver:
        """A solver with the whole time limit ahead of it."""
        return replace(self, started=time.monotonic())

    def at_least(self, seconds: float) -> Solver:
        """A solver for a short step that must not be skipped, even if time has run out."""
        limit = max(self.seconds_left, seconds)
        return replace(self, time_limit=limit, started=time.monotonic(), assured=seconds)

    def exact(self) -> Solver:
        return replace(self, max_gap=0.0)

    def showing(self, by_site: Callable[[Ints], Ints] = np.copy) -> Solver:
        """A solver for the user's own question, whose plans are worth a look while it runs."""
        return replace(self, by_site=by_site)

    def show(self, slots: Ints) -> None:
        if self.by_site is not None and slots.any():
            self.monitor.best_so_far(self.by_site(slots))

    def solve(self, program: Program, start: Floats | None = None) -> Outcome:
        """Solve until the deadline. `start` is a feasible solution, with NaN where unknown."""
        matrices = program.matrices()
        scale = _cost_scale(matrices)
        scaled = replace(matrices, cost=matrices.cost * scale, offset=0.0)
        if start is None or self._has_time_to_load(matrices):
            # The models come reduced. Presolve then finds little, and is slow on dense rows.
            reply = self._run(self.engine.solve, scaled, start, presolve=False)
        else:
            reply = Reply(None, -np.inf)
        if _is_doubtful(reply, scaled, start):
            reply = self._run(self.engine.solve, scaled, start, presolve=True)
        if reply.bound == np.inf and reply.values is None:
            return Outcome(None, program.sense * np.inf, infeasible=True)
        values = reply.values if reply.values is not None and scaled.admits(reply.values) else None
        # Every variable is boxed, so there is a bound even where the engine has none to trust.
        bound = priced(scaled, np.zeros(scaled.rows.shape[0]), scaled.lower).bound
        if np.isfinite(reply.bound) and not _is_doubtful(reply, scaled, start):
            bound = max(bound, reply.bound)
        proven = False
        if values is not None:
            value = _cost(scaled, values)
            bound, proven = (
                min(bound, value),
                value - bound <= _CLOSED_GAP * (1 + 1e-4 * abs(value)),
            )
        return Outcome(values, program.sense * (bound / scale + matrices.offset), proven)

    def relax(self, matrices: Matrices) -> Relaxation | None:
        """By the simplex method. The bound is infinite if infeasible; None if time ran out."""
        scale = _cost_scale(matrices)
        reply = self._run(
            self.engine.relax, replace(matrices, cost=matrices.cost * scale), None, presolve=False
        )
        if reply.bound == np.inf:
            return Relaxation(matrices.lower, np.inf, np.zeros_like(matrices.cost))
        if reply.values is None or reply.prices is None:
            return None
        return priced(matrices, reply.prices / scale, reply.values)

    def _has_time_to_load(self, matrices: Matrices) -> bool:
        """HiGHS does not look at the clock as it sets up, and if it is late by then, for long."""
        size = matrices.rows.nnz + 4 * sum(matrices.rows.shape)
        return max(self.seconds_left, _LEAST_SECONDS) >= size / _LOADED_A_SECOND

    def _run(
        self,
        method: Callable[[Request], Reply],
        matrices: Matrices,
        start: Floats | None,
        presolve: bool,
    ) -> Reply:
        request = Request(
            matrices, max(self.seconds_left, _LEAST_SECONDS), self.max_gap, start, presolve
        )

        give_up = np.inf

        def watch() -> None:
            nonlocal give_up
            self.monitor.progress(1 - self.seconds_left / max(self.time_limit, _LEAST_SECONDS))
            if self.monitor.is_winding_up() and self.seconds_left <= 0:
                request.stop.set()
                give_up = min(give_up, time.monotonic() + _GRACE_SECONDS)
                if time.monotonic() > give_up:
                    raise _UnstoppableError

        try:
            return SOLVING.run(lambda: method(request), self.monitor, watch)
        except _UnstoppableError:
            return Reply(None, -np.inf)
        finally:
            request.stop.set()


def _cost_scale(matrices: Matrices) -> float:
    """Engines' tolerances are absolute, so extreme costs are brought to a usual size."""
    largest = np.abs(matrices.cost).max(initial=0)
    return (
        1.0 if largest == 0 or 10 <= largest <= 1e6 else float(2 ** np.ceil(np.log2(1e3 / largest)))
    )


def _is_doubtful(reply: Reply, matrices: Matrices, start: Floats | None) -> bool:
    """Engines have had faults, so an answer against what is known is redone another way."""
    if reply.values is not None and not matrices.admits(reply.values):
        return True
    if reply.bound == np.inf:
        return start is not None or reply.values is not None
    known = [] if reply.values is None else [reply.values]
    if start is not None and np.isfinite(start).all() and matrices.admits(start):
        known.append(start)
    return any(
        reply.bound - _cost(matrices, values) > _STRAY * (1 + np.abs(matrices.cost * values).sum())
        for values in known
    )


def _cost(matrices: Matrices, values: Floats) -> float:
    return float((matrices.cost * values).sum())


def out_of_time() -> OutOfTimeError:
    return OutOfTimeError(
        tr(
            "The time limit passed before any plan was found that meets every rule. "
            "Raise the time limit, or loosen the request."
        )
    )
