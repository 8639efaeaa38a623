"""What a source probably is, from its name, its fields and its first rows."""

from __future__ import annotations

import re
from typing import Any

from ...processing.inputs.layers.preview import Preview, preview
from ...processing.inputs.layers.rasters import holds_density
from ...processing.inputs.parsing.degrees import words_of
from .bench import Bench
from .record import Source
from .roles import options as role_options

# In this order, against the words of a file's name.
_NAMED = {
    "calls": r"\b(calls?|incident\w*|cad|llamadas?|dispatch\w*|despachos?)\b",
    "hospitals": r"\bhospital",
    "candidates": r"\bcandidat",
    "stations": r"\b(stations?|estacion(es)?|bases?|sites?|sitios?)\b",
    "districts": r"\b(districts?|distritos?)\b",
}
_STATIONS = r"\b(stations?|estacion(es)?)\b"
_OF_A_MATRIX = r"\b(matri[xz]|od|minut\w*|seconds|duration|cost|destin\w*|demand)\b"
_DATED = r"\b(date|fecha|day|dia)\b"
_FEWEST_IN_A_LOG = 100


def likely_roles(bench: Bench, source: Source) -> list[str]:
    """The likeliest first."""
    if source.shape in ("raster", "lines"):
        return ["people" if source.shape == "raster" else "roads"]
    seen = preview(source.uri, bench.context)
    words = " ".join(words_of(source.name.rpartition(": ")[2]))
    named = next((role for role, pattern in _NAMED.items() if re.search(pattern, words)), None)
    if source.shape == "polygons":
        if named in ("districts", "stations", "candidates", "hospitals"):
            return [named]
        return ["people", "districts"] if seen.roles.weight else ["districts", "people"]
    if source.shape == "table":
        is_matrix = re.search(_OF_A_MATRIX, f"{words} {_field_words(source)}")
        return ["matrix"] if is_matrix and named != "calls" else [named or "matrix"]
    if _is_log(source, seen):
        return ["calls"]
    if named in ("hospitals", "candidates"):
        return [named]
    if named == "calls" or (seen.roles.weight and not (named or seen.roles.vehicles)):
        return ["people"]
    return ["stations"] if re.search(_STATIONS, words) else ["stations", "candidates"]


def is_call_log(bench: Bench, source: Source) -> bool:
    return _is_log(source, preview(source.uri, bench.context))


def options(bench: Bench, source: Source, role: str) -> dict[str, Any]:
    if source.shape == "raster":
        return {"DENSITY": holds_density(source.uri)}
    if role in ("roads", "matrix"):  # their readers know the usual names
        return {}
    seen = preview(source.uri, bench.context)
    found, is_log = seen.roles, _is_log(source, seen)
    guessed = {
        "WEIGHT": None if is_log else found.weight,
        "POOL": is_log or not found.weight,
        "DEMAND_ID": None if is_log else found.id,
        "SITE_ID": found.id,
        "SITE_NAME": found.name,
        "CURRENT_FIELD": found.vehicles,
        "CURRENT_ALS_FIELD": found.als,
        "DISTRICT_ID": found.name if _is_unique(seen, found.name) else found.id,
        **seen.log_fields,
    }
    wanted = (one.name() for one in role_options(role, source.shape))
    return {name: guessed[name] for name in wanted if guessed.get(name)}


def _field_words(source: Source) -> str:
    return " ".join(word for name in source.fields for word in words_of(name))


def _is_log(source: Source, seen: Preview) -> bool:
    """A station may have a time too, but not a hundred of them, nor in a file named for calls."""
    is_timed = seen.log_fields.keys() & {"TIME_FIELD", "ARRIVAL_FIELD", "RESPONSE_FIELD"}
    if not (is_timed or re.search(_DATED, _field_words(source))):
        return False
    if re.search(_NAMED["calls"], " ".join(words_of(source.name))):
        return True
    return len(seen.rows) >= _FEWEST_IN_A_LOG and not (seen.roles.weight or seen.roles.vehicles)


def _is_unique(seen: Preview, field: str | None) -> bool:
    if field is None:
        return False
    cells = [row[seen.layer.field_names.index(field)] for row in seen.rows]
    return all(cells) and len(set(cells)) == len(cells)
