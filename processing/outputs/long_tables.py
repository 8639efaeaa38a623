"""Fills a CSV or GeoPackage table from arrays, far sooner than QGIS does from features.

QGIS still makes the empty table, so its name, header and types are the usual ones.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.core import QgsProcessingOutputLayerDefinition

from ...solvers.monitor import Monitor
from ..framework.run import Run
from ..inputs.parsing.ids import guarded
from .layers.sheets import Arrays, Labels, cell_blocks

Filler = Callable[[str, Arrays, Monitor], None]

_MOST_PARAMETERS = 999  # of a statement, before SQLite 3.32
_IN_DATABASE = re.compile(r"ogr:dbname='([^']+\.gpkg)' table=", re.IGNORECASE)
# As GDAL does, quote what holds a separator, and text that would pass for a number.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[+-]?(\d+\.?\d*|\.\d+)([de][+-]?\d+)?$', re.IGNORECASE)


def filler_for(run: Run, name: str, arrays: Arrays) -> Filler | None:
    """None where the rows must go through QGIS. Ask before the table is made."""
    place, given = str(run.value(name)), run.parameters.get(name)
    options = {}
    if isinstance(given, QgsProcessingOutputLayerDefinition):
        options = dict(given.createOptions)
        if given.useRemapping():  # the rows are to be added to a layer that is there
            return None
    encoding = options.pop("fileEncoding", None) or run.context.defaultEncoding()
    texts = [text for one in arrays if isinstance(one, Labels) for text in one.texts]
    are_finite = all(np.isfinite(one).all() for one in arrays if not isinstance(one, Labels))
    if not arrays or not are_finite or any(options.values()):
        return None
    if in_database := _IN_DATABASE.match(place):
        # Python's SQLite must not meet GDAL's in a file that QGIS may have open.
        return None if Path(in_database[1]).exists() else _fill_geopackage
    if re.match(r"\w{2,}:", place) or "|" in place:
        return None
    if place.lower().endswith(".csv"):
        is_ascii = all(map(str.isascii, texts)) and not re.search("16|32|UCS", encoding.upper())
        return _fill_csv if is_ascii or encoding.upper() == "UTF-8" else None
    return _fill_geopackage if place.lower().endswith(".gpkg") else None


def _blocks(arrays: Arrays, monitor: Monitor) -> Iterator[list[object]]:
    for cells in cell_blocks(arrays):
        monitor.check()
        yield cells


def _fill_csv(path: str, arrays: Arrays, monitor: Monitor) -> None:
    quoted = [
        replace(one, texts=[_quoted(guarded(text)) for text in one.texts])
        if isinstance(one, Labels)
        else one
        for one in arrays
    ]
    line = ",".join("%s" if isinstance(one, Labels) else "%.15g" for one in arrays)
    with Path(path).open("r+b") as file:
        line += "\r\n" if file.read().endswith(b"\r\n") else "\n"
        for cells in _blocks(quoted, monitor):
            file.write((line * (len(cells) // len(arrays)) % tuple(cells)).encode())


def _quoted(text: str) -> str:
    return quoted(text) if _NEEDS_QUOTES.search(text) else text


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _fill_geopackage(destination: str, arrays: Arrays, monitor: Monitor) -> None:
    try:
        with closing(sqlite3.connect(destination.partition("|")[0])) as database, database:
            database.execute("BEGIN")
            (table,) = database.execute("SELECT table_name FROM gpkg_contents").fetchone()
            # GDAL's triggers count the rows one by one, which takes longer than writing them.
            triggers = database.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?",
                [table],
            ).fetchall()
            for name, _ in triggers:
                database.execute(f"DROP TRIGGER {quoted(name)}")
            count = sum(
                _insert(database, table, len(arrays), cells) for cells in _blocks(arrays, monitor)
            )
            for _, definition in triggers:
                database.execute(definition)
            database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [count])
    except sqlite3.Error as error:
        raise OSError(str(error)) from error


def _insert(database: sqlite3.Connection, table: str, width: int, cells: Sequence[object]) -> int:
    """Many rows to a statement. NULL takes the next feature id."""
    step, row = _MOST_PARAMETERS // width * width, f"(NULL{', ?' * width})"
    for start in range(0, len(cells), step):
        some = cells[start : start + step]
        rows = ", ".join([row] * (len(some) // width))
        database.execute(" ".join(["INSERT INTO", quoted(table), "VALUES", rows]), some)
    return len(cells) // width
