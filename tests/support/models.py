"""Each model three ways: by the plugin, by its definition, and as a textbook program.

`merit` is a tuple, by stage, in which higher is better. It is None for a plan that breaks one of
the model's own rules.
"""

import itertools
from dataclasses import dataclass
from typing import Optional

import numpy as np

from ambulance_planner.solvers.models.dsm_requests import Request, solve_dsm
from ambulance_planner.solvers.models.fuzzysclp import FuzzyStandard, solve_fuzzy_cover
from ambulance_planner.solvers.models.mclp import solve_mclp
from ambulance_planner.solvers.models.mexclp import solve_mexclp
from ambulance_planner.solvers.models.pcenter import solve_pcenter
from ambulance_planner.solvers.models.pmedian import solve_pmedian
from ambulance_planner.solvers.models.second_stage import BusyFleet, solve_second_stage
from ambulance_planner.solvers.models.twotier import Fleet, solve_twotier
from ambulance_planner.solvers.study import Deployment

from .textbook import Textbook


@dataclass(frozen=True)
class Model:
    fleet: Optional[int]
    per_site = None

    def plans(self, case):
        return map(Deployment, case.plans(self.fleet, self.per_site))

    def enumerated(self, case):
        """The best merit of all plans. None if there is no plan."""
        return max(filter(None, (self.merit(case, one) for one in self.plans(case))), default=None)

    def checked(self, case, solution):
        """The merit of an answer, which must keep every rule."""
        plan, merit = solution.deployment.vehicles, self.merit(case, solution.deployment)
        assert case.obeys(plan, self.per_site) and self.fleet in (None, plan.sum()) and merit
        return merit

    def program(self, case):
        return Textbook(case, case.most(self.per_site), self.fleet)


def _stage(value):
    return None if value is None else (value,)


@dataclass(frozen=True)
class Mclp(Model):
    standard: float = 5
    busy = 0

    def solve(self, case, solver):
        return solve_mclp(case.study(), self.fleet, self.standard, solver)

    def merit(self, case, plan):
        return (case.weights @ (1 - self.busy ** case.in_range(plan.vehicles, self.standard)),)

    def add_cover(self, case, book):
        worth = (1 - self.busy) * self.busy ** np.arange(self.fleet if self.busy else 1)
        levels = book.variables(len(case.weights) * len(worth))
        for own, near in zip(levels.reshape(-1, len(worth)), case.minutes <= self.standard):
            book.no_more(own, book.y[near])
        return levels, np.outer(case.weights, worth).ravel()

    def textbook(self, case):
        book = self.program(case)
        return _stage(book.maximum(*self.add_cover(case, book)))


@dataclass(frozen=True)
class Mexclp(Mclp):
    busy: float = 0.4
    per_site = 99

    def solve(self, case, solver):
        return solve_mexclp(case.study(), self.fleet, self.standard, self.busy, solver)


def shares_out(case, plan, outer, capacity):
    """Hall's condition: no set of bases is the only hope of more demand than it can take."""
    bases, servable, room = np.flatnonzero(plan), outer @ case.allowed > 0, capacity * plan
    for size in range(1, len(bases) + 1):
        for chosen in itertools.combinations(bases, size):
            others = np.setdiff1d(bases, chosen)
            load = case.weights[servable & ~outer[:, others].any(axis=1)].sum()
            if load > room[list(chosen)].sum() * (1 + 1e-7):
                return False
    return True


