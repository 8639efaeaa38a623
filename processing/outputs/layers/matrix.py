"""The matrix table, and the points that are missing from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....solvers.arrays import Floats, Mask
from ....solvers.language import number, tr
from ....solvers.monitor import Monitor
from ....solvers.times import TravelTimes
from ...inputs.layers.coordinates import reprojected
from ...inputs.layers.places import Places
from . import styles
from .sheets import Labels, Sheet, long_sheet, point_sheet


def pair_sheet(
    pairs: TravelTimes,
    site_ids: Sequence[str],
    demand_ids: Sequence[str],
    value: str = "minutes",
    **more: Floats,
) -> Sheet:
    """The matrix table, or another table with a value for each pair, and any further columns."""
    return long_sheet(
        site_id=Labels(site_ids, pairs.site),
        demand_id=Labels(demand_ids, pairs.demand),
        **{value: pairs.minutes, **more},
    )


@dataclass(frozen=True)
class Unroutable:
    """Which features of a layer met no road, and which have no route although they did."""

    places: Places
    off_road: Mask
    cut_off: Mask

    def reasons(self) -> dict[int, str]:
        found = dict.fromkeys(np.flatnonzero(self.cut_off).tolist(), tr("no route"))
        found.update(dict.fromkeys(np.flatnonzero(self.off_road).tolist(), tr("no road nearby")))
        found.update(
            dict.fromkeys(np.flatnonzero(~self.places.located).tolist(), tr("empty geometry"))
        )
        return dict(sorted(found.items()))


def _non_routable_sheet(sites: Unroutable, demand: Unroutable) -> Sheet:
    site_rows, demand_rows = sites.reasons(), demand.reasons()
    crs, context = demand.places.crs, demand.places.layer.transforms
    site_xy = reprojected(sites.places.xy[list(site_rows)], sites.places.crs, crs, context)
    columns = {
        "site_id": (str, [sites.places.ids[row] for row in site_rows] + [None] * len(demand_rows)),
        "demand_id": (
            str,
            [None] * len(site_rows) + [demand.places.ids[row] for row in demand_rows],
        ),
        "reason": (str, [*site_rows.values(), *demand_rows.values()]),
    }
    xy = np.vstack([site_xy, demand.places.xy[list(demand_rows)]])
    return point_sheet(xy, crs, columns, styles.problems)


def matrix_sheets(
    monitor: Monitor, times: TravelTimes, sites: Unroutable, demand: Unroutable
) -> dict[str, Sheet]:
    no_route = demand.cut_off & ~demand.off_road
    if no_route.any():
        monitor.warn(
            tr(
                'Layer "{layer}": {count} feature(s) lie near a road that no '
                "site can reach: {ids}.",
                layer=demand.places.layer.name,
                count=number(no_route.sum()),
                ids=demand.places.names(no_route),
            )
        )
    monitor.log(
        tr(
            "{count} of {pairs} pairs have a time.",
            count=number(len(times.minutes)),
            pairs=number(times.site_count * times.demand_count),
        )
    )
    return {
        "OUTPUT": pair_sheet(times, sites.places.ids, demand.places.ids),
        "OUTPUT_NON_ROUTABLE": _non_routable_sheet(sites, demand),
    }
