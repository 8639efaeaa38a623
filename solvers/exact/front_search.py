"""The least mean time under limits on the worst time and on the demand covered."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Ints
from ..errors import OutOfTimeError
from ..milp.program import Program, Variables
from ..milp.solver import Solver
from ..placement import Placement
from ..search.descent import fill
from ..search.scores import AtLeast, CoverScore
from ..search.staying import stay_put
from ..times import TOLERANCE
from .answers import Best, contradiction, overtime
from .blocks import add_cover
from .cover_branching import better_plans, can_branch
from .covering import CoverModel, maximise
from .median_search import least_total
from .responses import Responses
from .setcover import meeting
from .trips import Trips

_TIE = 1e-9
_MORE_COVER = 1e-5  # the least gain in the covered share that engines can tell from none


@dataclass(frozen=True)
class FrontPoint:
    vehicles: Ints
    total: float  # weighted minutes
    worst: float
    covered: float
    gap: float

    def is_no_worse_than(self, other: FrontPoint) -> bool:
        return (
            self.total <= other.total * (1 + _TIE)
            and self.worst <= other.worst + TOLERANCE
            and self.covered >= other.covered * (1 - _TIE)
        )


@dataclass
class FrontSearch:
    responses: Responses
    cover: CoverScore
    solver: Solver
    other_gap: float = 0.0  # of the searches for the least worst time and the most cover
    known: list[Ints] = field(default_factory=list)
    solved: list[tuple[float, float, FrontPoint]] = field(default_factory=list)
    _most: dict[float, Best] = field(default_factory=dict)

    def cell(self, worst: float, covered: float) -> FrontPoint | None:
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
        start, placement = min(starts, key=trips.total), self.responses.placement
        for looser_worst, most in self._most.items():
            if looser_worst >= worst and covered >= most.value and most.contenders.admits(start):
                placement = most.contenders
        if placement is not self.responses.placement:
            placement = self._with_needed_bases(placement, start, worst, covered)
        best = least_total(trips, placement, start, self.solver.renewed())
        point = self._point(best.vehicles, best.gap_of(best.value))
        while point.gap == 0 and (better := self._tied_and_better(point, best.contenders)):
            point = better
        self.solver.monitor.best_so_far(point.vehicles)
        self.known.append(point.vehicles)
        self.solved.append((worst, covered, point))
        return point

    def most_covered(self, worst: float) -> Best:
        if worst not in self._most:
            start = next(plan for plan in self.known if self._meets(plan, worst, 0))
            best = self._most_covered(worst, self.responses.placement, start)
            if best is None:
                raise contradiction()
            self._most[worst] = best
            self.known.append(best.vehicles)
            self.other_gap = max(self.other_gap, best.gap_of(best.value))
        return self._most[worst]

    def nearest_to_today(self, point: FrontPoint) -> FrontPoint:
        """The same figures, with no vehicle moved for nothing."""
        placement = self.responses.placement
        if placement.today is None:
            return point
        vehicles = stay_put(
            [self.cover, self._trips(np.inf, 0).score(placement)],
            placement,
            point.vehicles,
            overtime(self.solver.renewed()),
            lambda plan: self._meets(plan, point.worst, point.covered),
        )
        return self._point(vehicles, point.gap)

    def _with_needed_bases(
        self, placement: Placement, plan: Ints, worst: float, covered: float
    ) -> Placement:
        """Few plans cover the most that any can, and prices are slow to find that out."""
        needs, least = self.responses.needs(worst), covered - 2e-9 * self.cover.scale
        goes_on = self.solver.renewed().portion(0.1).has_time
        for base in np.flatnonzero(plan > placement.lower):
            is_base = np.arange(len(plan)) == base
            without = placement.bounded(placement.lower, placement.upper * ~is_base)
            if can_branch([self.cover, *(need.score for need in needs)], without) and better_plans(
                self.cover, needs, without, least, lambda rival: False, goes_on
            ):
                placement = placement.bounded(placement.lower | is_base, placement.upper)
        return placement

    def _tied_and_better(self, point: FrontPoint, contenders: Placement) -> FrontPoint | None:
        """A plan with the same mean that covers more, or has a shorter worst time."""
        if contenders.upper.sum() <= contenders.fleet or contenders.lower.sum() == contenders.fleet:
            return None
        cutoff = point.total * (1 + _TIE)
        for worst, covered in (
            (point.worst, point.covered + _MORE_COVER * self.cover.scale),
            (point.worst - 3 * TOLERANCE, point.covered),
        ):
            try:
                start = self._most_covered(worst, contenders)
            except OutOfTimeError:  # a tie that stays unbroken must not cost the whole front
                return None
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
        needs = self.responses.needs(worst)

        def formulate(placement: Placement) -> tuple[Program, Variables]:
            program = Program()
            vehicles = placement.add_to(program)
            program.maximise(add_cover(program, "covered", vehicles, self.cover, placement))
            meeting(needs, "worst_time")(program, vehicles, placement)
            return program, vehicles

        if start is not None:
            start = fill([self.cover], placement, start, self.solver.monitor)
        model = CoverModel(self.cover, formulate, needs)
        return maximise(model, placement, self.solver.renewed(), start)

    def _trips(self, worst: float, covered: float) -> Trips:
        return self.responses.trips(worst, *([AtLeast(self.cover, covered)] if covered > 0 else []))

    def _meets(self, vehicles: Ints, worst: float, covered: float) -> bool:
        own = self.responses.worst(vehicles)
        is_in_time = own < np.inf and own <= worst + TOLERANCE
        return is_in_time and AtLeast(self.cover, covered).is_met(vehicles)

    def _point(self, vehicles: Ints, gap: float) -> FrontPoint:
        responses = self.responses
        times = responses.times(vehicles)
        worst = responses.rule.worst(times)
        total = (responses.rule.weights * np.minimum(times, responses.longest)).sum()
        return FrontPoint(vehicles, float(total), worst, self.cover.value(vehicles), gap)
