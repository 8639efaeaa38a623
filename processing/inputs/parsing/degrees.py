"""Longitude and latitude in the columns of a table."""

from __future__ import annotations

import contextlib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....solvers.arrays import Floats
from .numbers import PLAIN_SIGNS

_LONGITUDES = ("longitude", "longitud", "lon", "lng", "long", "langengrad", "долгота", "经度")
_LATITUDES = ("latitude", "latitud", "lat", "breitengrad", "широта", "纬度")
_AXIS = re.compile(r"(?:point|coord|coords|coordenada)?([xy])(?:coord|coordinate)?")
_CENSUS = re.compile(r"(intpt)(lat|lon|long)(\d*)")
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")
_ACCOUNTING = re.compile(r"^\(([\d.]+)\)$|^([\d.]+)-$")  # how spreadsheets may show a minus
_PART = r"\d{1,3}(?:\.\d*)?"
_SEXAGESIMAL = re.compile(
    rf"([-+NSEWO]?)\s*({_PART})(?:[°º:\s]+({_PART})(?:['′’:\s]+({_PART}))?)?[°º'′’\"″”\s]*([NSEWO]?)",
    re.ASCII,
)


@dataclass(frozen=True)
class Axes:
    """The positions of two columns."""

    x: int
    y: int
    are_degrees: bool  # by their names; x and y may be in any CRS
    has_rivals: bool = False  # another pair of columns would do as well


def words_of(name: str) -> list[str]:
    """`callLat`, `CALL_LAT` and `Call lat` are alike, and accents do not count."""
    bare = "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    return [word.casefold() for word in _WORDS.findall(bare)]


def find_axes(names: Sequence[str]) -> Axes | None:
    """Two columns whose names differ only in the axis. The plainest names win."""
    found: dict[tuple[bool, tuple[str, ...]], dict[str, int]] = {}
    for index, name in enumerate(names):
        words = words_of(name)
        if census := _CENSUS.fullmatch("".join(words)):
            words = list(census.groups())
        axis = next((word for word in words if word in _LONGITUDES + _LATITUDES), None)
        if axis is not None:
            rest = tuple(word for word in words if word != axis)
            found.setdefault((False, rest), {}).setdefault("xy"[axis in _LATITUDES], index)
        elif letter := _AXIS.fullmatch("".join(words)):
            found.setdefault((True, ()), {}).setdefault(letter[1], index)
    pairs = sorted(
        (is_plain, len(rest), pair["x"], pair["y"])
        for (is_plain, rest), pair in found.items()
        if len(pair) == 2
    )
    if not pairs:
        return None
    is_plain, extra_words, x, y = pairs[0]
    return Axes(x, y, not is_plain, extra_words > 0 and sum(not one[0] for one in pairs) > 1)


def parse_coordinates(cells: Sequence[Any]) -> Floats:
    """NaN where empty or unreadable. A lone point or comma is always the decimal mark."""
    with contextlib.suppress(TypeError, ValueError):
        values = np.array(cells, dtype=float)
        return np.where(np.isfinite(values), values, np.nan)
    values = np.fromiter(map(_coordinate, cells), float, len(cells))
    return np.where(np.isfinite(values), values, np.nan)


def _coordinate(cell: object) -> float:
    text = str(cell).translate(PLAIN_SIGNS).replace(",", ".")
    try:
        return float(text)
    except ValueError:
        text = _ACCOUNTING.sub(r"-\1\2", text.strip().lstrip("'").upper())
        parts = _SEXAGESIMAL.fullmatch(text)
    if parts is None:
        return np.nan
    degrees, minutes, seconds = (float(part or 0) for part in parts.groups()[1:4])
    # O is west in Spanish and east in German.
    signs = parts[1] + parts[5]
    if max(minutes, seconds) >= 60 or len(signs) > 1 or signs == "O":
        return np.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if signs in ("-", "S", "W") else 1)
