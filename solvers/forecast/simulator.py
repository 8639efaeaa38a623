"""The one simulator: a plan replayed against calls, one event after another.

The nearest suitable free vehicle answers. With none free the call is lost, or waits: by priority,
then by age. A vehicle is back at its base when its service time ends, unless it drives home.
"""

from __future__ import annotations

import heapq
import math
from array import array
from collections import deque

import numpy as np

from ..arrays import Floats, Ints, batches
from ..demand.shifts import DAY
from ..monitor import Monitor
from .calls import Calls, call_times
from .crews import Crews, Vehicle
from .fleet import ALS, BLS, Duty
from .replay import Replay
from .service import Service
from .ways import HOSPITAL, SCENE, Ways

_IDLE = 2 * DAY


def simulate(
    service: Service, duty: Duty, ways: Ways, calls: Calls, drive_home: bool, monitor: Monitor
) -> Replay:
    run = _Run(service, duty, ways, calls, drive_home)
    for batch in batches(len(calls.time), 4096):
        monitor.check()
        monitor.progress(batch.start / len(calls.time))
        run.receive(batch)
    run.finish()
    return run.replay()


def nearest_drive(duty: Duty, drive: Floats) -> Floats:
    """By shift, need of ALS and point: the drive from the nearest base with such a vehicle."""
    return np.array(
        [
            [drive[:, staffed > 0].min(axis=1, initial=np.inf) for staffed in (bls + als, als)]
            for bls, als in duty.vehicles
        ]
    )


