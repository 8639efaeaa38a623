"""Blocking work that Cancel need not wait for."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable
from concurrent import futures
from typing import Any, TypeVar

from .monitor import Monitor

_POLL_SECONDS = 0.1
T = TypeVar("T")


class _Worker(threading.Thread):
    def __init__(self, name: str) -> None:
        super().__init__(name=name, daemon=True)
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], futures.Future[Any]]]
        self._jobs = queue.SimpleQueue()
        self.is_busy = self.is_abandoned = False
        self.start()

    def take(self, work: Callable[[], T]) -> futures.Future[T]:
        future: futures.Future[T] = futures.Future()
        self.is_busy, self.is_abandoned = True, False
        self._jobs.put((work, future))
        return future

    def run(self) -> None:
        while True:
            self._do(*self._jobs.get())  # in a call, so that no model is kept while waiting

    def _do(self, work: Callable[[], T], future: futures.Future[T]) -> None:
        try:
            result = work()
        except BaseException as error:
            self.is_busy = False
            future.set_exception(error)
        else:
            self.is_busy = False
            future.set_result(result)


class Background:
    """One thread that never ends, and a further one only while all others are busy.

    On Windows the HiGHS in SciPy before 1.15 can deadlock when a thread that has solved ends.
    Work is never queued, since what is ahead may be a cancelled search with an hour to go.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._workers: list[_Worker] = []
        self._lock = threading.Lock()

    @property
    def has_abandoned_work(self) -> bool:
        return any(worker.is_busy and worker.is_abandoned for worker in self._workers)

    def start(self, work: Callable[[], T]) -> futures.Future[T]:
        with self._lock:
            return self._idle_worker().take(work)

    def run(
        self, work: Callable[[], T], monitor: Monitor, tick: Callable[[], None] = lambda: None
    ) -> T:
        """On Cancel, or if `tick` raises, the work is left to finish by itself."""
        monitor.check()
        if threading.current_thread() in self._workers:
            return work()
        with self._lock:
            worker = self._idle_worker()
            future = worker.take(work)
        try:
            while not futures.wait([future], _POLL_SECONDS).done:
                monitor.check()
                tick()
        except BaseException:
            with self._lock:
                if not future.done():
                    worker.is_abandoned = True
            raise
        return future.result()

    def _idle_worker(self) -> _Worker:
        for worker in self._workers:
            if not worker.is_busy and worker.is_alive():  # none lives on in a forked process
                return worker
        self._workers.append(_Worker(self._name))
        return self._workers[-1]


run_cancellably = Background("ambulance-planner").run


def wait(seconds: float, monitor: Monitor) -> None:
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        monitor.check()
        time.sleep(min(left, _POLL_SECONDS))
