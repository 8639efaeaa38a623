"""Positions as metres from the Earth's centre, where no projection distorts a length."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

_AXIS = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3
_MEAN_RADIUS = 6_371_008.8


def to_xyz(lonlat: Floats) -> Floats:
    """Points on the ellipsoid from degrees of longitude and latitude."""
    lon, lat = np.radians(lonlat[:, 0]), np.radians(lonlat[:, 1])
    sine = np.sin(lat)
    normal = _AXIS / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
    from_axis = normal * np.cos(lat)
    height = normal * (1 - _ECCENTRICITY_SQUARED) * sine
    return np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), height])


def to_lonlat(xyz: Floats) -> Floats:
    """Degrees of longitude and latitude from points on or near the ellipsoid."""
    from_axis = np.hypot(xyz[:, 0], xyz[:, 1]) * (1 - _ECCENTRICITY_SQUARED)
    angles = [np.arctan2(xyz[:, 1], xyz[:, 0]), np.arctan2(xyz[:, 2], from_axis)]
    return np.degrees(np.column_stack(angles))


def centre(lonlat: Floats) -> tuple[float, float]:
    """The middle of some points, also where they lie on both sides of 180 degrees."""
    lon, lat = to_lonlat(np.nanmean(to_xyz(lonlat), axis=0, keepdims=True))[0]
    return float(lon), float(lat)


def arc(chord: Floats) -> Floats:
    """Metres along the ground from metres in a straight line."""
    return 2 * _MEAN_RADIUS * np.arcsin(np.minimum(chord / (2 * _MEAN_RADIUS), 1))


def metres(start: Floats, end: Floats) -> Floats:
    """Ground distances between matching rows of two arrays of positions."""
    difference = end - start
    return arc(np.sqrt(np.einsum("...i,...i", difference, difference)))


def minutes(length: Floats, speed: Floats | float) -> Floats:
    """Minutes to travel `length` metres at `speed` km/h."""
    return length * 0.06 / speed
