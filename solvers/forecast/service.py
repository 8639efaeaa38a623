"""How one ambulance service works: its calls, its delays and how long a call holds a vehicle.

A field that is None was not stated. `drive` is always the typical minutes of driving: after the
speed factor, without the set-up, and infinite where there is no way.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..demand.shifts import Shift
from ..language import tr
from .variation import Variation, levels

YEAR = 525_600
WEEK_HOURS = 168
SERVICE_MINUTES = 60.0
TIME_SOURCES = ("roads", "straight lines", "matrix")

# What a priority may state for itself.
OWN_TIMES = (
    "setup_minutes",
    "setup_quantiles",
    "trip_factor",
    "trip_quantiles",
    "response_quantiles",
    "service_minutes",
    "service_quantiles",
)
OWN_JOB = ("scene_minutes", "transported", "handover_minutes")

_SETUP_NODES = 100
_GRID = 1024


@dataclass(frozen=True)
class JobCycle:
    """A call in its parts, in place of one service time. Minutes are means."""

    scene_minutes: float = 20.0
    transported: float = 0.0  # the share of patients taken to the nearest hospital
    handover_minutes: float = 0.0
    variation: float = 0.0  # of scene and handover: their standard deviation over their mean
    dispatch_on_way_home: bool = True


@dataclass(frozen=True)
class Priority:
    name: str
    share: float = 1.0
    standard: float | None = None  # None takes the study's
    target: float | None = None  # the share to reach within the standard
    needs_als: bool = False
    mean_target: float | None = None  # the longest mean response
    from_departure: bool = False  # its clock counts the trip alone
    setup_minutes: float | None = None
    setup_quantiles: tuple[float, ...] | None = None
    trip_factor: float | None = None
    trip_quantiles: tuple[float, ...] | None = None
    response_quantiles: tuple[float, ...] | None = None
    service_minutes: float | None = None
    service_quantiles: tuple[float, ...] | None = None
    scene_minutes: float | None = None
    transported: float | None = None
    handover_minutes: float | None = None

    def standard_or(self, standard: float) -> float:
        return standard if self.standard is None else self.standard


@dataclass(frozen=True)
class Service:
    """Quantiles are ratios, taken at `variation.levels`. The methods on times speak of one class
    of calls, so with priorities call them on each of `classes`."""

    setup_minutes: float | None = None
    speed_factor: float | None = None
    trip_spread: float | None = None
    calls_per_year: float | None = None
    by_hour: tuple[float, ...] | None = None  # 24 from midnight, or 168 from Monday
    service_minutes: float | None = None
    priorities: tuple[Priority, ...] = ()  # most urgent first
    setup_quantiles: tuple[float, ...] | None = None
    trip_factor: float | None = None  # multiplies the drive to the scene
    trip_quantiles: tuple[float, ...] | None = None  # in place of `trip_spread`
    response_quantiles: tuple[float, ...] | None = None  # of set-up + trip, in place of their own
    service_quantiles: tuple[float, ...] | None = None  # scaled to keep `service_minutes` the mean
    service_variation: float | None = None  # without quantiles: 0 is fixed, 1 exponential
    add_travel: bool | None = None  # the service time starts at the scene
    lose_calls: bool | None = None  # with no vehicle free a call is lost, and does not wait
    job: JobCycle | None = None
    shifts: tuple[Shift, ...] = ()
    weak_on_place: bool = False  # the log that it was fitted to could not tell sites apart
    includes_busy: bool = False  # fitted without a workload, so its times hold the waits too
    fitted_on: str | None = None  # one of TIME_SOURCES
    remark: str = ""
    fit: Mapping[str, Any] | None = field(default=None, compare=False)  # kept for the reader

    def cautions(self, time_source: str, with_calls: bool) -> list[str]:
        """What a run must warn of, given where its times come from and whether it simulates."""
        cautions = []
        if self.weak_on_place:
            cautions.append(
                tr(
                    "The service file was fitted to a log that says little about place. It "
                    "gives the level of response times, but makes sites look more alike than "
                    "they are. To compare sites, fit it to a log that names the answering base."
                )
            )
        if self.includes_busy and with_calls:
            cautions.append(
                tr(
                    "The service file was fitted without a workload, so its times already hold "
                    "the delays from busy vehicles. Simulating calls counts those twice, and the "
                    "figures are too gloomy. Fit it to a log with clear times."
                )
            )
        if self.fitted_on not in (None, time_source):
            words = dict(zip(TIME_SOURCES, (tr("roads"), tr("straight lines"), tr("a matrix"))))
            cautions.append(
                tr(
                    "The service file was fitted to times from {fitted}, but this run takes them "
                    "from {used}. Unless both give the same minutes, its speed does not apply: "
                    "use the same times as in the fit.",
                    fitted=words[str(self.fitted_on)],
                    used=words[time_source],
                )
            )
        return cautions

    def with_defaults(self, **values: Any) -> Service:
        """With these values wherever none is stated."""
        return replace(
            self, **{key: value for key, value in values.items() if getattr(self, key) is None}
        )

    def with_trip_spread(self, spread: float) -> Service:
        """With this spread in place of whatever was fitted for the trips."""
        unfitted: dict[str, Any] = {"trip_quantiles": None, "response_quantiles": None}
        priorities = tuple(replace(one, **unfitted) for one in self.priorities)
        return replace(self, trip_spread=spread, priorities=priorities, **unfitted)

    def of(self, priority: Priority) -> Service:
        """The service as the calls of one priority meet it."""
        own = _stated(priority, OWN_TIMES)
        if "setup_quantiles" in own or "trip_quantiles" in own:
            own.setdefault("response_quantiles", None)
        job = self.job and replace(self.job, **_stated(priority, OWN_JOB))
        return replace(self, priorities=(), job=job, **own)

    @property
    def classes(self) -> list[tuple[Priority, Service]]:
        """Each priority with its own service. Without priorities there is one, with no name."""
        return [(one, self.of(one)) for one in self.priorities or (Priority(""),)]

    @property
    def setup(self) -> float:
        return self.setup_minutes or 0.0

    @property
    def mean_service(self) -> float:
        return SERVICE_MINUTES if self.service_minutes is None else self.service_minutes

    @property
    def transports(self) -> bool:
        """Whether any patient is taken to hospital."""
        return any(own.job and own.job.transported for _, own in self.classes)

    @property
    def setup_variation(self) -> Variation:
        return Variation(self.response_quantiles or self.setup_quantiles)

    @property
    def trip_variation(self) -> Variation:
        return Variation(self.response_quantiles or self.trip_quantiles, self.trip_spread or 0.0)

    @property
    def varies(self) -> bool:
        """Whether the same trip gives a different response from call to call."""
        return any(
            own.setup_variation.varies or own.trip_variation.varies for _, own in self.classes
        )

    @property
    def rate(self) -> float:
        """Calls a minute over the whole year, and 0 if they are not known."""
        return (self.calls_per_year or 0.0) / YEAR

    @property
    def hourly_rates(self) -> Floats:
        """Calls a minute in each of the 168 hours from Monday at midnight."""
        profile = np.resize(np.array(self.by_hour or (1.0,), dtype=float), WEEK_HOURS)
        return self.rate * profile / profile.mean()

    def rates_in(self, shift: Shift) -> Floats:
        """Calls a minute in each minute of a week that falls in this shift."""
        return np.repeat(self.hourly_rates, 60)[shift.holds(np.arange(60 * WEEK_HOURS))]

    def during(self, shift: Shift) -> Service:
        """A service without shifts whose calls come as they do in this one, all day long."""
        rates = self.rates_in(shift)
        hours = rates[np.linspace(0, len(rates), WEEK_HOURS, endpoint=False).astype(int)]
        by_hour = tuple(hours.tolist()) if self.by_hour and hours.any() else None
        return replace(self, calls_per_year=float(rates.mean()) * YEAR, by_hour=by_hour, shifts=())

    def drive_in(self, minutes: Floats) -> Floats:
        """The part of a study's times that is not the set-up."""
        return np.maximum(minutes - self.setup, 0)

    def chance_within(
        self, drive: Floats, minutes: Floats | float, from_departure: bool = False
    ) -> Floats:
        """The chance that set-up and trip together take no longer than `minutes`."""
        reached = np.isfinite(drive)
        trip = np.where(reached, drive, 0.0) * (self.trip_factor or 1.0)
        setup = 0.0 if from_departure else self.setup
        if self.response_quantiles:
            chance = self.trip_variation.chance_within(setup + trip, minutes)
        elif not (setup and self.setup_quantiles):
            chance = self.trip_variation.chance_within(trip, minutes - setup)
        elif not self.trip_variation.varies:
            chance = self.setup_variation.chance_within(setup, minutes - trip)
        elif np.ndim(minutes) == 0 and trip.size > _GRID:
            grid = np.linspace(0, 1, _GRID) ** 2 * trip.max()
            chance = np.interp(trip, grid, self._over_setups(grid, minutes))
        else:
            chance = self._over_setups(trip, minutes)
        return chance * reached

    def _over_setups(self, trip: Floats, minutes: Floats | float) -> Floats:
        setups = self.setup * self.setup_variation.at(levels(_SETUP_NODES))
        total = sum(self.trip_variation.chance_within(trip, minutes - one) for one in setups)
        return np.asarray(total) / _SETUP_NODES

    def chance_in_time(self, drive: Floats, standard: float) -> Floats:
        """Over all priorities, each by its own standard and clock, for a vehicle sent at once."""
        return np.asarray(
            sum(
                one.share * own.chance_within(drive, one.standard_or(standard), one.from_departure)
                for one, own in self.classes
            )
        )

    def mean_response(self, drive: Floats) -> Floats:
        """Set-up and trip, for a vehicle sent at once."""
        trip = drive * (self.trip_factor or 1.0) * self.trip_variation.mean
        return self.setup * self.setup_variation.mean + trip

    def responses(self, drive: Floats, count: int = 34) -> Floats:
        """Equally likely lengths of set-up and trip, along a new last axis."""
        level = levels(count)
        # Steps of the golden ratio pair short and long set-ups evenly with each length of trip.
        shuffled = level[np.argsort(np.arange(count) * 0.6180339887 % 1)]
        setup = self.setup * self.setup_variation.at(level if self.response_quantiles else shuffled)
        ratio = np.maximum((self.trip_factor or 1.0) * self.trip_variation.at(level), 1e-12)
        return setup + np.asarray(drive)[..., None] * ratio

    def mean_busy(self, drive: Floats, to_hospital: Floats | float = 0.0) -> Floats:
        """The mean minutes for which a call holds a vehicle.

        `to_hospital` is the drive from the scene. The drive home counts only where the vehicle
        cannot be sent on the way, and is then taken to be as long as the drive out.
        """
        job = self.job
        if job is None:
            travel = self.mean_response(drive) if self.add_travel else np.zeros(np.shape(drive))
            return self.mean_service + travel
        hospital = job.transported * (to_hospital + job.handover_minutes) if job.transported else 0
        home = 0.0 if job.dispatch_on_way_home else drive
        return self.mean_response(drive) + job.scene_minutes + hospital + home


def _stated(priority: Priority, keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: getattr(priority, key) for key in keys if getattr(priority, key) is not None}
