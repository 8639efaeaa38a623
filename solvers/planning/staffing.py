"""The smallest fleet for each shift that meets the targets in simulation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Ints
from ..errors import InfeasibleError, PlanningError
from ..forecast.fleet import Roster
from ..forecast.forecast import CALL_COUNT, Forecast
from ..forecast.service import Service
from ..forecast.targets import PriorityForecast, Verdict, hopeless_at_any_site
from ..forecast.ways import Hospitals
from ..language import listing, tr
from ..milp.solver import Solver
from ..models.deploy import mexclp_plans
from ..study import Deployment, Study
from .approximation import Approximation
from .climb import Climb
from .goals import Goal
from .request import Request
from .rules import Fleet, deployments
from .territory import Territory
from .trial import Trial

MOST_VEHICLES = 200


@dataclass(frozen=True)
class Staffing:
    """Quote its figures from other calls than these: `forecast` with `service` and `roster`."""

    service: Service  # with the targets that were applied
    fleets: tuple[Fleet, ...]  # one a shift, or one for the whole day
    roster: Roster


def smallest_fleets(
    study: Study,
    service: Service,
    standard: float,
    solver: Solver,
    target: float | None = None,
    most: int = MOST_VEHICLES,
    hospitals: Hospitals | None = None,
    calls: int = CALL_COUNT,
) -> Staffing:
    """Every target is met beyond doubt in every shift, and with a vehicle fewer the search finds
    no such plan. Where calls need ALS, the fewest ALS vehicles within that fleet are found next.

    `target` is the share to reach in time, where no priority states one. Each fleet that is tried
    has the solver's time limit.
    """
    service = _with_target(service, target)
    hopeless = hopeless_at_any_site(study, service, standard)
    if hopeless:
        raise InfeasibleError(" ".join(hopeless))
    shares = any(one.target is not None for one in service.priorities)
    fleets = [Fleet(1)] * max(len(service.shifts), 1)
    request = Request(
        service, standard, tuple(fleets), Goal.IN_TIME if shares else Goal.MEAN, hospitals=hospitals
    )
    if study.rules.capacity is not None:
        room = np.where(study.allowed, study.rules.capacity, 0).sum()
        most = most if np.isnan(room) else min(most, int(room))
    trial = Trial(study, request, solver.monitor, calls=calls)
    shifts = [_Shift.of(trial, position, most, solver) for position in range(len(fleets))]
    for position, shift in enumerate(shifts):
        solver.monitor.progress(position / len(shifts))
        fleets[position] = shift.smallest()

    def roster(fleets: list[Fleet]) -> Roster:
        return Roster([shift.plan(fleet) for shift, fleet in zip(shifts, fleets)])

    if len(shifts) > 1:
        trial = replace(trial, request=replace(request, fleets=tuple(fleets)))

        def missing(fleets: list[Fleet]) -> list[int]:
            try:
                run = trial.of(roster(fleets))
            except InfeasibleError:
                return list(range(len(fleets)))
            return [position for position in range(len(fleets)) if _missed(run, position)]

        fleets = _in_one_day(fleets, shifts, missing)
    return Staffing(service, tuple(fleets), roster(fleets))


def _in_one_day(
    fleets: list[Fleet], shifts: list[_Shift], missing: Callable[[list[Fleet]], list[int]]
) -> list[Fleet]:
    """Jobs run on into the next shift, which may then need more vehicles than alone, or fewer."""

    def changed(position: int, vehicles: int, als: int) -> list[Fleet]:
        one = fleets[position]
        total = one.vehicles + vehicles
        new = Fleet(total, None if one.als is None else min(one.als + als, total))
        return [*fleets[:position], new, *fleets[position + 1 :]]

    while short := missing(fleets):
        for position in short:
            one = fleets[position]
            more = int(one.als in (None, one.vehicles))
            if one.vehicles + more > shifts[position].most:
                raise shifts[position].out_of_reach()
            fleets = changed(position, more, 1)
    for position in range(len(fleets)):
        for step in ((-1, 0), (0, -1)):
            while True:
                fewer = changed(position, *step)
                one = fewer[position]
                if fewer == fleets or 0 in (one.vehicles, one.als) or missing(fewer):
                    break
                fleets = fewer
    return fleets


@dataclass(frozen=True)
class _Shift:
    """One shift, as if it lasted all day."""

    name: str
    study: Study
    request: Request
    most: int
    solver: Solver
    calls: int
    _plans: dict[Fleet, Deployment] = field(default_factory=dict)
    _approximations: dict[bool, Approximation] = field(default_factory=dict)

    @classmethod
    def of(cls, trial: Trial, position: int, most: int, solver: Solver) -> _Shift:
        study, request = trial.study, trial.request
        service, name = request.service, ""
        own = replace(study, weights=request.weights(study)[position], shift_weights=None)
        if service.shifts:
            name, alone = service.shifts[position].name, service.during(service.shifts[position])
            # A shift without calls still needs a plan.
            service = replace(alone, calls_per_year=alone.calls_per_year or min(service.rate, 1e-6))
        request = replace(request, service=service, fleets=(Fleet(1),))
        return cls(name, own, request, most, solver, trial.calls)

    def smallest(self) -> Fleet:
        load = self._approximation(self.request).load(0)
        least = 1 if self.request.service.lose_calls else math.floor(load) + 1
        vehicles = _least(lambda count: self._meets(Fleet(count)), least, self.most)
        if vehicles is None:
            raise self.out_of_reach()
        if not any(one.needs_als for one in self.request.service.priorities):
            return Fleet(vehicles)
        als = _least(lambda count: self._meets(Fleet(vehicles, count)), 1, vehicles - 1)
        if als is None:
            plan = self.plan(Fleet(vehicles))
            self._plans[Fleet(vehicles, vehicles)] = Deployment(plan.vehicles, plan.vehicles)
        return Fleet(vehicles, als or vehicles)

    def plan(self, fleet: Fleet) -> Deployment:
        if fleet not in self._plans:
            request = replace(self.request, fleets=(fleet,))
            rules, approximation = request.rules(self.study), self._approximation(request)
            solver = self.solver.renewed()
            covering = mexclp_plans(self.study, request, rules, approximation, solver.portion(0.25))
            climb = Climb(approximation, rules, request.goal.trifle)
            found: Ints = climb.run(rules.closest(covering, solver), solver.has_time)
            self._plans[fleet] = deployments(found)[0]
        return self._plans[fleet]

    def out_of_reach(self) -> InfeasibleError:
        where = tr('In shift "{name}":', name=self.name) + " " if self.name else ""
        try:
            names = _missed(self._run(Fleet(self.most)))
        except InfeasibleError as error:
            return InfeasibleError(where + str(error))
        named = [name for name in names if name]
        return InfeasibleError(
            where
            + tr(
                "No fleet of up to {most} vehicles was found that meets the targets{names}. "
                "Allow more vehicles, add sites, or ease the targets.",
                most=self.most,
                names=f" ({listing(named)})" if named else "",
            )
        )

    def _approximation(self, request: Request) -> Approximation:
        if request.tiered not in self._approximations:
            self._approximations[request.tiered] = request.approximation(self._territory)
        return self._approximations[request.tiered]

    @cached_property
    def _territory(self) -> Territory:
        return self.request.territory(self.study, self.solver.monitor)

    def _run(self, fleet: Fleet) -> Forecast:
        request = replace(self.request, fleets=(fleet,))
        trial = Trial(self.study, request, self.solver.monitor, calls=self.calls)
        return trial.of(Roster([self.plan(fleet)]))

    def _meets(self, fleet: Fleet) -> bool:
        try:
            return not _missed(self._run(fleet))
        except InfeasibleError:  # overloaded, or too few for the site rules
            return False


def _least(holds: Callable[[int], bool], least: int, most: int) -> int | None:
    """The first count that holds, by ever longer strides and then by halving."""
    failed, stride = min(least, most + 1) - 1, max(least // 2, 1)
    while failed < most and not holds(min(failed + stride, most)):
        failed, stride = min(failed + stride, most), 2 * stride
    if failed >= most:
        return None
    held = min(failed + stride, most)
    while held - failed > 1:
        middle = (failed + held) // 2
        failed, held = (failed, middle) if holds(middle) else (middle, held)
    return held


def shift_priorities(run: Forecast, position: int) -> list[PriorityForecast]:
    """What each priority gets in one of the service's shifts. Empty if no call came in it."""
    these = run.in_shift(position)
    return (
        replace(run, replay=run.replay.select(these), drawn=True).priorities if these.any() else []
    )


def _missed(run: Forecast, shift: int | None = None) -> list[str]:
    """The priorities that do not meet their targets beyond doubt."""
    rows = run.priorities if shift is None else shift_priorities(run, shift)
    return [
        one.priority.name for one in rows if one.calls and one.verdict not in (None, Verdict.MET)
    ]


def _with_target(service: Service, target: float | None) -> Service:
    classes = [one for one, _ in service.classes]
    if any(one.target is not None or one.mean_target is not None for one in classes):
        return service
    if target is None:
        raise PlanningError(
            tr(
                "There is no target to meet. Give the share of calls to reach in time, or a "
                '"target" for a priority in the service file.'
            )
        )
    return replace(service, priorities=tuple(replace(one, target=target) for one in classes))
