"""Calls with all their luck drawn beforehand, so that every plan meets the very same ones."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..arrays import Floats, Ints, Mask
from ..errors import PlanningError
from ..language import tr
from ..study import Study
from .service import WEEK_HOURS, Service
from .variation import Variation

_WARM_UP = 0.05  # as a share of the calls: made-up calls that go before them and are not counted


@dataclass(frozen=True)
class Calls:
    """In order of arrival. Their luck holds for a service with other means and speeds, too."""

    time: Floats  # minutes from a Monday's midnight
    point: Ints
    priority: Ints  # a position in `Service.classes`
    duration: Floats  # the logged service time, NaN without one
    luck: Luck
    warm_up: int = 0
    drawn: bool = False


@dataclass(frozen=True)
class Luck:
    """For each call, levels from 0 to 1 and ratios with a mean of 1."""

    setup_level: Floats
    trip_level: Floats
    service_level: Floats
    transport_level: Floats
    service_ratio: Floats
    scene_ratio: Floats
    handover_ratio: Floats


@dataclass(frozen=True)
class CallTimes:
    """What each call takes in one service, whichever vehicle answers."""

    setup: Floats
    trip_ratio: Floats
    work: Floats  # the minutes for which it holds a vehicle, besides any travel that counts
    travel_counts: Mask  # whether set-up, trip and transport come on top of `work`
    transported: Mask


def expected_calls(study: Study, service: Service) -> Floats:
    """By point, up to a factor. Where each shift has weights of its own, calls follow those."""
    rows = study.shift_weights
    if rows is None:
        return study.weights
    pace = replace(service, calls_per_year=1)  # their number may be unknown
    calls = np.array([pace.rates_in(shift).sum() for shift in service.shifts])
    return calls @ (rows / rows.sum(axis=1, keepdims=True))


def calls_by_point(study: Study, service: Service, calls: Calls) -> Floats:
    """Those of a log, or else the expected ones, so that no check depends on the luck of a draw."""
    if calls.drawn:
        return expected_calls(study, service)
    return np.bincount(calls.point, minlength=len(study.weights))


def draw_calls(weights: Floats, service: Service, count: int, seed: int) -> Calls:
    """A Poisson stream that follows the hours, and the weights: one row, or one a shift."""
    limits.check_size(count, 10 * limits.CALLS, tr("calls"), tr("Draw fewer calls."), 400)
    if not service.rate:
        raise PlanningError(
            tr('The number of calls is not known. Give the calls a year, or "calls_per_year".')
        )
    generator = np.random.default_rng(seed)
    warm_up = int(count * _WARM_UP)
    total = count + warm_up
    time = _by_hour(generator.exponential(1 / service.rate, total).cumsum(), service)
    rows, point = np.atleast_2d(weights), np.zeros(total, dtype=int)
    for position, row in enumerate(rows):
        these = service.shifts[position].holds(time) if len(rows) > 1 else np.ones(total, bool)
        point[these] = generator.choice(len(row), these.sum(), p=row / row.sum())
    luck, priority = _luck(total, service, generator), _priorities(total, service, seed)
    return Calls(time, point, priority, np.full(total, np.nan), luck, warm_up, True)


def logged_calls(
    time: Floats,
    point: Ints,
    service: Service,
    seed: int,
    priority: Ints | None = None,
    duration: Floats | None = None,
) -> Calls:
    """Calls in any order. A point of -1 drops a call. A priority of -1 is drawn by the shares,
    and a duration of NaN from the service."""
    count = len(time)
    luck = _luck(count, service, np.random.default_rng(seed))
    drawn = _priorities(count, service, seed)
    priority = drawn if priority is None else np.where(priority < 0, drawn, priority)
    duration = np.full(count, np.nan) if duration is None else duration
    order = np.argsort(time, kind="stable")
    order = order[point[order] >= 0]
    luck = Luck(**{name: values[order] for name, values in vars(luck).items()})
    return Calls(time[order], point[order], priority[order], duration[order], luck)


def call_times(calls: Calls, service: Service) -> CallTimes:
    count, luck = len(calls.time), calls.luck
    setup, trip_ratio, work = np.zeros((3, count))
    transported = np.zeros(count, dtype=bool)
    for position, (_, own) in enumerate(service.classes):
        these = calls.priority == position
        setup_level = luck.trip_level if own.response_quantiles else luck.setup_level
        setup[these] = own.setup * own.setup_variation.at(setup_level[these])
        trip_ratio[these] = (own.trip_factor or 1) * own.trip_variation.at(luck.trip_level[these])
        if own.job is not None:
            transported[these] = luck.transport_level[these] < own.job.transported
            handover = own.job.handover_minutes * luck.handover_ratio[these] * transported[these]
            work[these] = own.job.scene_minutes * luck.scene_ratio[these] + handover
        elif own.service_quantiles:
            ratio = Variation(own.service_quantiles)
            work[these] = own.mean_service * ratio.at(luck.service_level[these]) / ratio.mean
        else:
            work[these] = own.mean_service * luck.service_ratio[these]
    logged = np.isfinite(calls.duration)
    from_scene = np.full(count, bool(service.add_travel))
    return CallTimes(
        setup,
        trip_ratio,
        np.where(logged, calls.duration, work),
        from_scene if service.job is None else from_scene | ~logged,
        transported,
    )


def _luck(count: int, service: Service, generator: np.random.Generator) -> Luck:
    # The order of the draws fixes what a seed means, so a new kind of draw goes last.
    variation = 1.0 if service.service_variation is None else service.service_variation
    service_ratio = _gamma(count, variation, generator)
    setup, trip, service_level, transport = generator.random((4, count))
    job_variation = service.job.variation if service.job else 0.0
    scene, handover = (_gamma(count, job_variation, generator) for _ in range(2))
    return Luck(setup, trip, service_level, transport, service_ratio, scene, handover)


def _gamma(count: int, variation: float, generator: np.random.Generator) -> Floats:
    """Ratios with this coefficient of variation: fixed at 0 and exponential at 1."""
    return generator.gamma(variation**-2, variation**2, count) if variation else np.ones(count)


def _priorities(count: int, service: Service, seed: int) -> Ints:
    shares = np.array([one.share for one, _ in service.classes])
    return np.random.default_rng([seed, 1]).choice(len(shares), count, p=shares / shares.sum())


def _by_hour(steady: Floats, service: Service) -> Floats:
    """Stretch the quiet hours of a steady stream and squeeze the busy ones."""
    if not service.by_hour:
        return steady
    pace = service.hourly_rates / service.rate
    starts = np.append(0, np.cumsum(60 * pace))
    week, within = np.divmod(steady, starts[-1])
    hour = np.searchsorted(starts, within, side="right") - 1
    return 60 * (week * WEEK_HOURS + hour) + (within - starts[hour]) / pace[hour]
