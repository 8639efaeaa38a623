"""What the log says of how the roads were read, and of what was dropped or not understood."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ....solvers.arrays import Floats
from ....solvers.language import listing, number, tr
from ....solvers.monitor import Monitor
from ....solvers.routing import levels
from ....solvers.routing.network import Roads
from ..driving import Driving
from ..parsing.road_rules import DIRECTIONS, Road, RoadRules, Tags
from .layer import Source
from .road_fields import TagReader, field_label

_OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"
_IMPLAUSIBLE_SPEED = 200
_MANY_LINES, _MANY_CLOSED = 20, 0.2
_SIGNS_IN_MILES, _HIGHEST_IN_MILES = (25, 35, 45, 55, 65), 85


@dataclass(frozen=True)
class Tally:
    """Each kind of line: its tags, their meaning, and how many features it has."""

    tags: Sequence[Tags]
    roads: Sequence[Road]
    counts: Sequence[int]

    def of(self, label: Callable[[Road], object], drivable: bool = True) -> Counter[str]:
        """The features by their label, without those whose label is empty."""
        totals: Counter[str] = Counter()
        for road, count in zip(self.roads, self.counts):
            if road.is_drivable == drivable and (text := label(road)):
                totals[str(text)] += count
        return totals

    def total(self, holds: Callable[[Road], object], drivable: bool = True) -> int:
        return sum(self.of(holds, drivable).values())


def _named(totals: Counter[str]) -> str:
    return listing(f'"{name}" ({number(count)})' for name, count in totals.most_common())


def report_lines(
    source: Source, reader: TagReader, rules: RoadRules, tally: Tally, empty: int
) -> None:
    monitor, name, count = source.monitor, source.layer.name, tally.total(lambda road: True)
    if reader.is_from_osm and not any("OpenStreetMap" in credit for credit in monitor.credits):
        monitor.credit(_OSM_CREDIT)
    has_class = tally.total(lambda road: road.road_class) or tally.total(
        lambda road: road.road_class, drivable=False
    )
    monitor.note(
        tr(
            'Roads: {count} lines of layer "{layer}", {one_way} of them one-way. Fields read: '
            "speed from {speed}; direction from {direction}; class from {road_class}.",
            count=number(count),
            layer=name,
            one_way=number(tally.total(lambda road: road.direction)),
            speed=", ".join(reader.sources("speed")) or tr("none"),
            direction=", ".join(reader.sources("direction")) or tr("none"),
            road_class=", ".join(reader.sources("class")) if has_class else tr("none"),
        )
    )
    if not has_class:
        _suggest(source, reader, "class")
    dropped = tally.of(lambda r: not r.closed_by and (r.road_class or tr("not a road")), False)
    if dropped:
        monitor.note(tr("Dropped as not drivable: {values}.", values=_named(dropped)))
    closed = tally.of(lambda road: road.closed_by, drivable=False)
    if closed:
        is_many = sum(closed.values()) > max(_MANY_LINES, _MANY_CLOSED * count)
        (monitor.warn if is_many else monitor.note)(
            tr("Dropped as closed to an ambulance: {values}.", values=_named(closed))
        )
    if private := tally.total(lambda road: road.is_private):
        monitor.note(
            tr(
                "{count} private road(s) are driven, as an ambulance may. Locked gates are not "
                "known: draw them as barriers.",
                count=number(private),
            )
        )
    if empty:
        monitor.warn(
            tr(
                'Layer "{layer}": {count} line(s) have an empty geometry.',
                layer=name,
                count=number(empty),
            )
        )
    unreadable: Counter[str] = Counter()
    for tags, lines in zip(tally.tags, tally.counts):
        if "unreadable" in tags:
            unreadable[tags["unreadable"]] += lines
    if unreadable:
        monitor.warn(
            tr(
                "The rules in these fields could not be read, and count as if empty: {values}. "
                "Save the layer in a format that keeps them whole, such as GeoPackage.",
                values=_named(unreadable),
            )
        )
    _report_directions(source, reader, rules, tally)


def _suggest(source: Source, reader: TagReader, subject: str) -> None:
    if likely := reader.likely_fields(subject):
        source.monitor.warn(
            tr(
                'Layer "{layer}": nothing was found for "{label}", but one of these fields may '
                "be it: {fields}. If so, choose it under the advanced parameters.",
                layer=source.layer.name,
                label=field_label(subject),
                fields=listing(likely),
            )
        )


def _report_directions(source: Source, reader: TagReader, rules: RoadRules, tally: Tally) -> None:
    monitor, values = source.monitor, {tags.get("oneway", "") for tags in tally.tags} - {""}
    if not values:
        _suggest(source, reader, "direction")
    if unknown := tally.of(lambda road: road.unread_direction):
        monitor.warn(
            tr(
                "These one-way values were not understood, and count as if empty: {values}. "
                'Give their meaning under "Values for one-way" or "Values for two-way" '
                "(FORWARD_VALUES, BACKWARD_VALUES, BOTH_VALUES).",
                values=_named(unknown),
            )
        )
    is_usual = all(rules.directions.get(value) == DIRECTIONS[value] for value in "tf")
    if values and values <= {"t", "f"} and is_usual:
        monitor.warn(
            tr(
                "The one-way field holds only F or T, which were read as forward and backward. "
                'If they mean false and true, enter T under "Values for one-way, as drawn" and '
                'F under "Values for two-way".'
            )
        )


def report_speeds(
    source: Source, reader: TagReader, rules: RoadRules, tally: Tally, own: Floats, driving: Driving
) -> None:
    """`rules` are those asked for, and `own` the km/h of the lines that have their own speed."""
    monitor, origin = source.monitor, tally.of(lambda road: road.speed_from)
    monitor.note(
        tr(
            "Speeds: {own} lines have their own, {by_class} take that of their class, and "
            "{by_default} take the default of {default} km/h.",
            own=number(origin["own"]),
            by_class=number(origin["class"]),
            by_default=number(origin["default"]),
            default=number(rules.default_speed),
        )
    )
    if not origin["own"]:
        _suggest(source, reader, "speed")
    if unread := tally.of(lambda road: road.unread_speed):
        monitor.warn(
            tr(
                "These speeds could not be read, and count as if empty: {values}. "
                "Write a speed as 50, 50 km/h or 30 mph.",
                values=_named(unread),
            )
        )
    if classes := tally.of(lambda road: road.speed_from == "default" and road.road_class):
        monitor.warn(
            tr(
                "These road classes have no speed and take the default: {values}. "
                'Add them to "Speed by road class" (CLASS_SPEEDS).',
                values=_named(classes),
            )
        )
    if tally.total(lambda road: road.road_class) and origin["default"] > sum(classes.values()):
        monitor.warn(
            tr("Some lines have neither a class nor a speed, and are driven at the default speed.")
        )
    if origin["own"] and driving.speed_factor == 1:
        monitor.note(
            tr(
                "A road's own speed is driven in full. If it is a speed limit, a "
                "speed factor of 0.8 is nearer to ordinary traffic."
            )
        )
    if fast := Counter(map(number, own[own > _IMPLAUSIBLE_SPEED].tolist())):
        monitor.warn(
            tr("These speeds look too high, and were used as given: {values}.", values=_named(fast))
        )
    if len(own):
        _report_unit(monitor, reader, rules.speed_unit, own)


def _report_unit(monitor: Monitor, reader: TagReader, unit: float, own: Floats) -> None:
    fields = ", ".join(reader.sources("speed"))
    if reader.speeds_are_metric:
        if unit != 1:
            monitor.note(
                tr("OpenStreetMap's speeds are km/h unless they say mph, and were read so.")
            )
        return
    look_like_miles = (
        len(np.intersect1d(own, _SIGNS_IN_MILES)) > 2
        and np.isin(own, _SIGNS_IN_MILES).mean() > 0.5
        and np.isin(own, np.arange(5, _HIGHEST_IN_MILES + 1, 5)).all()
    )
    is_bare = (own == np.round(own, 3)).any()  # no speed that was turned from miles is so round
    if unit != 1:
        says_km = re.search("kp?m?/?h", fields.lower())
        (monitor.warn if says_km else monitor.note)(
            tr('The speeds in "{field}" were read as miles an hour.', field=fields)
        )
    elif is_bare and (look_like_miles or re.search("mph|mile", fields.lower().replace("kmph", ""))):
        monitor.warn(
            tr(
                'The speeds in "{field}" look like miles an hour, but were read as km/h. If they '
                'are miles, set "Unit of the speed field" (SPEED_UNIT) to mph.',
                field=fields,
            )
        )


def report_ferries(monitor: Monitor, ferries: Sequence[tuple[str, bool]]) -> None:
    """From the name or feature id of each, and whether it runs."""
    if running := dict.fromkeys(name for name, runs in ferries if runs):
        monitor.note(
            tr(
                "These ferries are used, with no wait for the boat: {names}.",
                names=listing(running),
            )
        )
    if idle := dict.fromkeys(name for name, runs in ferries if not runs):
        monitor.note(
            tr(
                "These ferries are not used: {names}. To use those that take vehicles, add the "
                'class ferry to "Speed by road class".',
                names=listing(idle),
            )
        )


def report_levels(source: Source, reader: TagReader, roads: Roads) -> None:
    if count := levels.overpasses(roads):
        source.monitor.note(
            tr(
                "At {count} place(s), lines share a vertex but lie on different levels, and do "
                "not join.",
                count=number(count),
            )
        )
    elif reader.level_fields and roads.level is None:
        source.monitor.warn(
            tr(
                "The levels in {fields} differ at too many junctions to be true, and were "
                "ignored. Lines join wherever they share a vertex, also at flyovers.",
                fields=", ".join(source.layer.field_names[at] for at in reader.level_fields),
            )
        )
