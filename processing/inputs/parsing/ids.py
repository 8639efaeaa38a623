"""Ids as text, and how the ids of a table find the features of a layer."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

FORMULA_SIGNS = ("=", "+", "-", "@")
_NUMERIC = re.compile(r"[+-]?\d+([.,]\d+)?", re.ASCII)


def id_text(value: Any) -> str:
    """7, 7.0 and " 7 " are all "7". Text keeps its leading zeros and accents."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = unicodedata.normalize("NFC", str(value)).strip()
    # A spreadsheet, and our own CSV output, guard text that looks like a formula this way.
    return text[1:] if text[:1] == "'" and text[1:2] in FORMULA_SIGNS else text


def match_ids(wanted: Iterable[str], known: Sequence[str]) -> dict[str, int]:
    """The position in `known` of each wanted id that is there.

    Spreadsheets turn 007 into 7 and 7 into 7.0. So an id without an exact match takes the
    one known id that is the same number, unless another wanted id has a claim to it.
    """
    exact = {text: position for position, text in enumerate(known)}
    distinct = set(wanted)
    found = {text: exact[text] for text in distinct if text in exact}
    if len(found) < len(distinct):
        by_value = _by_value(text for text in known if text not in found)
        for value, text in _by_value(distinct - found.keys()).items():
            if value in by_value:
                found[text] = exact[by_value[value]]
    return found


def _by_value(texts: Iterable[str]) -> dict[Decimal, str]:
    pairs = [(Decimal(text.replace(",", ".")), text) for text in texts if _NUMERIC.fullmatch(text)]
    counts = Counter(value for value, _ in pairs)
    return {value: text for value, text in pairs if counts[value] == 1}
