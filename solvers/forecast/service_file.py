"""The JSON file that describes a service."""

from __future__ import annotations

import difflib
import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any

from ..demand.shifts import Shift, check_whole_day, parse_shift, parse_shifts
from ..errors import PlanningError
from ..language import listing, number, tr
from .service import OWN_JOB, TIME_SOURCES, JobCycle, Priority, Service

FORMAT_VERSION = 1
_SHARES_OFF = 0.011  # three shares of 0.33 add up
_LONGEST = 10_080

_Reader = Callable[[str, Any], Any]  # from where a value stands and the value


def parse_service(text: str, name: str) -> Service:
    """`name` is how the user knows the file."""
    try:
        return _service(json.loads(text.lstrip("\ufeff"), object_pairs_hook=_without_repeats))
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


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise PlanningError(tr('"{key}" appears twice. Remove one.', key=max(keys, key=keys.count)))
    return dict(pairs)


def _service(content: Any) -> Service:
    version = content.get("version") if isinstance(content, dict) else None
    if _is_number(version) and content["version"] > FORMAT_VERSION:
        raise PlanningError(
            tr(
                "It is of version {version}, from a later Ambulance Planner. Update the plugin.",
                version=version,
            )
        )
    if not _is_number(version) or version != FORMAT_VERSION:
        raise PlanningError(
            tr("It must begin like this: {start}", start=f'{{"version": {FORMAT_VERSION}, …')
        )
    stated = _object("", content, {**_SERVICE, "version": _count})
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


def _object(where: str, content: Any, readers: Mapping[str, _Reader], *needed: str) -> Any:
    """The stated values by key. A null is not stated."""
    if not isinstance(content, dict):
        raise _wrong(where, content, tr("keys and values in curly brackets"))
    prefix = f"{where}: " if where else ""
    for key in content:
        if key not in readers:
            close = difflib.get_close_matches(key.lower(), list(readers), 1)
            advice = (
                tr('Did you mean "{key}"?', key=close[0])
                if close
                else tr("The keys are: {keys}.", keys=", ".join(readers))
            )
            raise PlanningError(
                tr('The key "{key}" is unknown. {advice}', key=prefix + key, advice=advice)
            )
    for key in needed:
        if content.get(key) is None:
            raise PlanningError(tr('"{key}" is missing. Add it.', key=prefix + key))
    return {
        key: readers[key](prefix + key, value)
        for key, value in content.items()
        if value is not None
    }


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


def _wrong(where: str, value: Any, expected: str) -> PlanningError:
    text = json.dumps(value, ensure_ascii=False)
    return PlanningError(
        tr(
            '"{key}" must be {expected}, but it is {value}.',
            key=where,
            expected=expected,
            value=text if len(text) <= 40 else text[:40] + "…",
        )
    )


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def _real(where: str, value: Any, least: float = 0, most: float = _LONGEST) -> float:
    if not _is_number(value) or not least <= value <= most:
        expected = tr("a number from {least} to {most}", least=least, most=most)
        raise _wrong(where, value, expected)
    return float(value)


def _share(where: str, value: Any) -> float:
    if not _is_number(value) or not 0 <= value <= 1:
        raise _wrong(where, value, tr("a share from 0 to 1, such as 0.9 for 90%"))
    return float(value)


def _count(where: str, value: Any) -> int:
    if not _is_number(value) or not 0 <= value < 1e6 or value != int(value):
        raise _wrong(where, value, tr("a whole number of 0 or more"))
    return int(value)


