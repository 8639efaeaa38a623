"""The JSON file that describes a service."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any

from ..demand.shifts import Shift, check_whole_day, parse_shift, parse_shifts
from ..errors import PlanningError
from ..language import listing, number, tr
from . import json_values as values
from .service import OWN_JOB, TIME_SOURCES, JobCycle, Priority, Service

FORMAT_VERSION = 1
_SHARES_OFF = 0.011  # three shares of 0.33 add up


def parse_service(text: str, name: str) -> Service:
    """`name` is how the user knows the file."""
    try:
        return _service(json.loads(text.lstrip("\ufeff"), object_pairs_hook=values.without_repeats))
    except json.JSONDecodeError as error:
        flaw = tr(
            "It is not valid JSON at line {line}, column {column} ({reason}). Look there for a "
            "missing or extra comma, quote or bracket, and write decimals with a point.",
            line=error.lineno,
            column=error.colno,
            reason=error.msg,
        )
    except PlanningError as error:
        flaw = str(error)
    raise PlanningError(
        tr('The service file "{name}" cannot be used. {flaw}', name=name, flaw=flaw)
    )


def service_text(service: Service) -> str:
    """What the service states, with each list of numbers on one line."""
    content = {"version": FORMAT_VERSION, **_content(service)}
    text = json.dumps(content, indent=2, ensure_ascii=False, default=lambda value: value.tolist())
    return re.sub(r"\[\n([-+\d.e,\s]+)\]", lambda one: f"[{' '.join(one[1].split())}]", text) + "\n"


def _content(value: Any) -> Any:
    if isinstance(value, (tuple, list)):
        return [_content(one) for one in value]
    if isinstance(value, Shift):
        fleet = {"vehicles": value.vehicles, "als_vehicles": value.als_vehicles}
        stated = {key: count for key, count in fleet.items() if count is not None}
        return {"name": value.name, "hours": value.hours, **stated}
    if not isinstance(value, (Service, Priority, JobCycle)):
        return value
    return {
        field.name: _content(getattr(value, field.name))
        for field in fields(value)
        if isinstance(value, JobCycle)
        or field.name == "share"
        or _content(getattr(value, field.name)) != _content(field.default)
    }


def _service(content: Any) -> Service:
    version = content.get("version") if isinstance(content, dict) else None
    if values.is_number(version) and content["version"] > FORMAT_VERSION:
        raise PlanningError(
            tr(
                "It is of version {version}, from a later Ambulance Planner. Update the plugin.",
                version=version,
            )
        )
    if not values.is_number(version) or version != FORMAT_VERSION:
        raise PlanningError(
            tr("It must begin like this: {start}", start=f'{{"version": {FORMAT_VERSION}, …')
        )
    stated = values.read_object("", content, {**_SERVICE, "version": values.count})
    del stated["version"]
    _check_one_way("", stated)
    service = Service(**stated)
    for one in service.priorities:
        orphans = [key for key in OWN_JOB if getattr(one, key) is not None]
        if orphans and service.job is None:
            raise PlanningError(
                tr(
                    'Priority "{name}" states "{key}", but the file has no "job". Add one, '
                    "with the times of all other calls.",
                    name=one.name,
                    key=orphans[0],
                )
            )
    return service


def _check_one_way(where: str, stated: Mapping[str, Any]) -> None:
    for one, other in (
        ("trip_quantiles", "trip_spread"),
        ("response_quantiles", "trip_spread"),
        ("response_quantiles", "trip_quantiles"),
        ("response_quantiles", "setup_quantiles"),
        ("service_quantiles", "service_variation"),
    ):
        if stated.get(one) and stated.get(other):
            raise PlanningError(
                tr(
                    '"{one}" and "{other}" both say how the same time varies. Remove one.',
                    one=where + one,
                    other=other,
                )
            )


def _time_source(where: str, value: Any) -> str:
    if value not in TIME_SOURCES:
        raise values.wrong(where, value, " / ".join(f'"{one}"' for one in TIME_SOURCES))
    return str(value)


def _quantiles(where: str, value: Any) -> tuple[float, ...]:
    ratios = values.amounts(where, value)
    if list(ratios) != sorted(ratios):
        raise values.wrong(where, value, tr("in rising order"))
    return ratios


def _by_hour(where: str, value: Any) -> tuple[float, ...]:
    rates = values.amounts(where, value)
    if len(rates) not in (24, 168):
        raise PlanningError(
            tr(
                '"by_hour" has {count} numbers. Give 24 from midnight, or 168 from Monday.',
                count=len(rates),
            )
        )
    return rates


def _priorities(where: str, value: Any) -> tuple[Priority, ...]:
    priorities = []
    for place, item in values.items(where, value):
        stated = values.read_object(
            place, item, _PRIORITY, "name", *(["share"] if len(value) > 1 else [])
        )
        _check_one_way(f"{place}: ", stated)
        priorities.append(Priority(**stated))
    names = [one.name.casefold() for one in priorities]
    twice = [one.name for one in priorities if names.count(one.name.casefold()) > 1]
    if twice:
        raise PlanningError(tr('Two priorities are named "{name}". Rename one.', name=twice[0]))
    total = math.fsum(one.share for one in priorities)
    if priorities and abs(total - 1) > _SHARES_OFF:
        raise PlanningError(
            tr(
                "The shares of the priorities add up to {total} ({shares}). Make them add up to 1.",
                total=number(total),
                shares=listing(f"{one.name}: {one.share:g}" for one in priorities),
            )
        )
    scale = total if abs(total - 1) > 1e-12 else 1.0
    return tuple(replace(one, share=one.share / scale) for one in priorities)


def _job(where: str, value: Any) -> JobCycle:
    return JobCycle(**values.read_object(where, value, _JOB, "scene_minutes"))


def _shifts(where: str, value: Any) -> tuple[Shift, ...]:
    shifts = parse_shifts(value) if isinstance(value, str) else []
    for place, item in [] if isinstance(value, str) else values.items(where, value):
        stated = values.read_object(place, item, _SHIFT, "hours")
        shift = replace(parse_shift(stated.pop("hours").strip(), len(shifts) + 1), **stated)
        if shift.vehicles is not None and (shift.als_vehicles or 0) > shift.vehicles:
            expected = tr('no more than "vehicles", which counts both kinds')
            raise values.wrong(f"{place}: als_vehicles", shift.als_vehicles, expected)
        shifts.append(shift)
    check_whole_day(shifts)
    return tuple(shifts)


_positive = partial(values.real, least=0.01)
_factor = partial(values.real, least=0.01, most=100)
_variation = partial(values.real, most=5)
_TIMES: dict[str, values.Reader] = {
    "setup_minutes": values.real,
    "setup_quantiles": _quantiles,
    "trip_factor": _factor,
    "trip_quantiles": _quantiles,
    "response_quantiles": _quantiles,
    "service_minutes": _positive,
    "service_quantiles": _quantiles,
}
_JOB_TIMES: dict[str, values.Reader] = {
    "scene_minutes": values.real,
    "transported": values.share,
    "handover_minutes": values.real,
}
_JOB: dict[str, values.Reader] = {
    **_JOB_TIMES,
    "variation": _variation,
    "dispatch_on_way_home": values.flag,
}
_SHIFT: dict[str, values.Reader] = {
    "name": values.name,
    "hours": values.text,
    "vehicles": values.count,
    "als_vehicles": values.count,
}
_PRIORITY: dict[str, values.Reader] = {
    "name": values.name,
    "share": values.share,
    "standard": _positive,
    "target": values.share,
    "needs_als": values.flag,
    "mean_target": _positive,
    "from_departure": values.flag,
    **_TIMES,
    **_JOB_TIMES,
}
_SERVICE: dict[str, values.Reader] = {
    **_TIMES,
    "speed_factor": _factor,
    "trip_spread": partial(values.real, most=2),
    "calls_per_year": partial(values.real, least=0.01, most=1_000_000_000),
    "by_hour": _by_hour,
    "service_variation": _variation,
    "add_travel": values.flag,
    "lose_calls": values.flag,
    "priorities": _priorities,
    "job": _job,
    "shifts": _shifts,
    "weak_on_place": values.flag,
    "includes_busy": values.flag,
    "fitted_on": _time_source,
    "remark": values.text,
    "fit": lambda where, value: value,
}
