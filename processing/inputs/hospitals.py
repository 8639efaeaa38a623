"""Where patients are taken, and how long the drive is."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solvers import limits
from ...solvers.arrays import Floats
from ...solvers.errors import PlanningError
from ...solvers.forecast.service import Service
from ...solvers.forecast.ways import Hospitals, Pace
from ...solvers.language import listing, tr
from ...solvers.monitor import Monitor
from ...solvers.routing import earth
from ...solvers.routing.road_router import Departures, RoadRouter
from ...solvers.study import Study
from ..framework import parameters as p
from ..framework.compat import POINTS, POLYGONS
from ..framework.parameters import Parameter
from ..framework.run import Run
from .layers.layer import open_layer
from .layers.places import Places, read_places
from .times import ANOTHER_REGION_METRES, TimeSource

_PACED_SITES = 50


def hospital_parameter() -> Parameter:
    help = tr('Patients go to the nearest. Used if the service file describes the "job".')
    return p.later(p.layer("HOSPITALS", tr("Hospitals"), help, [POINTS, POLYGONS], optional=True))


def read_hospitals(run: Run, service: Service) -> Places | None:
    """None unless the service takes patients to hospital."""
    if not run.given("HOSPITALS"):
        return None
    if not service.transports:
        run.monitor.warn(
            tr(
                "The hospitals are not used, because no service file says that patients go "
                "there. Add a line such as {example} to it.",
                example='"job": {"scene_minutes": 20, "transported": 0.7, "handover_minutes": 25}',
            )
        )
        return None
    places = read_places(open_layer(run, "HOSPITALS"), None)
    index = places.layer.find_field("name")
    names = places.ids if index is None else places.texts(index)
    return replace(places, ids=[name or own for name, own in zip(names, places.ids)])


def time_hospitals(
    hospitals: Places,
    demand: Places,
    sites: Places,
    source: TimeSource,
    roads: RoadRouter | None,
    study: Study,
    monitor: Monitor,
) -> Hospitals:
    """On the study's roads, or else along straight lines."""
    points = np.vstack([demand.lonlat, sites.lonlat])
    limits.check_pairs(len(points) * len(hospitals), limits.DENSE_PAIRS)
    if roads is not None:
        own, access = roads.departures, replace(source.driving.access, setup_time=0.0)
        departures = Departures(own.entrances, hospitals.lonlat, access, monitor, own.barriers)
        router = RoadRouter(departures, departures.arrivals(points, monitor))
        minutes = router.times(np.inf, monitor).dense()
    else:
        metres = earth.metres(earth.to_xyz(hospitals.lonlat)[None], earth.to_xyz(points)[:, None])
        minutes = earth.minutes(metres, source.driving.straight_speed)
        if source.matrix is not None:
            minutes = _at_the_matrix_pace(metres, demand, sites, source, study, monitor)
        minutes[~(metres < ANOTHER_REGION_METRES)] = np.inf
    to_demand, to_sites = minutes[: len(demand)], minutes[len(demand) :]
    apart = np.isinf(to_demand).all(axis=0)
    if apart.any():
        problem = tr(
            'These hospitals of layer "{layer}" cannot be reached from any demand, and take no '
            "patients: {ids}. Check the layer's CRS, and that each lies within the longest gap "
            "(POINT_TOLERANCE) of a road that joins the others.",
            layer=hospitals.layer.name,
            ids=listing(np.array(hospitals.ids)[apart]),
        )
        if apart.all():
            raise PlanningError(problem)
        monitor.warn(problem)
    return Hospitals(hospitals.ids, to_demand, to_sites)


def _at_the_matrix_pace(
    metres: Floats,
    demand: Places,
    sites: Places,
    source: TimeSource,
    study: Study,
    monitor: Monitor,
) -> Floats:
    some = np.arange(0, len(sites), len(sites) // _PACED_SITES + 1)
    drive = np.maximum(study.times_from(some, monitor) - source.driving.setup_time, 0)
    pace = Pace.fit(sites.lonlat[some], demand.lonlat, drive)
    monitor.note(
        tr(
            "The matrix has no times to hospitals. They are estimated from straight distance, "
            "at the pace of its other trips."
        )
    )
    if pace is None:
        return earth.minutes(metres, source.driving.straight_speed)
    return pace.minutes_for(metres)
