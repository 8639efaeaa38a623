"""Each demand point's chance of being reached in time, and its mean response.

A point gets too few calls of its own to tell. But a call there could have come at the moment of
any other call, so every point is tried against the free vehicles that all the calls found.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Mask, batches
from .fleet import ALS
from .replay import Replay
from .service import Priority, Service
from .variation import levels
from .ways import Ways, islands

_TRIALS = 40_000_000  # points × moments
_FEWEST_MOMENTS = 4096
_WORDS_AT_ONCE = 30_000
_WAITS = 32
_GRID = 512
_BANDS = 4
_PRIOR_CALLS = 30


@dataclass(frozen=True)
class PointFigures:
    in_time: Floats
    mean: Floats  # of the answered calls; infinite where nobody ever comes


@dataclass(frozen=True)
class _Dispatch:
    """Who answers at each point, for calls that need ALS or for the others."""

    at_once: Floats  # points by bases: the chance that this base answers without a wait
    reachable: Mask  # by point: whether a vehicle that could come is on duty
    as_if_home: Floats  # by call: its drive if every free vehicle had stood at its post


def point_figures(
    shifts: Iterable[tuple[Replay, Ints, Floats]], ways: Ways, service: Service, standard: float
) -> PointFigures:
    """For each shift: its calls, its vehicles by tier and base, and its part in each point."""
    in_time, minutes, answered, counted = totals = np.zeros((4, len(ways.drive)))
    for replay, vehicles, part in shifts:
        dispatch = {
            als: _dispatch(replay, ways, als, vehicles[ALS] if als else vehicles.sum(axis=0))
            for als in {one.needs_als for one, _ in service.classes}
        }
        for position, (one, own) in enumerate(service.classes):
            these, limit = replay.priority == position, one.standard_or(standard)
            figures = _of_class(replay, these, ways, dispatch[one.needs_als], one, own, limit)
            totals += these.mean() * part * np.array([*figures, np.ones(len(part))])
    mean = np.divide(minutes, answered, out=np.full(len(minutes), np.inf), where=answered > 0)
    return PointFigures(np.clip(in_time / counted, 0, 1), np.maximum(mean, 0))


def _dispatch(replay: Replay, ways: Ways, needs_als: bool, vehicles: Ints) -> _Dispatch:
    drive, order, point, free = ways.drive, ways.order, replay.point, replay.free[:, int(needs_als)]
    moments = free[:: -(-len(free) // max(_TRIALS // len(drive), _FEWEST_MOMENTS))]
    by_base = np.unpackbits(moments, axis=1, count=drive.shape[1], bitorder="little").T
    # With a bit for each moment, 64 of them are tried at once.
    by_base = np.packbits(np.pad(by_base, ((0, 0), (0, -len(moments) % 64))), axis=1)
    by_base = np.ascontiguousarray(by_base).view(np.uint64)
    anyone = np.bitwise_or.reduce(by_base, axis=0)
    at_once = np.zeros(drive.shape)
    for batch in batches(len(drive), _WORDS_AT_ONCE // len(anyone)):
        points = np.arange(batch.start, batch.stop)
        unanswered = np.tile(anyone, (len(points), 1))
        for bases in order[batch].T:
            answers = unanswered & by_base[bases]
            unanswered ^= answers
            at_once[points, bases] = _count_bits(answers)
            if not unanswered.any():
                break
    reach = np.isfinite(drive)

    as_if_home, left = np.full(len(point), np.inf), np.arange(len(point))
    for rank in range(drive.shape[1]):
        base = order[point[left], rank]
        found = (free[left, base // 8] >> (base % 8)) & 1 > 0
        as_if_home[left[found]] = drive[point[left[found]], base[found]]
        left = left[~found]
    return _Dispatch(at_once * reach / len(moments), reach @ (vehicles > 0), as_if_home)


def _count_bits(words: Ints) -> Ints:
    """In each row, by adding up neighbouring bits, then pairs, then halves of bytes."""
    one, two, four, top = np.array([1, 2, 4, 56], dtype=np.uint64)
    odd, pairs, halves, units = np.repeat(np.uint8([0x55, 0x33, 0x0F, 1]), 8).view(np.uint64)
    words = words - ((words >> one) & odd)
    words = (words & pairs) + ((words >> two) & pairs)
    return ((((words + (words >> four)) & halves) * units) >> top).sum(axis=1)


def _of_class(
    replay: Replay,
    these: Mask,
    ways: Ways,
    dispatch: _Dispatch,
    priority: Priority,
    service: Service,
    limit: float,
) -> tuple[Floats, Floats, Floats]:
    """By point: the chance in time, the minutes times the chance of an answer, and that chance."""
    reach = np.isfinite(ways.drive)
    drive = np.where(reach, ways.drive, 0)
    answered = dispatch.at_once.sum(axis=1)

    def chance(minutes: Floats) -> Floats:
        return service.chance_within(minutes, limit, priority.from_departure)

    in_time = (dispatch.at_once * chance(drive)).sum(axis=1)
    minutes = (dispatch.at_once * service.mean_response(drive)).sum(axis=1)

    # A vehicle on the road was not yet at its post. What that changed is spread over like points.
    prompt = these & replay.answered & np.isfinite(dispatch.as_if_home)
    real, as_if = replay.drive[prompt], dispatch.as_if_home[prompt]
    if (real != as_if).any():
        pool = _pooling(ways, replay.point[prompt])
        in_time += answered * pool(chance(real) - chance(as_if))
        minutes += answered * pool(service.mean_response(real) - service.mean_response(as_if))

    waited = these & replay.answered & ~prompt
    for points, _ in islands(reach):  # each has a queue of its own
        here = np.isin(np.arange(len(reach)), points)
        own = replay.select(waited & here[replay.point])
        if not len(own.time):
            continue
        late, long = _after_waiting(own, ways, priority, service, limit)
        waits = here * np.maximum(dispatch.reachable - answered, 0)
        in_time += waits * late
        minutes += waits * long
        answered = answered + waits
    return in_time, minutes, answered


def _after_waiting(
    replay: Replay, ways: Ways, priority: Priority, service: Service, limit: float
) -> tuple[Floats, Floats]:
    """By point, the chance in time and the minutes of a call that waits as these all did.

    It gets whichever vehicle comes free, wherever the call is.
    """
    reach = np.isfinite(ways.drive)
    drive = np.where(reach, ways.drive, 0)
    wait, point, real = replay.wait, replay.point, replay.drive
    shares = reach * (np.bincount(replay.base, minlength=reach.shape[1]) + 1e-9)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    grid = np.linspace(0, 1, _GRID) ** 2 * max(drive.max(), real.max())
    delays = [0.0] if priority.from_departure else np.quantile(wait, levels(_WAITS))
    curve = np.mean(
        [service.chance_within(grid, limit - one, priority.from_departure) for one in delays],
        axis=0,
    )
    late = (shares * np.interp(drive, grid, curve)).sum(axis=1)
    long = (shares * service.mean_response(drive)).sum(axis=1) + wait.mean()
    left = limit if priority.from_departure else limit - wait
    pool = _pooling(ways, point, bands=False)
    # What no base reaches in time stays late, unless vehicles are also sent from the road.
    possible = (late > 0) | (real != drive[point, replay.base]).any()
    late += possible * pool(
        service.chance_within(real, left, priority.from_departure) - late[point]
    )
    long += pool(wait + service.mean_response(real) - long[point], evenly=reach.all())
    return late, long


def _pooling(ways: Ways, point: Ints, bands: bool = True) -> Callable[..., Floats]:
    """From values of calls at these points, the mean for the points that are like each point.

    Points are alike if they share their nearest base, and with `bands` are about as far from it.
    A group with few calls leans on its band.
    """
    nearest = ways.drive.min(axis=1)
    band = np.zeros(len(nearest), dtype=int)
    if bands:
        band = np.searchsorted(np.quantile(nearest[point], np.arange(1, _BANDS) / _BANDS), nearest)
    group = ways.order[:, 0] * _BANDS + band

    def pool(values: Floats, evenly: bool = False) -> Floats:
        if evenly:
            return np.full(len(nearest), values.mean())
        in_band = np.bincount(band[point], minlength=_BANDS)
        prior = (np.bincount(band[point], values, _BANDS) / np.maximum(in_band, 1))[band]
        size = ways.drive.shape[1] * _BANDS
        total, count = (np.bincount(group[point], one, size)[group] for one in (values, None))
        return (total + _PRIOR_CALLS * prior) / (count + _PRIOR_CALLS)

    return pool
