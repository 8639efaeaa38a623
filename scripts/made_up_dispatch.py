"""Answers calls as a made-up service would, to give a log whose true values are known.

It shares no code with the plugin's simulator, so that the tests can check one by the other.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Answers:
    """One value a call. Times are minutes from the call."""

    base: Any
    dispatch: Any
    departure: Any
    arrival: Any
    clear: Any


def answer(
    time: Any,
    drives: Any,
    vehicles: Any,
    *,
    handling: Any,
    turn_out: Any,
    luck: Any,
    job: Any,
    priority: Any = 0,
    ranking: Any = None,
) -> Answers:
    """The nearest free vehicle goes. With none free, calls wait by priority and then by age.

    `drives` is calls by bases, and `ranking` the same as the dispatcher judges them. A call is
    dispatched after `handling`, and its trip is its drive times `luck`. `job` runs from dispatch
    to clear.
    """
    count = len(time)
    ready, job, priority = (np.broadcast_to(one, count) for one in (time + handling, job, priority))
    order = np.argsort(drives if ranking is None else ranking, axis=1, kind="stable")
    base, sent, free = np.zeros(count, dtype=int), np.zeros(count), list(vehicles)
    out: list[tuple[float, int]] = []
    waiting: list[tuple[int, float, int]] = []

    def send(call: int, home: int, now: float) -> None:
        base[call], sent[call] = home, now
        heapq.heappush(out, (now + job[call], home))

    def clear_until(now: float) -> None:
        while out and out[0][0] <= now:
            then, home = heapq.heappop(out)
            if waiting:
                send(heapq.heappop(waiting)[2], home, then)
            else:
                free[home] += 1

    for call in np.argsort(ready, kind="stable").tolist():
        clear_until(ready[call])
        home = next((one for one in order[call] if free[one]), None)
        if home is None:
            heapq.heappush(waiting, (priority[call], ready[call], call))
        else:
            free[home] -= 1
            send(call, home, ready[call])
    clear_until(np.inf)
    dispatch = sent - time
    arrival = dispatch + turn_out + drives[np.arange(count), base] * luck
    return Answers(base, dispatch, dispatch + turn_out, arrival, dispatch + job)
