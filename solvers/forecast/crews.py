"""Where each vehicle is as the simulation runs."""

from __future__ import annotations

import math
from collections.abc import MutableSequence

from .fleet import ALS, BLS, Duty
from .ways import BASE, Place, Ways


class Vehicle:
    __slots__ = ("arrives", "call", "free", "home", "left", "place", "post", "tier")

    def __init__(self, tier: int, home: int) -> None:
        self.tier, self.home = tier, home  # its home is -1 once its shift is over
        self.post = home  # where it waits, is heading, or was last sent from
        self.place: Place | None = None  # where it left or will clear, if not at its base
        self.left = self.arrives = -math.inf
        self.free = False
        self.call = 0  # the last that it answered, to which its driving is booked


class Crews:
    """The vehicles on duty. A free one stands at its post or is on its way there."""

    def __init__(
        self, duty: Duty, ways: Ways, start: float, driving: MutableSequence[float]
    ) -> None:
        self._duty, self._ways, self._driving = duty, ways, driving
        bases = range(duty.vehicles.shape[2])
        self._standing: list[list[list[Vehicle]]] = [[[] for _ in bases] for _ in (BLS, ALS)]
        self._held = [[0 for _ in bases] for _ in (BLS, ALS)]  # free vehicles by post
        self._orders: list[list[int] | None] = [None] * len(ways.drive)  # once a point has called
        self._on_duty: list[Vehicle] = []
        self._moving: list[Vehicle] = []
        self.free = [0, 0]  # for each tier, a bit for each post that holds a free vehicle
        self.change_shift(start, 0)

    def nearest(self, now: float, point: int, needs_als: bool) -> tuple[Vehicle | None, float]:
        """The free vehicle to send, and its drive. At one base BLS goes first, to spare ALS."""
        if self._moving:
            self._settle(now)
        bls, als = self._standing
        drive, chosen, minutes = self._ways.drive, None, math.inf
        order = self._orders[point]
        if order is None:
            order = self._orders[point] = self._ways.order[point].tolist()
        for base in order:
            here = als[base] if needs_als else bls[base] or als[base]
            if here:
                chosen, minutes = here[-1], drive.item(point, base)
                break
        for one in self._moving:
            at_best = drive.item(point, one.post) - (one.arrives - now)
            if at_best < minutes and one.place and (one.tier == ALS or not needs_als):
                length = one.arrives - one.left
                done = (now - one.left) / length
                own = self._ways.from_road(one.place, one.post, length, done, point)
                if own < minutes:
                    chosen, minutes = one, own
        return chosen if minutes < math.inf else None, minutes

    def take(self, vehicle: Vehicle, now: float) -> None:
        """It is no longer free."""
        tier, post = vehicle.tier, vehicle.post
        if vehicle.place is None:
            self._standing[tier][post].remove(vehicle)
        else:
            self._moving.remove(vehicle)
            self._driving[vehicle.call] -= max(vehicle.arrives - now, 0.0)
        vehicle.free = False
        held = self._held[tier]
        held[post] -= 1
        if not held[post]:
            self.free[tier] ^= 1 << post

    def release(self, vehicle: Vehicle, now: float) -> None:
        """It is free again, unless its shift is over."""
        if vehicle.home < 0:
            return
        tier = vehicle.tier
        post = vehicle.post = vehicle.home if self._posts is None else self._next_post(vehicle)
        length = 0.0 if vehicle.place is None else self.way_to(vehicle.place, post)
        if length:
            vehicle.left, vehicle.arrives = now, now + length
            self._driving[vehicle.call] += length
            self._moving.append(vehicle)
        else:
            vehicle.place = None
            self._standing[tier][post].append(vehicle)
        vehicle.free = True
        self._held[tier][post] += 1
        self.free[tier] |= 1 << post

    def way_to(self, place: Place, post: int) -> float:
        """With no known way, as between islands, another vehicle takes over there at once."""
        length = 0.0 if place == (BASE, post) else self._ways.to_base(place, post)
        return length if length < math.inf else 0.0

    def change_shift(self, now: float, call: int) -> None:
        """Vehicles stay where the new plan has room, then move, and only then go on or off duty."""
        self._shift = int(self._duty.shift_at(now))
        self._posts = self._duty.posts and self._duty.posts[self._shift]
        self._settle(now)
        joining = self._assign_homes()
        room = self._duty.vehicles[self._shift].tolist()
        leaving = []
        for one in self._on_duty:
            if one.free:
                stays = one.post == one.home if self._posts is None else room[one.tier][one.post]
                if one.home >= 0 and stays:
                    room[one.tier][one.post] -= 1
                else:
                    leaving.append(one)
        for one in leaving:
            if one.place is None or one.arrives - now < now - one.left:
                place = (BASE, one.post)  # one that is on the road starts from the nearer end
            else:
                place = one.place
            self.take(one, now)
            one.place, one.call = place, call
        self._on_duty = [one for one in self._on_duty if one.home >= 0] + joining
        for one in joining + leaving:
            self.release(one, now)

    def _assign_homes(self) -> list[Vehicle]:
        """Give the crews their bases in the new shift, and return those who come on duty."""
        joining = []
        for tier, room in enumerate(self._duty.vehicles[self._shift].tolist()):
            spare = []
            for one in self._on_duty:
                if one.tier == tier and room[one.home]:
                    room[one.home] -= 1
                elif one.tier == tier:
                    spare.append(one)
            empty = [base for base, count in enumerate(room) for _ in range(count)]
            moves = sorted(
                (self._ways.to_base((BASE, one.home), base), index, base)
                for index, one in enumerate(spare)
                for base in set(empty)
            )
            for one in spare:
                one.home = -1
            for _, index, base in moves:  # the shortest first
                if spare[index].home < 0 and base in empty:
                    spare[index].home = base
                    empty.remove(base)
            joining += [Vehicle(tier, base) for base in empty]
        return joining

    def _next_post(self, vehicle: Vehicle) -> int:
        """The first place on its list that it can get to and that no free vehicle has taken."""
        held, place = self._held[vehicle.tier].copy(), vehicle.place
        for base in self._posts[vehicle.tier] if self._posts else ():
            held[base] -= 1
            if held[base] < 0 and (place is None or self._ways.to_base(place, base) < math.inf):
                return base
        return vehicle.home

    def _settle(self, now: float) -> None:
        for one in [one for one in self._moving if one.arrives <= now]:
            self._moving.remove(one)
            one.place = None
            self._standing[one.tier][one.post].append(one)
