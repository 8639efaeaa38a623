"""Blocking work that Cancel need not wait for."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent import futures
from typing import TypeVar

from .monitor import Monitor

_POLL_SECONDS = 0.1
T = TypeVar("T")


def run_cancellably(
    work: Callable[[], T], monitor: Monitor, tick: Callable[[], None] = lambda: None
) -> T:
    """Do the work in its own thread. On Cancel that thread is left to finish by itself."""
    monitor.check()
    future: futures.Future[T] = futures.Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="ambulance-planner", daemon=True).start()
    while not futures.wait([future], _POLL_SECONDS).done:
        monitor.check()
        tick()
    return future.result()


def wait(seconds: float, monitor: Monitor) -> None:
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        monitor.check()
        time.sleep(min(left, _POLL_SECONDS))
