"""Runs one algorithm at a time in the background."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

TEMPORARY = "TEMPORARY_OUTPUT"


@dataclass(frozen=True)
class Finished:
    outputs: dict[str, Any] | None  # None after an error or Cancel
    context: QgsProcessingContext
    warnings: list[str]
    error: str


class _Log(QgsProcessingFeedback):
    """Called from the worker thread, so it speaks to the window only by signal."""

    said = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(False)
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def setProgressText(self, text: str) -> None:
        self.said.emit(text)

    def pushInfo(self, text: str) -> None:
        self.said.emit(text)

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)

    def reportError(self, text: str, fatalError: bool = False) -> None:
        self.errors.append(text.strip())


class Runner(QObject):
    progressed = pyqtSignal(float)
    said = pyqtSignal(str)
    busy_changed = pyqtSignal(bool)
    # A task uses its context and log until it ends, even if the panel has gone by then.
    _in_use: list[tuple[Any, ...]] = []  # noqa: RUF012

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._task: QgsProcessingAlgRunnerTask | None = None

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def start(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        layers: list[str],
        then: Callable[[Finished], None],
    ) -> None:
        """`layers` names the outputs to make as scratch layers."""
        context, log, project = QgsProcessingContext(), _Log(), QgsProject.instance()
        context.setProject(project)
        parameters = {
            **parameters,
            **{name: QgsProcessingOutputLayerDefinition(TEMPORARY, project) for name in layers},
        }
        task = self._task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
        held = (context, log)
        Runner._in_use.append(held)

        def finish(succeeded: bool, outputs: dict[str, Any]) -> None:
            Runner._in_use.remove(held)
            if self._task is task:
                self._task = None
                self.busy_changed.emit(False)
                error = "" if log.isCanceled() else "\n".join(dict.fromkeys(log.errors))
                then(
                    Finished(
                        outputs if succeeded and not log.isCanceled() else None,
                        context,
                        log.warnings,
                        error,
                    )
                )

        log.said.connect(self.said)
        task.progressChanged.connect(self.progressed)
        task.executed.connect(finish)
        self.busy_changed.emit(True)
        QgsApplication.taskManager().addTask(task)

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def abandon(self) -> None:
        """Cancel, and never hear of that run again."""
        self.cancel()
        self._task = None
        self.busy_changed.emit(False)
