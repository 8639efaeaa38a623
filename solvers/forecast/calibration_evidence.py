"""What a fit compares: the best times of a log, and the journeys of today's fleet."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Mask
from ..demand.shifts import DAY
from ..monitor import Monitor, Silent
from ..study import Deployment, Study
from ..times import TravelTimes
from .calibration_check import Place, rank_correlation, skill
from .calibration_fit import Journeys, Recorded, Trips, fit_setup
from .calibration_log import FEWEST_CALLS, CallLog, Drives, resolution
from .calibration_workload import found_a_vehicle
from .calls import logged_calls
from .forecast import forecast
from .replay import Replay
from .service import Service

_SIMULATED = 40_000
_BRIEF = 2.5  # in steps of the log's rounding
_WEEK = 7 * DAY


@dataclass(frozen=True)
class Today:
    drives: Drives
    vehicles: Ints
    nearest: Ints  # each place's nearest base
    monitor: Monitor

    def drive(self, log: CallLog, speed_factor: float = 1.0) -> Floats:
        return self.drives.between(log.point, self.nearest[log.point], speed_factor)

    def replay(self, log: CallLog, service: Service) -> tuple[Ints, Replay]:
        """The log, again and again with new luck, and which call each simulated one was."""
        self.monitor.check()
        laps = math.ceil(_SIMULATED / len(log))
        lap, call = np.divmod(np.arange(laps * len(log)), len(log))
        time = log.time[call] + lap * _WEEK * (np.ptp(log.time) // _WEEK + 1)
        if not service.rate:  # so far apart that nobody is busy
            time = np.arange(len(call)) * float(_WEEK)
        elif not log.has_clock:
            time = time + np.random.default_rng(0).uniform(0, DAY, len(call))
        time = time * log.placed  # closer together, for the work of the calls without a place
        order = np.argsort(time, kind="stable")
        time, call, bases = time[order], call[order], np.flatnonzero(self.vehicles)
        minutes = self.drives.minutes(service.speed_factor or 1)[:, bases] + service.setup
        study = Study(TravelTimes.from_dense(minutes), np.ones(len(minutes)))
        calls = logged_calls(time, log.point[call], service, 1, log.priority[call])
        plan = Deployment(self.vehicles[bases])
        return call, forecast(study, service, [plan], 0, Silent(self.monitor), 1, calls)[0].replay

    def journeys(self, log: CallLog, service: Service) -> Journeys:
        """Who answers, and after what wait, depends on neither the speed nor the set-up."""
        call, replay = self.replay(log, service)
        site = np.flatnonzero(self.vehicles)[replay.base]
        return self.journeys_from(log.select(call), site, self.drive(log)[call], replay.wait)

    def journeys_from(self, log: CallLog, site: Ints, known: Floats, wait: Floats) -> Journeys:
        road, legs = self.drives.road[log.point, site], self.drives.legs[log.point, site]
        return Journeys(known, road, legs, wait, log.priority)


@dataclass(frozen=True)
class Evidence:
    """The calls that best show how time grows with distance."""

    today: Today
    log: CallLog
    by_base: bool  # the answering base is known
    by_driving: bool  # and so is the time of departure

    def sites(self, log: CallLog) -> Ints:
        return log.base if self.by_base else self.today.nearest[log.point]

    @property
    def recorded(self) -> Recorded:
        known = self.today.drives.between(self.log.point, self.sites(self.log), 1.0)
        minutes = self.log.response - self.log.departure if self.by_driving else self.log.response
        return Recorded(known, minutes, self.log.priority)

    @property
    def plain_journeys(self) -> Journeys:
        """Those of a service in which nobody is busy."""
        sites, known = self.sites(self.log), self.recorded.known_drive
        return self.today.journeys_from(self.log, sites, known, np.zeros(len(known)))

    def plain_setup(self, service: Service) -> float:
        """The set-up of a fit that knows nothing of the simulator."""
        recorded = replace(self.recorded, minutes=self.log.response)
        speed, spread = service.speed_factor or 1, service.trip_spread or 0
        return float(fit_setup(recorded, self.plain_journeys, speed, spread, 1)[0])

    def journeys(self, simulated: Journeys) -> Journeys:
        if self.by_base:
            return self.plain_journeys
        return replace(simulated, wait=0 * simulated.wait) if self.by_driving else simulated

    def place(self, trips: Trips, log: CallLog, later: Mask) -> Place:
        speed, recorded = trips.speed_factor, self.recorded
        drive = self.today.drives.between(log.point, self.sites(log), speed)
        return Place(
            self.by_base,
            self.by_driving,
            rank_correlation(recorded.known_drive, recorded.minutes),
            trips.information,
            skill(log, drive, later),
            speed,
        )


def best_evidence(log: CallLog, today: Today) -> Evidence:
    def is_most(chosen: Mask, among: Mask) -> bool:
        return bool(chosen.sum() >= max(FEWEST_CALLS, 0.3 * among.sum()))

    usable = log.timed
    based = usable & np.isfinite(today.drives.between(log.point, log.base, 1.0))
    if by_base := is_most(based, usable):
        usable = based
    # In a rounded log a short drive may take no time, and the others alone would look slow.
    known = today.drives.between(log.point, log.base, 1.0) if by_base else today.drive(log)
    brief = known < _BRIEF * resolution(log.response)
    driven = usable & (np.isfinite(log.driving) | (brief & (log.departure == log.response)))
    if by_driving := is_most(driven, usable):
        usable = driven
    # A call that waited is both late and answered from afar, which would pass for slow driving.
    prompt = usable & found_a_vehicle(log, int(today.vehicles.sum()))
    if by_base and not by_driving and is_most(prompt, usable):
        usable = prompt
    return Evidence(today, log.select(usable), by_base, by_driving)
