"""A call log as the simulator's calls."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solvers.arrays import Ints
from ...solvers.demand.shifts import DAY
from ...solvers.errors import PlanningError
from ...solvers.forecast.calls import Calls, logged_calls
from ...solvers.forecast.service import YEAR, Priority, Service
from ...solvers.language import listing, number, tr
from ...solvers.monitor import Monitor
from ...solvers.routing import earth
from ...solvers.routing.straight_router import nearest_place
from .calls import CallLog
from .layers.bad_rows import leave_out
from .layers.call_times import by_id
from .layers.priorities import priorities_of
from .parsing.ids import match_ids
from .study import MappedStudy


def service_of_log(service: Service, log: CallLog, monitor: Monitor) -> Service:
    """With the log's number of calls, and with its priorities if the service names none."""
    yearly = len(log.time) * YEAR / max(float(np.ptp(log.time)), DAY)
    service = replace(service, calls_per_year=yearly)
    if log.priorities is None or service.priorities:
        return service
    names, positions = priorities_of(log.priorities)
    counts = np.bincount(positions[positions >= 0])
    priorities = [Priority(name, count / counts.sum()) for name, count in zip(names, counts)]
    numbered = all(name.isdecimal() for name in names)
    if len(priorities) > 1:
        (monitor.note if numbered else monitor.warn)(
            tr(
                "The priorities are taken in this order, most urgent first, and share one "
                "standard: {names}. For another order or their own standards, list them in a "
                "service file.",
                names=", ".join(names),
            )
        )
    return replace(service, priorities=tuple(priorities))


def calls_of_log(log: CallLog, mapped: MappedStudy, monitor: Monitor) -> Calls:
    service, point = mapped.inputs.service, _points(log, mapped, monitor)
    monitor.note(
        tr(
            "Calls: {count} from the log, over {days} days.",
            count=number(np.count_nonzero(point >= 0)),
            days=number(np.ptp(log.time) / DAY),
        )
    )
    priority = _priorities(log, service, monitor)
    return logged_calls(log.time, point, service, mapped.inputs.seed, priority, log.duration)


def _points(log: CallLog, mapped: MappedStudy, monitor: Monitor) -> Ints:
    """The nearest demand point, or -1 for a call that is left out."""
    places, tolerance = log.places, mapped.inputs.times.driving.access.tolerance
    if mapped.demand is places:
        return np.arange(len(places))
    point, gap = nearest_place(earth.to_xyz(mapped.demand.lonlat), earth.to_xyz(places.lonlat))
    problem = tr(
        "lie more than {tolerance} m from any demand point (check the CRS, raise "
        "POINT_TOLERANCE, or leave the demand empty to time each call itself)",
        tolerance=number(tolerance),
    )
    return np.where(leave_out(monitor, [places.fault(gap > tolerance, problem)]), point, -1)


def _priorities(log: CallLog, service: Service, monitor: Monitor) -> Ints | None:
    column, names = log.priorities, [one.name for one in service.priorities]
    if column is None:
        if len(names) > 1:
            monitor.note(tr("No priority field was chosen, so each call's priority is drawn."))
        return None
    texts, positions = priorities_of(column)
    found = match_ids([text.casefold() for text in texts], [name.casefold() for name in names])
    unknown = [text for text in texts if text.casefold() not in found]
    if unknown:
        raise PlanningError(
            tr(
                'The priority field "{field}" holds {unknown}, but the service file knows only '
                "{names}. Add them to its priorities, or filter those calls out.",
                field=column.name,
                unknown=listing(unknown),
                names=listing(names),
            )
        )
    if (positions < 0).any():
        monitor.warn(by_id(column, positions < 0, tr("are empty and take a drawn priority")))
    return np.array([*(found[text.casefold()] for text in texts), -1])[positions]
