"""A plan's simulation, with the changes that were tried on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.assessment.evaluation import by_district
from ...solvers.forecast.assumptions import assumptions
from ...solvers.forecast.calls import Calls, calls_by_point
from ...solvers.forecast.checks import OverloadedError, check_every_pair
from ...solvers.forecast.fleet import ALS, Roster
from ...solvers.forecast.forecast import Estimate, Forecast, draw_for, forecast
from ...solvers.forecast.targets import hopeless_targets
from ...solvers.forecast.what_if import Change, with_longer_handover, with_post_list
from ...solvers.language import number, tr
from ...solvers.monitor import Monitor
from ..inputs.study import MappedStudy

PERCENTILES = (50, 90, 95)


@dataclass(frozen=True)
class BaseLoad:
    site: int
    shift: str | None
    vehicles: int
    als: int | None
    calls: int
    busy: Estimate


@dataclass(frozen=True)
class Post:
    shift: str | None
    rank: int
    site: int
    tier: str | None


@dataclass(frozen=True)
class Simulation:
    mapped: MappedStudy
    forecast: Forecast
    post_list: Change | None = None
    handover: Change | None = None
    extra_handover: float = 0.0

    @cached_property
    def measures(self) -> dict[str, Estimate]:
        run = self.forecast
        replay, share = run.replay, run.batches.share
        measures = {
            "covered": run.in_time,
            "promised": run.never_busy,
            "waited": share(replay.wait > 0),
            "lost": share(replay.lost),
            "unreachable": share(np.isinf(replay.nearest)),
            "busy": run.busy,
            "mean": run.mean,
            **{f"p{rank}": run.percentile(rank) for rank in PERCENTILES},
        }
        if run.service.job is not None:
            measures["driving"] = run.driving
        if self.post_list is not None:
            measures["post_gain"] = self.post_list.gain
            measures["post_driving"] = self.post_list.extra_driving
        if self.handover is not None:
            measures["handover_loss"] = self.handover.before.gain_over(self.handover.after)
        return measures

    @cached_property
    def workloads(self) -> list[BaseLoad]:
        run = self.forecast
        sites, shifts = run.roster.bases, self._shift_names
        return [
            BaseLoad(
                int(sites[base]),
                name,
                int(plan.vehicles[sites[base]]),
                None if plan.als is None else int(plan.als[sites[base]]),
                int(run.answered_from(base, shift).sum()),
                run.busy_at(base, shift),
            )
            for shift, (name, plan) in enumerate(zip(shifts, run.roster.deployments))
            for base in np.flatnonzero(plan.vehicles[sites])
        ]

    @cached_property
    def districts(self) -> tuple[Sequence[str | None], Floats, Floats]:
        """Of those with calls: the ids, the calls and the share in time. None is outside all."""
        study, run = self.mapped.study, self.forecast
        calls, in_time = (
            by_district(study, np.bincount(run.replay.point, weights, len(study.weights)))
            for weights in (np.ones(run.calls), run.reached)
        )
        ids = np.array([*(study.districts.ids if study.districts else []), None], dtype=object)
        return ids[calls > 0].tolist(), calls[calls > 0], in_time[calls > 0] / calls[calls > 0]

    @property
    def _shift_names(self) -> Sequence[str | None]:
        shifts = self.forecast.duty.shifts
        return [one.name for one in shifts] if shifts else [None]

    @property
    def posts(self) -> list[Post]:
        """A list for each shift, and in a mixed fleet for each tier."""
        if self.post_list is None:
            return []
        duty, bases = self.post_list.after.duty, self.post_list.after.roster.bases
        mixed = bool((duty.vehicles.sum(axis=1) != duty.vehicles[:, ALS]).any())
        return [
            Post(shift, rank, int(bases[base]), tier if mixed else None)
            for shift, (bls, als) in zip(self._shift_names, duty.posts or ())
            for tier, own in (("ALS", als), ("BLS", bls))
            for rank, base in enumerate(own, start=1)
        ]


def simulate_plan(
    mapped: MappedStudy,
    roster: Roster,
    calls: Calls | int,
    standard: float,
    monitor: Monitor,
    post_list: bool = False,
    extra_handover: float = 0.0,
) -> Simulation:
    """`calls` are logged ones, or how many to draw."""
    study, service = mapped.study, mapped.inputs.service
    monitor.step(tr("Simulating"), 0.5, 0.9)
    if mapped.inputs.times.matrix is not None:
        check_every_pair(study, [roster], monitor)
    if not isinstance(calls, Calls):
        calls = draw_for(study, service, calls, mapped.inputs.seed)
    (run,) = forecast(
        study, service, [roster], standard, monitor, calls=calls, hospitals=mapped.hospitals
    )
    for text in assumptions(run):
        monitor.note(text)
    if any(one.als is not None for one in roster.deployments) and not any(
        one.needs_als for one in service.priorities
    ):
        monitor.warn(
            tr(
                "The plan has two tiers, but no call is said to need ALS, so any vehicle answers "
                'any call. To hold urgent calls to ALS, give their priority "needs_als" in a '
                "service file."
            )
        )
    called = calls_by_point(study, service, calls)
    for message in hopeless_targets(service, called, run.ways.drive.min(axis=1), standard):
        monitor.warn(message)
    handover = None
    if extra_handover:
        try:
            handover = with_longer_handover(run, calls, extra_handover, monitor)
        except OverloadedError as error:
            prefix = tr("With {minutes} more minutes of handover:", minutes=number(extra_handover))
            monitor.warn(f"{prefix} {error}")
    posts = with_post_list(run, calls, monitor) if post_list else None
    return Simulation(mapped, run, posts, handover, extra_handover)
