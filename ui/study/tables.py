"""Whole tables of a GeoPackage, copied and dropped inside one SQLite transaction.

GDAL writes each table first, into a file of its own. It never writes to the study itself, because
only here is it certain that the first error ends the transaction.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Iterable, Sequence
from typing import Any

from ...processing.outputs.long_tables import quoted

Connection = sqlite3.Connection

# What says something of a table, with the column that names it. Each may be absent.
_REGISTERS = {
    "gpkg_contents": "table_name",
    "gpkg_geometry_columns": "table_name",
    "gpkg_extensions": "table_name",
    "gpkg_ogr_contents": "table_name",
    "layer_styles": "f_table_name",
}
_SYSTEMS = "gpkg_spatial_ref_sys"
_STYLES = """
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now'))
"""


def _on(verb: str, table: str, rest: str = "") -> str:
    """A statement about one table. Names are always quoted, and values are never part of it."""
    return f"{verb} {quoted(table)} {rest}"


def _where(columns: Iterable[str]) -> str:
    return "WHERE " + (" AND ".join(f"{quoted(column)} = ?" for column in columns) or "1")


def has_table(database: Connection, name: str) -> bool:
    return _definition(database, name) is not None


def rows(database: Connection, table: str, **where: object) -> list[dict[str, Any]]:
    cursor = database.execute(_on("SELECT * FROM", table, _where(where)), list(where.values()))
    return [dict(zip(_names(cursor), row)) for row in cursor]


def count(database: Connection, table: str) -> int:
    return database.execute(_on("SELECT count(*) FROM", table)).fetchone()[0]


def insert(database: Connection, table: str, **values: object) -> None:
    _insert_all(database, table, list(values), [list(values.values())])


def delete(database: Connection, table: str, **where: object) -> None:
    database.execute(_on("DELETE FROM", table, _where(where)), list(where.values()))


def ensure_attributes(database: Connection, table: str, columns: str) -> None:
    """A table without geometry, which GIS programs list."""
    if not has_table(database, table):
        database.execute(_on("CREATE TABLE", table, f"({columns})"))
        insert(database, "gpkg_contents", table_name=table, data_type="attributes", srs_id=0)


def set_style(database: Connection, table: str, qml: str) -> None:
    """As QGIS stores a layer's default style."""
    ensure_attributes(database, "layer_styles", _STYLES)
    insert(
        database,
        "layer_styles",
        f_table_catalog="",
        f_table_schema="",
        f_table_name=table,
        f_geometry_column=_geometry(database, table)["column_name"],
        styleName=table,
        styleQML=qml,
        useAsDefault=1,
    )


def drop(database: Connection, table: str) -> None:
    geometry = _geometry(database, table)
    if geometry:
        database.execute(_on("DROP TABLE IF EXISTS", _index(geometry)))
    database.execute(_on("DROP TABLE IF EXISTS", table))
    for register, column in reversed(_REGISTERS.items()):
        if has_table(database, register):
            delete(database, register, **{column: table})


def copy(source: Connection, target: Connection, table: str) -> None:
    """With its CRS, its spatial index and its style, in place of any table of that name."""
    drop(target, table)
    geometry = _geometry(source, table)
    system = _same_system(source, target, geometry["srs_id"]) if geometry else 0
    is_renumbered = geometry and system != geometry["srs_id"]
    _copy_rows(source, target, table, geometry["column_name"] if is_renumbered else None, system)
    if geometry and has_table(source, _index(geometry)):
        _copy_rows(source, target, _index(geometry))
    for register, column in _REGISTERS.items():
        for row in rows(source, register, **{column: table}) if has_table(source, register) else ():
            if register == "layer_styles":
                ensure_attributes(target, register, _STYLES)
                del row["id"]
            elif not has_table(target, register):
                target.execute(str(_definition(source, register)))
            insert(target, register, **({**row, "srs_id": system} if "srs_id" in row else row))
    for trigger in rows(source, "sqlite_master", type="trigger", tbl_name=table):
        target.execute(trigger["sql"])  # last, since they call functions that only GDAL has


def _definition(database: Connection, name: str) -> str | None:
    found = rows(database, "sqlite_master", type="table", name=name)
    return found[0]["sql"] if found else None


def _names(cursor: sqlite3.Cursor) -> list[str]:
    return [column[0] for column in cursor.description]


def _geometry(database: Connection, table: str) -> dict[str, Any]:
    if not has_table(database, "gpkg_geometry_columns"):
        return {}
    return next(iter(rows(database, "gpkg_geometry_columns", table_name=table)), {})


def _index(geometry: dict[str, Any]) -> str:
    return f"rtree_{geometry['table_name']}_{geometry['column_name']}"


def _insert_all(
    database: Connection, table: str, names: Sequence[str], values: Iterable[Sequence[object]]
) -> None:
    columns, marks = ", ".join(map(quoted, names)), ", ".join("?" * len(names))
    statement = _on("INSERT INTO", table, f"({columns}) VALUES ({marks})")
    database.executemany(statement, values)


def _copy_rows(
    source: Connection, target: Connection, table: str, shapes: str | None = None, system: int = 0
) -> None:
    """The geometries in the column `shapes` are given the number `system` for their CRS."""
    definition = _definition(source, table)
    if definition is None:
        raise sqlite3.OperationalError(f"no such table: {table}")
    target.execute(definition)
    cursor = source.execute(_on("SELECT * FROM", table))
    names = _names(cursor)

    def renumbered(row: Sequence[Any]) -> list[Any]:
        return [
            cell[:4] + struct.pack("<i" if cell[3] & 1 else ">i", system) + cell[8:]
            if cell and name == shapes
            else cell
            for name, cell in zip(names, row)
        ]

    _insert_all(target, table, names, map(renumbered, cursor) if shapes else cursor)


def _same_system(source: Connection, target: Connection, number: int) -> int:
    """A custom CRS may have a number that stands for another in the target."""
    (row,), known = rows(source, _SYSTEMS, srs_id=number), rows(target, _SYSTEMS)
    for one in known:
        is_listed = row["organization"] != "NONE" or number <= 0
        keys = ("organization", "organization_coordsys_id") if is_listed else ("definition",)
        if all(one[key] == row[key] for key in keys):
            return one["srs_id"]
    taken = {one["srs_id"] for one in known}
    row["srs_id"] = max(*taken, 100_000) + 1 if number in taken else number
    insert(target, _SYSTEMS, **{key: row.get(key, "undefined") for key in known[0]})
    return row["srs_id"]
