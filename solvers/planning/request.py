"""What is asked of the search."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import PlanningError
from ..forecast.service import Service
from ..forecast.ways import Hospitals
from ..language import tr
from ..monitor import Monitor
from ..study import Study
from .approximation import Approximation
from .goals import Goal
from .rules import Fleet, Rules
from .territory import Territory


@dataclass(frozen=True)
class Request:
    """The study's times must hold the service's set-up."""

    service: Service
    standard: float
    fleets: tuple[Fleet, ...]  # one for each of the service's shifts, or one if it has none
    goal: Goal = Goal.IN_TIME
    max_district_loss: float | None = None  # of a district's share in time, against today
    max_stations: int | None = None
    max_changes: int | None = None  # moves at one change of shift
    hospitals: Hospitals | None = None

    @property
    def tiered(self) -> bool:
        return self.fleets[0].als is not None

    def rules(self, study: Study) -> Rules:
        """Or an error, where the request does not fit the study."""
        if not self.service.rate:
            raise PlanningError(
                tr(
                    "This model needs the number of calls. Give the calls a year (ANNUAL_CALLS), "
                    "or a service file that states them (SERVICE_FILE)."
                )
            )
        if len(self.fleets) != max(len(self.service.shifts), 1) or any(
            (one.als is not None) != self.tiered for one in self.fleets
        ):
            raise PlanningError(
                tr("Give a fleet for each shift, and its ALS vehicles for all shifts or for none.")
            )
        if self.tiered and not any(one.needs_als for one in self.service.priorities):
            raise PlanningError(
                tr(
                    "No priority needs ALS, so ALS and BLS vehicles would do the same work. Set "
                    '"needs_als" for a priority in the service file, or give no ALS vehicles.'
                )
            )
        if self.max_district_loss is not None and not (study.districts and study.today):
            raise PlanningError(
                tr(
                    "A limit on what a district may lose needs the districts (DISTRICTS) and the "
                    "field with today's vehicles (CURRENT_FIELD)."
                )
            )
        return Rules.of(study, self.fleets, self.max_stations, self.max_changes)

    def weights(self, study: Study) -> Floats:
        """Where the calls come from: shifts by points."""
        if study.shift_weights is not None:
            return study.shift_weights
        return study.weights[None].repeat(len(self.fleets), axis=0)

    def territory(self, study: Study, monitor: Monitor) -> Territory:
        return Territory.of(study, self.weights(study), self.service, monitor)

    def approximation(self, territory: Territory) -> Approximation:
        to_hospital: Floats | float = 0.0
        if self.hospitals is not None:
            # The simulator refuses a point with no way to hospital, unless nobody is sent there.
            minutes = self.hospitals.nearest_minutes[territory.points]
            to_hospital = np.where(np.isfinite(minutes), minutes, 0)
        watched = self.max_district_loss is not None
        return Approximation(
            territory, self.service, self.goal, self.standard, self.tiered, watched, to_hospital
        )
