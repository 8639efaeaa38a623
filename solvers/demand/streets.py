"""Streets as short pieces, along which people can be spread."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Mask


def street_pieces(xy: Floats, goes_on: Mask, longest: float) -> tuple[Floats, Floats]:
    """The middle and the length of each piece. `goes_on` joins a vertex to the next."""
    start, end = xy[:-1][goes_on], xy[1:][goes_on]
    # A street drawn once for each direction is still one street.
    is_reversed = np.where(
        start[:, 0] == end[:, 0], start[:, 1] > end[:, 1], start[:, 0] > end[:, 0]
    )
    ends = np.where(is_reversed[:, None], np.hstack([end, start]), np.hstack([start, end]))
    start, end = np.hsplit(np.unique(ends[np.isfinite(ends).all(axis=1)], axis=0), 2)
    lengths = np.hypot(*(end - start).T)
    counts = np.ceil(lengths / longest - 1e-9).astype(int)
    segment = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    along = (rank + 0.5) / counts[segment]
    middles = start[segment] + along[:, None] * (end - start)[segment]
    return middles, lengths[segment] / counts[segment]
