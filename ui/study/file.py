"""The study's GeoPackage. A save is one transaction, so it happens whole or not at all."""

from __future__ import annotations

import contextlib
import json
import os
import sqlite3
import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path

from osgeo import ogr

from ...solvers.errors import PlanningError
from ...solvers.language import tr
from . import tables
from .encoding import decoded
from .record import Stored, Study

FORMAT_VERSION = 1
FIGURES = ("vehicles", "bases", "moves", "covered", "in_time", "gain", "mean", "p90", "worst")
_STUDY, _SCENARIOS = "ambulance_study", "ambulance_scenarios"
_KEY = "fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
_LOCK_SECONDS = 15  # QGIS may be drawing from the file
_SIDE_FILES = ("-journal", "-wal", "-shm")
PlaceOf = Callable[[Stored], Path]  # the file from which a table is copied


def read(path: Path) -> tuple[Study, str]:
    """The study, and the revision that a save must name."""
    try:
        with _reading(path) as database:
            database.execute("BEGIN")
            entries = _entries(database, path)
            scenarios = [json.loads(row["content"]) for row in tables.rows(database, _SCENARIOS)]
            study = decoded(Study, {**json.loads(entries["study"]), "scenarios": scenarios})
            json.loads(study.service)
            return study, entries["revision"]
    except (sqlite3.Error, OSError, ValueError, TypeError, KeyError) as error:
        raise PlanningError(
            tr("The study {path} cannot be read: {reason}", path=path, reason=error)
        ) from error


def save(path: Path, study: Study, revision: str, place_of: PlaceOf) -> str:
    """Returns the new revision."""
    with _writing(path), contextlib.closing(_connect(path, "mode=rw")) as database:
        database.execute("BEGIN IMMEDIATE")
        entries = _entries(database, path)
        if entries["revision"] != revision:
            raise PlanningError(
                tr(
                    "{path} was changed in another QGIS window, so it was not written over.",
                    path=path,
                )
            )
        return _commit(database, study, json.loads(entries["tables"]), place_of)


def create(path: Path, study: Study, place_of: PlaceOf) -> str:
    """A new file. It takes the place of an earlier study only once it is whole."""
    if path.exists() and not is_study(path):
        raise PlanningError(
            tr("{path} is not a study, and was not written over. Choose another name.", path=path)
        )
    if path.exists():
        with _writing(path), _reading(path) as database:
            _entries(database, path)
    partial = path.with_name(f".{uuid.uuid4().hex[:8]}.gpkg")
    with _writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.touch()  # for a plain reason, if the folder takes no file
            partial.unlink()
            _empty_geopackage(partial)
            with contextlib.closing(_connect(partial, "mode=rw")) as database:
                database.execute("BEGIN IMMEDIATE")
                revision = _commit(database, study, {}, place_of)
            _remove_side_files(path)  # SQLite would play the old file's journal into the new
            os.replace(partial, path)
        finally:
            with contextlib.suppress(OSError):
                _remove_side_files(partial)
                partial.unlink()
    return revision


def extract(path: Path, table: str, target: Path) -> None:
    """One table, into a new GeoPackage."""
    if not path.exists():
        raise PlanningError(
            tr("The study is no longer at {path}. Open it from its new place.", path=path)
        )
    with _writing(target.parent), _reading(path) as source:
        _empty_geopackage(target)
        with contextlib.closing(_connect(target, "mode=rw")) as database:
            database.execute("BEGIN")
            tables.copy(source, database, table)
            database.execute("COMMIT")


def is_study(path: Path) -> bool:
    """Of any version."""
    with contextlib.suppress(sqlite3.Error, OSError), _reading(path) as database:
        return tables.has_table(database, _STUDY)
    return False


def cannot_write(path: Path, reason: Exception | str) -> PlanningError:
    words = getattr(reason, "strerror", None) or reason
    return PlanningError(tr("Cannot write {path}: {reason}", path=path, reason=words))


