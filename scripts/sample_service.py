"""The sample's made-up service. resources/sample/README.md states these values.

Each function gives a layer's rows: a geometry as `wkt`, then the attributes.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from headless import SAMPLE, run, sample
from made_up_dispatch import answer
from osgeo import ogr
from scipy import spatial

SPEED_FACTOR, TRIP_SPREAD = 1.1, 0.3
TURN_OUT, DELAY_SPREAD = 0.8, 0.4  # the median, and the σ of both handling and turn-out
# By priority: the share of calls, the median handling, and the mean from dispatch to clear.
SHARES, HANDLING, JOB = (0.2, 0.5, 0.3), (0.5, 0.8, 1.4), (95, 85, 75)
JOB_VARIATION = 0.3

Rows = list[dict[str, Any]]

# Each border runs from the coast inland.
_A_B = [(-71.279, -29.922), (-71.266, -29.922), (-71.237, -29.899), (-71.180, -29.877)]
_B_D = [(-71.279, -29.922), (-71.238, -29.963), (-71.213, -29.951), (-71.213, -29.998)]
_C_D = [(-71.295, -29.946), (-71.300, -29.985), (-71.300, -30.030), (-71.311, -30.043)]
_RINGS = {
    "A": [*_A_B, (-71.180, -29.835), (-71.262, -29.815), (-71.282, -29.830)],
    "B": [*_B_D, (-71.180, -29.998), (-71.155, -29.945), (-71.155, -29.905), *_A_B[:0:-1]],
    "C": [
        *_C_D,
        *[(-71.352, -30.035), (-71.358, -29.980), (-71.364, -29.952), (-71.350, -29.930)],
        *[(-71.331, -29.930), (-71.331, -29.953), (-71.315, -29.955)],
    ],
    "D": [
        *_B_D[::-1],
        *_C_D,
        *[(-71.285, -30.085), (-71.230, -30.085), (-71.175, -30.045), (-71.180, -29.998)],
    ],
}
_HOSPITALS = {"North": (-71.243, -29.912), "Port": (-71.332, -29.966), "South": (-71.262, -29.972)}


def districts() -> Rows:
    return [
        {
            "wkt": f"POLYGON(({','.join(f'{x} {y}' for x, y in [*ring, ring[0]])}))",
            "district_id": f"Made-up {letter}",
        }
        for letter, ring in _RINGS.items()
    ]


def hospitals() -> Rows:
    return [
        {"wkt": f"POINT({x} {y})", "hospital_id": f"H{row}", "name": f"{name} hospital (made up)"}
        for row, (name, (x, y)) in enumerate(_HOSPITALS.items(), start=1)
    ]


def named_sites() -> Rows:
    """After the nearest street that has a name, and numbered where several share one."""
    names, places = [], []
    for road in _rows("roads"):
        if road["name"]:
            line = ogr.CreateGeometryFromWkt(road["wkt"])
            line.Segmentize(0.0002)
            places += line.GetPoints()
            names += [road["name"]] * line.GetPointCount()
    sites = _rows("sites_made_up")
    xy = [ogr.CreateGeometryFromWkt(site["wkt"]).GetPoint_2D() for site in sites]
    streets = [names[at] for at in spatial.cKDTree(places).query(xy)[1]]
    seen: Counter[str] = Counter()
    for site, street in zip(sites, streets):
        seen[street] += 1
        site["name"] = f"{street} {seen[street]}" if streets.count(street) > 1 else street
    return sites


def answered_calls() -> Rows:
    """The log's places and times, answered by today's vehicles."""
    from qgis.core import QgsFeatureRequest, QgsVectorLayer

    calls = _rows("calls_made_up")
    bases = QgsVectorLayer(sample("sites_made_up")).materialize(
        QgsFeatureRequest().setFilterExpression("today > 0")
    )
    vehicles = {base["site_id"]: base["today"] for base in bases.getFeatures()}
    ids, count = list(vehicles), len(calls)
    matrix = run(
        "traveltimes",
        ROADS=sample("roads"),
        SITES=bases,
        SITE_ID="site_id",
        DEMAND=sample("calls_made_up"),
        DEMAND_ID="fid",
        SPEED_FACTOR=SPEED_FACTOR,
    )["OUTPUT"]
    drives = np.full((count, len(ids)), np.inf)
    for pair in matrix.getFeatures():
        drives[int(pair["demand_id"]) - 1, ids.index(pair["site_id"])] = pair["minutes"]

    random = np.random.default_rng(2026)
    time = np.array([call["time"] for call in calls], dtype="datetime64[m]").astype(float)
    priority = random.choice(len(SHARES), count, p=SHARES)
    answers = answer(
        time,
        drives,
        vehicles.values(),
        handling=np.take(HANDLING, priority) * random.lognormal(0, DELAY_SPREAD, count),
        turn_out=TURN_OUT * random.lognormal(0, DELAY_SPREAD, count),
        luck=random.lognormal(0, TRIP_SPREAD, count),
        job=np.take(JOB, priority) * random.gamma(JOB_VARIATION**-2, JOB_VARIATION**2, count),
        priority=priority,
    )

    def clock(row: int, minutes: Any) -> str:
        return str(np.datetime64(round(60 * (time[row] + minutes[row])), "s"))[-8:]

    return [
        {
            "wkt": call["wkt"],
            "time": call["time"],
            "priority": int(priority[row]) + 1,
            "base": ids[answers.base[row]],
            "dispatch": clock(row, answers.dispatch),
            "departure": clock(row, answers.departure),
            "arrival": clock(row, answers.arrival),
            "clear": clock(row, np.maximum(answers.clear, answers.arrival)),
        }
        for row, call in enumerate(calls)
    ]


def _rows(name: str) -> Rows:
    package = ogr.Open(str(SAMPLE))
    return [
        {"wkt": feature.geometry().ExportToWkt(), **feature.items()}
        for feature in package.GetLayer(name)
    ]
