"""Where travel times come from: roads, a matrix, or straight lines."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ...solvers.errors import PlanningError
from ...solvers.forecast.service import Service
from ...solvers.language import number, tr
from ...solvers.monitor import Monitor
from ...solvers.routing import earth
from ...solvers.routing.straight_router import StraightRouter, nearest_place
from ...solvers.times import TravelTimes
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run
from .decimal_mark import decimal_mark_parameter, read_decimal_mark
from .driving import Driving, driving_parameters, read_driving
from .layers.coordinates import crs_name
from .layers.pair_tables import matrix_times
from .layers.places import Places
from .layers.tables import Table, read_table
from .parsing.numbers import parse_numbers
from .roads import RoadMap, has_roads, read_roads, road_parameters
from .routing.road_times import Travel, by_road

# Up to this many pairs, all are timed, so that any later standard needs no routing.
_ALL_PAIRS = 3_000_000
_CUT_OFF = 0.99  # the longest time under a cutoff falls a little short of it
ANOTHER_REGION_METRES = 1_000_000
_MANY_PAIRS = 1000


@dataclass(frozen=True)
class TimeSource:
    """With neither roads nor a matrix, times follow straight lines."""

    driving: Driving
    roads: RoadMap | None = None
    matrix: Table | None = None

    @property
    def kind(self) -> str:
        """As a service file names it."""
        return "matrix" if self.matrix else "roads" if self.roads else "straight lines"

    def travel(
        self, sites: Places, demand: Places, needed: float, monitor: Monitor, tight: bool = False
    ) -> Travel:
        """At least every pair of up to `needed` minutes. With `tight`, route no farther."""
        driving = self.driving
        if self.matrix is not None:
            longest = (_CUT_OFF * needed - driving.setup_time) * driving.speed_factor
            times, unadjusted = matrix_times(monitor, self.matrix, sites, demand, longest)
            _warn_of_second_setup(monitor, driving, times)
            return Travel(
                _adjusted(monitor, driving, times),
                unadjusted=unadjusted and _adjusted(monitor, driving, unadjusted),
            )
        may_be_whole = len(sites) * len(demand) <= _ALL_PAIRS and not tight
        if self.roads is not None:
            return by_road(self.roads, driving, sites, demand, needed, tight, may_be_whole, monitor)
        router = _straight(monitor, driving, sites, demand)
        cutoff = np.inf if may_be_whole else needed
        return Travel(router.times(cutoff, monitor), router if np.isfinite(cutoff) else None)


def time_parameters() -> list[Parameter]:
    """Roads, or a matrix, or neither."""
    layer, *road_options = road_parameters()
    matrix = p.later(
        p.table(
            "MATRIX",
            tr("Travel-time matrix, instead of roads"),
            tr(
                "A table with the columns site_id, demand_id and minutes. Ids are matched as text "
                "to the id fields. A missing pair is unreachable."
            ),
            optional=True,
        )
    )
    return [layer, matrix, *road_options, *driving_parameters(), decimal_mark_parameter()]


def cutoff_parameter() -> Parameter:
    help = tr("Pairs that take longer get no row. Keep it at or above the longest standard.")
    return p.real("CUTOFF", tr("Cutoff (minutes)"), help, None)


def isochrone_times_parameter() -> Parameter:
    help = tr("One or more times, separated by ; such as 12;15")
    return p.text("TIMES", tr("Times (minutes)"), help, "12;15")


def has_matrix(run: Run) -> bool:
    return run.given("MATRIX")


def read_times(run: Run, service: Service | None = None, street_names: bool = False) -> TimeSource:
    driving, mark = read_driving(run, service), read_decimal_mark(run)
    if not has_matrix(run):
        return TimeSource(
            driving, read_roads(run, driving, mark, street_names) if has_roads(run) else None
        )
    if has_roads(run):
        run.monitor.warn(tr("Both roads and a matrix were given. The times come from the matrix."))
    run.monitor.step(tr("Reading the matrix"), 0.05, 0.5)
    return TimeSource(driving, matrix=read_table(run, "MATRIX", mark))


def read_cutoff(run: Run) -> float:
    cutoff = run.optional_number("CUTOFF")
    return np.inf if cutoff is None else cutoff


def read_isochrone_times(run: Run) -> list[float]:
    """Distinct minutes in ascending order."""
    text = run.text("TIMES")
    # With no semicolon, "12,15" could be two times or one, and "7,5" likewise.
    if ";" not in text and re.fullmatch(r"\s*\d+,\d+\s*", text):
        raise PlanningError(
            tr(
                'The times "{text}" (TIMES) are ambiguous. Separate them with ; and '
                "write decimals with a point.",
                text=text,
            )
        )
    cells = [cell for cell in re.split(r";" if ";" in text else r"[,\s]+", text) if cell.strip()]
    values = parse_numbers([cell.replace(",", ".") for cell in cells], ".").values
    if not len(values) or not (np.isfinite(values) & (values > 0)).all():
        raise PlanningError(
            tr(
                'The times (TIMES) must be minutes above 0, such as 12;15, you gave "{text}".',
                text=text,
            )
        )
    return sorted(set(values.tolist()))


def _straight(monitor: Monitor, driving: Driving, sites: Places, demand: Places) -> StraightRouter:
    speed = driving.straight_speed
    site_xyz, demand_xyz = earth.to_xyz(sites.lonlat), earth.to_xyz(demand.lonlat)
    to_sites = nearest_place(site_xyz, demand_xyz)[1]
    distance = to_sites.min()
    if distance > ANOTHER_REGION_METRES:
        raise PlanningError(
            tr(
                'Layers "{sites}" ({sites_crs}) and "{demand}" ({demand_crs}) lie {distance} km '
                "apart. Probably a CRS is wrong, or longitude and latitude are swapped.",
                sites=sites.layer.name,
                sites_crs=crs_name(sites.crs),
                demand=demand.layer.name,
                demand_crs=crs_name(demand.crs),
                distance=number(distance / 1000),
            )
        )
    # On roads such a place is listed as far from any road. Here it would pass for a long trip.
    for places, metres in ((demand, to_sites), (sites, nearest_place(demand_xyz, site_xyz)[1])):
        stray = np.isfinite(metres) & (metres > ANOTHER_REGION_METRES)
        if stray.any():
            problem = tr(
                "lie over {distance} km from the study, as if a sign were lost or longitude and "
                "latitude swapped",
                distance=number(ANOTHER_REGION_METRES / 1000),
            )
            advice = tr("Move them to their places, or delete them.")
            monitor.warn(f"{places.fault(stray, problem).message} {advice}")
    monitor.warn(
        tr(
            "No roads or matrix were given, so times follow straight lines at {speed} km/h.",
            speed=number(speed),
        )
    )
    return StraightRouter(sites.lonlat, demand.lonlat, speed, driving.setup_time)


def _warn_of_second_setup(monitor: Monitor, driving: Driving, times: TravelTimes) -> None:
    """A table does not say how it was made. But among many pairs, some are usually close."""
    if len(times.minutes) >= _MANY_PAIRS and times.minutes.min() >= driving.setup_time >= 1:
        monitor.warn(
            tr(
                "No time in the matrix is under {shortest} minutes, as if it held a set-up time "
                "already. This run adds {setup} more. If so, make the matrix again without one, "
                "or it counts twice.",
                shortest=number(times.minutes.min()),
                setup=number(driving.setup_time),
            )
        )


def _adjusted(monitor: Monitor, driving: Driving, times: TravelTimes) -> TravelTimes:
    factor, setup = driving.speed_factor, driving.setup_time
    if factor != 1:
        monitor.note(tr("The matrix's minutes were divided by {factor}.", factor=number(factor)))
    if setup:
        monitor.note(tr("{setup} minutes of set-up were added to the matrix.", setup=number(setup)))
    return replace(times, minutes=times.minutes / factor + setup)
