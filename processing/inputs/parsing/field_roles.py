"""What a layer's fields hold: known for our own outputs, and guessed for any other layer."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from .degrees import words_of
from .ids import id_text
from .numbers import parse_numbers

ROW_COUNTERS = ("fid", "ogc_fid", "objectid")
_ADDED_BY_SAVING = (*ROW_COUNTERS, "in_fid", "wkt", "x", "y")
_MOST_VEHICLES = 100

# Each is matched against a name's words, joined by spaces. An earlier pattern wins.
_WEIGHTS = (
    r"(tot(al)? ?)?(population|poblacion|populacao|pop|pob|pers(ona?s)?) ?(tot(al)?)?( \d+)*",
    r"people|residents|inhabitants|hab(itante?s)?|einwohner|население|人口|p 1 001 n|p 0010001",
    r"((n|num|no|total|annual) )?(calls|llamadas|incidents)( (count|per year|\d+))?",
    r"weight|peso|demanda?",
    r"(.* )?(population|poblacion|pop)( .*)?",
)
_NOT_COUNTS = re.compile(r"\b(id|code|dens\w*|pct|percent\w*|share|rate|km|ha|sq\w*|per (?!year))")
_IDS = (
    r"(site|demand|district|station|base|hospital) id",
    r"id|code|codigo|cod|geoid( \d+)?|geocodigo|cvegeo",
    r"(?!osm).* (id|code|no)|(id|cod|codigo) .*",
)
_NAMES = (r"name|nombre|nome?", r".* name|(name|nombre|nom) .*|station|estacion|base|site|label")
_VEHICLES = (
    r"((n|num|no|current) )?(vehicles|ambulances|ambulancias|vehiculos)( (today|now|hoy))?",
    r"units|unidades|moviles|fleet|flota|today|current|hoy",
)
_ALS = (r"(.* )?(als|sva)( .*)?",)
_LOG = {
    "ARRIVAL_FIELD": r".*\b(arriv|on ?scene|at ?scene|llegada|arribo)(?!.*hosp).*",
    "DEPARTURE_FIELD": r".*\b(depart|en ?route|mobile\b|salida)(?!.*(scene|hosp)).*",
    "DISPATCH_FIELD": r".*\b(dispatch|assign|despacho).*",
    "CLEAR_FIELD": r".*\b(clear|close|available|liberacion|termino).*",
    "RESPONSE_FIELD": r"(.* )?(response|respuesta)( (time|minutes|min))?",
    "DURATION_FIELD": r"(.* )?(duration|duracion|service (time|minutes))( .*)?",
    "PRIORITY_FIELD": r"(.* )?(priority|prioridad|triage|urgency|acuity)( .*)?",
    "INCIDENT_FIELD": r"(incident|incidente|event|call|folio)( (id|no|number|num))?",
    "BASE_FIELD": r"(.* )?(base|station|estacion|site)( (id|no))?",
    "TIME_FIELD": r".*\b(time|datetime|timestamp|received|hora)\b.*",
}


class Output(Enum):
    PLAN = "plan"
    CANDIDATES = "candidates"
    DEMAND = "demand"


@dataclass(frozen=True)
class Roles:
    """Field names. None where no field has that role."""

    output: Output | None = None  # None for a layer that is not ours
    id: str | None = None
    name: str | None = None
    weight: str | None = None
    vehicles: str | None = None
    als: str | None = None
    plan: str | None = None  # where the layer holds a whole Pareto front
    shift: str | None = None


def own_roles(names: Sequence[str]) -> Roles:
    """By the names and order of the fields, which alone survive every way of saving a layer.

    We write our fields after those carried over from the input, beginning with the id. So an
    `als` before `site_id` belongs to an older plan.
    """
    spelt = {name.lower(): name for name in names if name.lower() not in _ADDED_BY_SAVING}
    order = list(spelt)

    def after(first: str) -> dict[str, str]:
        return {key: spelt[key] for key in order[order.index(first) :]} if first in spelt else {}

    site, demand = after("site_id"), after("demand_id")
    if "vehicles" in site and site.keys() & {"served", "busy_low", "shift"}:
        return Roles(
            Output.PLAN,
            site["site_id"],
            name=spelt.get("name") if "existing" in spelt else None,  # of our candidate sites
            vehicles=site["vehicles"],
            als=site.get("als"),
            plan=site.get("plan"),
            shift=site.get("shift"),
        )
    if list(site)[:2] == ["site_id", "existing"]:
        return Roles(Output.CANDIDATES, site["site_id"], site.get("name"))
    is_result = list(demand)[:4] == ["demand_id", "site_id", "minutes", "covered_by"]
    if is_result or order[:1] == ["demand_id"]:
        first = next((key for key in order if not key.endswith("demand_id")), "")
        weight = spelt[first] if first in ("population", "calls") else None
        if is_result or weight:
            return Roles(Output.DEMAND, demand["demand_id"], weight=weight)
    return Roles()


def guess_roles(names: Sequence[str], cells_of: Callable[[int], Sequence[Any]]) -> Roles:
    """Our own fields, and for the other roles a field whose name and values both fit."""
    own = own_roles(names)

    def first(patterns: Sequence[str], fits: Callable[[Sequence[Any]], bool]) -> str | None:
        return next((names[at] for at in _named(names, patterns) if fits(cells_of(at))), None)

    vehicles = own.vehicles or likely_vehicles(names, cells_of)
    return Roles(
        own.output,
        own.id or first(_IDS, _are_ids),
        own.name or first(_NAMES, _are_names),
        own.weight or likely_weight(names, cells_of),
        vehicles,
        own.als if own.vehicles else vehicles and first(_ALS, _are_vehicles),
        own.plan,
        own.shift,
    )


def likely_weight(names: Sequence[str], cells_of: Callable[[int], Sequence[Any]]) -> str | None:
    for at in _named(names, _WEIGHTS):
        if not _NOT_COUNTS.search(" ".join(words_of(names[at]))) and _are_amounts(cells_of(at)):
            return names[at]
    return None


def likely_vehicles(names: Sequence[str], cells_of: Callable[[int], Sequence[Any]]) -> str | None:
    return next((names[at] for at in _named(names, _VEHICLES) if _are_vehicles(cells_of(at))), None)


def guess_log_fields(names: Sequence[str]) -> dict[str, str]:
    """A call log's fields by the parameter that takes each, from their names alone."""
    found: dict[str, str] = {}
    taken: set[int] = set()
    for parameter, pattern in _LOG.items():
        fitting = [at for at in _named(names, [pattern]) if at not in taken]
        taken.update(fitting)
        if fitting:
            found[parameter] = names[fitting[0]]
    return found


def _named(names: Sequence[str], patterns: Sequence[str]) -> Iterator[int]:
    phrases = [" ".join(words_of(name)) for name in names]
    for pattern in patterns:
        yield from (at for at, phrase in enumerate(phrases) if re.fullmatch(pattern, phrase))


def _are_ids(cells: Sequence[Any]) -> bool:
    return len({id_text(cell) for cell in cells} - {""}) == len(cells)


def _are_names(cells: Sequence[Any]) -> bool:
    return any(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in cells)


def _are_amounts(cells: Sequence[Any]) -> bool:
    """Most, so that a few withheld counts do not hide the field."""
    values = parse_numbers(cells).values
    return bool((values > 0).any() and 2 * (values >= 0).sum() >= len(cells))


def _are_vehicles(cells: Sequence[Any]) -> bool:
    parsed = parse_numbers(cells)
    values = np.nan_to_num(parsed.values)
    return bool(values.any() and np.isin(values, range(_MOST_VEHICLES)).all()) and (
        not parsed.unreadable
    )
