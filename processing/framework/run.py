"""One run of an algorithm: its parameter values and its log.

Only the topics in `inputs`, the algorithms and the writer see it. Code below them is given
values and the monitor.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ...solvers.monitor import Monitor
from .compat import plain
from .opening import Opened
from .parameters import Parameter

_NO_MAXIMUM = 1e9


class FeedbackMonitor(Monitor):
    """Shows what the solvers say in Processing's log and progress bar."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        super().__init__()
        self._feedback = feedback
        self._span = (0.0, 1.0)
        self._is_winding_up = False

    def step(self, text: str, start: float, end: float) -> None:
        self.check()
        self._span = (start, end)
        self._feedback.setProgressText(text)
        self.progress(0)

    def log(self, text: str, warning: bool = False) -> None:
        (self._feedback.pushWarning if warning else self._feedback.pushInfo)(text)

    def progress(self, fraction: float) -> None:
        start, end = self._span
        done = 100 * (start + (end - start) * min(fraction, 1))
        if done > self._feedback.progress():
            self._feedback.setProgress(done)

    def is_cancelled(self) -> bool:
        return self._feedback.isCanceled()

    def wind_up(self) -> None:
        """May be called from any thread."""
        self._is_winding_up = True

    def is_winding_up(self) -> bool:
        return self._is_winding_up


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        opened: Opened | None = None,
    ) -> None:
        self.algorithm, self.context, self.opened = algorithm, context, opened or Opened()
        # QGIS reads a NumPy number as 0 without a word.
        self.parameters = {
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in parameters.items()
        }
        self.monitor = FeedbackMonitor(feedback)
        self.layer_names: dict[str, str] = {}
        self.overruled: dict[str, str] = {}  # what the report says in place of an unused value

    def _definition(self, name: str) -> Parameter:
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            raise LookupError(f"{self.algorithm.name()} reads {name}, which it does not declare")
        return definition

    def given(self, name: str) -> bool:
        """Whether the user gave this parameter a value."""
        value = self.value(name)
        return value is not None and not (isinstance(value, (str, list)) and not value)

    def value(self, name: str) -> object:
        """Without the wrappings of the dialogs. The batch dialog wraps a skipped output too."""
        value = self.parameters.get(self._definition(name).name())
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        elif isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return plain(value)

    def label(self, name: str) -> str:
        return self._definition(name).description()

    def text(self, name: str) -> str:
        self._definition(name)
        return self.algorithm.parameterAsString(self.parameters, name, self.context) or ""

    def number(self, name: str) -> float:
        """Checked here too, because a graphical model passes values on without QGIS's own check."""
        definition, given = self._definition(name), self.parameters.get(name)
        value = self.algorithm.parameterAsDouble(self.parameters, name, self.context)
        names = {"label": definition.description(), "name": name, "value": given}
        if isinstance(given, str) and given:
            try:
                value = float(given)
            except ValueError:
                value = math.nan
        least, most = definition.minimum(), definition.maximum()
        if not math.isfinite(value):
            raise PlanningError(
                tr('{label} ({name}) must be a number such as 7.5, you gave "{value}".', **names)
            )
        if value > most or (value < least and most < _NO_MAXIMUM):
            raise PlanningError(
                tr(
                    "{label} ({name}) must be from {least} to {most}, you gave {value}.",
                    least=number(least),
                    most=number(most),
                    **names,
                )
            )
        if value < least:
            raise PlanningError(
                tr(
                    "{label} ({name}) must be at least {least}, you gave {value}.",
                    least=number(least),
                    **names,
                )
            )
        return value

    def whole(self, name: str) -> int:
        value = self.number(name)
        if value != round(value):
            raise PlanningError(
                tr(
                    "{label} ({name}) must be a whole number, you gave {value}.",
                    label=self.label(name),
                    name=name,
                    value=value,
                )
            )
        return round(value)

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def optional_whole(self, name: str) -> int | None:
        return self.whole(name) if self.given(name) else None

    def flag(self, name: str) -> bool:
        return self.algorithm.parameterAsBool(self.parameters, name, self.context)

    def choice(self, name: str) -> int:
        return self.algorithm.parameterAsEnum(self.parameters, name, self.context)

    def rows(self, name: str, width: int) -> list[list[object]]:
        """The rows of a table that was typed into the dialog, without the empty ones."""
        cells = [
            plain(cell)
            for cell in self.algorithm.parameterAsMatrix(self.parameters, name, self.context)
        ]
        if all(cell in (None, "") for cell in cells):
            return []
        if len(cells) % width:
            raise PlanningError(
                tr(
                    "{label} ({name}) needs {width} values in each row.",
                    label=self.label(name),
                    name=name,
                    width=width,
                )
            )
        rows = [cells[start : start + width] for start in range(0, len(cells), width)]
        return [row for row in rows if any(cell not in (None, "") for cell in row)]

    def output_path(self, name: str) -> str:
        """Where a file output goes, or nothing if it was not asked for."""
        if not self.given(name):
            return ""
        return self.algorithm.parameterAsFileOutput(self.parameters, name, self.context)
