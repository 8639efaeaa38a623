"""What plans achieve on the same calls, with intervals. Every such figure comes from here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..demand.shifts import DAY
from ..errors import PlanningError
from ..language import listing, number, tr
from ..monitor import Monitor
from ..study import Deployment, Study
from ..times import TOLERANCE
from .calls import Calls, calls_by_point, draw_calls
from .checks import OverloadedError, check_hospitals, check_load, check_roster
from .fleet import Duty, Roster
from .intervals import Batches, Estimate, memory, summary_of
from .points import PointFigures, point_figures
from .replay import Replay
from .service import Service
from .simulator import simulate
from .targets import PriorityForecast
from .ways import Hospitals, Ways

__all__ = ["CALL_COUNT", "Estimate", "Forecast", "OverloadedError", "Roster", "forecast"]

CALL_COUNT = 100_000
_SATURATED = 0.95
_FEWEST_CYCLES = 3


def forecast(
    study: Study,
    service: Service,
    plans: Sequence[Deployment | Roster],
    standard: float,
    monitor: Monitor,
    seed: int = 1,
    calls: int | Calls = CALL_COUNT,
    hospitals: Hospitals | None = None,
) -> list[Forecast]:
    """One forecast for each plan. The study's times must hold `service.setup`.

    So that plans compare fairly, all drive home if one has a post list, and tiers count only if
    all have them.
    """
    rosters = [one if isinstance(one, Roster) else Roster([one]) for one in plans]
    tiers = all(one.als is not None for roster in rosters for one in roster.deployments)
    needy = [one.name for one in service.priorities if one.needs_als]
    if needy and not tiers:
        monitor.warn(
            tr(
                "Calls of priority {names} need ALS, but the plan does not say which vehicles "
                "are ALS. Every vehicle is taken to be ALS, which flatters a mixed fleet.",
                names=listing(needy),
            )
        )
    for roster in rosters:
        check_roster(roster, service, tiers)
    if not isinstance(calls, Calls):
        calls = draw_for(study, service, calls, seed)
    if not len(calls.time):
        raise PlanningError(tr("There is no call to simulate: none has both a time and a place."))

    sites = np.unique(np.concatenate([roster.bases for roster in rosters]))
    drive = service.drive_in(study.times_from(sites, monitor))
    called = calls_by_point(study, service, calls)
    check_hospitals(study, service, hospitals, (called > 0) & np.isfinite(drive).any(axis=1))
    drive_home = service.job is not None or any(one.posts is not None for one in rosters)
    forecasts = []
    for roster in rosters:
        own = np.ascontiguousarray(drive[:, np.searchsorted(sites, roster.bases)])
        ways = Ways(own, roster.bases, hospitals, study.locations)
        duty = Duty.of(roster, service.shifts, tiers)
        if calls.drawn and not service.lose_calls:
            check_load(called, service, duty, ways, monitor)
        replay = simulate(service, duty, ways, calls, drive_home, monitor)
        forecasts.append(
            Forecast(study, service, standard, roster, duty, ways, replay, calls.drawn)
        )
        _warn_if_unsettled(forecasts[-1], monitor)
    return forecasts


def draw_for(study: Study, service: Service, count: int, seed: int) -> Calls:
    weights = study.weights if study.shift_weights is None else study.shift_weights
    return draw_calls(weights, service, count, seed)


@dataclass(frozen=True)
class Forecast:
    """Each figure is worked out when first asked for. Minutes run from the call to the arrival,
    and are those of the answered calls."""

    study: Study
    service: Service
    standard: float
    roster: Roster
    duty: Duty
    ways: Ways
    replay: Replay
    drawn: bool

    @property
    def calls(self) -> int:
        return len(self.replay.time)

    @cached_property
    def batches(self) -> Batches:
        replay = self.replay
        busy, span = replay.busy[replay.answered], float(np.ptp(replay.time))
        if not (span and busy.any()):
            return Batches(self.calls)
        # The known rate is preferred: a run that chanced to be quiet must not look settled.
        rate = self.service.rate if self.drawn else self.calls / span
        load, fleet = rate * float(replay.busy.mean()), float(self.duty.on_duty().sum())
        variation = float(busy.std() / busy.mean())
        return Batches(self.calls, memory(load, fleet, variation, not self.service.lose_calls))

    @cached_property
    def reached(self) -> Mask:
        """By call: whether it was in time, by its priority's standard and clock."""
        return self._within_standard(self.replay.response, self.replay.trip)

    @cached_property
    def in_time(self) -> Estimate:
        return self.batches.share(self.reached)

    @cached_property
    def never_busy(self) -> Estimate:
        """The share in time if no vehicle were ever busy."""
        replay = self.replay
        trip = replay.nearest * replay.trip_ratio
        return self.batches.share(self._within_standard(replay.unhindered, trip))

    @cached_property
    def mean(self) -> Estimate:
        return self.batches.summary(np.mean, self.replay.response, self.replay.answered)

    @cached_property
    def p90(self) -> Estimate:
        return self.percentile(90)

    def percentile(self, rank: float) -> Estimate:
        replay = self.replay
        return self.batches.summary(
            partial(np.percentile, q=rank), replay.response, replay.answered
        )

    @cached_property
    def busy(self) -> Estimate:
        return self.share_of_duty(self.replay.busy)

    @cached_property
    def driving(self) -> Estimate:
        """The share of time on the road. The way back counts only where vehicles drive home."""
        return self.share_of_duty(self.replay.driving)

    def answered_from(self, base: int, shift: int = 0) -> Mask:
        """The calls given to the vehicles of a base, a position in `roster.bases`, in a shift."""
        replay = self.replay
        return (replay.home == base) & (self._sent_in == shift)

    def busy_at(self, base: int, shift: int = 0) -> Estimate:
        minutes = self.replay.busy * self.answered_from(base, shift)
        return self.share_of_duty(minutes, (shift, base))

    @cached_property
    def _sent_in(self) -> Ints:
        return self.duty.shift_at(self.replay.time + self.replay.wait + TOLERANCE)

    def share_of_duty(
        self, minutes: Floats, crews: tuple[int, int] | None = None, least: float = 0
    ) -> Estimate:
        """Of all vehicles, or of the `crews` of one shift and base."""

        def measure(part: slice) -> float:
            period, on_duty = self._periods[part.start, part.stop]
            vehicles = on_duty.sum() if crews is None else on_duty[crews]
            work = minutes[part].sum()  # some of it may fall after the last call
            return min(float(work / (vehicles * period)), 1.0) if period and vehicles else math.nan

        return self.batches.estimate(measure, least, 1)

    @cached_property
    def _periods(self) -> dict[tuple[int, int], tuple[float, Floats]]:
        """By the ends of each batch and of the whole run: its minutes, and who is on duty."""
        periods = {}
        for part in (slice(0, self.calls), *self.batches.parts):
            time = self.replay.time[part]
            period = float(time[-1] - time[0]) * len(time) / max(len(time) - 1, 1)
            on_duty = self.duty.on_duty(time[0], time[0] + (period or 1))
            periods[part.start, part.stop] = period, on_duty
        return periods

    def gain_over(self, other: Forecast) -> Estimate:
        """This share in time less the other's, call by call."""
        gain = self.reached.astype(int) - other.reached
        return self._paired(other).estimate(lambda part: float(gain[part].mean()), -1, 1)

    def mean_gain_over(self, other: Forecast) -> Estimate:
        """The minutes by which this mean is shorter, on the calls that both answered."""
        both = self.replay.answered & other.replay.answered
        gain = np.where(both, other.replay.response, 0) - np.where(both, self.replay.response, 0)
        return self._paired(other).estimate(
            lambda part: summary_of(np.mean, gain[part][both[part]]), -math.inf
        )

    @cached_property
    def priorities(self) -> list[PriorityForecast]:
        """One for each of `service.classes`."""
        replay, batches, rows = self.replay, self.batches, []
        for position, (one, _) in enumerate(self.service.classes):
            these = replay.priority == position
            minutes = replay.trip if one.from_departure else replay.response
            mean, p90 = (
                batches.summary(summary, minutes, these & replay.answered)
                for summary in (np.mean, partial(np.percentile, q=90))
            )
            in_time = batches.share_among(self.reached, these)
            standard = one.standard_or(self.standard)
            rows.append(PriorityForecast(one, standard, int(these.sum()), in_time, mean, p90))
        return rows

    def in_shift(self, position: int) -> Mask:
        """The calls that came in one of the service's shifts."""
        return self.service.shifts[position].holds(self.replay.time)

    @property
    def point_in_time(self) -> Floats:
        return self._points.in_time

    @property
    def point_mean(self) -> Floats:
        """Infinite where no vehicle ever comes."""
        return self._points.mean

    @cached_property
    def _points(self) -> PointFigures:
        replay, vehicles, weights = self.replay, self.duty.vehicles, self.study.shift_weights
        if len(vehicles) == 1 and weights is None:
            shifts = [(replay, vehicles[0], np.ones(len(self.ways.drive)))]
        else:
            shifts = []
            for position in range(len(self.service.shifts)):
                these = self.in_shift(position)
                place = np.ones(len(self.ways.drive))
                if weights is not None:
                    # A point with no calls in any shift still gets a figure.
                    place = weights[position] / weights[position].sum() + 1e-15
                if these.any():
                    own = vehicles[position % len(vehicles)]
                    shifts.append((replay.select(these), own, these.mean() * place / place.sum()))
        return point_figures(shifts, self.ways, self.service, self.standard)

    def _within_standard(self, response: Floats, trip: Floats) -> Mask:
        classes, priority = [one for one, _ in self.service.classes], self.replay.priority
        limit = np.array([one.standard_or(self.standard) for one in classes])[priority]
        from_departure = np.array([one.from_departure for one in classes])[priority]
        return np.where(from_departure, trip, response) <= limit + TOLERANCE

    def _paired(self, other: Forecast) -> Batches:
        if not np.array_equal(self.replay.time, other.replay.time):
            raise ValueError("forecasts can be paired only on the same calls")
        return max(self.batches, other.batches, key=lambda one: one.memory)


def _warn_if_unsettled(run: Forecast, monitor: Monitor) -> None:
    replay, service = run.replay, run.service
    span, answered = float(np.ptp(replay.time)), replay.answered
    on_duty = run.duty.on_duty().sum(axis=0)
    work = np.bincount(replay.home[answered], replay.busy[answered], len(on_duty))
    period = span * run.calls / max(run.calls - 1, 1)
    if period and replay.wait.any() and (work > _SATURATED * on_duty * period).any():
        monitor.warn(
            tr(
                "Some vehicles are almost never free, so waits grow with the "
                "length of the run. Add vehicles."
            )
        )
    needed = run.batches.enough_calls
    if run.drawn and (service.by_hour or run.duty.shifts):
        cycle = max(60 * len(service.by_hour or ()), DAY)
        needed = max(needed, math.ceil(_FEWEST_CYCLES * cycle * service.rate))
    if run.batches.parts and run.calls < needed:
        monitor.warn(
            tr(
                "The run is too short for a fleet this busy: with {calls} calls the figures are "
                "rough, and even their intervals may be too narrow. It takes about {needed}.",
                calls=number(run.calls),
                needed=number(float(f"{needed:.1e}")),
            )
        )
