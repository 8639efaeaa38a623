"""The simulator: its speed, and how often its intervals hold."""

from __future__ import annotations

import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from headless import import_plugin, run, sample, start_qgis
from instances import SAMPLE_LAYERS
from measuring import Work, agree, duration, measure, table

_CALLS = 100_000
_PEOPLE = 451_899
_RUNS = 400
_SAMPLE = {
    **SAMPLE_LAYERS,
    "SITE_ID": "site_id",
    "STANDARD": 8,
}
_EVERYTHING = {
    "version": 1,
    "calls_per_year": _CALLS,
    "by_hour": [1 + 0.5 * math.sin((hour - 8) * math.pi / 12) for hour in range(24)],
    "setup_minutes": 1,
    "setup_quantiles": [0.5, 1, 2],
    "trip_spread": 0.3,
    "priorities": [
        {"name": "red", "share": 0.2, "standard": 8, "target": 0.75, "needs_als": True},
        {"name": "amber", "share": 0.5, "standard": 12, "target": 0.9},
        {"name": "green", "share": 0.3, "standard": 20, "mean_target": 10},
    ],
    "job": {"scene_minutes": 18, "transported": 0.7, "handover_minutes": 25, "variation": 0.5},
    "shifts": "day=8-20;night=20-8",
}


def _plan(vehicles: int) -> Any:
    return run("mexclp", **_SAMPLE, VEHICLES=vehicles, BUSY=0.3)["OUTPUT"]


def _by_shift(path: Path) -> str:
    """A table of 30 vehicles by day and 20 by night, of which every other one is ALS."""
    from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject

    lines, degrees = (
        ["site_id,vehicles,als,shift,lon,lat"],
        QgsCoordinateReferenceSystem("EPSG:4326"),
    )
    for shift, vehicles in (("day", 30), ("night", 20)):
        plan, placed = _plan(vehicles), 0
        transform = QgsCoordinateTransform(plan.crs(), degrees, QgsProject.instance())
        for base in plan.getFeatures():
            count, at = base["vehicles"], transform.transform(base.geometry().asPoint())
            als = (placed + count) // 2 - placed // 2
            lines.append(f"{base['site_id']},{count},{als},{shift},{at.x()},{at.y()}")
            placed += count
    path.write_text("\n".join(lines))
    return str(path)


def a_year(everything: bool, options: dict[str, Any]) -> Work:
    start_qgis()
    folder = tempfile.TemporaryDirectory()
    request = {**_SAMPLE, "SITES": _plan(25), "CURRENT_FIELD": "vehicles", **options}
    if everything:
        service = Path(folder.name) / "service.json"
        service.write_text(json.dumps(_EVERYTHING))
        request.update(
            SITES=_by_shift(Path(folder.name) / "bases.csv"),
            SERVICE_FILE=str(service),
            HOSPITALS=sample("hospitals_made_up"),
        )

    def work() -> float:
        with folder:
            return run("simulate", **request)["COVERED"]

    return work


def speed() -> Iterator[str]:
    plain = (False, {"CALL_RATE": _CALLS / _PEOPLE})
    results = {
        "25 vehicles, one kind of call": measure(a_year, *plain),
        "Priorities, tiers, hospitals, hours and shifts": measure(a_year, True, {}),
        "The same, and again with a post list": measure(a_year, True, {"POST_LIST": True}),
        "And again with a longer handover": measure(
            a_year, True, {"POST_LIST": True, "EXTRA_HANDOVER": 15}
        ),
    }
    shares = [one.answer for one in results.values()]
    agree(len(set(shares[1:])) == 1, "a trial changed the plan's own share")
    rows = ([title, duration(one.seconds)] for title, one in results.items())
    return table(["`simulate`, 100,000 calls on the sample", "Time"], rows)


def intervals() -> Iterator[str]:
    """One base five minutes from its calls, where Erlang's formula gives the truth."""
    import_plugin()
    from ambulance_planner.solvers.forecast.forecast import forecast
    from ambulance_planner.solvers.forecast.service import Service
    from ambulance_planner.solvers.monitor import Monitor
    from ambulance_planner.solvers.study import Deployment, Study
    from ambulance_planner.solvers.times import TravelTimes

    study, fleet = Study(TravelTimes.from_dense(np.array([[5.0]])), np.ones(1)), 5

    def rows() -> Iterator[list[str]]:
        for busy, calls in ((0.3, 2000), (0.3, 20_000), (0.7, 20_000), (0.9, 2000)):
            load, counts = busy * fleet, np.zeros(3)
            terms = [load**count / math.factorial(count) for count in range(fleet + 1)]
            waits = terms[-1] / (terms[-1] + (1 - busy) * sum(terms[:-1]))
            share = 1 - waits * math.exp(-(fleet - load) * 3 / 60)
            mean = 5 + waits * 60 / (fleet - load)
            service, plans = Service(calls_per_year=load * 8760), [Deployment(np.array([fleet]))]
            for seed in range(_RUNS):
                monitor = Monitor()
                (one,) = forecast(study, service, plans, 8, monitor, seed, calls)
                counts += [
                    one.in_time.low <= share <= one.in_time.high,
                    one.mean.low <= mean <= one.mean.high,
                    any("too short" in text for text in monitor.warnings),
                ]
            yield [f"{busy:.0%}", f"{calls:,}", *(f"{count / _RUNS:.0%}" for count in counts)]

    return table(["Busy", "Calls", "Share held", "Mean held", "Warned"], rows())
