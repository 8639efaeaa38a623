"""Work in the background, one job at a time."""

from __future__ import annotations

import contextlib
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsMessageLog, QgsProcessingFeedback
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ..processing.framework.run import FeedbackMonitor
from ..solvers.arrays import Ints
from ..solvers.background import Background
from ..solvers.errors import CancelledError, PlanningError
from ..solvers.language import tr

# Threads that never end: QGIS empties a CRS when the thread that made it does, and then caches
# transforms that do nothing. Its own tasks would also take the threads that draw the map.
_THREADS = Background("ambulance-planner-panel")


@dataclass(frozen=True)
class Job:
    key: str  # a later job with the same key takes its place
    title: str
    start: Callable[[FeedbackMonitor], Callable[[], Any]]  # gives, when its turn comes, the work
    done: Callable[[Any], None]
    failed: Callable[[PlanningError], None]


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__(False)

    def setProgressText(self, text: str) -> None:
        """The job's title is shown."""

    def pushInfo(self, text: str) -> None:
        """The monitor keeps what matters."""

    def pushWarning(self, text: str) -> None:
        """The monitor keeps it."""


class _Monitor(FeedbackMonitor):
    def __init__(self, feedback: QgsProcessingFeedback, tell: Callable[[], None]) -> None:
        super().__init__(feedback)
        self.best: Ints | None = None
        self._tell = tell

    def best_so_far(self, vehicles: Ints) -> None:
        self.best = vehicles
        self._tell()


class _Running:
    def __init__(self, job: Job, on_plan: Callable[[], None]) -> None:
        self.job, self.feedback = job, _Feedback()
        self.monitor = _Monitor(self.feedback, on_plan)
        self.is_wanted = True
        self.result: Any = None
        self.error: PlanningError | None = None
        self._work = job.start(self.monitor)
        self.future = _THREADS.start(self._run)

    def _run(self) -> None:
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
    _ended = pyqtSignal()
    _found = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: dict[str, Job] = {}
        self._running: _Running | None = None
        self._ended.connect(self._collect, Qt.ConnectionType.QueuedConnection)
        self._found.connect(self.changed, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return self._running is not None or bool(self._waiting)

    @property
    def current(self) -> Job | None:
        return self._running.job if self._running and self._running.is_wanted else None

    @property
    def is_winding_up(self) -> bool:
        return self._running is not None and self._running.monitor.is_winding_up()

    @property
    def best_so_far(self) -> Ints | None:
        """The vehicles by site, if the current job is a search that has found a plan."""
        return self._running.monitor.best if self._running and self._running.is_wanted else None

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
        if self._running is not None and key in (None, self._running.job.key):
            self._running.is_wanted = False
            self._running.feedback.cancel()

    def wind_up(self) -> None:
        if self._running is not None:
            self._running.monitor.wind_up()
            self.changed.emit()

    def cancel(self) -> None:
        self._waiting.clear()
        if self._running is not None:
            self._running.feedback.cancel()

    def finish(self) -> None:
        """Wait until every job has ended."""
        while self._running is not None:
            self._running.future.result()
            self._collect()

    def _start_next(self) -> None:
        if self._running is None and self._waiting:
            job = self._waiting.pop(next(iter(self._waiting)))
            running = self._running = _Running(job, self._found.emit)
            running.feedback.progressChanged.connect(self.progressed)
            running.future.add_done_callback(self._tell_end)
        self.changed.emit()

    def _tell_end(self, _: object) -> None:
        with contextlib.suppress(RuntimeError):  # after `finish`, the panel may be gone already
            self._ended.emit()

    def _collect(self) -> None:
        running = self._running
        if running is None or not running.future.done():
            return
        # It stays set meanwhile, so that a job submitted now starts from the new state.
        is_wanted, running.is_wanted = running.is_wanted, False
        try:
            if is_wanted and running.error is not None:
                running.job.failed(running.error)
            elif is_wanted:
                running.job.done(running.result)
        finally:
            self._running = None
            self._start_next()
