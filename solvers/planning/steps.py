"""The best plan found for one move, two moves and so on, since few services can move everything."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ..arrays import Ints
from ..milp.solver import Solver
from .climb import Climb
from .rules import deployments

_PATIENCE = 15


def plans_by_moves(climb: Climb, goal: Ints, solver: Solver) -> Iterator[Ints]:
    """From the plan with the fewest moves that the rules allow, up to `goal`.

    Each is searched afresh, so it need not hold the moves of the one before. When time runs out,
    those that are still missing before `goal` are left out.
    """
    rules = climb.rules
    if rules.today is None:
        return
    all_day, wanted = [rules.today] * len(goal), deployments(goal)
    plan, done = rules.closest(all_day, solver, wanted), -1
    for most in range(int(rules.moves(plan).max()), int(rules.moves(goal).max())):
        if not solver.has_time():
            break
        own = replace(climb, rules=rules.with_moves(most), patience=_PATIENCE)
        plan = own.run(plan, solver.has_time)
        if rules.moves(plan).max() <= done:  # two moves may help where neither does alone
            other = own.run(own.rules.closest(wanted, solver), solver.has_time)
            plan = max(plan, other, key=own.merit)
        if rules.moves(plan).max() > done:
            done = int(rules.moves(plan).max())
            yield plan
    yield goal
