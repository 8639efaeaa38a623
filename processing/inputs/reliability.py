"""The chance of arriving in time: from a table, drivers' ratings, or times and a spread."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...solvers.arrays import Floats, Ints
from ...solvers.errors import PlanningError
from ...solvers.language import listing, number, tr
from ...solvers.monitor import Monitor
from ...solvers.times import TravelTimes
from ...solvers.uncertainty.scales import EVEN_SCALE, FITTED_SCALE, Scale
from ...solvers.uncertainty.triangular import reliability, sampled_reliability, triangles
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run
from .decimal_mark import read_decimal_mark
from .layers.columns import Column
from .layers.pair_tables import join_pairs, positions
from .layers.tables import Table, read_table
from .parsing.ids import id_text
from .seed import read_seed, seed_parameter
from .study import MappedStudy

_WORDS = {"very": "V", "low": "L", "medium": "M", "high": "H"}


@dataclass(frozen=True)
class UncertainTimes:
    """A triangle of travel time for each pair, and the target's where drivers rated that too."""

    site: Ints
    demand: Ints
    travel: Floats
    target: Floats  # NaN where it was not rated


@dataclass(frozen=True)
class Uncertainty:
    spread: float
    target_spread: float
    ratings: Table | None
    scale: Mapping[str, tuple[float, ...]]
    trials: int | None  # None for the exact method
    seed: int

    def longest_that_matters(self, target: float) -> float:
        """No pair with a longer likeliest time has any chance."""
        if self.ratings is not None:
            target = max(target, *(corners[2] for corners in self.scale.values()))
        low = 1 - self.spread
        return target * (1 + self.target_spread) / low if low else np.inf


def uncertainty_parameters() -> list[Parameter]:
    return [
        p.share(
            "SPREAD",
            tr("Spread of travel times (0 to 1)"),
            tr(
                "A pair without ratings takes from this share less than its "
                "time to this share more."
            ),
            0.3,
        ),
        p.table(
            "RATINGS",
            tr("Drivers' ratings"),
            tr(
                "A table with site_id, demand_id, travel and optionally target. A cell holds one "
                "term from VVL to VVH, or several separated by commas. A pair may have many rows."
            ),
            optional=True,
        ),
        *p.advanced(
            p.share(
                "TARGET_SPREAD",
                tr("Spread of the target time (0 to 1)"),
                tr("At 0 the target is exactly the standard."),
                0.1,
            ),
            p.added(
                p.choice(
                    "SCALE_SOURCE",
                    tr("Scale of the terms"),
                    tr(
                        "The fitted scale gives the two means and deviations in the paper's Table "
                        "3. It runs from 2 minutes for VVL over 5.4 for M to 14.4 for VVH."
                    ),
                    [tr("The table below"), tr("Fitted to the Sivas paper")],
                )
            ),
            p.rows(
                "SCALE",
                tr("Minutes of each term"),
                tr(
                    "These minutes are Ambulance Planner's own. Set them to what your drivers mean."
                ),
                [tr("Term"), tr("Least"), tr("Likeliest"), tr("Most")],
                [cell for term, corners in EVEN_SCALE.items() for cell in (term, *corners)],
            ),
            p.choice(
                "METHOD",
                tr("Method"),
                tr("Monte Carlo is the paper's method, and comes close to the exact value."),
                [tr("Exact"), "Monte Carlo"],
            ),
            p.whole("TRIALS", tr("Monte Carlo trials"), tr("For each pair."), 10_000, least=1),
            seed_parameter(),
        ),
    ]


def read_uncertainty(run: Run) -> Uncertainty:
    is_rated = run.given("RATINGS")
    return Uncertainty(
        run.number("SPREAD"),
        run.number("TARGET_SPREAD"),
        read_table(run, "RATINGS", read_decimal_mark(run)) if is_rated else None,
        _scale(run) if is_rated else EVEN_SCALE,
        run.whole("TRIALS") if run.choice("METHOD") else None,
        read_seed(run),
    )


