"""The one way in which every covering model is solved.

1. Tabu search finds a good plan.
2. The linear relaxation bounds the optimum, and closes the sites that cannot beat the plan.
3. Where much is still open, the plan is improved one neighbourhood at a time.
4. What is left is searched exactly: by `cover_branching` for a few vehicles under requirements,
   and otherwise by the engine.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..language import number, tr
from ..milp.program import Matrices, Program, Sum, Variables
from ..milp.relaxation import Relaxation, relax_roughly
from ..milp.solver import Solver, out_of_time
from ..placement import Placement
from ..search.descent import fill, moved
from ..search.neighbourhoods import neighbourhood
from ..search.scores import AtLeast, Blend, CoverScore, Score
from ..search.tabu import tabu_search
from ..study import relative_gap
from .answers import ENGINE_TOLERANCE, Best, check_answer, contradiction
from .blocks import as_start, read_vehicles
from .cover_branching import better_plans, can_branch

SIMPLEX_SITES, SIMPLEX_ROWS = 600, 8000  # beyond these the first-order method is faster
MANY_BASES, MANY_SITES = 24, 300  # from these on, neighbourhoods are solved before the whole
FEW_SITES = 12  # up to these, the engine ends sooner than more local search would
_NEIGHBOURHOODS = ((12, True), (8, False), (12, True), (16, True))  # bases; favoured sites only?
_PATIENCE = 25
_RESTARTS, _FAR = 12, 0.04
_PENALTY = 20.0  # what search pays for a shortfall, beside the same share of the objective


@dataclass(frozen=True)
class CoverModel:
    """Maximise a cover score under requirements. `formulate` states the same as a program."""

    objective: CoverScore
    formulate: Callable[[Placement], tuple[Program, Variables]]
    requirements: Sequence[AtLeast] = ()
    other_rule: Callable[[Ints], bool] = lambda vehicles: True

    @property
    def guide(self) -> Score:
        """The objective, less a penalty for each requirement that is missed."""
        if not self.requirements:
            return self.objective
        scale = _PENALTY * self.objective.scale
        penalties = [(scale / (need.scale or 1), need) for need in self.requirements]
        return Blend([(1.0, self.objective), *penalties])

    def accepts(self, vehicles: Ints, tolerance: float = 1e-9) -> bool:
        met = all(need.is_met(vehicles, tolerance) for need in self.requirements)
        return met and self.other_rule(vehicles)


def maximise(
    model: CoverModel, placement: Placement, solver: Solver, start: Ints | None = None
) -> Best | None:
    """The best plan, or None if there is proven to be none."""
    if start is None and placement.quotas:
        start = any_plan(placement, model.objective.gains(placement.lower), solver)
        if start is None:
            return None
    search = _Search(model, placement, solver, bound=model.objective.value(placement.upper))
    search.climb(placement.lower if start is None else start, solver.portion(0.2))
    if search.goes_on():
        search.relax()
    if search.goes_on() and model.requirements:
        search.branch(solver.portion(0.5))
    if search.goes_on() and model.requirements and placement.free.sum() > FEW_SITES:
        search.restart(solver.portion(0.15))
    if search.goes_on():
        search.solve_neighbourhoods(solver.portion(0.8))
    if search.goes_on() or (search.vehicles is None and search.bound > -np.inf):
        search.solve_all()
    if search.vehicles is not None:
        scale = model.objective.scale
        return Best(search.vehicles, search.value, search.bound, search.placement, scale)
    if search.bound > -np.inf:
        raise out_of_time()
    return None


def best_of(
    model: CoverModel, placement: Placement, solver: Solver, start: Ints | None = None
) -> Best:
    """As `maximise`, where a plan is known to exist."""
    best = maximise(model, placement, solver, start)
    if best is None:
        raise contradiction()
    return best


def any_plan(
    placement: Placement, worth: Floats, solver: Solver, max_gap: float = 0.1
) -> Ints | None:
    """Vehicles that meet the placement's rules, at sites of high worth. None if there are none."""
    program = Program()
    block = placement.add_to(program)
    program.maximise(Sum({block: worth}))
    outcome = replace(solver.renewed().at_least(10), max_gap=max_gap).solve(program)
    if outcome.values is None and not outcome.infeasible:
        raise out_of_time()
    return None if outcome.values is None else read_vehicles(outcome.values, block)


