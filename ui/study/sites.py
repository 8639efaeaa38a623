"""The study's sites: the stations, the candidates, and those made along the roads."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...processing.inputs.layers.coordinates import reprojected, wgs84
from ...processing.outputs.layers import styles
from ...processing.outputs.layers.sheets import point_sheet
from ...solvers.language import tr
from .bench import Bench, rows_of
from .record import Plan, Site, Study

NEW_ID = "new"  # of a site that was put on the map by hand
_USUAL_NEW_SITES = 100
_NEW_FOR_EACH_STATION = 10


def given(study: Study) -> tuple[Site, ...]:
    """The user's own. A candidate that is one of the stations is listed once."""
    stations, candidates = (
        [base.site for base in study.data[role].sites] if role in study.data else []
        for role in ("stations", "candidates")
    )
    ids, places = {one.id for one in stations}, {one.place for one in stations}
    if "matrix" in study.data:
        return (*stations, *(one for one in candidates if one.id not in ids))
    others = [one for one in candidates if one.place not in places]
    if any(one.id in ids for one in others):
        prefixes = ("C" * count for count in itertools.count(1))
        prefix = next(own for own in prefixes if all(own + one.id not in ids for one in others))
        others = [replace(one, id=prefix + one.id) for one in others]
    return (*stations, *others)


def today_of(study: Study, before: Study) -> Plan:
    """The vehicles that were typed stay, unless the file now gives others."""
    new, old = (
        one.data["stations"].sites if "stations" in one.data else () for one in (study, before)
    )

    def counts(plan: Plan) -> list[object]:
        return [(base.site.place, base.vehicles, base.als) for base in plan]

    if counts(new) != counts(old):
        return new
    return tuple(replace(typed, site=base.site) for typed, base in zip(before.today, new))


def wanted_count(study: Study) -> int:
    """Of new sites. None are made unasked if the user has candidates of their own."""
    if "roads" not in study.data or "matrix" in study.data:
        return 0
    if study.new_site_count is not None:
        return study.new_site_count
    stations = study.data["stations"].sites if "stations" in study.data else ()
    if "candidates" in study.data or 2 * sum(not one.vehicles for one in stations) > len(stations):
        return 0
    return max(_USUAL_NEW_SITES, _NEW_FOR_EACH_STATION * len(stations))


def completed(bench: Bench) -> dict[str, Any]:
    """The study's `sites` and `site_layer`."""
    study = bench.study
    own = given(study)
    sites = (*own, *(_along_roads(bench, own) if wanted_count(study) else ()))
    stations = len(study.today)
    columns = {
        "site_id": (str, [site.id for site in sites]),
        "name": (str, [site.name for site in sites]),
        "station": (
            int,
            [int(at < stations and study.today[at].vehicles > 0) for at in range(len(sites))],
        ),
    }
    lonlat = np.array([(site.lon, site.lat) for site in sites], dtype=float).reshape(-1, 2)
    sheet = point_sheet(lonlat, wgs84(), columns, styles.stations_and_sites)
    return {"sites": sites, "site_layer": bench.put("sites", "sites", tr("Sites"), sheet)}


def _along_roads(bench: Bench, own: Sequence[Site]) -> list[Site]:
    parameters = {**bench.data_parameters(), "COUNT": len(own) + wanted_count(bench.study)}
    if own:
        parameters.update(bench.site_parameters(own))
    sheet = bench.compute("candidatesites", parameters).sheets["OUTPUT"]
    points = [shape.asPoint() for shape in sheet.geometries or () if shape is not None]
    xy = np.array([(point.x(), point.y()) for point in points])
    lonlat = reprojected(xy, sheet.crs, wgs84(), bench.transforms).tolist()
    return [
        Site(row["site_id"], row.get("name") or row["site_id"], *place)
        for row, place in zip(rows_of(sheet), lonlat)
        if not row["existing"]
    ]