class _Run:
    """Lists and plain numbers throughout, since NumPy is slow on one value at a time."""

    def __init__(
        self, service: Service, duty: Duty, ways: Ways, calls: Calls, drive_home: bool
    ) -> None:
        self._duty, self._ways, self._calls, self._drive_home = duty, ways, calls, drive_home
        self._lose = bool(service.lose_calls)
        self._on_the_way = service.job is None or service.job.dispatch_on_way_home
        self._times = times = call_times(calls, service)
        count = len(calls.time)

        needs_als = np.array([one.needs_als for one, _ in service.classes])[calls.priority]
        by_shift = nearest_drive(duty, ways.drive)
        self._nearest = by_shift[duty.shift_at(calls.time), needs_als.astype(int), calls.point]
        hospital, transport = np.full(count, -1), np.zeros(count)
        if ways.hospitals is not None:
            nearest = ways.hospitals.to_demand.argmin(axis=1)[calls.point]
            hospital = np.where(times.transported, nearest, -1)
            transport = np.where(times.transported, ways.hospitals.nearest_minutes[calls.point], 0)
        columns = (calls.time, calls.point, needs_als, times.setup, times.trip_ratio, times.work)
        self._columns = (*columns, times.travel_counts, hospital, transport)

        # Calls that the same bases can reach share a queue, so only its head need be tried.
        reach = np.isfinite(ways.drive)
        self._area = np.zeros(len(reach), dtype=int)
        if not reach.all():
            self._area = np.unique(np.packbits(reach, axis=1), axis=0, return_inverse=True)[1]
        self._queues: dict[tuple[int, int], deque[tuple]] = {}
        self._clearing: list[tuple[float, int, Vehicle]] = []  # a heap

        self._base, self._home = (array("q", [-1]) * count for _ in range(2))
        self._wait, self._busy, self._driving = (array("d", [0]) * count for _ in range(3))
        self._drive = array("d", [math.inf]) * count
        self._free = np.zeros((count, 2, (reach.shape[1] + 7) // 8), dtype=np.uint8)
        self._crews = Crews(duty, ways, float(calls.time[0]), self._driving)
        self._change = duty.next_change(float(calls.time[0]))

    def receive(self, batch: slice) -> None:
        clearing, queues, send = self._clearing, self._queues, self._send
        free, release = self._crews.free, self._crews.release
        bls_free, als_free = [], []
        columns = [column[batch].tolist() for column in self._columns]
        reached = np.isfinite(self._nearest[batch]).tolist()
        rows = zip(range(batch.start, batch.stop), *columns)
        for row, now, reachable in zip(rows, columns[0], reached):
            if queues or self._change <= now:
                self._catch_up(row[0], now)
            while clearing and clearing[0][0] <= now:  # no call waits for these
                cleared, _, vehicle = heapq.heappop(clearing)
                release(vehicle, cleared)
            bls_free.append(free[BLS])
            als_free.append(free[ALS])
            if reachable and not send(row, now) and not self._lose:
                call, _, point = row[:3]
                key = (self._calls.priority.item(call), self._area.item(point))
                queues.setdefault(key, deque()).append(row)
        width = self._free.shape[2]
        als = _bits(als_free, width)
        self._free[batch] = np.stack([als | _bits(bls_free, width), als], axis=1)

    def finish(self) -> None:
        """End the jobs under way, and answer the calls that still wait."""
        idle_changes = 0
        while self._clearing or (self._queues and idle_changes < len(self._duty.shifts)):
            idle_changes = 0 if self._clearing else idle_changes + 1
            self._next_event(len(self._base) - 1)

    def _catch_up(self, call: int, now: float) -> None:
        """Everything that happens before this call."""
        if now - self._change > _IDLE:
            self._skip_idle_days(call, now)
        while (self._clearing and self._clearing[0][0] <= now) or self._change <= now:
            self._next_event(call)

    def _skip_idle_days(self, call: int, now: float) -> None:
        """Without calls one day is like the next, and a quiet service has millions of them."""
        while now - self._change > _IDLE and (self._clearing or self._queues):
            self._next_event(call)
        self._change += max(now - self._change - DAY, 0) // DAY * DAY

    def _next_event(self, call: int) -> None:
        crews, clearing = self._crews, self._clearing
        if clearing and clearing[0][0] < self._change:
            now = clearing[0][0]
        else:
            now, self._change = self._change, self._duty.next_change(self._change)
            crews.change_shift(now, call)
        while clearing and clearing[0][0] <= now:
            crews.release(heapq.heappop(clearing)[2], now)
        while self._queues and any(crews.free) and self._send_a_waiting_call(now):
            pass

    def _send_a_waiting_call(self, now: float) -> bool:
        queues = self._queues
        for key in sorted(queues, key=lambda key: (key[0], queues[key][0][0])):
            if self._send(queues[key][0], now):
                queues[key].popleft()
                if not queues[key]:
                    del queues[key]
                return True
        return False

    def _send(self, row: tuple, now: float) -> bool:
        call, called, point, als, setup, ratio, busy, travel_counts, hospital, transport = row
        crews = self._crews
        vehicle, drive = crews.nearest(now, point, als)
        if vehicle is None:
            return False
        crews.take(vehicle, now)
        driving = drive * ratio + transport
        if travel_counts:
            busy += setup + driving
        vehicle.place, vehicle.call = None, call
        if self._drive_home:
            place = (SCENE, point) if hospital < 0 else (HOSPITAL, hospital)
            if self._on_the_way:
                vehicle.place = place
            else:
                back = crews.way_to(place, vehicle.home)
                busy, driving = busy + back, driving + back
        heapq.heappush(self._clearing, (now + busy, call, vehicle))
        self._base[call], self._home[call] = vehicle.post, vehicle.home
        self._wait[call], self._drive[call], self._busy[call] = now - called, drive, busy
        self._driving[call] += driving
        return True

    def replay(self) -> Replay:
        calls, kept = self._calls, slice(self._calls.warm_up, None)
        return Replay(
            time=calls.time[kept],
            point=calls.point[kept],
            priority=calls.priority[kept],
            base=np.array(self._base[kept]),
            home=np.array(self._home[kept]),
            wait=np.array(self._wait[kept]),
            setup=self._times.setup[kept],
            drive=np.array(self._drive[kept]),
            nearest=self._nearest[kept],
            trip_ratio=np.maximum(self._times.trip_ratio[kept], 1e-300),  # 0 × infinity is NaN
            busy=np.array(self._busy[kept]),
            driving=np.array(self._driving[kept]),
            free=self._free[kept],
        )


def _bits(masks: list[int], width: int) -> Ints:
    if not any(masks):
        return np.zeros((len(masks), width), dtype=np.uint8)
    if width <= 8:
        return np.array(masks, dtype="<u8").view(np.uint8).reshape(-1, 8)[:, :width]
    packed = b"".join([mask.to_bytes(width, "little") for mask in masks])
    return np.frombuffer(packed, dtype=np.uint8).reshape(-1, width)