@dataclass
class _Search:
    model: CoverModel
    placement: Placement  # narrows as the bound and the plan draw together
    solver: Solver
    bound: float
    vehicles: Ints | None = None
    value: float = -np.inf
    favoured: Ints | None = None  # 1 for the slots that the relaxation uses
    relaxed: tuple[Relaxation, Matrices, slice] | None = None

    def goes_on(self) -> bool:
        if self.vehicles is None:
            return self.bound > -np.inf and self.solver.has_time()
        return (
            relative_gap(self.value, max(self.bound, self.value)) > self.solver.max_gap
            and self.solver.has_time()
        )

    def offer(self, vehicles: Ints | None) -> bool:
        """The plan already held wins a tie, so that no engine decides between equals."""
        score = self.model.objective
        if vehicles is None or score.value(vehicles) <= self.value + 1e-12 * score.scale:
            return False
        self.vehicles, self.value = vehicles, score.value(vehicles)
        self.solver.show(vehicles)
        return True

    def climb(self, start: Ints, solver: Solver) -> None:
        model, placement = self.model, self.placement
        start = fill([model.guide], placement, start, solver.monitor)
        if placement.admits(start):
            self.offer(
                tabu_search(
                    model.guide,
                    placement,
                    start,
                    _PATIENCE,
                    solver.has_time,
                    model.accepts,
                    self.bound,
                )
            )

    def restart(self, solver: Solver) -> None:
        """Requirements trap tabu search, so far from the bound it starts from shaken plans."""
        generator = np.random.default_rng(0)
        for _ in range(_RESTARTS):
            if (
                self.vehicles is None
                or self.value >= (1 - _FAR) * self.bound
                or not solver.has_time()
            ):
                break
            vehicles = self.vehicles
            for _ in range(1 + vehicles.sum() // 2):
                bases, permitted = self.placement.swaps(vehicles)
                if permitted.any():
                    base, site = generator.choice(np.argwhere(permitted))
                    vehicles = moved(vehicles, bases[base], site)
            self.climb(vehicles, solver)
        self.narrow()

    def relax(self) -> None:
        program, block = self.model.formulate(self.placement)
        matrices, found = program.matrices(), None
        if self.placement.free.sum() <= SIMPLEX_SITES and matrices.rows.shape[0] <= SIMPLEX_ROWS:
            found = self.solver.portion(0.35).relax(matrices)
        if found is None:  # the simplex method leaves no bound when it runs out of time
            found = relax_roughly(matrices, -max(self.value, 0), self.solver.portion(0.35).has_time)
        if found.bound == np.inf and self.vehicles is not None:
            return
        shares = found.values[block.span]
        self.bound, self.favoured = min(self.bound, -found.bound), (shares > 0.005).astype(int)
        self.relaxed = found, matrices, block.span
        self.narrow()
        if self.goes_on():
            self.climb(self._rounded(shares), self.solver.portion(0.2))
            self.narrow()

    def narrow(self) -> None:
        if self.relaxed is not None and self.vehicles is not None:
            relaxation, matrices, span = self.relaxed
            lower, upper = relaxation.narrowed(matrices, -self.value)
            self.placement = self.placement.bounded(lower[span], upper[span])

    def _rounded(self, shares: Floats) -> Ints:
        """A start near the relaxation's answer, which `climb` completes."""
        placement = self.placement
        if placement.quotas or placement.moves is not None:
            near = any_plan(placement, shares, self.solver)
            return placement.lower if near is None else near
        vehicles = np.clip(np.floor(shares + 0.4).astype(int), placement.lower, placement.upper)
        return vehicles if vehicles.sum() <= placement.fleet else placement.lower

    def branch(self, solver: Solver) -> None:
        model, placement = self.model, self.placement
        score, needs = model.objective, model.requirements
        if not can_branch([score, *(need.score for need in needs)], placement):
            return

        def offer(vehicles: Ints) -> bool:
            is_plan = placement.admits(vehicles) and model.accepts(vehicles)
            self.offer(vehicles if is_plan else None)
            return is_plan

        if better_plans(score, needs, placement, self.value, offer, solver.has_time):
            self.bound = self.value
        self.narrow()

    def solve_neighbourhoods(self, solver: Solver) -> None:
        """Until every base has been the centre of one, a few times over, without any gain."""
        score, generator = self.model.objective, np.random.default_rng(0)
        covers_any = np.diff(score.columns.indptr) > 0
        failures = 0
        for size, is_narrow in itertools.cycle(_NEIGHBOURHOODS):
            if (
                self.vehicles is None
                or self.favoured is None
                or not (solver.has_time() and self.goes_on())
            ):
                break
            placement, vehicles = self.placement, self.vehicles
            seeds = np.flatnonzero((vehicles > placement.lower) & covers_any)
            is_large = (
                len(seeds) >= MANY_BASES and (placement.free & covers_any).sum() >= MANY_SITES
            )
            if not is_large or failures > 2 * len(seeds):
                break
            if is_narrow:
                placement = placement.bounded(
                    placement.lower, np.maximum(placement.upper * self.favoured, vehicles)
                )
            part = neighbourhood(
                score, placement, vehicles, generator.choice(seeds), size, generator
            )
            found = self._solve(part, solver.exact().portion(0.1))[0]
            failures += 1
            if self.offer(
                found if found is None else fill([score], self.placement, found, solver.monitor)
            ):
                failures = 0
                self.narrow()

    def solve_all(self) -> None:
        if self.vehicles is not None:
            self.solver.monitor.log(
                tr(
                    "Local search reached {value}, and no plan exceeds {bound}. "
                    "Searching {sites} sites exactly.",
                    value=number(self.value),
                    bound=number(self.bound),
                    sites=self.placement.free.sum(),
                )
            )
        found, bound = self._solve(self.placement, self.solver)
        self.offer(found)
        self.bound = min(self.bound, bound)

    def _solve(self, placement: Placement, solver: Solver) -> tuple[Ints | None, float]:
        """The engine's plan, checked against the model, and its bound."""
        model = self.model
        program, block = model.formulate(placement)
        outcome = solver.solve(program, as_start(program, block, self.vehicles))
        if outcome.values is None:
            return (
                None,
                np.inf if outcome.infeasible and self.vehicles is not None else outcome.bound,
            )
        found = read_vehicles(outcome.values, block)
        check_answer(placement.admits(found) and model.accepts(found, ENGINE_TOLERANCE), solver)
        value, slack = model.objective.value(found), ENGINE_TOLERANCE * model.objective.scale
        if outcome.bound < self.value - slack:  # a bound below a plan that is known proves nothing
            return found, np.inf
        return found, value if outcome.proven and outcome.bound - value <= slack else outcome.bound