@dataclass(frozen=True)
class Dsm(Model):
    standard: float = 5
    outer: float = 10
    alpha: float = 0.5
    vehicle_share: Optional[float] = None  # the capacity of a vehicle, as a share of all demand
    per_site = 2

    def capacity(self, case):
        return self.vehicle_share and self.vehicle_share * case.weights.sum()

    def solve(self, case, solver):
        request = Request(self.fleet, self.alpha, vehicle_capacity=self.capacity(case))
        return solve_dsm(case.study(), request, self.standard, self.outer, solver)

    def merit(self, case, plan):
        vehicles, outer, capacity = plan.vehicles, case.minutes <= self.outer, self.capacity(case)
        if (
            (outer @ vehicles)[outer @ case.allowed].all()
            and case.covered(vehicles, self.standard) >= (self.alpha - 1e-12) * case.weights.sum()
            and (capacity is None or shares_out(case, vehicles, outer, capacity))
        ):
            return (case.covered(vehicles, self.standard, times=2),)
        return None

    def textbook(self, case):
        book, outer = self.program(case), (case.minutes <= self.outer) & case.allowed
        once, twice = (book.variables(len(case.weights), whole=True) for _ in range(2))
        for i, near in enumerate(case.minutes <= self.standard):
            book.no_more([once[i], twice[i]], book.y[near])
            book.no_more([twice[i]], [once[i]])
            if outer[i].any():
                book.row(book.y[outer[i]], 1, least=1)
        book.row(once, case.weights, least=self.alpha * case.weights.sum())
        if self.vehicle_share:
            point, site = np.nonzero(outer)
            shared = book.variables(len(point), np.inf)
            for i in np.unique(point):
                book.row(shared[point == i], 1, case.weights[i], case.weights[i])
            for j in range(case.count):
                book.no_more(shared[site == j], [book.y[j]], self.capacity(case))
        return _stage(book.maximum(twice, case.weights))


@dataclass(frozen=True)
class Pmedian(Model):
    def solve(self, case, solver):
        return solve_pmedian(case.study(), self.fleet, solver)

    def measure(self, times, weights):
        return times @ weights / weights.sum()

    def merit(self, case, plan):
        reachable = np.isfinite(case.nearest(case.allowed))
        times = case.nearest(plan.vehicles)[reachable]
        return None if np.isinf(times).any() else (-self.measure(times, case.weights[reachable]),)

    def textbook(self, case):
        book = self.program(case)
        point, site = np.nonzero(np.isfinite(case.minutes) & case.allowed)
        assigned = book.variables(len(point))
        for pair, j in zip(assigned, site):
            book.no_more([pair], [book.y[j]])
        for i in np.unique(point):
            book.row(assigned[point == i], 1, 1, 1)
        total = book.maximum(assigned, -case.weights[point] * case.minutes[point, site])
        return None if total is None else (total / case.weights[np.unique(point)].sum(),)


@dataclass(frozen=True)
class Pcenter(Pmedian):
    def solve(self, case, solver):
        return solve_pcenter(case.study(), self.fleet, solver)

    def measure(self, times, weights):
        return times.max()

    def textbook(self, case):
        """Set covers, by bisection."""
        radii = np.unique(case.minutes)
        low, high = 0, len(radii)
        while low < high:
            book, middle = self.program(case), (low + high) // 2
            for near in case.minutes <= radii[middle]:
                book.row(book.y[near], 1, least=1)
            low, high = (middle + 1, high) if book.maximum(book.y, 0) is None else (low, middle)
        return (-radii[low],) if low < len(radii) else None


