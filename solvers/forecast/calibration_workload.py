"""How many calls a log shows, when they come, and how long each holds a vehicle."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Mask
from ..demand.shifts import DAY
from ..language import number, percent, tr
from ..monitor import Monitor
from .calibration_log import SMALLEST_GROUP, CallLog
from .service import WEEK_HOURS, YEAR, Priority, Service

LONGEST_JOB = 12 * 60  # beyond this, somebody forgot to close the call
_CALLS_FOR_A_WEEK = 100 * WEEK_HOURS  # with fewer, each hour of the week is mostly noise
_OVERLOADED = 0.9
_CLEARLY_SLOWER = 1.15


@dataclass(frozen=True)
class Workload:
    service: Service  # it states no calls where the log gives no workload
    busy: float | None  # the share of their time that today's vehicles are out
    is_measured: bool  # the service time comes from the log

    def left_out(self) -> Workload:
        service = Service(priorities=self.service.priorities, includes_busy=True)
        return replace(self, service=service, busy=None)


def workload(
    log: CallLog, earlier: Mask, fleet: int, service_minutes: float, monitor: Monitor
) -> Workload:
    """Calls are counted over the whole log, for its seasons, and timed on its earlier part."""
    jobs = np.where(earlier, job_minutes(log, fleet), np.nan)
    known = np.isfinite(jobs)
    is_measured = bool(known.sum() >= SMALLEST_GROUP)
    priorities = _priorities(log, jobs)
    without = Workload(Service(priorities=priorities), None, is_measured).left_out()
    if not (is_measured or log.has_clock):
        return without
    mean = float(jobs[known].mean()) if is_measured else service_minutes
    yearly = calls_per_year(log)
    busy = yearly / YEAR * mean / fleet
    if busy > _OVERLOADED:
        monitor.warn(
            tr(
                "{calls} calls a year of {minutes} minutes each would keep today's {fleet} "
                "vehicle(s) busy {busy} of the time, so the fit leaves the workload out. Check "
                "today's vehicles (CURRENT_FIELD) and the clear times, and choose the incident "
                "field (INCIDENT_FIELD) if a call can have several rows.",
                calls=number(yearly, 0),
                minutes=number(mean, 0),
                fleet=number(fleet),
                busy=percent(busy, 0),
            )
        )
        return without
    skipped = logged_days(log)[1]
    if skipped:
        monitor.warn(
            tr(
                "The log has gaps of {days} day(s) in all with no call. They do not count "
                "towards the calls a year.",
                days=number(skipped),
            )
        )
    hours = by_hour(log)
    service = Service(
        calls_per_year=float(max(round(yearly), 1)),
        by_hour=None if hours is None else tuple(np.round(hours, 3).tolist()),
        service_minutes=max(round(mean, 1), 0.1),
        service_variation=min(round(float(jobs[known].std() / mean), 2), 5)
        if is_measured
        else None,
        priorities=priorities,
    )
    return Workload(service, busy, is_measured)


def by_urgency(log: CallLog) -> CallLog:
    """With a priority moved ahead of those whose calls are clearly answered more slowly."""
    times = [log.response[log.timed & (log.priority == one)] for one in range(len(log.priorities))]
    medians = [np.median(one) if len(one) >= 5 * SMALLEST_GROUP else np.nan for one in times]
    order: list[int] = []
    for new, median in enumerate(medians):
        slower = (at for at, one in enumerate(order) if medians[one] > _CLEARLY_SLOWER * median)
        order.insert(next(slower, len(order)), new)
    return replace(
        log,
        priority=np.append(np.argsort(order), -1).astype(int)[log.priority],
        priorities=tuple(log.priorities[one] for one in order),
    )


def _priorities(log: CallLog, jobs: Floats) -> tuple[Priority, ...]:
    priorities = []
    for position, name in enumerate(log.priorities):
        own = log.priority == position
        times = jobs[own & np.isfinite(jobs)]
        mean = max(round(float(times.mean()), 1), 0.1) if len(times) >= SMALLEST_GROUP else None
        share = round(float(own.sum() / (log.priority >= 0).sum()), 6)
        priorities.append(Priority(name, share, service_minutes=mean))
    return tuple(priorities)


def logged_days(log: CallLog) -> tuple[Floats, int]:
    """The days that the log covers, and how many it skips.

    A pause that chance cannot explain is a hole in the export, or follows a mistyped date.
    """
    days = np.unique(log.time // DAY)
    pauses = np.diff(days) - 1
    middle = np.quantile(log.time, [0.25, 0.75]) // DAY
    a_day = len(log) / 2 / (middle[1] - middle[0] + 1)
    hole = pauses * a_day > 20
    quiet = [np.arange(day + 1, day + 1 + pause) for day, pause in zip(days, pauses * ~hole)]
    return np.concatenate([days, *quiet]), int(pauses[hole].sum())


def calls_per_year(log: CallLog) -> float:
    # An export may begin or end in the middle of a day.
    unused = log.time[0] % DAY + DAY - log.time[-1] % DAY if log.has_clock else 0
    minutes = float(len(logged_days(log)[0]) * DAY)
    minutes -= max(unused - 2 * minutes / len(log), 0)
    return len(log) / log.placed * YEAR / max(minutes, 1)


def by_hour(log: CallLog) -> Floats | None:
    """Relative rates, for each hour of the week if the log is long enough, or else of the day."""
    if not log.has_clock or len(log) < 24 * SMALLEST_GROUP:
        return None
    weekdays = np.bincount((logged_days(log)[0] % 7).astype(int), minlength=7)
    hours = WEEK_HOURS if len(log) >= _CALLS_FOR_A_WEEK and weekdays.min() >= 4 else 24
    rates = np.bincount((log.time // 60 % hours).astype(int), minlength=hours).astype(float)
    if hours == WEEK_HOURS:
        rates /= np.repeat(weekdays, 24)
    return rates / rates.mean()


def found_a_vehicle(log: CallLog, fleet: int) -> Mask:
    """The calls that came while fewer were open than there are vehicles, as far as is known."""
    held = np.where(np.isnan(log.clear), log.duration, log.clear)
    known = (held > 0) & (held <= LONGEST_JOB)
    if not (log.has_clock and known.any()):
        return np.ones(len(log), dtype=bool)
    ends = np.sort(log.time + np.where(known, held, np.median(held[known])))
    free = np.arange(len(log)) - np.searchsorted(ends, log.time, side="right") < fleet
    return free if free.mean() > 0.2 else np.ones(len(log), dtype=bool)


def job_minutes(log: CallLog, fleet: int) -> Floats:
    """From dispatch to clear, and NaN where unknown. A wait for a vehicle is no part of it."""
    enough = max(SMALLEST_GROUP, np.isfinite(log.clear).sum() / 2)
    if np.isfinite(log.duration).any():
        minutes = log.duration
    elif (log.dispatch >= 0).sum() >= enough:
        minutes = log.clear - np.where(log.dispatch >= 0, log.dispatch, np.nan)
    elif (left := log.departure >= 0).sum() >= enough:
        minutes = np.full(len(log), np.nan)
        for priority in np.unique(log.priority[left]):
            own = left & (log.priority == priority)
            minutes[own] = log.clear[own] - log.departure[own] + np.median(log.departure[own])
    else:
        minutes = np.where(found_a_vehicle(log, fleet), log.clear, np.nan)
    return np.where((minutes > 0) & (minutes <= LONGEST_JOB), minutes, np.nan)
