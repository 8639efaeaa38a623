"""Values of a JSON file that a person may have typed, or a message that says what is wrong."""

from __future__ import annotations

import difflib
import json
from collections.abc import Callable, Mapping
from typing import Any

from ..errors import PlanningError
from ..language import tr

Reader = Callable[[str, Any], Any]  # from where a value stands and the value

_LONGEST = 10_080  # a week in minutes


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise PlanningError(tr('"{key}" appears twice. Remove one.', key=max(keys, key=keys.count)))
    return dict(pairs)


def read_object(where: str, content: Any, readers: Mapping[str, Reader], *needed: str) -> Any:
    """The stated values by key. A null is not stated."""
    if not isinstance(content, dict):
        raise wrong(where, content, tr("keys and values in curly brackets"))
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


def wrong(where: str, value: Any, expected: str) -> PlanningError:
    shown = json.dumps(value, ensure_ascii=False)
    return PlanningError(
        tr(
            '"{key}" must be {expected}, but it is {value}.',
            key=where,
            expected=expected,
            value=shown if len(shown) <= 40 else shown[:40] + "…",
        )
    )


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def real(where: str, value: Any, least: float = 0, most: float = _LONGEST) -> float:
    if not is_number(value) or not least <= value <= most:
        expected = tr("a number from {least} to {most}", least=least, most=most)
        raise wrong(where, value, expected)
    return float(value)


def share(where: str, value: Any) -> float:
    if not is_number(value) or not 0 <= value <= 1:
        raise wrong(where, value, tr("a share from 0 to 1, such as 0.9 for 90%"))
    return float(value)


def count(where: str, value: Any) -> int:
    if not is_number(value) or not 0 <= value < 1e6 or value != int(value):
        raise wrong(where, value, tr("a whole number of 0 or more"))
    return int(value)


def flag(where: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise wrong(where, value, tr("true or false, without quotes"))
    return value


def text(where: str, value: Any) -> str:
    if not isinstance(value, str):
        raise wrong(where, value, tr("text in quotes"))
    return value


def name(where: str, value: Any) -> str:
    written = f"{value:g}" if is_number(value) else text(where, value).strip()
    if not written:
        raise wrong(where, value, tr("a name"))
    return written


def amounts(where: str, value: Any) -> tuple[float, ...]:
    if not isinstance(value, list) or not all(is_number(one) and one >= 0 for one in value):
        raise wrong(where, value, tr("a list of numbers of 0 or more, in square brackets"))
    if not any(value):
        raise wrong(where, value, tr("a list with a number above 0"))
    return tuple(float(one) for one in value)


def items(where: str, value: Any) -> list[tuple[str, Any]]:
    if not isinstance(value, list):
        raise wrong(where, value, tr("a list in square brackets"))
    return [(f"{where} {position}", item) for position, item in enumerate(value, start=1)]
