"""Ambulance Planner: a QGIS plugin that decides where ambulances wait."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point for QGIS. The import is late so that `solvers` works without QGIS."""
    from .plugin import AmbulancePlanner

    return AmbulancePlanner(iface)
