"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....solvers.arrays import Floats

_EMPTY = {"", "null", "none", "na", "n/a", "#n/a", "nan", "-", "–", "—"}
_SPACING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"([+-]?)([\d.,]*\d[.,]?)([eE][+-]?\d+)?", re.ASCII)
_THREE_DECIMALS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WITHHELD = re.compile(
    r"[<>≤≥]=?\s*\d.*|\d+\s*(\+|(-|–|to|a)\s*\d+)|\*+|\.\.+|[(\[]?[xcsd][)\]]?|suppressed"
)
PLAIN_SIGNS = str.maketrans("−－０１２３４５６７８９．，", "--0123456789.,")
_OTHER = {".": ",", ",": "."}


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where empty or unreadable
    unreadable: list[int]
    guessed: int | None  # a value such as 1.234 that nothing else in the column explained
    is_mixed: bool = False  # some values have a decimal point and others a decimal comma


def parse_numbers(cells: Sequence[Any], mark: str | None = None, likely_mark: str = ".") -> Numbers:
    """Read a column. `mark` is its decimal mark if that is known.

    Otherwise a value such as 1.234 is read as the rest of the column suggests, and failing
    that by `likely_mark`.
    """
    values = np.full(len(cells), np.nan)
    unreadable, unsure, marks_seen = [], [], set()
    for row, cell in enumerate(cells):
        if cell is None:
            continue
        if isinstance(cell, (int, float)):
            values[row] = cell
            continue
        text = _SPACING.sub("", str(cell).strip().lstrip("'").translate(PLAIN_SIGNS))
        parts = _NUMBER.fullmatch(text)
        if parts is None:
            if text.lower() in ("inf", "infinity"):
                values[row] = np.inf
            elif text.lower() not in _EMPTY:
                unreadable.append(row)
        elif mark is None and not parts[3] and _THREE_DECIMALS.fullmatch(parts[2]):
            unsure.append((row, parts))
        else:
            own_mark = mark or _own_mark(parts[2])
            marks_seen.add(own_mark)
            values[row] = _value(parts, own_mark or ".")
            if values[row] != values[row]:
                unreadable.append(row)
    marks_seen.discard(None)
    if len(marks_seen) > 1:
        return Numbers(values, sorted(unreadable + [row for row, _ in unsure]), None, is_mixed=True)
    column_mark = next(iter(marks_seen), None)
    for row, parts in unsure:
        values[row] = _value(parts, column_mark or likely_mark)
    return Numbers(values, unreadable, unsure[0][0] if unsure and not column_mark else None)


def is_empty(cell: object) -> bool:
    return str(cell).strip().lower() in _EMPTY


def is_withheld(cell: object) -> bool:
    """As statistics offices hide a small count: <5, 1-4, * or (X)."""
    return _WITHHELD.fullmatch(str(cell).strip().lower()) is not None


def _own_mark(digits: str) -> str | None:
    """The decimal mark that a value shows by itself: its last separator, unless that repeats."""
    position = max(digits.rfind("."), digits.rfind(","))
    if position < 0:
        return None
    last = digits[position]
    return last if digits.count(last) == 1 else _OTHER[last]


def _value(parts: re.Match[str], mark: str) -> float:
    whole, _, decimals = parts[2].partition(mark)
    first, *groups = whole.split(_OTHER[mark])
    if groups and not (
        1 <= len(first) <= 3
        and first[0] != "0"
        and len(groups[-1]) == 3
        and all(len(group) in (2, 3) for group in groups)  # India groups by two
    ):
        return np.nan
    if decimals and not decimals.isdigit():
        return np.nan
    return float(f"{parts[1]}{first}{''.join(groups)}.{decimals}0{parts[3] or ''}")
