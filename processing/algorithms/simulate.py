from __future__ import annotations

from functools import partial

import numpy as np

from ...solvers import limits
from ...solvers.arrays import Floats
from ...solvers.assessment.simulation import Calls, poisson_calls, replay, service_times
from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ...solvers.models.mexclp import busy_fraction
from ...solvers.monitor import Monitor
from ...solvers.routing import earth
from ...solvers.routing.straight_router import nearest_place
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import POINTS, TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.calls import (
    CallLog,
    call_parameters,
    date_order_parameter,
    duration_parameter,
    has_calls,
    log_parameters,
    read_calls_to_replay,
)
from ..inputs.demand import Demand, demand_parameters, has_demand, read_demand
from ..inputs.districts import district_parameters, read_districts
from ..inputs.fleet import read_standard, standard_parameter
from ..inputs.seed import read_seed, seed_parameter
from ..inputs.sites import deployment_parameters, read_bases, site_name_parameter, site_parameters
from ..inputs.study import MappedStudy, StudyInputs, map_study
from ..inputs.times import has_matrix, read_times, time_parameters
from ..inputs.workload import call_rate_parameters, read_call_rate
from ..outputs import declarations
from ..outputs.simulation import Simulated, simulation_result
from ..outputs.writer import Outputs


class Simulate(Algorithm):
    family = Group.ASSESS
    keywords = "simulation,queue,workload,poisson,call log,erlang"

    def title(self) -> str:
        return tr("Simulate a deployment")

    def about(self) -> str:
        return tr(
            "Replays a deployment against calls, to see whether it holds once vehicles are out. "
            "The nearest free vehicle answers. With none free, the call waits or is lost.\n\n"
            "Calls are drawn at random from the demand, or come from a call log. With both, each "
            "logged call is timed at its nearest demand point. Every figure comes with a 95% "
            "confidence interval."
        )

    def declare(self) -> Declarations:
        roads, *other_times = time_parameters()
        return [
            *site_parameters(tr("Bases")),
            site_name_parameter(),
            *deployment_parameters(),
            *demand_parameters(optional=True),
            *call_parameters(
                tr("Points with a time. Left empty, calls are drawn from the demand."),
                optional=True,
            ),
            roads,
            standard_parameter(),
            *call_rate_parameters(60, 525_600),
            p.choice(
                "WHEN_BUSY",
                tr("When no vehicle is free"),
                tr("A lost call counts as not reached in time."),
                [tr("The call waits"), tr("The call is lost")],
            ),
            *p.advanced(
                p.whole(
                    "CALL_COUNT",
                    tr("Calls to draw"),
                    tr("More calls give narrower intervals."),
                    100_000,
                    least=100,
                ),
                p.real(
                    "SERVICE_VARIATION",
                    tr("Variation of service times"),
                    tr(
                        "Their standard deviation over their mean. 0 makes them "
                        "fixed, and 1 exponential."
                    ),
                    1,
                    most=5,
                ),
                duration_parameter(),
                p.flag(
                    "ADD_TRAVEL",
                    tr("Add the trip to the service time"),
                    tr("For service times that start at the scene."),
                ),
                date_order_parameter(),
                seed_parameter(),
            ),
            *log_parameters(),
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
            declarations.report(),
            declarations.chart(),
            p.output_number("COVERED", tr("Share of calls reached in time")),
            p.output_number("COVERED_LOW", tr("Low end of its interval")),
            p.output_number("COVERED_HIGH", tr("High end of its interval")),
            p.output_number("MEAN", tr("Mean response (minutes)")),
            p.output_number("BUSY", tr("Busy fraction (0 to 1)")),
            declarations.summary(),
        ]

    def compute(self, run: Run) -> Outputs:
        log = read_calls_to_replay(run) if has_calls(run) else None
        if has_demand(run):
            demand = read_demand(run)
        elif log is not None and not has_matrix(run):
            demand = Demand.unweighted(log.places)
        else:
            raise PlanningError(tr("Give the demand, or a call log with roads."))
        logged = None if log is None else log.time
        standard, rate = read_standard(run), read_call_rate(run)
        inputs = StudyInputs(demand, read_bases(run), read_times(run), read_districts(run))
        mapped, deployment = map_study(inputs, standard, run.monitor), inputs.sites.deployment
        bases, study = deployment.bases, mapped.study
        if has_matrix(run) and len(study.times.minutes) < len(mapped.sites) * len(mapped.demand):
            run.monitor.note(tr("A base never answers a call for which the matrix has no row."))
        trips = study.times_from(bases, run.monitor)

        random = np.random.default_rng(read_seed(run))
        mean, variation = rate.service_time, run.number("SERVICE_VARIATION")
        service = partial(service_times, mean=mean, variation=variation, random=random)
        queue, fleet = run.choice("WHEN_BUSY") == 0, int(deployment.vehicles.sum())
        if log is None or logged is None:
            count = run.whole("CALL_COUNT")
            limits.check_size(count, 10 * limits.CALLS, tr("calls"), tr("Draw fewer calls."), 100)
            load = rate.load(study, run.monitor)
            if queue:  # or the queue would grow without end
                busy_fraction(
                    load * study.weights[np.isfinite(trips).any(axis=1)].sum() / study.total, fleet
                )
            calls = poisson_calls(
                study.weights * rate.per_weight / rate.period,
                count,
                service,
                random,
            )
        else:
            calls = _logged_calls(run.monitor, mapped, log, logged, service(len(logged)))
        run.monitor.step(tr("Simulating"), 0.5, 0.9)
        result = replay(
            trips, deployment.vehicles[bases], calls, queue, run.flag("ADD_TRAVEL"), run.monitor
        )
        return simulation_result(
            run.monitor, Simulated(mapped, deployment, standard, trips, result)
        )


def _logged_calls(
    monitor: Monitor, mapped: MappedStudy, calls: CallLog, time: Floats, service: Floats
) -> Calls:
    log = calls.places
    tolerance = mapped.inputs.times.driving.access.tolerance
    service = np.where(np.isnan(calls.duration), service, calls.duration)
    point = np.arange(len(log))
    if mapped.demand is not log:
        point, gap = nearest_place(earth.to_xyz(mapped.demand.lonlat), earth.to_xyz(log.lonlat))
        far = log.located & (gap > tolerance)
        if far.any():
            raise PlanningError(
                tr(
                    "{count} call(s) lie more than {tolerance} m from any demand "
                    "point: {ids}. Check "
                    "the CRS, raise POINT_TOLERANCE, or leave the demand empty "
                    "to time each call itself.",
                    count=number(far.sum()),
                    tolerance=number(tolerance),
                    ids=log.names(far),
                )
            )
    order = np.argsort(time, kind="stable")
    order = order[log.located[order]]
    monitor.note(
        tr(
            "Calls: {count} from the log, over {days} days.",
            count=number(len(order)),
            days=number(np.ptp(time) / 1440),
        )
    )
    return Calls(time[order], point[order], service[order])


ALGORITHM = Simulate