@dataclass(frozen=True)
class FuzzySclp(Model):
    standard: float = 5
    outer: float = 12
    level: float = 0.8
    per_site = 99

    @property
    def fuzzy(self):
        return FuzzyStandard(self.standard, self.outer, self.level)

    def solve(self, case, solver):
        return solve_fuzzy_cover(case.study(), self.fuzzy, solver)

    def membership(self, case):
        if self.outer == self.standard:
            return 1.0 * (case.minutes <= self.standard)
        return np.clip((self.outer - case.minutes) / (self.outer - self.standard), 0, 1)

    def is_served(self, case, vehicles):
        return 1 - (1 - self.membership(case)[:, vehicles > 0]).prod(axis=1) >= self.level - 1e-9

    def merit(self, case, plan):
        holds = self.is_served(case, plan.vehicles)[self.is_served(case, case.allowed)].all()
        return (-np.count_nonzero(plan.vehicles),) if holds else None

    def plans(self, case):
        held = 1 if case.max_moves is None else np.maximum(case.current, 1)
        held = np.minimum(held, case.most(99))
        every = (held * np.array(bits) for bits in itertools.product((0, 1), repeat=case.count))
        return [Deployment(plan) for plan in every if case.obeys(plan, 99)]

    def add_bases(self, case, book):
        bases, needed = book.variables(case.count, whole=True), -np.log1p(-self.level)
        for base, site in zip(bases, book.y):
            book.no_more([base], [site])
            book.no_more([site], [base], self.fleet or 99)
        for row in self.membership(case)[self.is_served(case, case.allowed)]:
            book.row(bases, -np.log1p(-np.minimum(row, self.level)), least=needed * (1 - 1e-9))
        return bases

    def textbook(self, case):
        book = self.program(case)
        return _stage(book.maximum(self.add_bases(case, book), -1))


@dataclass(frozen=True)
class SecondStage(FuzzySclp):
    loss: float = 0
    radius: float = 5

    @property
    def first(self):
        return Mexclp(self.fleet, self.radius)

    def solve(self, case, solver):
        fleet = BusyFleet(self.fleet, self.radius, self.first.busy, self.loss)
        return solve_second_stage(case.study(), self.fuzzy, fleet, solver)[0]

    def plans(self, case):
        plans = list(Model.plans(self, case))
        values = [self.first.merit(case, plan)[0] for plan in plans]
        least = max(values, default=0) * (1 - self.loss - 1e-9)
        return [plan for plan, value in zip(plans, values) if value >= least]

    def textbook(self, case):
        book, (optimum,) = self.program(case), self.first.textbook(case)
        book.row(*self.first.add_cover(case, book), least=optimum * (1 - self.loss - 1e-9))
        return _stage(book.maximum(self.add_bases(case, book), -1))


@dataclass(frozen=True)
class TwoTier(Model):
    als: int = 2
    standards: tuple = (4, 6)
    least: int = 1
    most: int = 10

    @property
    def tiers(self):
        return Fleet(self.als, self.fleet - self.als, *self.standards, self.least, self.most)

    def solve(self, case, solver):
        return solve_twotier(case.study(districts=True), self.tiers, solver)

    def plans(self, case):
        for plan in case.plans(self.fleet):
            vehicles = np.repeat(np.arange(case.count), plan).tolist()
            for chosen in sorted(set(itertools.combinations(vehicles, self.als))):
                yield Deployment(plan, np.bincount(np.array(chosen, int), minlength=case.count))

    def merit(self, case, plan):
        als, bls, east = plan.als, plan.vehicles - plan.als, case.east[0]
        if als.sum() != self.als or any(
            als[part].sum() < self.least or bls[part].sum() > self.most for part in (east, ~east)
        ):
            return None
        first, second = map(case.in_range, (als, bls), self.standards)
        return case.weights[first > 0].sum(), case.weights[first + second > 0].sum()

    def textbook(self, case):
        book, most = self.program(case), case.most()
        als, bls = (book.variables(case.count, most, whole=True) for _ in range(2))
        for site in zip(als, bls, book.y):
            book.row(site, [1, 1, -1], 0, 0)
        book.row(als, 1, self.als, self.als)
        for part in (case.east[0], ~case.east[0]):
            book.row(als[part], 1, least=self.least)
            book.row(bls[part], 1, most=self.most)
        by_als, by_either = (book.variables(len(case.weights)) for _ in range(2))
        for i, times in enumerate(case.minutes):
            near_als, near_bls = als[times <= self.standards[0]], bls[times <= self.standards[1]]
            book.no_more([by_als[i]], near_als)
            book.no_more([by_either[i]], [*near_als, *near_bls])
        first = book.maximum(by_als, case.weights)
        if first is None:
            return None
        book.row(by_als, case.weights, least=first * (1 - 1e-9))
        return first, book.maximum(by_either, case.weights)
