"""Writes docs/algorithms.md from the algorithms themselves. A test keeps the page true."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from headless import ROOT, start_qgis

PAGE = ROOT / "docs" / "algorithms.md"
_SHARED_FROM = 4  # a parameter that this many algorithms have alike is described once
_INTRODUCTION = """# Algorithm reference

Each algorithm's id is `ambulance:` and its name below. Times are minutes, speeds km/h,
lengths metres, and shares run from 0 to 1. A choice is given by its number.

`scripts/make_reference.py` writes this page from the algorithms' own help.
"""


def algorithms() -> list[Any]:
    start_qgis()
    from qgis.core import QgsApplication

    provider = QgsApplication.processingRegistry().providerById("ambulance")
    return sorted(provider.algorithms(), key=lambda one: (one.group(), one.name()))


def _row(definition: Any) -> str:
    default, text = definition.defaultValue(), f"{definition.description()}. {definition.help()}"
    if definition.type() == "enum":
        text += " " + "; ".join(
            f"{index}: {option}" for index, option in enumerate(definition.options())
        )
    if isinstance(default, list):
        width = len(definition.headers())
        text += " Rows: " + "; ".join(
            " ".join(map(str, default[at : at + width])) for at in range(0, len(default), width)
        )
    shown = f"`{default}`" if isinstance(default, (str, int, float)) else ""
    return f"| `{definition.name()}` | {shown} | {text} |"


def _table(rows: list[str]) -> Iterator[str]:
    if rows:
        yield "\n".join(["| Name | Default | Meaning |", "|---|---|---|", *rows]) + "\n"


def page() -> str:
    every = algorithms()
    uses = Counter(_row(one) for algorithm in every for one in algorithm.parameterDefinitions())
    shared: dict[str, str] = {}
    for row, count in uses.most_common():
        if count >= _SHARED_FROM:
            shared.setdefault(row.split("`")[1], row)
    parts = [
        _INTRODUCTION,
        "## Shared parameters\n",
        *_table([shared[name] for name in sorted(shared)]),
    ]
    group = ""
    for algorithm in every:
        if algorithm.group() != group:
            group = algorithm.group()
            parts.append(f"## {group}\n")
        rows = {one.name(): _row(one) for one in algorithm.parameterDefinitions()}
        parts += [
            f"### `{algorithm.name()}`: {algorithm.displayName()}\n",
            f"{algorithm.about()}\n",
        ]
        parts += _table([row for name, row in rows.items() if shared.get(name) != row])
        names = [f"`{name}`" for name, row in rows.items() if shared.get(name) == row]
        values = [
            f"`{one.name()}` ({one.description()})"
            for one in algorithm.outputDefinitions()
            if one.name() not in rows or one.type() == "outputNumber"
        ]
        parts += [f"Shared: {', '.join(names)}.\n"] if names else []
        parts += [f"Returns: {', '.join(values)}.\n"] if values else []
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
