"""What a server may answer to one request for a matrix."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...arrays import Floats


@dataclass(frozen=True)
class Table:
    seconds: Floats  # sites by points, infinite without a route
    site_gaps: Floats  # metres to the road, infinite without one
    point_gaps: Floats
    attribution: str = ""


class TooLargeError(Exception):
    """The request must be smaller: at most `cells` if the server says so."""

    def __init__(self, cells: int | None, otherwise: Exception) -> None:
        self.cells, self.otherwise = cells, otherwise


class OffMapError(Exception):
    """These positions among the request's sites and points are outside the server's roads."""

    def __init__(self, sites: list[int], points: list[int]) -> None:
        self.sites, self.points = sites, points


class UnansweredError(Exception):
    """The server does not say why: a passing fault, the request's size or one of its places."""

    def __init__(self, otherwise: Exception) -> None:
        self.otherwise = otherwise


class MatrixService(Protocol):
    most_places: int  # sites and points together, in one request

    def table(self, sites: Floats, points: Floats) -> Table: ...


def read_table(seconds: Any, sites: Any, points: Any, gap: str, shape: tuple[int, int]) -> Table:
    """From a reply's lists. Raises ValueError, TypeError or AttributeError if they do not fit."""
    values = np.array(seconds, dtype=float)
    site_gaps, point_gaps = (
        np.array(
            [np.inf if place is None else place.get(gap) or 0 for place in places], dtype=float
        )
        for places in (sites, points)
    )
    if values.shape != shape or (len(site_gaps), len(point_gaps)) != shape or (values < 0).any():
        raise ValueError(shape)
    return Table(np.where(np.isnan(values), np.inf, values), site_gaps, point_gaps)
