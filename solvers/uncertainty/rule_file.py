"""The JSON file that holds the shapes and rules of the inference system."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any

from ..errors import PlanningError
from ..language import listing, tr
from .inference import RuleBase, Trapezoid

DEFAULT_RULES = Path(__file__).parents[2] / "resources" / "fuzzy_rules.json"
FITTED_RULES = DEFAULT_RULES.with_name("fuzzy_rules_fitted.json")  # to the paper's Table 2
FORMAT_VERSION = 1
_MOST_TIME_TERMS = 10


class _FlawError(ValueError):
    pass


def parse_rules(text: str, name: str) -> RuleBase:
    """`name` is how the user knows the file."""
    try:
        return _rule_base(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        flaw = tr(
            "it is not valid JSON at line {line}: {reason}", line=error.lineno, reason=error.msg
        )
    except _FlawError as error:
        flaw = str(error)
    raise PlanningError(tr('The rule file "{name}" cannot be used: {flaw}.', name=name, flaw=flaw))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise _FlawError(tr('"{key}" appears twice', key=max(keys, key=keys.count)))
    return dict(pairs)


def _rule_base(content: Any) -> RuleBase:
    if not isinstance(content, dict) or content.get("version") != FORMAT_VERSION:
        raise _FlawError(tr('it must say "version": {version}', version=FORMAT_VERSION))
    distance, speed, time = (
        {term: _trapezoid(term, corners) for term, corners in _section(content, key).items()}
        for key in ("distance_km", "speed_kmh", "time_minutes")
    )
    if len(time) > _MOST_TIME_TERMS:
        raise _FlawError(tr("it has more than {count} time terms", count=_MOST_TIME_TERMS))
    table, rules = _section(content, "rules"), {}
    for distance_term in table:
        for speed_term, time_term in _section(table, distance_term).items():
            for term, known in ((distance_term, distance), (speed_term, speed), (time_term, time)):
                if not isinstance(term, str) or term not in known:
                    raise _FlawError(
                        tr(
                            'a rule uses "{term}", which is not one of {known}',
                            term=term,
                            known=listing(known),
                        )
                    )
            rules[distance_term, speed_term] = time_term
    missing = [
        f"{one} / {other}" for one in distance for other in speed if (one, other) not in rules
    ]
    if missing:
        raise _FlawError(tr("there is no rule for {pairs}", pairs=listing(missing)))
    return RuleBase(distance, speed, time, rules)


def _section(content: dict[str, Any], key: str) -> dict[str, Any]:
    section = content.get(key)
    if not isinstance(section, dict) or not section:
        raise _FlawError(tr('"{key}" is missing or empty', key=key))
    return section


def _trapezoid(term: str, corners: Any) -> Trapezoid:
    is_numbers = isinstance(corners, list) and all(
        isinstance(corner, (int, float)) and math.isfinite(corner) and corner >= 0
        for corner in corners
    )
    if (
        not is_numbers
        or len(corners) not in (3, 4)
        or corners != sorted(corners)
        or corners[0] == corners[-1]
    ):
        raise _FlawError(
            tr('"{term}" must be three or four rising numbers of zero or more', term=term)
        )
    return corners[0], corners[1], corners[-2], corners[-1]