def _flag(where: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise _wrong(where, value, tr("true or false, without quotes"))
    return value


def _text(where: str, value: Any) -> str:
    if not isinstance(value, str):
        raise _wrong(where, value, tr("text in quotes"))
    return value


def _name(where: str, value: Any) -> str:
    name = f"{value:g}" if _is_number(value) else _text(where, value).strip()
    if not name:
        raise _wrong(where, value, tr("a name"))
    return name


def _time_source(where: str, value: Any) -> str:
    if value not in TIME_SOURCES:
        raise _wrong(where, value, " / ".join(f'"{one}"' for one in TIME_SOURCES))
    return str(value)


def _amounts(where: str, value: Any) -> tuple[float, ...]:
    if not isinstance(value, list) or not all(_is_number(one) and one >= 0 for one in value):
        raise _wrong(where, value, tr("a list of numbers of 0 or more, in square brackets"))
    if not any(value):
        raise _wrong(where, value, tr("a list with a number above 0"))
    return tuple(float(one) for one in value)


def _quantiles(where: str, value: Any) -> tuple[float, ...]:
    ratios = _amounts(where, value)
    if list(ratios) != sorted(ratios):
        raise _wrong(where, value, tr("in rising order"))
    return ratios


def _by_hour(where: str, value: Any) -> tuple[float, ...]:
    rates = _amounts(where, value)
    if len(rates) not in (24, 168):
        raise PlanningError(
            tr(
                '"by_hour" has {count} numbers. Give 24 from midnight, or 168 from Monday.',
                count=len(rates),
            )
        )
    return rates


def _items(where: str, value: Any) -> list[tuple[str, Any]]:
    if not isinstance(value, list):
        raise _wrong(where, value, tr("a list in square brackets"))
    return [(f"{where} {position}", item) for position, item in enumerate(value, start=1)]


def _priorities(where: str, value: Any) -> tuple[Priority, ...]:
    priorities = []
    for place, item in _items(where, value):
        stated = _object(place, item, _PRIORITY, "name", *(["share"] if len(value) > 1 else []))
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
    return JobCycle(**_object(where, value, _JOB, "scene_minutes"))


def _shifts(where: str, value: Any) -> tuple[Shift, ...]:
    shifts = parse_shifts(value) if isinstance(value, str) else []
    for place, item in [] if isinstance(value, str) else _items(where, value):
        stated = _object(place, item, _SHIFT, "hours")
        shift = replace(parse_shift(stated.pop("hours").strip(), len(shifts) + 1), **stated)
        if shift.vehicles is not None and (shift.als_vehicles or 0) > shift.vehicles:
            expected = tr('no more than "vehicles", which counts both kinds')
            raise _wrong(f"{place}: als_vehicles", shift.als_vehicles, expected)
        shifts.append(shift)
    check_whole_day(shifts)
    return tuple(shifts)


_positive = partial(_real, least=0.01)
_factor = partial(_real, least=0.01, most=100)
_variation = partial(_real, most=5)
_TIMES: dict[str, _Reader] = {
    "setup_minutes": _real,
    "setup_quantiles": _quantiles,
    "trip_factor": _factor,
    "trip_quantiles": _quantiles,
    "response_quantiles": _quantiles,
    "service_minutes": _positive,
    "service_quantiles": _quantiles,
}
_JOB_TIMES: dict[str, _Reader] = {
    "scene_minutes": _real,
    "transported": _share,
    "handover_minutes": _real,
}
_JOB: dict[str, _Reader] = {**_JOB_TIMES, "variation": _variation, "dispatch_on_way_home": _flag}
_SHIFT: dict[str, _Reader] = {
    "name": _name,
    "hours": _text,
    "vehicles": _count,
    "als_vehicles": _count,
}
_PRIORITY: dict[str, _Reader] = {
    "name": _name,
    "share": _share,
    "standard": _positive,
    "target": _share,
    "needs_als": _flag,
    "mean_target": _positive,
    "from_departure": _flag,
    **_TIMES,
    **_JOB_TIMES,
}
_SERVICE: dict[str, _Reader] = {
    **_TIMES,
    "speed_factor": _factor,
    "trip_spread": partial(_real, most=2),
    "calls_per_year": partial(_real, least=0.01, most=1_000_000_000),
    "by_hour": _by_hour,
    "service_variation": _variation,
    "add_travel": _flag,
    "lose_calls": _flag,
    "priorities": _priorities,
    "job": _job,
    "shifts": _shifts,
    "weak_on_place": _flag,
    "includes_busy": _flag,
    "fitted_on": _time_source,
    "remark": _text,
    "fit": lambda where, value: value,
}