def _connect(path: Path, options: str) -> sqlite3.Connection:
    # With the authority left empty, a Windows network path is still a path.
    place = path.absolute().as_uri().removeprefix("file://")
    uri = f"file://{place if place.startswith('/') else '//' + place}?{options}"
    return sqlite3.connect(uri, timeout=_LOCK_SECONDS, isolation_level=None, uri=True)


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Read-only, unless a crash left a journal that SQLite must first play back."""
    path.stat()
    ways = ["mode=ro", "mode=rw"]
    if not any(Path(f"{path}{suffix}").exists() for suffix in _SIDE_FILES):
        ways.append("immutable=1")  # a file in WAL mode, on a disk that takes no side file
    for options in ways:
        with contextlib.closing(_connect(path, options)) as database:
            try:
                tables.has_table(database, _STUDY)
            except sqlite3.OperationalError:
                if options == ways[-1]:
                    raise
                continue
            yield database
            return


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError, RuntimeError) as error:
        raise cannot_write(path, error) from None


def _entries(database: sqlite3.Connection, path: Path) -> dict[str, str]:
    if not tables.has_table(database, _STUDY):
        raise PlanningError(
            tr("{path} is not a study. To use its layers, add it on the page Data.", path=path)
        )
    entries = {row["key"]: row["value"] for row in tables.rows(database, _STUDY)}
    if int(entries["version"]) > FORMAT_VERSION:
        raise PlanningError(
            tr(
                "{path} was saved by a later Ambulance Planner (format {version}), and was left "
                "as it is. Update the plugin to open it.",
                path=path,
                version=entries["version"],
            )
        )
    return entries


def _empty_geopackage(path: Path) -> None:
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    if dataset is None:
        raise OSError(tr("the disk may be full"))
    del dataset


def _remove_side_files(path: Path) -> None:
    for suffix in _SIDE_FILES:
        Path(f"{path}{suffix}").unlink(missing_ok=True)


def _commit(
    database: sqlite3.Connection, study: Study, held: Mapping[str, str], place_of: PlaceOf
) -> str:
    """`held` has the stamp of each table that the file holds now."""
    wanted = {stored.table: stored.stamp for stored, _ in study.tables()}
    for table in held.keys() - wanted.keys():
        tables.drop(database, table)
    for stored, scenario in study.tables():
        if held.get(stored.table) != stored.stamp:
            with _reading(place_of(stored)) as source:
                tables.copy(source, database, stored.table)
        database.execute(
            "UPDATE gpkg_contents SET description = ? WHERE table_name = ?",
            [f"{scenario}: {stored.title}" if scenario else stored.title, stored.table],
        )
    content, revision = asdict(study), uuid.uuid4().hex
    figures = ", ".join(f"{name} REAL" for name in FIGURES)
    columns = f"{_KEY}, number INTEGER, name TEXT, sentence TEXT, {figures}, content TEXT"
    tables.ensure_attributes(database, _SCENARIOS, columns)
    tables.delete(database, _SCENARIOS)
    for one, own in zip(study.scenarios, content.pop("scenarios")):
        tables.insert(
            database,
            _SCENARIOS,
            number=one.number,
            name=one.name,
            sentence=one.outcome.sentence,
            content=json.dumps(own),
            **{name: one.outcome.figures.get(name) for name in FIGURES},
        )
    tables.ensure_attributes(database, _STUDY, f"{_KEY}, key TEXT, value TEXT")
    tables.delete(database, _STUDY)
    entries = {
        "version": str(FORMAT_VERSION),
        "revision": revision,
        "tables": json.dumps(wanted),
        "study": json.dumps(content),
    }
    for key, value in entries.items():
        tables.insert(database, _STUDY, key=key, value=value)
    database.execute("COMMIT")
    # QGIS may have put the file in WAL mode, and a copy of it alone must still be whole.
    with contextlib.suppress(sqlite3.Error):
        database.execute("PRAGMA wal_checkpoint(FULL)")
    return revision
