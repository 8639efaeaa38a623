"""The front of mean time, worst time and uncovered share (Olivos and Caceres, section 3.1).

The epsilon-constraint method minimises the mean under a grid of limits on the other two. The
paper adds the limits' slack to the objective, times a small number, so that no answer is
dominated. Here that number goes to zero: ties in the mean are broken exactly instead.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from ..language import tr
from ..milp.program import Program, Variables
from ..milp.solver import Solver
from ..placement import Placement, site_placement
from ..search.descent import fill
from ..search.scores import AtLeast, CoverScore, everyone
from ..study import Deployment, Solution, Study
from ..times import TOLERANCE
from . import mclp
from .answers import Best
from .blocks import add_cover_all
from .covering import CoverModel, maximise
from .pcenter import assignment_program, cannot_reach_everyone, least_worst, reachable_demand
from .pmedian import least_total
from .reductions import merged
from .trips import Trips

_TIE = 1e-9
_MORE_COVER = 1e-5  # the least gain in the covered share that engines can tell from none


@dataclass(frozen=True)
class _Point:
    vehicles: Ints
    total: float  # weighted minutes
    worst: float
    covered: float
    gap: float

    def is_no_worse_than(self, other: _Point) -> bool:
        return (
            self.total <= other.total * (1 + _TIE)
            and self.worst <= other.worst + TOLERANCE
            and self.covered >= other.covered * (1 - _TIE)
        )


def solve_pareto(
    study: Study, vehicles: int, standard: float, steps: int, solver: Solver
) -> list[Solution]:
    """Distinct, non-dominated plans by rising mean. Each step of the search has the time limit."""
    placement = site_placement(study, vehicles)
    reachable = reachable_demand(study, solver)
    centre = least_worst(study.times, placement, solver.renewed())
    if centre is None:
        raise cannot_reach_everyone(study, placement, solver)
    cover = CoverScore(*merged(study.times.cover(standard), study.weights))
    front = _Front(
        study.times.dense()[reachable], study.weights[reachable], cover, placement, solver
    )
    front.known.append(centre.vehicles)
    front.other_gap = 1 - centre.bound / centre.worst if centre.worst else 0.0

    payoff = [
        front.cell(np.inf, 0),
        front.cell(centre.worst, 0),
        front.cell(np.inf, front.most_covered(np.inf).value),
    ]
    worsts = [point.worst for point in payoff if point]
    covers = [point.covered for point in payoff if point]
    grid = [
        (worst, covered)
        for worst in np.linspace(max(worsts), min(worsts), steps + 1)
        for covered in np.linspace(min(covers), max(covers), steps + 1)
    ]
    for done, (worst, covered) in enumerate(grid):
        solver.monitor.progress(done / len(grid))
        front.cell(worst, covered)

    plans: list[_Point] = []
    for point in sorted(
        (p for *_, p in front.solved), key=lambda p: (p.total, p.worst, -p.covered)
    ):
        if not any(kept.is_no_worse_than(point) for kept in plans):
            plans = [*(kept for kept in plans if not point.is_no_worse_than(kept)), point]
    solver.monitor.log(tr("The front has {count} plan(s).", count=len(plans)))
    program = partial(assignment_program, study, placement, worst=False)
    return [
        Solution(Deployment(plan.vehicles), max(plan.gap, front.other_gap), program)
        for plan in plans
    ]


@dataclass
class _Front:
    minutes: Floats
    weights: Floats
    cover: CoverScore
    placement: Placement
    solver: Solver
    other_gap: float = 0.0  # of the searches for the least worst time and the most cover
    known: list[Ints] = field(default_factory=list)
    solved: list[tuple[float, float, _Point]] = field(default_factory=list)
    _most: dict[float, Best] = field(default_factory=dict)

    def cell(self, worst: float, covered: float) -> _Point | None:
        """The non-dominated plan with the least mean under two limits. None if there is no plan."""
        for looser_worst, looser_cover, point in self.solved:
            is_looser = looser_worst >= worst and looser_cover <= covered
            if is_looser and self._meets(point.vehicles, worst, covered):
                return point
        if not any(self._meets(plan, worst, covered) for plan in self.known):
            self.most_covered(worst)
        trips = self._trips(worst, covered)
        starts = [plan for plan in self.known if self._meets(plan, worst, covered)]
        if not starts:
            return None
        best = least_total(
            trips, self.placement, min(starts, key=trips.total), self.solver.renewed()
        )
        point = self._point(best.vehicles, best.gap_of(best.value))
        while point.gap == 0 and (better := self._tied_and_better(point, best.contenders)):
            point = better
        self.known.append(point.vehicles)
        self.solved.append((worst, covered, point))
        return point

    def most_covered(self, worst: float) -> Best:
        if worst not in self._most:
            start = next(plan for plan in self.known if self._meets(plan, worst, 0))
            best = self._most_covered(worst, self.placement, start)
            assert best is not None
            self._most[worst] = best
            self.known.append(best.vehicles)
            self.other_gap = max(self.other_gap, best.gap_of(best.value))
        return self._most[worst]

    def _tied_and_better(self, point: _Point, contenders: Placement) -> _Point | None:
        """A plan with the same mean that covers more, or has a shorter worst time."""
        if (
            np.count_nonzero(contenders.upper) <= contenders.fleet
            or contenders.lower.sum() == contenders.fleet
        ):
            return None
        cutoff = point.total * (1 + _TIE)
        for worst, covered in (
            (point.worst, point.covered + _MORE_COVER * self.cover.scale),
            (point.worst - 3 * TOLERANCE, point.covered),
        ):
            start = self._most_covered(worst, contenders)
            if start is not None and self._meets(start.vehicles, worst, covered):
                trips = self._trips(worst, covered)
                found = least_total(
                    trips, contenders, start.vehicles, self.solver.renewed(), cutoff
                )
                if -found.value <= cutoff and self._meets(found.vehicles, worst, covered):
                    return self._point(found.vehicles, 0.0)
        return None

    def _most_covered(
        self, worst: float, placement: Placement, start: Ints | None = None
    ) -> Best | None:
        reach = self._trips(worst, 0).reach

        def formulate(placement: Placement) -> tuple[Program, Variables]:
            program, vehicles = mclp.formulate(self.cover, placement)
            add_cover_all(program, "worst_time", vehicles, reach, placement)
            return program, vehicles

        if start is not None:
            start = fill([self.cover], placement, start, self.solver.monitor)
        return maximise(
            CoverModel(self.cover, formulate, [everyone(reach)]),
            placement,
            self.solver.renewed(),
            start,
        )

    def _trips(self, worst: float, covered: float) -> Trips:
        minutes = np.where(self.minutes <= worst + TOLERANCE, self.minutes, np.inf)
        return Trips(minutes, self.weights, AtLeast(self.cover, covered) if covered > 0 else None)

    def _meets(self, vehicles: Ints, worst: float, covered: float) -> bool:
        point = self._point(vehicles, 0)
        return point.worst <= min(worst + TOLERANCE, 1e300) and AtLeast(self.cover, covered).is_met(
            vehicles
        )

    def _point(self, vehicles: Ints, gap: float) -> _Point:
        times = self.minutes[:, vehicles > 0].min(axis=1, initial=np.inf)
        total = (self.weights * times).sum() if np.isfinite(times).all() else np.inf
        return _Point(vehicles, float(total), float(times.max()), self.cover.value(vehicles), gap)
