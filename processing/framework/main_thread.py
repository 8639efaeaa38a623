"""What QGIS and PyQt do safely only on the main thread, asked for from any."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis.core import QgsMapLayer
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


def unwatch(thing: QObject) -> None:
    """For an object made in C++ that is to die on another thread. Keep no reference to it.

    PyQt watches each such object that Python has seen. The main thread would hear of its death
    late, and take whatever then has its address for dead, or crash.
    """
    if threading.current_thread() is not threading.main_thread():
        with suppress(TypeError):  # nobody was watching
            thing.destroyed.disconnect()


def provider_of(layer: QgsMapLayer) -> Any:
    """In place of `dataProvider`, for use at once."""
    provider = layer.dataProvider()
    if provider is not None:
        unwatch(provider)
    return provider
