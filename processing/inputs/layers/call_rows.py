"""The rows of a call log, and which of them count."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....solvers.arrays import Floats, Ints, Mask, least_per_group
from ....solvers.demand.call_rows import incidents, repeats, stray_dates, stray_places
from ....solvers.demand.shifts import DAY
from ....solvers.errors import PlanningError
from ....solvers.language import number, tr
from ....solvers.monitor import Monitor
from ..parsing.ids import id_text
from ..parsing.timestamps import Timestamps, parse_durations
from .bad_rows import FEW, Fault, leave_out
from .call_times import CallTimes, by_id
from .columns import Column
from .places import Places

FEW_WITHOUT_A_PLACE = 0.5  # geocoding often fails, and the calls that remain are a fair sample
_IN_SECONDS = 15  # times the typical length
_IN_HOURS = 1 / 20


@dataclass(frozen=True)
class CallRows:
    places: Places
    columns: Mapping[str, Column]  # by parameter, where a field was chosen
    times: CallTimes | None
    incident: Column | None
    kept: Mask

    def without(self, faults: Sequence[Fault], monitor: Monitor) -> CallRows:
        return replace(self, kept=self.kept & leave_out(monitor, faults))

    def placed(self, sites: Floats | None, monitor: Monitor) -> CallRows:
        """Without the rows that have no place, or one far from all others."""
        places, faults = self.places, self.places.misplaced()
        good = ~np.any([fault.rows for fault in faults], axis=0)
        stray = np.zeros(len(places), dtype=bool)
        stray[good] = stray_places(places.only(good).lonlat, sites)
        faults.append(places.fault(stray, tr("lie far from all other calls")))
        return replace(self, kept=self.kept & leave_out(monitor, faults, FEW_WITHOUT_A_PLACE))

    def calls(self, monitor: Monitor, rank: Floats | None = None) -> tuple[Ints, Ints]:
        """For each call the row of lowest rank, which stands for it, and its earliest row."""
        rows, times = np.flatnonzero(self.kept), self.times
        if not len(rows):
            raise PlanningError(
                tr('No row of layer "{layer}" is a usable call.', layer=self.places.layer.name)
            )
        minutes = np.full(len(rows), np.nan) if times is None else times.steady[rows]
        if self.incident is None:
            if times is not None:
                self._warn_of_repeats(rows, times, monitor)
            return rows, rows
        incident = incidents([id_text(self.incident.cells[row]) for row in rows], minutes)
        earliest = least_per_group(incident, minutes)
        chosen = earliest if rank is None else least_per_group(incident, rank[rows])
        self._check_incidents(self.incident, rows, rows[earliest][incident])
        if len(chosen) < len(rows):
            monitor.note(
                tr(
                    "The {rows} rows are {calls} incidents. Each counts as one call, for one "
                    "vehicle.",
                    rows=number(len(rows)),
                    calls=number(len(chosen)),
                )
            )
        order = np.argsort(chosen)
        return rows[chosen[order]], rows[earliest[order]]

    def count(self, chosen: Mask) -> int:
        """The calls in these rows."""
        rows = np.flatnonzero(chosen)
        if self.incident is None or self.times is None or not len(rows):
            return len(rows)
        ids = [id_text(self.incident.cells[row]) for row in rows]
        return int(incidents(ids, self.times.steady[rows]).max()) + 1

    def among(self, rows: Ints) -> Mask:
        chosen = np.zeros(len(self.places), dtype=bool)
        chosen[rows] = True
        return chosen

    def only(self, column: Column | None, rows: Ints) -> Column | None:
        return None if column is None else column.only(self.among(rows))

    def _check_incidents(self, column: Column, rows: Ints, first: Ints) -> None:
        """A field of units or kinds of call would merge most of the log in silence."""
        elsewhere = (self.places.xy[rows] != self.places.xy[first]).any(axis=1)
        if len(rows) >= 20 and elsewhere.mean() > 0.5:
            raise PlanningError(
                tr(
                    'Field "{field}" does not seem to number the incidents: most rows with the '
                    "same value lie at different places. Choose another incident field "
                    "(INCIDENT_FIELD), or none.",
                    field=column.name,
                )
            )

    def _warn_of_repeats(self, rows: Ints, times: CallTimes, monitor: Monitor) -> None:
        day = np.fmin(times.stamps.day_first, times.stamps.month_first)
        minutes = np.where(np.isnan(times.day), np.nan_to_num(day), times.day) * DAY
        repeated = np.zeros(len(self.places), dtype=bool)
        repeated[rows] = repeats(
            self.places.xy[rows],
            (minutes + times.stamps.minute)[rows],
            1 if times.has_clock else DAY,
        )
        if repeated.any():
            monitor.warn(
                tr(
                    'Layer "{layer}": {count} row(s) repeat the place and time of another, and '
                    "each counts as a call: {ids}. If the log has a row for each responding unit, "
                    "choose the incident field (INCIDENT_FIELD).",
                    layer=self.places.layer.name,
                    count=number(repeated.sum()),
                    ids=self.places.names(repeated),
                )
            )


def date_faults(times: CallTimes, monitor: Monitor) -> list[Fault]:
    """The rows that have no believable date."""
    times.require_date()
    times.require_order()
    unread = unreadable_times(times.column, times.stamps, monitor)
    problem = tr("are not a date with a time of day") if times.has_clock else tr("are not a date")
    undated, stray = np.isnan(times.local) & ~unread.rows, stray_dates(times.local)
    return [
        unread,
        private_fault(times.column, undated, problem, monitor),
        private_fault(times.column, stray, tr("lie years from the other calls"), monitor),
    ]


def unreadable_times(column: Column, stamps: Timestamps, monitor: Monitor) -> Fault:
    problem = tr("cannot be read as a time such as 2025-03-31 14:05")
    return private_fault(column, stamps.unreadable, problem, monitor)


def private_fault(column: Column, rows: Mask | list[int], problem: str, monitor: Monitor) -> Fault:
    """The values go to the log, or into an error, but not into a warning."""
    fault = column.fault(rows, problem)
    if not 0 < fault.rows.mean() <= FEW:
        return fault
    monitor.log(fault.message)
    return replace(fault, message=by_id(column, fault.rows, problem))


def bear_with(fault: Fault, outcome: str, monitor: Monitor) -> None:
    """For values that a row can do without: a few are listed, and many are an error."""
    if fault.rows.mean() > FEW:
        raise PlanningError(f"{fault.message} " + tr("Correct them, or choose another field."))
    if fault.rows.any():
        monitor.warn(f"{fault.message} {outcome}")


def read_durations(column: Column, typical: float, monitor: Monitor) -> tuple[Floats, Fault]:
    """The minutes, and the cells that cannot be read."""
    parsed = parse_durations(column.as_text().cells, typical, column.mark)
    positive = parsed.minutes[parsed.minutes > 0]
    middle = float(np.median(positive)) if len(positive) else 0
    names = {"layer": column.layer, "field": column.name, "minutes": number(middle)}
    if len(positive) >= 20 and middle > _IN_SECONDS * typical:
        raise PlanningError(
            tr(
                'Layer "{layer}", field "{field}": half of the values exceed {minutes}, which is '
                "too long for minutes. If they are seconds, divide them by 60 first.",
                **names,
            )
        )
    if len(positive) >= 20 and middle < _IN_HOURS * typical:
        raise PlanningError(
            tr(
                'Layer "{layer}", field "{field}": half of the values are below {minutes}, which '
                "is too short for minutes. Multiply hours by 60 first, and a spreadsheet's "
                "fractions of a day by 1440.",
                **{**names, "minutes": f"{middle:.2g}"},
            )
        )
    if parsed.guessed is not None:
        monitor.warn(
            tr(
                'Layer "{layer}", field "{field}": a value such as 07:30 could be hours or '
                "minutes. As they were read, the median is {minutes} minutes. If that is wrong, "
                "write them as 00:07:30.",
                **names,
            )
        )
    problem = tr("cannot be read as minutes such as 45 or 00:45:00")
    return parsed.minutes, private_fault(column, parsed.unreadable, problem, monitor)


def from_monday(minutes: Floats) -> Floats:
    """Minutes of the calendar, counted from the Monday before the first."""
    return minutes - minutes.min() // (7 * DAY) * (7 * DAY)


def date_of(minutes: float) -> datetime.date:
    last = datetime.date.max.toordinal()
    return datetime.date.fromordinal(int(np.clip(minutes // DAY + 1, 1, last)))


def note_period(minutes: Floats, monitor: Monitor) -> None:
    """The report gets the months, since the first and last day are those of single calls."""
    first, last = (date_of(one).isoformat() for one in (minutes.min(), minutes.max()))
    monitor.log(tr("The calls run from {first} to {last}.", first=first, last=last))
    monitor.note(
        tr(
            "The log holds {count} calls, of the months {first} to {last}.",
            count=number(len(minutes)),
            first=first[:7],
            last=last[:7],
        )
    )
