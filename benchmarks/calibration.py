"""`calibrate` on logs from known values, on a real log, and on a million calls."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from headless import OUTSIDE_DATA, run, sample, start_qgis
from made_up_dispatch import answer
from measuring import Work, measure, table

_STANDARDS = (4, 6, 8, 10, 12)


def _fit(**request: Any) -> tuple[dict[str, Any], dict[float, tuple[float, float]]]:
    result = run("calibrate", OUTPUT_SERVICE="TEMPORARY_OUTPUT", **request)
    shares = {row[0]: (row[1], row[2]) for row in result["OUTPUT"].getFeatures()}
    return json.loads(Path(result["OUTPUT_SERVICE"]).read_text()), shares


def known_values() -> Iterator[str]:
    def rows() -> Iterator[list[str]]:
        for given in ("", "base", "base dispatch departure"):
            names = ["time", "arrival", "clear", "priority", *given.split()]
            service, shares = _fit(
                CALLS=sample("calls_made_up"),
                **{f"{name.upper()}_FIELD": name for name in names},
                SITES=sample("sites_made_up"),
                SITE_ID="site_id",
                CURRENT_FIELD="today",
                ROADS=sample("roads"),
            )
            yield [
                given or "nothing more",
                *(f"{service[key]:.2f}" for key in ("speed_factor", "trip_spread")),
                ", ".join(f"{one['setup_minutes']:.1f}" for one in service["priorities"]),
                ", ".join(f"{one['service_minutes']:.0f}" for one in service["priorities"]),
                f"{100 * max(abs(one - other) for one, other in shares.values()):.1f}",
            ]

    header = ["Also given", "Speed factor", "Spread", "Set-ups", "Service times", "Largest miss"]
    return table(header, rows())


def virginia_beach() -> Iterator[str]:
    def rows() -> Iterator[list[str]]:
        folder = OUTSIDE_DATA / "virginia_beach"
        for start in (None, "2018-01-01", "2018-07-01", "2019-01-01"):
            shares = _fit(
                CALLS=str(folder / "calls.csv"),
                TIME_FIELD="date",
                RESPONSE_FIELD="response_minutes",
                SITES=str(folder / "bases.csv"),
                ROADS=str(folder / "roads.zip"),
                CHECK_FROM=start,
            )[1]
            yield [start or "default", *("{:.1%}, {:.1%}".format(*shares[at]) for at in _STANDARDS)]

    return table(["Checked from", *(f"{at} minutes" for at in _STANDARDS)], rows())


def long_log(folder: str) -> Work:
    start_qgis()
    names = ("time", "departure", "arrival", "clear", "base")
    request = {f"{name.upper()}_FIELD": name for name in names}
    request.update(CALLS=f"{folder}/calls.csv", SITES=f"{folder}/bases.csv", SITE_ID="id")
    return lambda: _fit(CURRENT_FIELD="today", **request)[0]["speed_factor"]


def _write_log(folder: Path, count: int) -> None:
    """250,000 calls a year for 80 vehicles at 40 bases, which drive straight at 40 km/h."""
    generator = np.random.default_rng(1)
    bases, places = (generator.uniform(1, 1.4, (rows, 2)) for rows in (40, count))
    time = np.sort(generator.uniform(0, count * 525_600 / 250_000, count))
    answers = answer(
        time,
        np.column_stack([np.hypot(*(places - base).T) * 111 * 60 / 40 for base in bases]),
        [2] * len(bases),
        handling=0,
        turn_out=2 * generator.lognormal(0, 0.4, count),
        luck=generator.lognormal(0, 0.3, count),
        job=generator.gamma(6, 10, count),
    )
    stamps = [
        (np.datetime64("2020-01-01") + (60 * (time + span)).astype("timedelta64[s]")).astype(str)
        for span in (0, answers.departure, answers.arrival, answers.clear)
    ]
    for name, header, columns in (
        ("calls", "time,departure,arrival,clear,base", [*places.round(5).T, *stamps, answers.base]),
        ("bases", "id,today", [*bases.T, range(len(bases)), [2] * len(bases)]),
    ):
        lines = (",".join(map(str, row)) for row in zip(*columns))
        (folder / f"{name}.csv").write_text("\n".join([f"lon,lat,{header}", *lines]))


def growth() -> Iterator[str]:
    def rows() -> Iterator[list[str]]:
        for count in (100_000, 1_000_000):
            with tempfile.TemporaryDirectory() as folder:
                _write_log(Path(folder), count)
                measured = measure(long_log, folder)
            yield [f"{count:,}", str(measured), f"{measured.answer:.2f}"]

    return table(["Calls", "Time and memory", "Speed factor (truly 1)"], rows())
