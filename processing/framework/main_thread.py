"""Work that QGIS allows only on the main thread, asked for from any."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import QCoreApplication, QMetaObject, QObject, Qt, QThread, pyqtSlot


class _Errand(QObject):
    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__()
        self._work = work
        self.failure: Exception | None = None

    @pyqtSlot()
    def run(self) -> None:
        try:
            self._work()
        except Exception as error:
            self.failure = error


def on_main_thread(work: Callable[[], None]) -> None:
    """Waits for it, and raises what it raised."""
    main = QCoreApplication.instance().thread()
    if QThread.currentThread() == main:
        work()
        return
    errand = _Errand(work)
    errand.moveToThread(main)
    QMetaObject.invokeMethod(errand, "run", Qt.ConnectionType.BlockingQueuedConnection)
    if errand.failure is not None:
        raise errand.failure
