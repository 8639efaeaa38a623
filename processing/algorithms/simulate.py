from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...solvers import limits
from ...solvers.arrays import Floats
from ...solvers.assessment.simulation import Calls, poisson_calls, replay, service_times
from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ...solvers.models.mexclp import busy_fraction
from ...solvers.routing import earth
from ...solvers.routing.straight_router import nearest_place
from .. import model_parameters, shared, shared_outputs
from .. import parameters as p
from ..algorithm import Algorithm, Group
from ..compat import POINTS, TABLE
from ..inputs.calls import call_minutes, read_calls
from ..inputs.case import Case, given_deployment, read_case
from ..inputs.places import Places
from ..inputs.workload import read_load
from ..job import Job
from ..outputs.simulation import Simulated, simulation_result
from ..outputs.writer import Result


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

    def declare(self) -> Sequence[Any]:
        roads, *other_times = shared.times()
        return [
            *shared.sites(tr("Bases")),
            *shared.given_deployment(),
            *shared.demand(optional=True),
            p.layer(
                "CALLS",
                tr("Call log"),
                tr("Points with a time. Left empty, calls are drawn from the demand."),
                [POINTS],
                True,
            ),
            model_parameters.time_field(),
            roads,
            shared.standard(),
            *model_parameters.calls(60, 525_600),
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
                p.field(
                    "DURATION_FIELD",
                    tr("Service time field (minutes)"),
                    tr("Each logged call's own service time."),
                    "CALLS",
                ),
                p.flag(
                    "ADD_TRAVEL",
                    tr("Add the trip to the service time"),
                    tr("For service times that start at the scene."),
                ),
                p.choice(
                    "DATE_ORDER",
                    tr("Order of day and month"),
                    tr("Needed only where dates such as 01/02/2025 fit both."),
                    [tr("Detect"), tr("Day first"), tr("Month first")],
                ),
                model_parameters.seed(),
            ),
            *other_times,
            *shared.districts(),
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
            shared_outputs.report(),
            shared_outputs.chart(),
            p.output_number("COVERED", tr("Share of calls reached in time")),
            p.output_number("COVERED_LOW", tr("Low end of its interval")),
            p.output_number("COVERED_HIGH", tr("High end of its interval")),
            p.output_number("MEAN", tr("Mean response (minutes)")),
            p.output_number("BUSY", tr("Busy fraction (0 to 1)")),
            shared_outputs.summary(),
        ]

    def compute(self, job: Job) -> Result:
        if not (job.given("DEMAND") or (job.given("CALLS") and not job.given("MATRIX"))):
            raise PlanningError(tr("Give the demand, or a call log with roads."))
        log = read_calls(job) if job.given("CALLS") else None
        logged = None if log is None else call_minutes(job, log)
        standard = job.number("STANDARD")
        case = read_case(job, standard, demand=None if job.given("DEMAND") else log)
        deployment = given_deployment(job, case)
        bases, study = deployment.bases, case.study
        if job.given("MATRIX") and len(study.times.minutes) < len(case.sites) * len(case.demand):
            job.monitor.note(tr("A base never answers a call for which the matrix has no row."))
        trips = study.times_from(bases, job.monitor)

        random = np.random.default_rng(job.whole("SEED"))
        mean, variation = job.number("SERVICE_TIME"), job.number("SERVICE_VARIATION")
        service = partial(service_times, mean=mean, variation=variation, random=random)
        queue, fleet = job.choice("WHEN_BUSY") == 0, int(deployment.vehicles.sum())
        if log is None or logged is None:
            count = job.whole("CALL_COUNT")
            limits.check_size(count, 10 * limits.CALLS, tr("calls"), tr("Draw fewer calls."), 100)
            load = read_load(job, study)
            if queue:  # or the queue would grow without end
                busy_fraction(
                    load * study.weights[np.isfinite(trips).any(axis=1)].sum() / study.total, fleet
                )
            calls = poisson_calls(
                study.weights * job.number("CALL_RATE") / job.number("PERIOD"),
                count,
                service,
                random,
            )
        else:
            calls = _logged_calls(job, case, log, logged, service(len(log)))
        job.monitor.step(tr("Simulating"), 0.5, 0.9)
        result = replay(
            trips, deployment.vehicles[bases], calls, queue, job.flag("ADD_TRAVEL"), job.monitor
        )
        return simulation_result(job, Simulated(case, deployment, standard, trips, result))


def _logged_calls(job: Job, case: Case, log: Places, time: Floats, service: Floats) -> Calls:
    durations = log.column("DURATION_FIELD")
    if durations is not None:
        own = durations.amounts(job)
        if np.isnan(own).any():
            job.monitor.warn(
                durations.describe(np.isnan(own), tr("are empty and take a drawn service time"))
            )
        service = np.where(np.isnan(own), service, own)
    point = np.arange(len(log))
    if case.demand is not log:
        point, gap = nearest_place(earth.to_xyz(case.demand.lonlat), earth.to_xyz(log.lonlat))
        far = log.located & (gap > job.number("POINT_TOLERANCE"))
        if far.any():
            raise PlanningError(
                tr(
                    "{count} call(s) lie more than {tolerance} m from any demand "
                    "point: {ids}. Check "
                    "the CRS, raise POINT_TOLERANCE, or leave the demand empty "
                    "to time each call itself.",
                    count=number(far.sum()),
                    tolerance=number(job.number("POINT_TOLERANCE")),
                    ids=log.names(far),
                )
            )
    order = np.argsort(time, kind="stable")
    order = order[log.located[order]]
    job.monitor.note(
        tr(
            "Calls: {count} from the log, over {days} days.",
            count=number(len(order)),
            days=number(time.max() / 1440),
        )
    )
    return Calls(time[order], point[order], service[order])


ALGORITHM = Simulate
