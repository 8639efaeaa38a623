"""Answers kept on disk, so that a run that was stopped goes on without asking again.

They are stored by place and not by request, so they serve any batch size and any later set
of points. No key is stored.
"""

from __future__ import annotations

import hashlib
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...arrays import Floats, Ints
from ...errors import PlanningError
from ...language import tr

FORMAT_VERSION = 1
# One cell of a matrix: the place driven to, the seconds, and the two gaps to the road in metres.
CELL = np.dtype([("place", "<i8"), ("seconds", "<f8"), ("first_gap", "<f4"), ("last_gap", "<f4")])
_SCHEMA = """
    CREATE TABLE IF NOT EXISTS answers
        (service TEXT, place INTEGER, kind TEXT, stored REAL, content BLOB);
    CREATE INDEX IF NOT EXISTS by_place ON answers (service, place, kind);
"""


def rounded(lonlat: Floats) -> Floats:
    """To the six decimals, about 10 cm, that are sent to a server."""
    return np.round(np.column_stack([(lonlat[:, 0] + 180) % 360 - 180, lonlat[:, 1]]), 6)


def place_keys(lonlat: Floats) -> Ints:
    lon, lat = np.rint((np.nan_to_num(lonlat) + np.array([180, 90])) * 1e6).astype(np.int64).T
    return lon << 32 | lat


@dataclass(frozen=True)
class Cache:
    database: sqlite3.Connection
    service: str
    oldest: float

    def get(self, place: int, kind: str) -> list[bytes]:
        """The newest first."""
        query = (
            "SELECT content FROM answers WHERE service = ? AND place = ? "
            "AND kind = ? AND stored >= ? ORDER BY rowid DESC"
        )
        return [
            row[0]
            for row in self.database.execute(query, (self.service, int(place), kind, self.oldest))
        ]

    def put(self, entries: list[tuple[int, str, bytes]]) -> None:
        """All of one answer's entries or none."""
        rows = [
            (self.service, int(place), kind, time.time(), content)
            for place, kind, content in entries
        ]
        with self.database:
            self.database.executemany("INSERT INTO answers VALUES (?, ?, ?, ?, ?)", rows)

    @property
    def attribution(self) -> str:
        return next((text.decode() for text in self.get(0, "attribution")), "")

    def attributed(self, text: str) -> list[tuple[int, str, bytes]]:
        """The entry that goes with each answer, so that the credit lasts as long as the data."""
        return [(0, "attribution", text.encode())] if text else []


@contextmanager
def open_cache(folder: Path, service: str, days: float) -> Iterator[Cache]:
    """The answers of one server and profile that are at most `days` old."""
    path = folder / "routing-cache.sqlite"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=30)) as database:
            if database.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
                raise PlanningError(
                    tr(
                        "The cache {path} comes from a later Ambulance Planner. "
                        "Update, or choose another folder.",
                        path=path,
                    )
                )
            database.executescript(
                f"{_SCHEMA} PRAGMA user_version = {FORMAT_VERSION}; PRAGMA synchronous = NORMAL;"
            )
            yield Cache(
                database,
                hashlib.sha256(service.encode()).hexdigest()[:24],
                time.time() - 86_400 * days,
            )
    except (OSError, sqlite3.Error) as error:
        raise PlanningError(
            tr(
                "The cache {path} cannot be used: {reason}. Delete it, or choose another folder.",
                path=path,
                reason=error,
            )
        ) from error
