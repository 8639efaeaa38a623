"""Rows and polygons that sum up others, and would count their people twice."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import cKDTree

from ....solvers.arrays import Floats, Mask
from ....solvers.language import tr
from ....solvers.monitor import Monitor
from .overlay import Region, boxes_of, valid_polygon

if TYPE_CHECKING:
    from .places import Places

_TOTAL = re.compile(
    r"\W*((grand |sub-? ?)?tota(l|ls|les|le|ux)|sum|suma|summe|(ins)?gesamt|"
    r"итого|всего|合计|总计)\W*",
    re.IGNORECASE,
)
_WITH_TOTAL = re.compile(r"\b(sub)?total(s|es)?\b", re.IGNORECASE)
_ROUNDING = 0.01  # published parts seldom add up exactly
_BEYOND_CHANCE = 8  # with fewer rows, one may well equal the rest
_FINE_STEPS = 25


def is_total_row(cells: Iterable[object]) -> bool:
    return any(isinstance(cell, str) and _TOTAL.fullmatch(cell) for cell in cells)


def without_labelled_totals(places: Places, monitor: Monitor) -> Places:
    """Rows that are called "Total" and have no place, or the sum or mean of the others' places."""
    totals = np.zeros(len(places), dtype=bool)
    xy, others = np.nan_to_num(places.xy), max(places.located.sum() - 1, 1)
    rest = xy.sum(axis=0) - xy
    is_made_up = (np.isclose(xy, rest, atol=0.01) | np.isclose(xy, rest / others)).all(axis=1)
    located = np.flatnonzero(places.located).tolist()
    usual = _label(places.features[located[0]].attributes()) if located else None
    for row in np.flatnonzero(~places.located | is_made_up).tolist():
        cells = places.features[row].attributes()
        # "Total north" counts only where the place is missing and others have theirs.
        is_odd = usual is not None and not places.located[row] and _label(cells) not in ("", usual)
        totals[row] = is_odd or is_total_row(cells)
    # A word that most rows hold is a category, as in "Sex: Total".
    totals &= 2 * totals.sum() < len(places)
    if totals.any():  # no id field is read yet, and the user knows these rows by their labels
        ids = list(places.ids)
        for row in np.flatnonzero(totals).tolist():
            ids[row] += f' ("{_label(places.features[row].attributes())}")'
        _without(replace(places, ids=ids), totals, monitor)
    return places.only(~totals)


def _label(cells: Iterable[object]) -> str:
    """The first text that speaks of a total."""
    texts = (cell for cell in cells if isinstance(cell, str))
    return next((text for text in texts if _WITH_TOTAL.search(text) or is_total_row([text])), "")


def without_sums(places: Places, weights: Floats, monitor: Monitor) -> tuple[Places, Floats]:
    """Features whose weight is that of all the others, or of the polygons inside them."""
    totals = _covering(places, weights, monitor) if places.are_polygons else np.zeros(len(places))
    totals = totals.astype(bool)
    rest = np.where(totals, 0, weights)
    top = int(rest.argmax())
    gap, others = abs(rest.sum() - 2 * rest[top]) / rest[top], np.count_nonzero(rest) - 1
    if gap <= _ROUNDING and others >= 2:
        is_labelled = bool(_label(places.features[top].attributes()))
        is_exact = gap < 1e-9
        if is_labelled or (is_exact and places.located.any() and not places.located[top]):
            totals[top] = True
        elif is_exact and (others >= _BEYOND_CHANCE or (others > 2 and _is_uneven(rest))):
            problem = tr("weigh as much as all the others, and if that is a total, it counts twice")
            monitor.warn(places.fault(np.arange(len(places)) == top, problem).message)
    places, kept = _without(places, totals, monitor)
    return places, weights[kept]


def _is_uneven(weights: Floats) -> bool:
    """Round weights such as 100, 200 and 300 add up to each other by chance."""
    step = np.gcd.reduce(np.round(np.minimum(weights, 1e15)).astype(np.int64))
    return bool(weights.max() > _FINE_STEPS * max(step, 1))


def _without(places: Places, totals: Mask, monitor: Monitor) -> tuple[Places, Mask]:
    if totals.any():
        monitor.warn(places.fault(totals, tr("are a total of others, and were left out")).message)
    return places.only(~totals), ~totals


def _covering(places: Places, weights: Floats, monitor: Monitor) -> Mask:
    """From the smallest up, so that a state is compared with tracts and not with counties too."""
    shapes = [feature.geometry() for feature in places.features]
    boxes, areas = boxes_of(shapes), np.array([shape.area() for shape in shapes])
    totals, overlaps = np.zeros((2, len(places)), dtype=bool)
    rows = np.flatnonzero(places.located & (weights > 0))
    if len(rows) < 3:
        return totals
    rows = rows[np.argsort(areas[rows])]
    tree = cKDTree(places.xy[rows])
    for row in rows.tolist():
        monitor.check()
        low, high = boxes[row, :2], boxes[row, 2:]
        near = rows[tree.query_ball_point((low + high) / 2, (high - low).max() / 2, p=np.inf)]
        near = near[(areas[near] < areas[row]) & ~totals[near]]
        if len(near) < 2:
            continue
        inside = near[Region(valid_polygon(shapes[row])).holds(places.xy[near])]
        if len(inside) >= 2:
            is_sum = abs(weights[inside].sum() - weights[row]) <= _ROUNDING * weights[row]
            (totals if is_sum else overlaps)[row] = True
    if overlaps.any():
        problem = tr("lie over smaller ones, whose people count twice if both hold them")
        monitor.warn(places.fault(overlaps, problem).message)
    return totals
