"""Ids as text, and how the ids of a table find the features of a layer."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

_FORMULA = re.compile(r"[\t\r\n]|\s*([-=+@－＝＋＠]|of:=)")
_SIGNED = re.compile(r"[+-]\d*[.,]?\d+([eE][+-]?\d+)?", re.ASCII)
_QUOTED = re.compile(r'"([^"]|"")*"')
_NUMERIC = re.compile(r"[+-]?\d+([.,]\d+)?", re.ASCII)


def id_text(value: Any) -> str:
    """7, 7.0 and " 7 " are all "7". Text keeps its leading zeros and accents."""
    if value is None or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = unicodedata.normalize("NFC", str(value)).strip()
    # A spreadsheet, and our own CSV output, guard text that looks like a formula this way.
    return text[1:].strip() if text[:1] == "'" and _FORMULA.match(text, 1) else text


def guarded(text: str) -> str:
    """With an apostrophe if a spreadsheet would run it, as it would =SUM(A1)."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED.fullmatch(text) else text


def split_ids(text: str, known: Sequence[str]) -> list[str]:
    """Ids parted by semicolons. One that holds a semicolon may stand in quotes, or as it is."""
    exact, pieces, ids = set(known), text.split(";"), []
    longest = 1 + max((one.count(";") for one in known), default=0)
    while pieces:
        runs = [id_text(";".join(pieces[:count])) for count in range(1, longest + 1)]
        readings = [
            (count, reading)
            for count, run in reversed(list(enumerate(runs, 1)))
            for reading in (_unquoted(run), run)
            if reading in exact
        ]
        count, reading = readings[0] if readings else (1, _unquoted(runs[0]))
        ids.append(reading)
        del pieces[:count]
    return [one for one in ids if one]


def _unquoted(text: str) -> str:
    return text[1:-1].replace('""', '"') if _QUOTED.fullmatch(text) else text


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
