"""The priorities that a call log names."""

from __future__ import annotations

import re

import numpy as np

from ....solvers.arrays import Ints
from ....solvers.errors import PlanningError
from ....solvers.language import number, tr
from ..parsing.ids import id_text
from .columns import Column

_MOST = 30
_EMPTY = ("", "null", "none", "n/a", "nan")
_WORDS = (
    "purple echo critical immediate red rojo delta high alta alto emergency emergencia",
    "amber orange naranja urgent urgente charlie",
    "yellow amarillo medium media medio bravo",
    "green verde low baja bajo routine alpha omega",
)
_RANKS = {word: rank for rank, words in enumerate(_WORDS) for word in words.split()}


def priorities_of(column: Column) -> tuple[tuple[str, ...], Ints]:
    """The names, most urgent first as far as they tell, and each call's position or -1.

    Letter case makes no difference.
    """
    texts = [id_text(cell) for cell in column.cells]
    spelt = {text.casefold(): text for text in reversed(texts)}
    keys = sorted((key for key in spelt if key not in _EMPTY), key=_urgency)
    if len(keys) > _MOST:
        raise PlanningError(
            tr(
                'Field "{field}" has {count} different values, too many for priorities. Group '
                "them into a few, or leave the priority field (PRIORITY_FIELD) empty.",
                field=column.name,
                count=number(len(keys)),
            )
        )
    position = {key: at for at, key in enumerate(keys)}
    found = np.array([position.get(text.casefold(), -1) for text in texts])
    return tuple(spelt[key] for key in keys), found


def _urgency(name: str) -> tuple[int, str]:
    """By a word that says so, and otherwise with 2 before 10."""
    return _RANKS.get(name, len(_WORDS)), re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
