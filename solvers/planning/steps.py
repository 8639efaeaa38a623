"""The best plan found for one move, two moves and so on, since few services can move everything."""

from __future__ import annotations

from dataclasses import replace

from ..arrays import Ints
from ..milp.solver import Solver
from .climb import Climb
from .rules import deployments

_PATIENCE = 15


def plans_by_moves(climb: Climb, goal: Ints, solver: Solver) -> list[Ints]:
    """From the plan with the fewest moves that the rules allow, up to `goal`.

    A plan need not hold the moves of the one before. A number of moves is left out where it
    brings nothing, or where time ran out before it was tried.
    """
    rules = climb.rules
    if rules.today is None:
        return []

    def moves(plan: Ints) -> int:
        return int(rules.moves(plan).max())

    fewest = rules.closest([rules.today] * len(goal), solver, deployments(goal))
    limits, found = range(moves(fewest), moves(goal)), [fewest]
    # Moves are added to today's plan, and then taken out of the goal, as some help only together.
    for plan, order in ((fewest, limits), (goal, limits[::-1])):
        for most in order:
            if not solver.has_time():
                break
            own = replace(climb, rules=rules.with_moves(most), patience=_PATIENCE)
            start = own.rules.closest(deployments(own.repaired(plan)), solver)
            plan = own.run(start, solver.has_time)
            found.append(plan)
    best = [max((one for one in found if moves(one) <= most), key=climb.merit) for most in limits]
    return [*{moves(plan): plan for plan in best}.values(), goal]
