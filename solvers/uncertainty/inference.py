"""Mamdani inference from distance and speed to minutes (Torres and others, 2018).

A rule fires as strongly as the weaker of its two inputs and clips its time term there. The
answer is the centroid of the upper outline of the clipped terms.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..arrays import Floats, batches
from ..errors import PlanningError
from ..language import number, tr

Trapezoid = tuple[float, float, float, float]
_TIME_STEPS, _LEVEL_STEPS = 4000, 256


@dataclass(frozen=True)
class RuleBase:
    distance: Mapping[str, Trapezoid]  # km
    speed: Mapping[str, Trapezoid]  # km/h
    time: Mapping[str, Trapezoid]  # minutes
    rules: Mapping[tuple[str, str], str]  # from a distance term and a speed term to a time term

    @property
    def longest(self) -> float:
        return span(self.time)[1]


def span(terms: Mapping[str, Trapezoid]) -> tuple[float, float]:
    return min(shape[0] for shape in terms.values()), max(shape[3] for shape in terms.values())


def degree(shape: Trapezoid, x: Floats) -> Floats:
    start, top, top_end, end = shape
    rising = (x - start) / (top - start) if top > start else 1.0 * (x >= start)
    falling = (end - x) / (end - top_end) if end > top_end else 1.0 * (x <= end)
    return np.clip(np.minimum(rising, falling), 0, 1)


def infer(base: RuleBase, distance: Floats, speed: Floats | float) -> Floats:
    """Minutes for each distance in km and speed in km/h.

    Inputs beyond the terms count as their end.
    """
    distance, speed = np.broadcast_arrays(
        np.clip(distance, *span(base.distance)), np.clip(speed, *span(base.speed))
    )
    tables = list(_overlap_tables(base))
    minutes = np.empty(len(distance))
    for batch in batches(len(distance), 50_000):
        strengths = _strengths(base, distance[batch], speed[batch])
        area = moment = np.zeros(batch.stop - batch.start)
        for terms, areas, moments in tables:
            level = reduce(np.minimum, (strengths[term] for term in terms)) * _LEVEL_STEPS
            area, moment = area + _look_up(areas, level), moment + _look_up(moments, level)
        if (area <= 0).any():
            row = batch.start + int((area <= 0).argmax())
            raise PlanningError(
                tr(
                    "No rule applies to {distance} km at {speed} km/h. The terms "
                    "of the rule file must leave no gap.",
                    distance=number(distance[row]),
                    speed=number(speed[row]),
                )
            )
        minutes[batch] = moment / area
    return minutes


def _strengths(base: RuleBase, distance: Floats, speed: Floats) -> dict[str, Floats]:
    near = {term: degree(shape, distance) for term, shape in base.distance.items()}
    fast = {term: degree(shape, speed) for term, shape in base.speed.items()}
    strengths = {term: np.zeros(len(distance)) for term in base.time}
    for (distance_term, speed_term), term in base.rules.items():
        strengths[term] = np.maximum(
            strengths[term], np.minimum(near[distance_term], fast[speed_term])
        )
    return strengths


def _overlap_tables(base: RuleBase) -> Iterator[tuple[tuple[str, ...], Floats, Floats]]:
    """For each set of time terms that overlap, the signed area and moment of the overlap by level.

    By inclusion and exclusion these add up to the outline, so no pair needs an integral of its own.
    """
    edges = np.unique(
        [*np.linspace(*span(base.time), _TIME_STEPS + 1), *itertools.chain(*base.time.values())]
    )
    time, width = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    levels = np.linspace(0, 1, _LEVEL_STEPS + 1)[:, None]
    degrees = {term: degree(shape, time) for term, shape in base.time.items()}
    for size in range(1, len(degrees) + 1):
        for terms in itertools.combinations(degrees, size):
            shared = reduce(np.minimum, (degrees[term] for term in terms))
            if shared.any():
                clipped = np.minimum(levels, shared) * width * (-1) ** (size + 1)
                yield terms, clipped.sum(axis=1), (clipped * time).sum(axis=1)


def _look_up(table: Floats, position: Floats) -> Floats:
    index = np.minimum(position.astype(int), _LEVEL_STEPS - 1)
    return table[index] + (position - index) * np.diff(table)[index]
