"""Medium cases, on which the reductions and bounds do real work, against textbook programs."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from support.cases import SmallCase
from support.models import Dsm, FuzzySclp, Mclp, Mexclp, Pcenter, Pmedian, SecondStage, TwoTier

from ambulance_planner.solvers.errors import InfeasibleError, OutOfTimeError
from ambulance_planner.solvers.exact import center_search, covering, median_search, reductions
from ambulance_planner.solvers.milp.solver import Solver
from ambulance_planner.solvers.monitor import Monitor

# The model, its sites and points, and the seeds.
CASES = {
    "mclp": (Mclp(8, 3.5), 150, 600, range(4)),
    "mexclp": (Mexclp(6, 4), 60, 250, range(4)),
    "dsm": (Dsm(7, 4.5, 11, 0.6), 30, 110, range(4)),
    "dsm with capacity": (Dsm(6, 6, 9.5, 0.4, 0.18), 20, 100, range(2)),
    "pmedian": (Pmedian(6), 40, 120, range(4)),
    "pcenter": (Pcenter(7), 40, 150, range(4)),
    "fuzzysclp": (FuzzySclp(None, 3, 8, 0.7), 50, 200, range(4)),
    "second stage": (SecondStage(8, 6, 14, 0.6, 0.1), 25, 100, range(2)),
    "twotier": (TwoTier(7, 3, (3.5, 4.5), 1, 3), 40, 200, range(4)),
}
EVERY = [(name, seed) for name, (*_, seeds) in CASES.items() for seed in seeds]


@cache
def solved(name, seed):
    model, sites, demand, _ = CASES[name]
    case = SmallCase.medium(seed, sites, demand, model.fleet or 6)
    return model, case, model.textbook(case)


def take_the_large_branches(monkeypatch):
    monkeypatch.setattr(reductions, "_ALL_AT_ONCE", 0)
    monkeypatch.setattr(covering, "SIMPLEX_SITES", 0)
    monkeypatch.setattr(covering, "MANY_BASES", 1)
    monkeypatch.setattr(covering, "MANY_SITES", 1)
    monkeypatch.setattr(covering, "_NEIGHBOURHOODS", [(2, True), (3, False)])
    monkeypatch.setattr(center_search, "FEW_POINTS", 0)
    monkeypatch.setattr(center_search, "SMALL_FLEET", 0)
    monkeypatch.setattr(median_search, "SMALL_FLEET", 0)
    monkeypatch.setattr(median_search, "ROUNDS", 1)


@pytest.mark.parametrize("size", ["as it is", "as if large"])
@pytest.mark.parametrize(("name", "seed"), EVERY)
def test_the_optimum_is_the_textbook_s(name, seed, size, monkeypatch):
    model, case, best = solved(name, seed)
    if size == "as if large":
        take_the_large_branches(monkeypatch)
    solver = Solver.create("scipy" if seed % 4 > 1 else "best")
    if best is None:
        with pytest.raises(InfeasibleError):
            model.solve(case, solver)
        return
    solution = model.solve(case, solver)
    assert model.checked(case, solution) == pytest.approx(best, rel=1e-7) and solution.proven


@pytest.mark.parametrize("effort", ["engine alone"], indirect=True)
def test_these_cases_reach_every_large_branch(monkeypatch, effort):
    calls = Counter()

    def count(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(
            owner, name, lambda *a, **k: (calls.update([name]), original(*a, **k))[1]
        )
        return name

    branches = {
        count(covering, "relax_roughly"),
        count(covering, "neighbourhood"),
        count(covering._Search, "restart"),
        count(covering._Search, "solve_all"),
        count(center_search, "without_dominated_sites"),
        count(median_search._Search, "cut_relaxation"),
        count(median_search._Search, "cut_integer"),
    }
    take_the_large_branches(monkeypatch)
    for name in ("mclp", "dsm", "pmedian", "pcenter"):
        model, case, best = solved(name, 0)
        solution = model.solve(case, Solver.create())
        assert model.checked(case, solution) == pytest.approx(best, rel=1e-7)
    # On a plain the relaxation of the mean time is whole, so this case has no geography.
    case = SmallCase(np.random.default_rng(0).uniform(0, 25, (100, 12)), np.ones(100))
    solution = Pmedian(3).solve(case, Solver.create())
    assert Pmedian(3).checked(case, solution) == pytest.approx(Pmedian(3).enumerated(case))
    assert set(calls) == branches


@pytest.mark.parametrize("points", [100, 600], ids=["all at once", "row by row"])
def test_only_rows_that_others_imply_are_dropped(points):
    near = SmallCase.medium(0, 150, points, 2).minutes <= 3
    cover = SmallCase(np.where(near, 1, 9), np.ones(points)).study().times.cover(1)
    rows = {frozenset(np.flatnonzero(row)) for row in near}
    assert (len(rows) ** 2 * 150 > reductions._ALL_AT_ONCE) == (points == 600)
    cover, rows = cover[near.any(axis=1)], rows - {frozenset()}
    kept = [frozenset(row.indices) for row in reductions.hardest_rows(cover)]
    assert Counter(kept) == Counter(row for row in rows if not any(one < row for one in rows))


class Hurried(Solver):
    """Its time is counted in steps, so that a search stops at the same place on any machine."""

    @classmethod
    def after(cls, steps, engine):
        monitor = Monitor()
        monitor.steps = steps
        return cls(Solver.create(engine).engine, 60, 0, monitor)

    def has_time(self):
        self.monitor.steps -= 1
        return self.monitor.steps >= 0

    def solve(self, program, *others, **options):
        """With no time left, the engine stops at its first plan."""
        gap = self.max_gap if self.has_time() else 1.0
        return Solver(self.engine, 60, gap, self.monitor).solve(program, *others, **options)


def check_gap(model, case, best, solution):
    """Returns whether the plan is short of the optimum."""
    merit = model.checked(case, solution)
    is_short = merit != pytest.approx(best, rel=1e-7)
    assert np.isfinite(solution.gap) and not (is_short and solution.proven)
    # A later stage has a bound only among the plans that keep the earlier one.
    for value, optimum in zip(merit, best):
        assert optimum <= value + (solution.gap + 1e-7) * abs(value or optimum)
        if value != pytest.approx(optimum, rel=1e-7):
            break
    return is_short


@pytest.mark.parametrize("name", CASES)
def test_a_search_that_is_cut_short_has_a_true_gap(name, engine_name):
    gaps = []
    for seed in CASES[name][3][:2]:
        model, case, best = solved(name, seed)
        for steps in (0, 8) if best else ():
            try:
                solution = model.solve(case, Hurried.after(steps, engine_name))
            except OutOfTimeError:
                continue
            check_gap(model, case, best, solution)
            gaps.append(solution.gap)
    assert max(gaps) > 0


@pytest.mark.parametrize("name", CASES)
def test_an_accepted_gap_is_true_and_is_kept(name):
    model, case, best = solved(name, 0)
    solution = model.solve(case, Solver.create(max_gap=0.2))
    check_gap(model, case, best, solution)
    assert solution.gap <= 0.25  # an engine's share may be of the bound


def test_the_gap_of_two_tiers_counts_the_second_stage():
    """With no ALS vehicle the first stage is proven at once."""
    model, case = TwoTier(6, 0, (0, 4), 0), SmallCase.medium(0, 40, 200, 6)
    solution = model.solve(case, Hurried.after(0, "best"))
    assert check_gap(model, case, model.textbook(case), solution)


def test_a_plan_that_is_a_little_short_is_not_called_optimal():
    # Greedy takes the middle site first, and then leaves out one person in two thousand.
    case = SmallCase([[1, 9, 9], [1, 1, 9], [9, 1, 1], [9, 9, 1]], [1, 1000, 1000, 1])
    model = Mclp(2)
    hurried = model.solve(case, Hurried.after(0, "best"))
    assert model.checked(case, hurried) == (2001,)
    assert hurried.gap == pytest.approx(1 / 2001) and not hurried.proven
    assert model.checked(case, model.solve(case, Solver.create())) == (2002,)
