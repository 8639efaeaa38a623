"""A plan under one change, beside the same plan without it, on the same calls."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..monitor import Monitor
from .calls import Calls, call_times
from .fleet import Roster
from .forecast import Forecast, forecast
from .intervals import Estimate
from .posts import post_order
from .service import Priority, Service


@dataclass(frozen=True)
class Change:
    before: Forecast
    after: Forecast

    @property
    def gain(self) -> Estimate:
        return self.after.gain_over(self.before)

    @property
    def extra_driving(self) -> Estimate:
        """As a share of the time on duty."""
        return self.after.share_of_duty(
            self.after.replay.driving - self.before.replay.driving, least=-1
        )


def with_post_list(run: Forecast, calls: Calls, monitor: Monitor) -> Change:
    """Vehicles drive back under both, even if they did not in `run`."""
    service, plans = run.service, run.roster.deployments
    posts, by_shift = [], run.study.shift_weights
    for position, plan in enumerate(plans):
        study, part = run.study, service
        if len(plans) > 1:
            part = service.during(service.shifts[position])
            study = study if by_shift is None else replace(study, weights=by_shift[position])
        posts.append(post_order(study, part, plan, run.standard, monitor))
    rosters = [Roster(plans, posts), *([] if service.job else [run.roster])]
    after, *fixed = _again(run, service, rosters, calls, monitor)
    return Change(fixed[0] if fixed else run, after)


def with_longer_handover(run: Forecast, calls: Calls, minutes: float, monitor: Monitor) -> Change:
    """Without a job it is not known who goes to hospital, so all calls are longer, on average."""
    service = run.service
    if service.job is None:
        key = "service_minutes"
        longer = replace(service, service_minutes=service.mean_service + minutes)
        duration = calls.duration + minutes
    else:
        job = replace(service.job, handover_minutes=service.job.handover_minutes + minutes)
        key, longer = "handover_minutes", replace(service, job=job)
        duration = calls.duration + minutes * call_times(calls, service).transported

    def lengthened(one: Priority) -> Priority:
        own = getattr(one, key)
        return one if own is None else replace(one, **{key: own + minutes})

    longer = replace(longer, priorities=tuple(map(lengthened, service.priorities)))
    (after,) = _again(run, longer, [run.roster], replace(calls, duration=duration), monitor)
    return Change(run, after)


def _again(
    run: Forecast, service: Service, rosters: list[Roster], calls: Calls, monitor: Monitor
) -> list[Forecast]:
    hospitals = run.ways.hospitals
    return forecast(
        run.study, service, rosters, run.standard, monitor, calls=calls, hospitals=hospitals
    )
