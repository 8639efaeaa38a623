"""What `deploy`, a post list and plans by shift gain on the sample, on fresh simulated calls."""

from __future__ import annotations

import json
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

from headless import run, start_qgis
from instances import SAMPLE_LAYERS
from measuring import agree, duration, table

_COMMON = {
    **SAMPLE_LAYERS,
    "SITE_ID": "site_id",
    "STANDARD": 8,
    "TIME_LIMIT": 600,  # so that a busy machine gives the same plans
}
_TODAY = 6
_FLEETS = [*product((_TODAY, 10), (0.1, 0.3, 0.5)), (25, 0.3)]  # vehicles, and how busy
_BY_HOUR = [1] * 8 + [2] * 12 + [1] * 4  # made up
# Made up: by day, the people within 3 km of La Serena's centre call four times as often.
_BY_DAY = """"population" * if(distance(
    transform($geometry, layer_property(@layer, 'crs'), 'EPSG:32719'),
    transform(make_point(-71.25, -29.905), 'EPSG:4326', 'EPSG:32719')) < 3000, 4, 1)"""


def _on_calls(model: str, load: float, service: dict[str, Any], **more: Any) -> dict[str, Any]:
    """The calls last 60 minutes on average, and keep `load` vehicles busy."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "service.json")
        path.write_text(json.dumps({"version": 1, "calls_per_year": 8760 * load, **service}))
        return run(model, **{**_COMMON, "SERVICE_FILE": str(path), **more})


def _points(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:+.1f}".replace("-", "−")


def _against_mexclp() -> Iterator[list[str]]:
    for spread, (vehicles, busy) in product((0, 0.3), _FLEETS):
        request = (vehicles * busy, {"trip_spread": spread})
        fleet = {"VEHICLES": vehicles, "CURRENT_FIELD": "today" if vehicles == _TODAY else None}
        textbook = _on_calls("mexclp", *request, **fleet)["IN_TIME"]
        started = time.process_time()
        result = _on_calls("deploy", *request, **fleet)
        seconds, found, today = (
            time.process_time() - started,
            result["IN_TIME"],
            result["TODAY_IN_TIME"],
        )
        agree(found >= max(textbook, today or 0) - 0.003, "deploy is behind MEXCLP or today")
        yield [
            f"{spread:g}",
            str(vehicles),
            f"{busy:.0%}",
            "" if today is None else f"{today:.1%}",
            f"{textbook:.1%}",
            f"{found:.1%}",
            _points(found - textbook),
            duration(seconds),
        ]


def against_mexclp() -> Iterator[str]:
    header = ["Spread", "Vehicles", "Busy", "Today", "`mexclp`", "`deploy`", "Gain (points)", "CPU"]
    return table(header, _against_mexclp())


def _posts() -> Iterator[list[str]]:
    for vehicles, model in product((_TODAY, 10, 25), ("mexclp", "deploy")):
        request = (0.3 * vehicles, {"trip_spread": 0.3})
        bases = _on_calls(model, *request, VEHICLES=vehicles)["OUTPUT"]
        listed = {"POST_LIST": True, "OUTPUT_SUMMARY": "TEMPORARY_OUTPUT"}
        result = _on_calls("simulate", *request, SITES=bases, CURRENT_FIELD="vehicles", **listed)
        found = {row["measure"]: row for row in result["OUTPUT_SUMMARY"].getFeatures()}
        gain, low, high = (_points(found["post_gain"][end]) for end in ("value", "low", "high"))
        yield [
            str(vehicles),
            f"`{model}`",
            f"{result['COVERED']:.1%}",
            f"{gain} ({low} to {high})",
            f"{60 * found['post_driving']['value']:.1f}",
        ]


def post_lists() -> Iterator[str]:
    header = ["Vehicles", "Plan", "From fixed bases", "Gain of the list (points)"]
    return table([*header, "More minutes of driving an hour"], _posts())


def _shifts() -> Iterator[list[str]]:
    start_qgis()
    from qgis import processing

    moving = _COMMON["DEMAND"]
    for name, formula in (("day", _BY_DAY), ("night", '"population"')):
        field = {"INPUT": moving, "FIELD_NAME": name, "FORMULA": formula, "OUTPUT": "memory:"}
        moving = processing.run("native:fieldcalculator", field)["OUTPUT"]
    request = (3, {"trip_spread": 0.3, "by_hour": _BY_HOUR})
    for label, demand in (("The same places", _COMMON["DEMAND"]), ("Nearer the centre", moving)):
        whole_day, *by_shift = (
            _on_calls("deploy", *request, DEMAND=demand, SHIFTS=shifts, MAX_SHIFT_MOVES=most)[
                "IN_TIME"
            ]
            for shifts, most in (
                ("day=8-20x10;night=20-8x10", 0),
                ("day=8-20x10;night=20-8x10", None),
                ("day=8-20x12;night=20-8x8", None),
            )
        )
        yield [label, f"{whole_day:.1%}", *(_points(one - whole_day) for one in by_shift)]


def shifts() -> Iterator[str]:
    header = ["Calls by day", "One plan, 10 vehicles", "By shift, 10 and 10", "By shift, 12 and 8"]
    return table(header, _shifts())
