"""The plan that the search found, beside its alternatives, all on calls that it never saw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...solvers.arrays import Floats, Ints
from ...solvers.forecast.checks import OverloadedError
from ...solvers.forecast.fleet import Roster
from ...solvers.forecast.forecast import Forecast, draw_for
from ...solvers.forecast.intervals import Estimate
from ...solvers.forecast.targets import hopeless_at_any_site
from ...solvers.forecast.what_if import with_post_list
from ...solvers.language import listing, number, tr
from ...solvers.milp.solver import Solver
from ...solvers.models.deploy import Deployed
from ...solvers.monitor import Monitor, Silent
from ...solvers.planning.request import Request
from ...solvers.planning.rules import deployments
from ...solvers.planning.steps import plans_by_moves
from ...solvers.planning.trial import achieved, gain
from ...solvers.study import Deployment, Solution
from ..inputs.study import MappedStudy
from .outlook import in_time_by_district, simulate_plans
from .plan import Assessment, assess, time_standard
from .simulation import Simulation


@dataclass(frozen=True)
class Option:
    """One plan in figures. Its gain is over today, in the goal's unit, and more is better."""

    deployments: Sequence[Deployment]  # one a shift
    moves: int  # in the shift that has most
    achieved: Estimate
    in_time: Estimate
    mean: Estimate
    gain: Estimate | None
    behind: Estimate  # by how much the plan that was chosen does better
    district_loss: float  # the most that a district's share in time falls; NaN without districts


@dataclass(frozen=True)
class Search:
    assessment: Assessment  # its figures on paper are those of the main shift
    request: Request
    deployed: Deployed
    run: Forecast
    today: Forecast | None
    main_shift: int  # the one with the most calls

    @property
    def keeps_today(self) -> bool:
        rules, plan = self.deployed.climb.rules, self.deployed.plan
        return rules.today is not None and bool((plan == rules.as_plan([rules.today])).all())

    @property
    def changes_fleet(self) -> bool:
        rules = self.deployed.climb.rules
        today = rules.today and rules.as_plan([rules.today]).sum(axis=2)
        return today is not None and bool((rules.fleets != today).any())

    def option(self, plan: Ints, monitor: Monitor) -> Option | None:
        """None if it cannot keep up with the calls."""
        run: Forecast | OverloadedError = self.run
        if not np.array_equal(plan, self.deployed.plan):
            mapped, roster = self.assessment.mapped, Roster(deployments(plan))
            (run,) = simulate_plans(mapped, [roster], self.request.standard, Silent(monitor))
        if isinstance(run, OverloadedError):
            return None
        goal, today = self.request.goal, self.today
        loss = np.nan
        if today is not None and run.study.districts is not None:
            loss = float(_district_losses(run, today).max(initial=0))
        return Option(
            run.roster.deployments,
            int(self.deployed.climb.rules.moves(plan).max()),
            achieved(goal, run),
            run.in_time,
            run.mean,
            None if today is None else gain(goal, run, today),
            gain(goal, self.run, run),
            loss,
        )

    def with_posts(self, monitor: Monitor) -> Simulation:
        monitor.step(tr("Simulating a post list"), 0.85, 0.9)
        mapped, run = self.assessment.mapped, self.run
        calls = draw_for(run.study, run.service, run.calls, mapped.inputs.seed)
        return Simulation(mapped, run, with_post_list(run, calls, monitor))

    def steps(self, solver: Solver) -> list[Option]:
        """The best plan found for each number of moves. They have the time limit afresh."""
        monitor, solver = solver.monitor, solver.renewed()
        if self.assessment.today is None:
            return []
        monitor.step(tr("Searching with fewer moves"), 0.85, 0.9)
        plans = plans_by_moves(self.deployed.climb, self.deployed.plan, solver)
        options = [one for plan in plans if (one := self.option(plan, monitor))]
        is_cut_short = not (solver.has_time() or monitor.is_winding_up())
        if len(options) and options[-1].moves and is_cut_short:
            monitor.warn(
                tr(
                    "The search was stopped, so the table of plans with fewer moves may lack "
                    "some. Raise the time limit to get them all."
                )
            )
        return options


def assess_search(
    mapped: MappedStudy, request: Request, deployed: Deployed, monitor: Monitor
) -> Search:
    service, roster = request.service, deployed.roster
    main = int(np.argmax([service.rates_in(shift).sum() for shift in service.shifts] or [0]))
    solution = Solution(roster.deployments[main], gap=np.inf)
    standard = time_standard(mapped, request.standard)
    plan = assess(monitor, mapped, solution, standard, roster, goal=request.goal)
    outlook = plan.outlook
    if outlook is None or outlook.plan is None:
        raise OverloadedError(outlook.overload if outlook else "")
    if not deployed.finished and monitor.is_winding_up():
        monitor.warn(
            tr("The search was stopped by hand. Left to finish, it may find a better plan.")
        )
    elif not deployed.finished:
        monitor.warn(
            tr(
                "The search was stopped before it had finished, and this is its best plan so far. "
                "With a longer time limit it may find a better one."
            )
        )
    for message in hopeless_at_any_site(mapped.study, service, request.standard):
        monitor.warn(message)
    search = Search(plan, request, deployed, outlook.plan, outlook.today, main)
    _check_districts(search, monitor)
    return search


def _check_districts(search: Search, monitor: Monitor) -> None:
    """The limit held on the calls that chose the plan. These are others."""
    limit, districts = search.request.max_district_loss, search.run.study.districts
    if limit is None or districts is None or search.today is None:
        return
    losses = _district_losses(search.run, search.today)
    over = np.flatnonzero(losses > limit + 5e-4)
    if len(over):
        monitor.warn(
            tr(
                "On fresh calls these districts lose more than the {limit} points allowed: "
                "{districts}. Figures at the edge of the limit vary by chance, so lower it a "
                "little to be safe.",
                limit=number(100 * limit),
                districts=listing(
                    f"{districts.ids[one]} ({number(100 * losses[one], 1)})" for one in over
                ),
            )
        )


def _district_losses(run: Forecast, today: Forecast) -> Floats:
    """How far each one's share in time falls, and 0 for one without demand."""
    return np.nan_to_num(in_time_by_district(today) - in_time_by_district(run))[:-1]


def unadjusted(mapped: MappedStudy) -> MappedStudy:
    """Fuzzy times are no forecast of trips, so a search by simulation has no use for them."""
    if mapped.unadjusted is None:
        return mapped
    return replace(mapped, study=replace(mapped.study, times=mapped.unadjusted), unadjusted=None)
