from __future__ import annotations

from dataclasses import replace

from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ..assessment.simulation import simulate_plan
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import POINTS, TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.calls import (
    call_parameters,
    date_order_parameter,
    duration_parameter,
    has_calls,
    log_parameters,
    read_calls_to_replay,
)
from ..inputs.demand import Demand, demand_parameters, has_demand, read_demand
from ..inputs.districts import district_parameters
from ..inputs.fleet import read_standard, standard_parameter
from ..inputs.hospitals import hospital_parameter
from ..inputs.replay import calls_of_log, service_of_log
from ..inputs.roster import roster_of
from ..inputs.seed import read_seed, seed_parameter
from ..inputs.service import (
    has_annual_calls,
    read_service,
    service_parameters,
    trip_spread_parameter,
)
from ..inputs.shifts import read_shifts, shifts_parameter
from ..inputs.simulation import read_rules, read_trials, rule_parameters, trial_parameters
from ..inputs.sites import (
    current_als_parameter,
    deployment_parameters,
    read_bases_by_shift,
    site_name_parameter,
    site_parameters,
)
from ..inputs.study import map_study, read_study_inputs
from ..inputs.times import has_matrix, time_parameters
from ..outputs import declarations
from ..outputs.simulation import simulation_outputs
from ..outputs.writer import Outputs


class Simulate(Algorithm):
    family = Group.ASSESS
    keywords = "simulation,queue,workload,poisson,call log,erlang,priority,hospital,shift,post list"

    def title(self) -> str:
        return tr("Simulate a deployment")

    def about(self) -> str:
        return tr(
            "Replays a deployment against calls, to see whether it holds once vehicles are out. "
            "The nearest free vehicle answers. With none free, the call waits or is lost.\n\n"
            "Calls are drawn at random from the demand, or come from a call log. With both, each "
            "logged call is timed at its nearest demand point. Every figure comes with a 95% "
            "confidence interval.\n\n"
            "A service file adds priorities with their targets, calls that need ALS, transport to "
            "hospital and shifts. You can also try a post list, or a longer handover."
        )

    def declare(self) -> Declarations:
        roads, *other_times = time_parameters()
        return [
            *site_parameters(tr("Bases")),
            site_name_parameter(),
            *deployment_parameters(),
            current_als_parameter(
                tr("How many of those vehicles are ALS, for calls that need one.")
            ),
            *demand_parameters(optional=True),
            *call_parameters(
                tr("Points with a time. Left empty, calls are drawn from the demand."),
                optional=True,
            ),
            roads,
            standard_parameter(),
            *service_parameters(),
            hospital_parameter(),
            shifts_parameter(
                tr('For a plan by shift, give the bases a field "shift" with these names.')
            ),
            *trial_parameters(),
            *rule_parameters(),
            *p.advanced(
                trip_spread_parameter(),
                duration_parameter(),
                *log_parameters(),
                date_order_parameter(),
                seed_parameter(),
            ),
            *other_times,
            *district_parameters(),
            p.sink(
                "OUTPUT",
                tr("Workload by base"),
                tr(
                    "site_id, vehicles, calls, and busy: the share of time, from "
                    "busy_low to busy_high."
                ),
                POINTS,
            ),
            p.sink(
                "OUTPUT_SUMMARY",
                tr("Simulation results"),
                tr("measure, value, low and high."),
                TABLE,
            ),
            p.sink(
                "OUTPUT_DISTRICTS",
                tr("District table"),
                tr("district_id, calls, and covered: the share reached in time."),
                TABLE,
                by_default=False,
            ),
            p.sink(
                "OUTPUT_PRIORITIES",
                tr("Results by priority"),
                tr(
                    "priority, calls, in_time from low to high, mean and p90 in minutes, "
                    "standard, target and verdict."
                ),
                TABLE,
                by_default=False,
            ),
            p.sink(
                "OUTPUT_POSTS",
                tr("Post list"),
                tr("shift, tier, rank, site_id and name. Asking for it tries a post list."),
                TABLE,
                by_default=False,
            ),
            declarations.report(),
            declarations.chart(),
            p.output_number("COVERED", tr("Share of calls reached in time")),
            p.output_number("COVERED_LOW", tr("Low end of its interval")),
            p.output_number("COVERED_HIGH", tr("High end of its interval")),
            p.output_number("MEAN", tr("Mean response (minutes)")),
            p.output_number("BUSY", tr("Busy fraction (0 to 1)")),
            p.output_number("POST_GAIN", tr("Share in time gained by the post list")),
            p.output_number("HANDOVER_LOSS", tr("Share in time lost to the longer handover")),
            declarations.summary(),
        ]

    def compute(self, run: Run) -> Outputs:
        if not has_demand(run) and (has_matrix(run) or not has_calls(run)):
            raise PlanningError(tr("Give the demand, or a call log with roads."))
        monitor, standard, trials = run.monitor, read_standard(run), read_trials(run)
        service = read_shifts(run, read_service(run, trip_spread=True))
        by_shift = read_bases_by_shift(run, tiers=True, has_shifts=bool(service.shifts))
        bases, roster = roster_of(by_shift, service.shifts)
        near = None if has_matrix(run) else bases.places.lonlat
        log = read_calls_to_replay(run, near) if has_calls(run) else None
        demand = (
            read_demand(run) if log is None or has_demand(run) else Demand.unweighted(log.places)
        )
        service = read_rules(run, service, demand.weights.sum())
        if log is not None:
            service = service_of_log(service, log, monitor)
            if has_annual_calls(run):
                monitor.warn(tr("The calls come from the log, so the calls a year are not used."))
        inputs = replace(read_study_inputs(run, demand, bases, service), seed=read_seed(run))
        mapped = map_study(inputs, standard, monitor)
        calls = trials.call_count if log is None else calls_of_log(log, mapped, monitor)
        post_list = trials.post_list or run.given("OUTPUT_POSTS")
        simulation = simulate_plan(
            mapped, roster, calls, standard, monitor, post_list, trials.extra_handover
        )
        return simulation_outputs(simulation, monitor)


ALGORITHM = Simulate
