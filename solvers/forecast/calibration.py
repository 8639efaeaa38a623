"""From a dispatch log to a service: fitted on the earlier calls, and checked on the later ones.

The recorded times hold the delays from busy vehicles, and the simulator adds its own. So that
they count once, the service is fitted to the journeys that the simulator gives today's fleet.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..demand.shifts import DAY
from ..errors import PlanningError
from ..language import number, tr
from ..monitor import Monitor
from .calibration_check import Check, Comparison, Place, Stage, check, stages
from .calibration_evidence import Today, best_evidence
from .calibration_fit import Journeys, Recorded, Trips, fit_setup, fit_trips
from .calibration_log import FEWEST_CALLS, CallLog, Drives, rounded_like
from .calibration_workload import Workload, workload
from .service import SERVICE_MINUTES, YEAR, Service

_CALLS_FOR_A_SETUP = 100
_CALLS_FOR_A_SPEED = 300
_THREE_SIGMA = 4.5  # as a gain in log-likelihood
_MIDDLE = np.linspace(0.2, 0.7, 11)  # steadier than the median alone
_SHORTEST_SETUP = 0.01  # set-ups are stored as ratios to their median


@dataclass(frozen=True)
class Calibration:
    service: Service
    fitted_calls: int
    meets_earlier: bool  # a simulation of today gives the calls that it was fitted on
    check: Check
    place: Place
    stages: dict[str, Stage]
    workload: Workload
    shift: float  # the minutes by which simulating today's fleet moved the set-up
    drift: float  # the median response of the later calls less that of the earlier ones


def later_calls(log: CallLog) -> Mask:
    """The calls to check on: the last quarter of them, or a year or more of a long log.

    That one is fitted on whole years, so that neither side lacks a season.
    """
    times, first = log.time[log.timed], log.time[0] // DAY * DAY
    years = (log.time[-1] - first + 7 * DAY) // YEAR
    start = first + (years - 1) * YEAR
    if min((times < start).sum(), (times >= start).sum()) >= max(FEWEST_CALLS, len(times) / 10):
        return log.time >= start
    held = max(len(times) // 4, FEWEST_CALLS)
    start = times[-held] if len(times) >= held else 0
    midnight = start // DAY * DAY
    return log.time >= (midnight if (times >= midnight).sum() < 1.2 * held else start)


def calibrate(
    log: CallLog,
    drives: Drives,
    vehicles: Ints,
    later: Mask,
    monitor: Monitor,
    service_minutes: float = SERVICE_MINUTES,
) -> Calibration:
    """Some vehicle must reach every call. `service_minutes` is for a log without clear times."""
    _check_enough(int((log.timed & ~later).sum()), int((log.timed & later).sum()))
    work = workload(log, ~later, int(vehicles.sum()), service_minutes, monitor)
    today = Today(drives, vehicles, drives.nearest(vehicles > 0, 1.0), monitor)
    fit = _fitted(log, later, today, work)
    if work.busy is None or work.is_measured:
        return fit
    if fit.meets_earlier:
        monitor.warn(
            tr(
                "The log does not say when vehicles were clear, so a call is taken to hold one "
                "for {minutes} minutes. Choose the clear time (CLEAR_FIELD), or give your own "
                "mean (SERVICE_TIME).",
                minutes=number(service_minutes),
            )
        )
        return fit
    monitor.warn(
        tr(
            "The log does not say when vehicles were clear, and with {minutes} minutes a call "
            "today's vehicles would not give its response times. So the fit leaves the workload "
            "out. Choose the clear time (CLEAR_FIELD), or check the mean (SERVICE_TIME) and "
            "today's vehicles (CURRENT_FIELD).",
            minutes=number(service_minutes),
        )
    )
    return _fitted(log, later, today, work.left_out())


def _fitted(log: CallLog, later: Mask, today: Today, work: Workload) -> Calibration:
    earlier, held_out = log.select(~later), log.select(later)
    evidence, simulated = best_evidence(earlier, today), today.journeys(earlier, work.service)
    journeys = evidence.journeys(simulated)
    trips = fit_trips(evidence.recorded, journeys)
    place = evidence.place(trips, log, later)
    service = replace(
        work.service,
        speed_factor=round(trips.speed_factor, 3),
        trip_spread=round(trips.spread, 3),
        weak_on_place=place.is_weak,
    )
    today.monitor.progress(0.3)
    if not place.is_weak:
        service = _with_trips(service, evidence.recorded, journeys, trips)
    service = _with_setups(service, earlier, today, simulated)
    today.monitor.progress(0.6)

    call, replay = today.replay(earlier, service)
    recorded, replayed = earlier.response[earlier.timed], replay.response[earlier.timed[call]]
    gap = float(np.mean(np.quantile(recorded, _MIDDLE) - np.quantile(replayed, _MIDDLE)))
    replayed = rounded_like(recorded, replayed + max(gap, -service.setup))
    service, own = _shifted(service, gap), Comparison(np.sort(recorded), np.sort(replayed))

    call, replay = today.replay(held_out, service)
    nearest = today.drive(held_out, 1.0 if place.is_weak else trips.speed_factor)
    return Calibration(
        service,
        len(recorded),
        not own.misses(np.quantile(recorded, np.linspace(0.1, 0.95, 18)), 0.03, chances=0.7),
        check(held_out, nearest, call, replay.response),
        place,
        stages(log),
        work,
        service.setup - evidence.plain_setup(service),
        float(np.nanmedian(held_out.response) - np.nanmedian(earlier.response)),
    )


def _check_enough(earlier: int, later: int) -> None:
    if min(earlier, later) < FEWEST_CALLS:
        raise PlanningError(
            tr(
                "Too few calls have a response time: {earlier} to fit on and {later} to check "
                "on, where each needs {fewest}. Use a longer log, or change the day on which the "
                "check begins (CHECK_FROM).",
                earlier=number(earlier),
                later=number(later),
                fewest=FEWEST_CALLS,
            )
        )


def _with_trips(service: Service, recorded: Recorded, journeys: Journeys, trips: Trips) -> Service:
    """A priority gets a speed of its own only where noise cannot explain the difference."""
    priorities, spreads = list(service.priorities), np.full(len(recorded.minutes), trips.spread)
    for position, priority in enumerate(priorities):
        calls = recorded.of(position)
        if _CALLS_FOR_A_SPEED <= len(calls.minutes) < len(spreads):
            own_journeys = journeys.of(position).at(trips.speed_factor)
            own = fit_trips(calls, own_journeys)
            spreads[recorded.priority == position] = own.spread
            if abs(np.log(own.speed_factor)) > 0.05:
                shared = fit_trips(calls, own_journeys, (0.999, 1.001))
                if own.log_likelihood - shared.log_likelihood > _THREE_SIGMA:
                    factor = round(1 / own.speed_factor, 3)
                    priorities[position] = replace(priority, trip_factor=factor)
    if not any(one.trip_factor for one in priorities):
        return service
    spread = round(float(np.sqrt(np.mean(spreads**2))), 3)
    return replace(service, trip_spread=spread, priorities=tuple(priorities))


def _with_setups(service: Service, log: CallLog, today: Today, simulated: Journeys) -> Service:
    log = log.select(log.timed)
    recorded = Recorded(today.drive(log), log.response, log.priority)
    journeys = simulated.at(service.speed_factor or 1)

    def fitted(calls: Recorded, own: Journeys, trip_factor: float | None) -> dict[str, Any]:
        today.monitor.check()
        count = int(np.clip(len(calls.minutes) // 10, 10, 100))
        speed = 1 / (trip_factor or 1)
        return _stated(fit_setup(calls, own, speed, service.trip_spread or 0, count))

    priorities = tuple(
        replace(one, **fitted(recorded.of(position), journeys.of(position), one.trip_factor))
        if _CALLS_FOR_A_SETUP <= (log.priority == position).sum() < len(log)
        else one
        for position, one in enumerate(service.priorities)
    )
    return replace(service, priorities=priorities, **fitted(recorded, journeys, None))


def _shifted(service: Service, minutes: float) -> Service:
    def moved(one: Any) -> Any:
        if one.setup_quantiles is None:
            return one
        return replace(one, **_stated(one.setup_minutes * np.array(one.setup_quantiles) + minutes))

    return replace(moved(service), priorities=tuple(moved(one) for one in service.priorities))


def _stated(setups: Floats) -> dict[str, Any]:
    setups = np.maximum(setups, _SHORTEST_SETUP)
    median = round(float(np.median(setups)), 2)
    ratios = tuple(np.round(setups / median, 3).tolist())
    return {"setup_minutes": median, "setup_quantiles": ratios}
