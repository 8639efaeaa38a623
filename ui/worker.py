"""Work in the background, one job at a time."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsMessageLog, QgsProcessingFeedback
from qgis.PyQt.QtCore import QObject, QThread, pyqtSignal

from ..processing.framework.run import FeedbackMonitor
from ..solvers.errors import CancelledError, PlanningError
from ..solvers.language import tr


@dataclass(frozen=True)
class Job:
    key: str  # a later job with the same key takes its place
    title: str
    start: Callable[[FeedbackMonitor], Callable[[], Any]]  # gives, when its turn comes, the work
    done: Callable[[Any], None]
    failed: Callable[[PlanningError], None]


class _Feedback(QgsProcessingFeedback):
    """Called from the worker thread, so it speaks to the window only by signal."""

    said = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(False)

    def setProgressText(self, text: str) -> None:
        self.said.emit(text)

    def pushInfo(self, text: str) -> None:
        """The monitor keeps what matters."""

    def pushWarning(self, text: str) -> None:
        """The monitor keeps it."""


class _Thread(QThread):
    """Not a QgsTask: on two cores, two of those leave no thread to draw the map."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self.job, self.feedback = job, _Feedback()
        self.monitor = FeedbackMonitor(self.feedback)
        self.is_wanted = True
        self.result: Any = None
        self.error: PlanningError | None = None
        self._work = job.start(self.monitor)

    def run(self) -> None:
        try:
            self.result = self._work()
        except PlanningError as error:
            # A new one, since its traceback would keep the work's layers open.
            kind = CancelledError if isinstance(error, CancelledError) else PlanningError
            self.error = kind(str(error))
        except MemoryError:
            self.error = PlanningError(
                tr("Out of memory. Use larger demand cells, fewer sites or a smaller area.")
            )
        except Exception as error:
            QgsMessageLog.logMessage(traceback.format_exc(), "Ambulance Planner")
            self.error = PlanningError(
                tr(
                    "Something went wrong in the plugin ({reason}). The study is as it was, and "
                    "QGIS's log has the details.",
                    reason=repr(error),
                )
            )
        finally:
            del self._work


class Worker(QObject):
    changed = pyqtSignal()
    progressed = pyqtSignal(float)
    said = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: dict[str, Job] = {}
        self._thread: _Thread | None = None

    @property
    def is_busy(self) -> bool:
        return self._thread is not None or bool(self._waiting)

    @property
    def current(self) -> Job | None:
        return self._thread.job if self._thread and self._thread.is_wanted else None

    @property
    def is_winding_up(self) -> bool:
        return self._thread is not None and self._thread.monitor.is_winding_up()

    def has(self, key: str) -> bool:
        return key in self._waiting or (self.current is not None and self.current.key == key)

    def submit(self, job: Job, interrupts: bool = True) -> None:
        if interrupts:
            self.drop(job.key)
        self._waiting[job.key] = job
        self._start_next()

    def drop(self, key: str | None = None) -> None:
        """Never hear of this job again, or without a key of any job so far."""
        self._waiting = {own: job for own, job in self._waiting.items() if key not in (None, own)}
        if self._thread is not None and key in (None, self._thread.job.key):
            self._thread.is_wanted = False
            self._thread.feedback.cancel()

    def wind_up(self) -> None:
        if self._thread is not None:
            self._thread.monitor.wind_up()
            self.changed.emit()

    def cancel(self) -> None:
        self._waiting.clear()
        if self._thread is not None:
            self._thread.feedback.cancel()

    def finish(self) -> None:
        """Wait until every job has ended."""
        while self._thread is not None:
            self._thread.wait()
            self._collect()

    def _start_next(self) -> None:
        if self._thread is None and self._waiting:
            thread = self._thread = _Thread(self._waiting.pop(next(iter(self._waiting))))
            thread.feedback.said.connect(self.said)
            thread.feedback.progressChanged.connect(self.progressed)
            thread.finished.connect(self._thread_ended)
            thread.start()
        self.changed.emit()

    def _thread_ended(self) -> None:
        if self._thread is not None and self.sender() is self._thread:
            self._thread.wait()
            self._collect()

    def _collect(self) -> None:
        thread = self._thread
        if thread is None:
            return
        # The thread stays set meanwhile, so that a job submitted now starts from the new state.
        is_wanted, thread.is_wanted = thread.is_wanted, False
        try:
            if is_wanted and thread.error is not None:
                thread.job.failed(thread.error)
            elif is_wanted:
                thread.job.done(thread.result)
        finally:
            self._thread = None
            self._start_next()
