"""The largest inputs that are accepted. Each is checked before its memory is claimed."""

from __future__ import annotations

from .errors import PlanningError
from .language import number, tr

ROAD_SEGMENTS = 10_000_000
DEMAND_POINTS = 1_000_000
SITES = 50_000
PAIRS = 100_000_000
DENSE_PAIRS = 60_000_000  # for the models that need every time from every site
TABLE_ROWS = 20_000_000
GRID_CELLS = 16_000_000
CALLS = 2_000_000


def check_size(count: float, limit: int, what: str, advice: str, bytes_each: int) -> None:
    """Refuse `count` things of a kind if they are beyond its limit."""
    if count > limit:
        raise PlanningError(
            tr(
                "Too large: {count} {what} would need about {memory} GB of memory, "
                "and the limit is {limit}. {advice}",
                count=number(count),
                what=what,
                memory=number(count * bytes_each / 1e9, 1),
                limit=number(limit),
                advice=advice,
            )
        )


def check_pairs(count: float, limit: int | None = None) -> None:
    """Refuse a travel-time matrix with too many pairs."""
    check_size(
        count,
        limit or PAIRS,
        tr("pairs of site and demand point"),
        tr("Use larger demand cells, fewer sites, or a shorter cutoff or standard."),
        bytes_each=50,
    )
