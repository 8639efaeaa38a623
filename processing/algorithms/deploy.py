from __future__ import annotations

from ...solvers.forecast.forecast import CALL_COUNT
from ...solvers.language import tr
from ...solvers.models.deploy import solve_deploy
from ..assessment.plan import Assessment
from ..assessment.search import assess_search, unadjusted
from ..framework import parameters as p
from ..framework.compat import TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.engine import start_solver
from ..inputs.fleet import standard_parameter, vehicles_parameter
from ..inputs.search import goal_parameters, limit_parameters, read_search
from ..inputs.service import trip_spread_parameter
from ..inputs.shifts import shifts_parameter
from ..inputs.sites import current_als_parameter
from ..inputs.workload import read_service_time, service_time_parameter
from ..outputs.base_worth import with_base_worths, worth_parameter
from ..outputs.model_extras import ModelExtras
from ..outputs.search import search_extras
from .families.location_model import LocationModel, read_candidate_study


class Deploy(LocationModel):
    keywords = "deploy,busy,simulation,queueing,survival,shifts,als,bls,moves,recommended"
    has_program = False

    def title(self) -> str:
        return tr("Reach the most calls in time")

    def about(self) -> str:
        return tr(
            "Searches for the plan that does best on simulated calls, with busy vehicles, queues "
            "and trips that vary. Start here if you know the calls a year or have a service file. "
            "Several vehicles may share a site. With shifts it makes a plan for each.\n\n"
            "The plan is simulated beside today's and that of MEXCLP. Today's stays unless it is "
            "beaten beyond doubt. Nothing is proven. OBJECTIVE is the goal's figure, on calls "
            "that the search never saw."
        )

    def aim(self) -> str:
        return ""

    def own_parameters(self) -> Declarations:
        shifts_help = tr("Add each one's vehicles like this: day=8-20x9;night=20-8x6.")
        return [
            vehicles_parameter(),
            standard_parameter(),
            *goal_parameters(),
            trip_spread_parameter(),
            service_time_parameter(None),
            *p.advanced(
                shifts_parameter(shifts_help), *limit_parameters(), current_als_parameter()
            ),
        ]

    def own_outputs(self) -> Declarations:
        moves_help = tr(
            "A row for each number of moves, with the best plan found: the sites that vehicles "
            "leave and arrive at, its objective, its gain over today, in_time, mean, and "
            "worst_loss: the most that a district loses. Needs today's vehicles."
        )
        posts_help = tr(
            "Where the next free vehicle should wait: shift, tier, rank, site_id and name. The "
            "report then says what the list gains over fixed bases."
        )
        return [
            p.sink("OUTPUT_MOVES", tr("Plans with fewer moves"), moves_help, TABLE, False),
            p.sink("OUTPUT_POSTS", tr("Post list"), posts_help, TABLE, False),
            worth_parameter(),
            p.output_number("MOVES", tr("Vehicles that leave today's site")),
            p.output_number("POST_GAIN", tr("Share in time gained by the post list")),
            p.output_number("MEXCLP_IN_TIME", tr("Simulated share in time of the MEXCLP plan")),
        ]

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        inputs, monitor = read_search(run), run.monitor
        mapped = read_candidate_study(
            run,
            inputs.standard,
            tiers=True,
            workload=read_service_time(run),
            trip_spread=True,
            shifts=True,
        )
        mapped = unadjusted(mapped)
        request, solver = inputs.request(mapped, monitor), start_solver(run)
        deployed = solve_deploy(mapped.study, request, solver, CALL_COUNT)
        search = assess_search(mapped, request, deployed, monitor)
        if run.given("OUTPUT_MOVES") and mapped.study.today is None:
            monitor.warn(
                tr("The table of moves is empty: it needs today's vehicles (CURRENT_FIELD).")
            )
        wants_steps = run.given("OUTPUT_MOVES") or run.given("OUTPUT_REPORT")
        extras = search_extras(
            search,
            search.option(deployed.mexclp, monitor),
            search.steps(solver) if wants_steps else [],
            search.with_posts(monitor) if run.given("OUTPUT_POSTS") else None,
        )
        if run.given("OUTPUT_WORTH"):
            extras = with_base_worths(search.assessment, extras, monitor)
        return search.assessment, extras


ALGORITHM = Deploy
