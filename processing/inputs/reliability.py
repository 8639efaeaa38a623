"""The chance of arriving in time: from a table, drivers' ratings, or times and a spread."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ...solvers.arrays import Floats, Ints
from ...solvers.errors import PlanningError
from ...solvers.language import listing, number, tr
from ...solvers.times import TravelTimes
from ...solvers.uncertainty.triangular import reliability, sampled_reliability, triangles
from ..job import Job
from .case import Case
from .columns import Column
from .ids import id_text
from .matrix import join_pairs, positions
from .tables import read_table

# The paper's seven terms. Their minutes are ours: the paper gives them only in a figure.
SCALE = {
    term: (2 * rank, 2 * rank + 2, 2 * rank + 4)
    for rank, term in enumerate(("VVL", "VL", "L", "M", "H", "VH", "VVH"))
}
_WORDS = {"very": "V", "low": "L", "medium": "M", "high": "H"}


@dataclass(frozen=True)
class UncertainTimes:
    """A triangle of travel time for each pair, and the target's where drivers rated that too."""

    site: Ints
    demand: Ints
    travel: Floats
    target: Floats  # NaN where it was not rated


def longest_that_matters(job: Job, target: float) -> float:
    """No pair with a longer likeliest time has any chance."""
    if job.given("RATINGS"):
        target = max(target, *(corners[2] for corners in _scale(job).values()))
    low = 1 - job.number("SPREAD")
    return target * (1 + job.number("TARGET_SPREAD")) / low if low else np.inf


def read_reliability_table(job: Job, case: Case) -> TravelTimes:
    table = read_table(job, "RELIABILITY")
    column = table.column("reliability", "reliabilit")  # as a shapefile cuts it
    values = column.amounts(job)
    column.refuse(values > 1, tr("are above 1, and a reliability is a share from 0 to 1"))
    return join_pairs(job, table, values, case.sites, case.demand)


def read_uncertain_times(job: Job, case: Case) -> UncertainTimes:
    times, spread = case.study.times, job.number("SPREAD")
    travel = triangles(times.minutes, 1 - spread, 1 + spread)
    if not job.given("RATINGS"):
        return UncertainTimes(times.site, times.demand, travel, np.full(travel.shape, np.nan))
    table, scale = read_table(job, "RATINGS"), _scale(job)
    site = positions(job, table.column("site_id"), case.sites, "SITE_ID", complete=False)
    point = positions(job, table.column("demand_id"), case.demand, "DEMAND_ID", complete=False)
    known = (site >= 0) & (point >= 0)
    keys, pair = np.unique((site * times.demand_count + point)[known], return_inverse=True)

    def averaged(column: Column) -> Floats:
        sums = np.zeros((len(keys), 4))
        np.add.at(sums, pair, _rating_sums(column, scale)[known])
        return sums[:, :3] / np.where(sums[:, 3:] > 0, sums[:, 3:], np.nan)

    travel_column = table.column("travel", "rating", "term", "ratings", "terms")
    travel_column.refuse(_rating_sums(travel_column, scale)[:, 3] == 0, tr("hold no term"))
    rated = averaged(travel_column) + job.number("SETUP_TIME")
    target = (
        np.full(rated.shape, np.nan)
        if table.find("target") is None
        else averaged(table.column("target"))
    )
    unrated = ~np.isin(times.site.astype(np.int64) * times.demand_count + times.demand, keys)
    job.monitor.note(
        tr(
            "{count} pairs have drivers' ratings. The others take their "
            "travel time and the spread.",
            count=number(len(keys)),
        )
    )
    return UncertainTimes(
        np.concatenate([keys // times.demand_count, times.site[unrated]]),
        np.concatenate([keys % times.demand_count, times.demand[unrated]]),
        np.vstack([rated, travel[unrated]]),
        np.vstack([target, np.full((unrated.sum(), 3), np.nan)]),
    )


def chance_in_time(
    job: Job, case: Case, times: UncertainTimes, minutes: float, rated_target: bool = True
) -> TravelTimes:
    """The reliability of each pair that has any, in place of its minutes."""
    spread = job.number("TARGET_SPREAD")
    usual = triangles(np.array([minutes]), 1 - spread, 1 + spread)
    target = np.where(np.isnan(times.target) | (not rated_target), usual, times.target)
    if job.choice("METHOD"):
        chance = sampled_reliability(
            times.travel, target, job.whole("TRIALS"), job.whole("SEED"), job.monitor
        )
    else:
        chance = reliability(times.travel, target)
    return TravelTimes(times.site, times.demand, chance, len(case.sites), len(case.demand)).select(
        chance > 0
    )


def _scale(job: Job) -> dict[str, tuple[float, ...]]:
    rows = job.rows("SCALE", 4)
    if not rows:
        return dict(SCALE)
    terms = [_term(id_text(row[0])) for row in rows]
    columns = [
        Column(job.label("SCALE"), str(index + 1), [row[index] for row in rows], terms)
        for index in (1, 2, 3)
    ]
    corners = np.column_stack([column.amounts(job) for column in columns])
    wrong = ~(np.diff(corners, axis=1) >= 0).all(axis=1) | [terms.count(term) > 1 for term in terms]
    if wrong.any():
        raise PlanningError(
            tr(
                "Each term of the scale must appear once, with three rising "
                "minutes. These do not: {terms}.",
                terms=listing(np.array(terms)[wrong]),
            )
        )
    return dict(zip(terms, map(tuple, corners)))


def _term(text: str) -> str:
    """ "very low" and "vl" are both VL."""
    words = text.lower().split()
    return (
        "".join(_WORDS[word] for word in words)
        if set(words) <= set(_WORDS)
        else " ".join(words).upper()
    )


def _rating_sums(column: Column, scale: dict[str, tuple[float, ...]]) -> Floats:
    """For each row, the sum of its terms' corners and the number of its terms."""
    sums, unknown = np.zeros((len(column.cells), 4)), np.zeros(len(column.cells), dtype=bool)
    for row, cell in enumerate(column.cells):
        for part in re.split("[,;/|]", id_text(cell)):
            for term in [_term(part)] if _term(part) in scale else map(_term, part.split()):
                unknown[row] |= term not in scale
                sums[row] += (*scale.get(term, (0, 0, 0)), 1)
    column.refuse(unknown, tr("hold a term that is not one of {terms}", terms=", ".join(scale)))
    return sums
