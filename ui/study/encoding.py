"""The study's values from the JSON in which they are stored."""

from __future__ import annotations

import typing
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")


def decoded(kind: type[T], content: Any) -> T:
    """The reverse of `dataclasses.asdict`. Raises `TypeError` if the content does not fit.

    A key that is unknown is passed over, and one that is missing takes its default.
    """
    return typing.cast(T, _value(kind, content))


def _value(kind: Any, content: Any) -> Any:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any:
        return content
    if origin is typing.Union:
        return None if content is None else _value(parts[0], content)
    expected: Any = {tuple: list, Mapping: dict, float: (int, float)}.get(origin or kind, kind)
    if not isinstance(content, dict if is_dataclass(kind) else expected):
        raise TypeError(f"{content!r:.40} is no {kind}")
    if origin is tuple:
        return tuple(_value(parts[0], item) for item in content)
    if origin is Mapping:
        return {key: _value(parts[1], item) for key, item in content.items()}
    if isinstance(kind, type) and is_dataclass(kind):
        hints = _hints(kind)
        return kind(**{key: _value(hints[key], content[key]) for key in hints if key in content})
    return content


@cache
def _hints(kind: type) -> dict[str, Any]:
    hints = typing.get_type_hints(kind)
    return {one.name: hints[one.name] for one in fields(kind)}
