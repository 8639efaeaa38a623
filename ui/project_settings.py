"""The panel's settings, kept in the QGIS project as JSON."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsProject

FORMAT_VERSION = 1
_SCOPE, _KEY = "ambulance_planner", "panel"


def save(project: QgsProject, inputs: dict[str, Any], sites: dict[str, str]) -> None:
    """Settings from a later release, which this one cannot show, are left as they are."""
    if _stored(project).get("version", 0) <= FORMAT_VERSION:
        project.writeEntry(
            _SCOPE, _KEY, json.dumps({"version": FORMAT_VERSION, "inputs": inputs, "sites": sites})
        )


def load(project: QgsProject) -> tuple[dict[str, Any], dict[str, str]]:
    """The inputs by parameter name, and the locked and forbidden sites by id."""
    stored = _stored(project)
    if stored.get("version") != FORMAT_VERSION:
        return {}, {}
    return stored["inputs"], stored["sites"]


def _stored(project: QgsProject) -> dict[str, Any]:
    try:
        return json.loads(project.readEntry(_SCOPE, _KEY, "{}")[0])
    except ValueError:
        return {}
