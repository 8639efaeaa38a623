"""What the search for a deployment aims at, and the limits that only it knows."""

from __future__ import annotations

from dataclasses import dataclass

from ...solvers.errors import PlanningError
from ...solvers.forecast.service import Service
from ...solvers.language import listing, tr
from ...solvers.monitor import Monitor
from ...solvers.planning.goals import Goal
from ...solvers.planning.request import Request
from ...solvers.planning.rules import Fleet
from ...solvers.study import Deployment
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run
from .fleet import VEHICLES, read_standard, read_vehicles
from .study import MappedStudy


@dataclass(frozen=True)
class SearchInputs:
    vehicles: int
    standard: float
    goal: Goal = Goal.IN_TIME
    als: int | None = None
    max_district_loss: float | None = None
    max_stations: int | None = None
    max_shift_moves: int | None = None

    def request(self, mapped: MappedStudy, monitor: Monitor) -> Request:
        service = mapped.inputs.service
        if self.max_shift_moves is not None and not service.shifts:
            monitor.warn(tr("There are no shifts, so the limit on moves at a change is not used."))
        return Request(
            service,
            self.standard,
            self._fleets(service, mapped.study.today, monitor),
            self.goal,
            self.max_district_loss,
            self.max_stations,
            self.max_shift_moves,
            mapped.hospitals,
        )

    def _fleets(
        self, service: Service, today: Deployment | None, monitor: Monitor
    ) -> tuple[Fleet, ...]:
        """What a shift does not state comes from the dialog, and its ALS else from today."""
        stated = [(one.vehicles, one.als_vehicles) for one in service.shifts] or [(None, None)]
        sizes = [self.vehicles if vehicles is None else vehicles for vehicles, _ in stated]
        if self.vehicles not in (VEHICLES, *sizes):
            monitor.warn(
                tr(
                    "Each shift states its own vehicles ({counts}), so the {vehicles} in the "
                    "dialog are not used.",
                    counts=listing(sizes),
                    vehicles=self.vehicles,
                )
            )
        als = [own if self.als is None else self.als for _, own in stated]
        needed = any(one.needs_als for one in service.priorities)
        if None in als and needed and today is not None and today.als is not None:
            count = int(today.als.sum())
            als = [min(count, size) if own is None else own for own, size in zip(als, sizes)]
            monitor.note(
                tr("ALS vehicles were not given, so there are {count} as today.", count=count)
            )
        if needed and als[0] is not None and today is not None and today.als is None:
            raise PlanningError(
                tr(
                    "To compare ALS and BLS vehicles with today's, choose the field that says how "
                    "many of today's are ALS (CURRENT_ALS_FIELD)."
                )
            )
        return tuple(map(Fleet, sizes, als))


def goal_parameters() -> list[Parameter]:
    goals = [tr("Most calls in time"), tr("Shortest mean response"), tr("Cardiac-arrest survival")]
    return [
        p.choice(
            "GOAL",
            tr("Goal"),
            tr(
                "Each priority is in time by its own standard. Arrests are taken to be answered "
                "as the first priority is."
            ),
            goals,
        ),
        p.later(
            p.share(
                "MAX_DISTRICT_LOSS",
                tr("Most that a district may lose (0 to 1)"),
                tr(
                    "Against today, in its share of calls in time: 0.02 is 2 points. Needs the "
                    "districts and today's vehicles. Left empty, there is no limit."
                ),
                None,
            )
        ),
    ]


def limit_parameters() -> list[Parameter]:
    return [
        p.whole(
            "ALS",
            tr("ALS vehicles among them"),
            tr(
                "For a service file with a priority that needs ALS. The others are BLS. Left "
                "empty, each shift has what the file states, or else as many as today."
            ),
            None,
        ),
        p.whole(
            "MAX_STATIONS",
            tr("Most stations"),
            tr("The sites that hold a vehicle in any shift. Left empty, there is no limit."),
            None,
            least=1,
        ),
        p.whole(
            "MAX_SHIFT_MOVES",
            tr("Most moves at a change of shift"),
            tr("Coming on or off duty is no move. Left empty, there is no limit."),
            None,
        ),
    ]


def read_search(run: Run) -> SearchInputs:
    return SearchInputs(
        read_vehicles(run),
        read_standard(run),
        list(Goal)[run.choice("GOAL")],
        run.optional_whole("ALS"),
        run.optional_number("MAX_DISTRICT_LOSS"),
        run.optional_whole("MAX_STATIONS"),
        run.optional_whole("MAX_SHIFT_MOVES"),
    )
