"""Tables with a row for each pair of site and demand point, joined to the layers by id."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....solvers.arrays import Floats, Ints
from ....solvers.errors import PlanningError
from ....solvers.language import listing, number, tr
from ....solvers.monitor import Monitor
from ....solvers.times import TravelTimes
from ..parsing.field_roles import Output
from ..parsing.ids import id_text, match_ids
from .columns import Column
from .places import Places
from .tables import Table

_FEW_TIMES, _MANY_PAIRS = 10, 200


def matrix_times(
    monitor: Monitor, table: Table, sites: Places, demand: Places, needed: float
) -> tuple[TravelTimes, TravelTimes | None]:
    """The times, and the unadjusted ones if the table has them.

    A table that lacks pairs and has no time as long as `needed` was probably cut off too soon.
    """
    times = join_pairs(
        monitor, table, read_minutes(monitor, table.column("minutes")), sites, demand
    )
    monitor.note(
        tr(
            'Times: {count} pairs from the matrix "{table}".',
            count=number(len(times.minutes)),
            table=table.name,
        )
    )
    longest, pairs = times.minutes.max(initial=0), len(sites) * len(demand)
    if len(times.minutes) < pairs and longest < needed:
        monitor.warn(
            tr(
                "The matrix lacks {missing} of {pairs} pairs, and its longest time is {longest} "
                "minutes, less than this run looks at. If it was cut off there, the result is "
                "too gloomy: make it again with a longer cutoff.",
                missing=number(pairs - len(times.minutes)),
                pairs=number(pairs),
                longest=number(longest),
            )
        )
    bands = np.unique(times.minutes)
    if len(bands) <= _FEW_TIMES and len(times.minutes) >= _MANY_PAIRS:
        monitor.warn(
            tr(
                "The matrix holds only these times: {times}. If it came from isochrones, use "
                "standards among them, and read the mean and worst times as upper bounds.",
                times="; ".join(map(number, bands)),
            )
        )
    if table.find("unadjusted") is None:
        return times, None
    return times, join_pairs(
        monitor, table, read_minutes(monitor, table.column("unadjusted")), sites, demand
    )


def read_minutes(monitor: Monitor, column: Column) -> Floats:
    """NaN or infinite for a pair that is unreachable."""
    values = column.numbers(monitor)
    column.refuse(values < 0, tr("are negative"))
    return values


def join_pairs(
    monitor: Monitor, table: Table, values: Floats, sites: Places, demand: Places
) -> TravelTimes:
    """The finite `values`, one a row, by the positions of their site and demand point."""
    site = positions(monitor, table.column("site_id"), sites, "SITE_ID")
    point = positions(monitor, table.column("demand_id"), demand, "DEMAND_ID")
    report_empty(monitor, table, values)
    rows = np.flatnonzero((site >= 0) & (point >= 0) & np.isfinite(values))
    rows = rows[
        distinct_pairs(table.name, site[rows], point[rows], values[rows], sites.ids, demand.ids)
    ]
    if not len(rows):
        raise PlanningError(tr('Table "{table}" has no value for any pair.', table=table.name))
    return TravelTimes(site[rows], point[rows], values[rows], len(sites), len(demand))


def report_empty(monitor: Monitor, table: Table, values: Floats) -> None:
    if not np.isfinite(values).all():
        count = number((~np.isfinite(values)).sum())
        monitor.note(
            tr(
                'Table "{table}": {count} pair(s) have no value and count as unreachable.',
                table=table.name,
                count=count,
            )
        )


def distinct_pairs(
    table: str,
    site: Ints,
    point: Ints,
    values: Floats,
    site_ids: Sequence[str],
    demand_ids: Sequence[str],
) -> Ints:
    """One row for each pair, by site and then demand. A pair may repeat only with its value."""
    _, first, pair = np.unique(site.astype(np.int64) * len(demand_ids) + point, True, True)
    conflicts = first[np.unique(pair[values != values[first][pair]])]
    if len(conflicts):
        raise PlanningError(
            tr(
                'Table "{table}" gives duplicate rows with different values '
                "for {count} pair(s): {pairs}.",
                table=table,
                count=number(len(conflicts)),
                pairs=listing(
                    f"{site_ids[site[row]]} → {demand_ids[point[row]]}" for row in conflicts
                ),
            )
        )
    return first


def id_codes(column: Column) -> tuple[list[str], Ints]:
    """The distinct ids in order of appearance, and each row's position among them."""
    texts = {cell: id_text(cell) for cell in dict.fromkeys(column.cells)}
    distinct = {text: code for code, text in enumerate(dict.fromkeys(texts.values()))}
    code_of = {cell: distinct[text] for cell, text in texts.items()}
    codes = np.fromiter(map(code_of.__getitem__, column.cells), int, len(column.cells))
    if "" in distinct:
        column.refuse(codes == distinct[""], tr("are empty, and an id cannot be"))
    return list(distinct), codes


def positions(
    monitor: Monitor, column: Column, places: Places, parameter: str, complete: bool = True
) -> Ints:
    """The feature that each row names, or -1. With `complete`, warn of features without a row."""
    ids, codes = id_codes(column)
    found = match_ids(ids, places.ids)
    layer = places.layer
    if places.is_id_recognised:
        # A table from a release that recognised no id field names the features by their own ids.
        older = match_ids(ids, [str(feature.id()) for feature in places.features])
        found = max(found, older, key=len)
    names = {"column": column.name, "table": column.layer, "layer": layer.name}
    absent = np.ones(len(places), dtype=bool)
    absent[list(found.values())] = False
    garbled = [text for text in ids if text not in found and not text.isascii()]
    if column.is_encoding_guessed and garbled and absent.any():
        raise PlanningError(
            tr(
                'Table "{table}" is not Unicode, and its encoding garbles ids such as {ids}. Save '
                "it as UTF-8, or add it as a layer and set the encoding in the layer's properties.",
                ids=listing(garbled),
                **names,
            )
        )
    if not found:
        raise PlanningError(
            tr(
                'No {column} of table "{table}" matches a feature of layer '
                '"{layer}". The table has '
                "{theirs}; the layer has {ours}. Choose the id field "
                "({parameter}) that the table was made with.",
                theirs=listing(ids),
                ours=listing(places.ids),
                parameter=parameter,
                **names,
            )
        )
    # A plan's bases are a few of the sites that its matrix was made for.
    if len(found) < len(ids) and (places.roles.output is not Output.PLAN or absent.any()):
        monitor.warn(
            tr(
                '{count} {column} value(s) of table "{table}" match no feature of layer "{layer}", '
                "and their rows are not used: {ids}.",
                count=number(len(ids) - len(found)),
                ids=listing(text for text in ids if text not in found),
                **names,
            )
        )
    if complete and absent.any():
        monitor.warn(
            tr(
                '{count} feature(s) of layer "{layer}" have no {column} row in table "{table}", '
                "and so no route: {ids}.",
                count=number(absent.sum()),
                ids=places.names(absent),
                **names,
            )
        )
    own_field = layer.find_field(column.name)
    if places.id_field is None and own_field is not None and places.texts(own_field) != places.ids:
        monitor.warn(
            tr(
                'Table "{table}" was joined to the feature ids of layer '
                '"{layer}", which differ from its field {column}. If the table '
                "was made with that field, choose it ({parameter}).",
                parameter=parameter,
                **names,
            )
        )
    return np.array([found.get(text, -1) for text in ids])[codes]
