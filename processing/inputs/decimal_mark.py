"""The decimal mark of numbers that are stored as text."""

from __future__ import annotations

from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run


def decimal_mark_parameter() -> Parameter:
    return p.advanced(
        p.choice(
            "DECIMAL_MARK",
            tr("Decimal mark of numbers stored as text"),
            tr("Decides whether text such as 1.234 is about one or about a thousand."),
            [tr("Detect"), tr("Point: 1,234.5"), tr("Comma: 1.234,5")],
        )
    )[0]


def read_decimal_mark(run: Run) -> str | None:
    """None where it is to be detected."""
    return (None, ".", ",")[run.choice("DECIMAL_MARK")]