def table_reliabilities(table: Table, mapped: MappedStudy, monitor: Monitor) -> TravelTimes:
    column = table.column("reliability", "reliabilit")  # as a shapefile cuts it
    values = column.amounts(monitor)
    column.refuse(values > 1, tr("are above 1, and a reliability is a share from 0 to 1"))
    return join_pairs(monitor, table, values, mapped.sites, mapped.demand)


def uncertain_times(given: Uncertainty, mapped: MappedStudy, monitor: Monitor) -> UncertainTimes:
    times, spread = mapped.study.times, given.spread
    travel = triangles(times.minutes, 1 - spread, 1 + spread)
    if given.ratings is None:
        return UncertainTimes(times.site, times.demand, travel, np.full(travel.shape, np.nan))
    table, scale = given.ratings, given.scale
    site = positions(monitor, table.column("site_id"), mapped.sites, "SITE_ID", complete=False)
    point = positions(
        monitor, table.column("demand_id"), mapped.demand, "DEMAND_ID", complete=False
    )
    known = (site >= 0) & (point >= 0)
    keys, pair = np.unique((site * times.demand_count + point)[known], return_inverse=True)

    def averaged(column: Column) -> Floats:
        sums = np.zeros((len(keys), 4))
        np.add.at(sums, pair, _rating_sums(column, scale)[known])
        return sums[:, :3] / np.where(sums[:, 3:] > 0, sums[:, 3:], np.nan)

    travel_column = table.column("travel", "rating", "term", "ratings", "terms")
    travel_column.refuse(_rating_sums(travel_column, scale)[:, 3] == 0, tr("hold no term"))
    rated = averaged(travel_column) + mapped.inputs.times.driving.setup_time
    target = (
        np.full(rated.shape, np.nan)
        if table.find("target") is None
        else averaged(table.column("target"))
    )
    unrated = ~np.isin(times.site.astype(np.int64) * times.demand_count + times.demand, keys)
    monitor.note(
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
    given: Uncertainty,
    mapped: MappedStudy,
    times: UncertainTimes,
    minutes: float,
    monitor: Monitor,
    rated_target: bool = True,
) -> TravelTimes:
    """The reliability of each pair that has any, in place of its minutes."""
    spread = given.target_spread
    usual = triangles(np.array([minutes]), 1 - spread, 1 + spread)
    target = np.where(np.isnan(times.target) | (not rated_target), usual, times.target)
    if given.trials is not None:
        chance = sampled_reliability(times.travel, target, given.trials, given.seed, monitor)
    else:
        chance = reliability(times.travel, target)
    return TravelTimes(
        times.site, times.demand, chance, len(mapped.sites), len(mapped.demand)
    ).select(chance > 0)


def _scale(run: Run) -> Scale:
    typed = _typed_scale(run)
    if not run.choice("SCALE_SOURCE"):
        return typed
    if typed != EVEN_SCALE:
        run.monitor.warn(
            tr(
                'Your "{table}" are not used, because the fitted scale is chosen.',
                table=run.label("SCALE"),
            )
        )
    run.monitor.note(tr("The minutes of the terms are fitted to Table 3 of the Sivas paper."))
    return FITTED_SCALE


def _typed_scale(run: Run) -> Scale:
    rows = run.rows("SCALE", 4)
    if not rows:
        return EVEN_SCALE
    terms = [_term(id_text(row[0])) for row in rows]
    columns = [
        Column(
            run.label("SCALE"),
            str(index + 1),
            [row[index] for row in rows],
            terms,
            read_decimal_mark(run),
        )
        for index in (1, 2, 3)
    ]
    corners = np.column_stack([column.amounts(run.monitor) for column in columns])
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


def _rating_sums(column: Column, scale: Mapping[str, tuple[float, ...]]) -> Floats:
    """For each row, the sum of its terms' corners and the number of its terms."""
    sums, unknown = np.zeros((len(column.cells), 4)), np.zeros(len(column.cells), dtype=bool)
    for row, cell in enumerate(column.cells):
        for part in re.split("[,;/|]", id_text(cell)):
            for term in [_term(part)] if _term(part) in scale else map(_term, part.split()):
                unknown[row] |= term not in scale
                sums[row] += (*scale.get(term, (0, 0, 0)), 1)
    column.refuse(unknown, tr("hold a term that is not one of {terms}", terms=", ".join(scale)))
    return sums
