"""A segment of Overture Maps, put into the tags of OpenStreetMap."""

from __future__ import annotations

import ast
import json
import warnings
from collections.abc import Mapping
from typing import Any

FIELDS = ("subtype", "subclass", "access_restrictions", "speed_limits", "road_flags")
_SUBTYPES = {"rail": "railway", "water": "ferry"}
_MODES = ("emergency", "car", "motor_vehicle", "vehicle")
_MODE_TAGS = {"car": "motorcar"}
_OPPOSITE = {"forward": "-1", "backward": "yes"}


def from_overture(cells: Mapping[str, str]) -> dict[str, str]:
    """From lower-case text. The tag `unreadable` names a field whose rules cannot be read."""
    tags: dict[str, str] = {}
    readers = {"access_restrictions": _access, "speed_limits": _speed, "road_flags": _flags}
    for field, read in readers.items():
        try:
            for rule in _structure(cells.get(field, "")) or []:
                read(rule, tags)
        except (ValueError, TypeError, AttributeError, LookupError):
            tags["unreadable"] = field
    road_class = _SUBTYPES.get(cells.get("subtype", ""), cells.get("class", ""))
    is_link = tags.pop("link", "") or cells.get("subclass") == "link"
    if is_link and road_class in ("motorway", "trunk", "primary", "secondary", "tertiary"):
        road_class += "_link"
    return {"class": road_class, **tags}


def primary_name(names: str) -> str:
    try:
        return str(_structure(names).get("primary") or "")
    except (ValueError, AttributeError):
        return ""


def _structure(text: str) -> Any:
    """Lists and objects from JSON, or from the way that Python prints them."""
    if not text:
        return None
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        pass
    for word in ("None", "True", "False"):
        text = text.replace(f": {word.lower()}", f": {word}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.literal_eval(text)
    except (SyntaxError, TypeError, RecursionError, MemoryError) as error:
        raise ValueError(text) from error


def _scope(rule: Any) -> tuple[list[str], str]:
    """The access tags that a rule stands for, and its heading. No tag if it is not for us."""
    when = rule.get("when") or {}
    if when.get("during") or when.get("vehicle"):
        return [], ""
    modes = [_MODE_TAGS.get(mode, mode) for mode in _MODES if mode in (when.get("mode") or [])]
    return modes if when.get("mode") else ["access"], when.get("heading") or ""


def _access(rule: Any, tags: dict[str, str]) -> None:
    (keys, heading), when = _scope(rule), rule.get("when") or {}
    is_denied = rule["access_type"] == "denied"
    is_for_some = when.get("recognized") or when.get("using")
    if not keys or (is_denied and is_for_some):
        return
    if not heading:
        value = "no" if is_denied else "private" if when.get("recognized") else "yes"
        tags.update(dict.fromkeys(keys, value))
    elif is_denied and tags.setdefault("oneway", _OPPOSITE[heading]) != _OPPOSITE[heading]:
        tags["access"] = "no"
    elif not is_denied and keys[0] == "emergency":
        tags["oneway:emergency"] = "no"


def _speed(rule: Any, tags: dict[str, str]) -> None:
    (keys, heading), limit = _scope(rule), rule.get("max_speed")
    if keys and limit:
        key = f"maxspeed:{heading}" if heading else "maxspeed"
        tags[key] = f"{tags.get(key, '')};{limit['value']} {limit.get('unit') or 'km/h'}".strip(";")


def _flags(rule: Any, tags: dict[str, str]) -> None:
    flags, (start, end) = rule.get("values") or [], rule.get("between") or (0, 1)
    if "is_under_construction" in flags or "is_abandoned" in flags:
        tags["class"] = "construction" if "is_under_construction" in flags else "abandoned"
    if end - start > 0.5:
        tags.update({kind: "yes" for kind in ("bridge", "tunnel", "link") if f"is_{kind}" in flags})
