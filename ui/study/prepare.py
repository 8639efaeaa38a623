"""From a source to the table that the study keeps of it, with its total."""

from __future__ import annotations

import itertools
import math
import typing
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...processing.inputs.districts import read_districts
from ...processing.inputs.driving import read_driving
from ...processing.inputs.layers.coordinates import wgs84
from ...processing.inputs.layers.district_map import DistrictMap
from ...processing.inputs.layers.layer import open_layer
from ...processing.inputs.layers.places import Places, read_places, read_rows
from ...processing.inputs.roads import read_roads
from ...processing.inputs.sites import read_candidates
from ...processing.outputs.layers import styles
from ...processing.outputs.layers.sheets import Sheet, point_sheet
from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ...solvers.routing import earth
from . import sources
from .bench import Bench
from .people import prepare_people, shape_sheet
from .record import Base, Dataset, Site, Source


def prepare(bench: Bench, role: str, source: Source) -> Dataset:
    ways: dict[str, Callable[[Bench, Source], Dataset]] = {
        "people": prepare_people,
        "stations": _stations,
        "candidates": _candidates,
        "roads": _roads,
        "matrix": _matrix,
        "districts": _districts,
        "hospitals": _hospitals,
        "calls": _calls,
    }
    if role != "roads":
        sources.require(source)
    data, monitor = ways[role](bench, source), bench.monitor
    return replace(
        data,
        warnings=tuple(monitor.warnings),
        notes=tuple(monitor.notes),
        credits=tuple(monitor.credits),
    )


def _roads(bench: Bench, source: Source) -> Dataset:
    """The study keeps them as they came, so other settings need no file."""
    known = bench.study.data.get("roads")
    is_kept = known and (known.source.uri, known.source.modified) == (source.uri, source.modified)
    stored = known.stored if known and is_kept else None
    if stored is None:
        sources.require(source)
    # Named as their table is, or every plan would repeat their warnings under another name.
    roads = stored or replace(source, name=tr("Roads"))
    run = bench.start("mclp", {"ROADS": roads, **source.options})
    lines = read_roads(run, read_driving(run)).lines.roads
    if stored is None:
        opened = open_layer(run, "ROADS")
        layer, (first, second) = opened.layer, itertools.tee(opened.features())
        rows, shapes = (one.attributes() for one in first), (one.geometry() for one in second)
        sheet = Sheet(list(layer.fields), rows, shapes, layer.wkb_type, layer.crs, styles.roads)
        stored = bench.put("roads", "roads", tr("Roads"), sheet)
    xyz = earth.to_xyz(lines.lonlat)
    metres = np.delete(earth.metres(xyz[:-1], xyz[1:]), np.cumsum(lines.vertex_counts)[:-1] - 1)
    return Dataset(
        source, tr("{length} km of roads", length=number(metres.sum() / 1000, 0)), stored
    )


def _matrix(bench: Bench, source: Source) -> Dataset:
    sheet = bench.compute("importmatrix", {"INPUT": source, **source.options}).sheets["OUTPUT"]
    rows = list(sheet.rows)
    total = tr(
        "{count} times from {sites} sites, of up to {most} minutes",
        count=number(len(rows)),
        sites=number(len({row[0] for row in rows})),
        most=number(max(float(str(row[2])) for row in rows)),
    )
    stored = bench.put("matrix", "matrix", tr("Travel-time matrix"), replace(sheet, rows=rows))
    return Dataset(source, total, stored)


def _stations(bench: Bench, source: Source) -> Dataset:
    bases = _bases(bench, source, 1)
    staffed = [base for base in bases if base.vehicles]
    counts = {"count": number(len(staffed)), "vehicles": sum(one.vehicles for one in staffed)}
    total = tr("{count} stations with {vehicles} vehicles", **counts)
    if not source.options.get("CURRENT_FIELD"):
        total = tr("{count} stations, taken to have one vehicle each", count=counts["count"])
    if len(staffed) < len(bases):
        total += tr(", and {count} empty sites", count=number(len(bases) - len(staffed)))
    return Dataset(source, total, sites=bases)


def _candidates(bench: Bench, source: Source) -> Dataset:
    bases = _bases(bench, source, 0)
    return Dataset(source, tr("{count} sites", count=number(len(bases))), sites=bases)


def _bases(bench: Bench, source: Source, usual: int) -> tuple[Base, ...]:
    """A site has the `usual` number of vehicles, unless a field counts them."""
    read = read_candidates(bench.start("twotier", {"SITES": source, **source.options}), True)
    places, rules = read.places, read.rules
    _require_places(places)
    bases = []
    for at, (own, (lon, lat)) in enumerate(zip(places.ids, places.lonlat.tolist())):
        name = read.names[at] if read.names else own
        if name.isdigit():
            name = tr("Station {id}", id=name) if usual else tr("Site {id}", id=name)
        marks = {"required": rules.required, "forbidden": rules.forbidden}
        status = next((text for text, mask in marks.items() if mask is not None and mask[at]), "")
        capacity = math.nan if rules.capacity is None else float(rules.capacity[at])
        bases.append(
            Base(
                Site(own, name, lon, lat, status, capacity if math.isfinite(capacity) else None),
                usual if rules.current is None else int(rules.current[at]),
                None if rules.current_als is None else int(rules.current_als[at]),
            )
        )
    return tuple(bases)


def _require_places(places: Places) -> None:
    lost = np.isnan(places.lonlat).any(axis=1)
    if lost.any():
        message = places.fault(lost, tr("have no place")).message
        raise PlanningError(f"{message} {tr('Move them to their places, or delete them.')}")


def _districts(bench: Bench, source: Source) -> Dataset:
    found = read_districts(bench.start("mclp", {"DISTRICTS": source, **source.options}))
    places = typing.cast(DistrictMap, found).places
    places.check_crs()
    sheet = shape_sheet(places, {"district_id": (str, list(places.ids))}, styles.named_districts)
    stored = bench.put("districts", "districts", tr("Districts"), sheet)
    return Dataset(source, tr("{count} districts", count=number(len(places))), stored)


def _hospitals(bench: Bench, source: Source) -> Dataset:
    places = read_places(open_layer(bench.start("mclp", {"SITES": source}), "SITES"), None)
    _require_places(places)
    index = places.layer.find_field("name")
    names = list(places.ids) if index is None else places.texts(index)
    sheet = point_sheet(places.lonlat, wgs84(), {"name": (str, names)}, styles.hospitals)
    stored = bench.put("hospitals", "hospitals", tr("Hospitals"), sheet)
    return Dataset(source, tr("{count} hospitals", count=number(len(places))), stored)


def _calls(bench: Bench, source: Source) -> Dataset:
    """Only counted. The log is read again from its file when the service is fitted."""
    places = read_rows(open_layer(bench.start("simulate", {"CALLS": source}), "CALLS"), [])
    total = tr(
        "{count} rows. Fit the service to them on the page Today.", count=number(len(places))
    )
    return Dataset(source, total)
