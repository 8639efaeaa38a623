"""Text for people: translation, and one way to print numbers and ids.

Qt's translator cannot serve here, because the solvers write most of the messages and
know no Qt. A catalogue is a JSON object from English text to its translation.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from pathlib import Path

CATALOGUES = Path(__file__).parents[1] / "resources" / "translations"
_IDS_SHOWN = 10
_ROUNDING = 1e-8  # of the last digit

_catalogue: dict[str, str] = {}
_language = "en"


def use_language(locale: str) -> None:
    """Switch to a locale such as `es_CL`. One without a catalogue gets English."""
    global _catalogue, _language
    path = CATALOGUES / f"{locale[:2].lower()}.json"
    _language = path.stem if path.is_file() else "en"
    _catalogue = json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}


def language() -> str:
    """The two-letter code of the language in use."""
    return _language


def tr(text: str, /, **values: object) -> str:
    """Translate a literal and fill in its `{placeholders}`."""
    translated = _catalogue.get(text, text)
    return translated.format(**values) if values else translated


def number(value: float, decimals: int | None = None) -> str:
    """A figure for prose: whole when large, otherwise with up to two decimals."""
    if decimals is not None:
        text = f"{value:,.{decimals}f}"
    elif 0 < abs(value) < 0.01:
        text = f"{value:.2g}"
    else:
        text = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.2f}".rstrip("0").rstrip(".")
    return text.translate(str.maketrans(",.", ".,")) if _language == "es" else text


def rounded_up(value: float, decimals: int) -> float:
    """For advice that must still work when it is typed in as printed."""
    return math.ceil(value * 10**decimals - _ROUNDING) / 10**decimals


def rounded_down(value: float, decimals: int) -> float:
    return math.floor(value * 10**decimals + _ROUNDING) / 10**decimals


def percent(share: float, decimals: int = 1) -> str:
    """A share as a percentage that never rounds to all or nothing unless it is so."""
    step = 10.0**-decimals
    value = 100 * share
    if 1e-10 < value < step / 2:
        return f"<{number(step, decimals)}%"
    if 100 - step / 2 <= value < 100 - 1e-10:
        return f">{number(100 - step, decimals)}%"
    return f"{number(value, decimals)}%"


def listing(names: Iterable[object]) -> str:
    """The first few of the user's own ids or values, and how many more there are."""
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:_IDS_SHOWN])
    if len(texts) <= _IDS_SHOWN:
        return shown
    return tr("{shown} and {count} more", shown=shown, count=number(len(texts) - _IDS_SHOWN))
