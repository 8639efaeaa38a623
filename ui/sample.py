"""Opens the sample study."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop

from ..processing.outputs.layers import styles
from ..processing.provider import RESOURCES
from ..solvers.language import tr

_FIELDS = {
    "WEIGHT": "population",
    "SITE_ID": "site_id",
    "CURRENT_FIELD": "today",
    "DISTRICT_ID": "district_id",
}
_SETTINGS = {
    "VEHICLES": 6,
    "OUTER_STANDARD": 15,
    "ALS": 4,
    "BLS": 2,
    "ALS_STANDARD": 8,
    "BLS_STANDARD": 10,
}
_MARK = "ambulance_planner/sample"


def open_sample(project: QgsProject, canvas: QgsMapCanvas) -> dict[str, Any]:
    """Add its layers, unless they are there already. Returns the panel's inputs for it."""
    tables = {
        "SITES": ("sites_made_up", tr("Sites (made up)"), styles.sites),
        "DISTRICTS": ("districts_made_up", tr("Districts (made up)"), styles.outlines),
        "CALLS": ("calls_made_up", tr("Calls (made up)"), styles.problems),
        "DEMAND": ("demand", tr("Population"), styles.graduated("population")),
        "ROADS": ("roads", tr("Roads © OpenStreetMap contributors"), styles.roads),
    }
    layers = {layer.customProperty(_MARK): layer for layer in project.mapLayers().values()}
    is_new_project, group = not layers, None
    for name, (table, title, style) in tables.items():
        if name not in layers:
            layer = layers[name] = QgsVectorLayer(
                f"{RESOURCES / 'sample' / 'coquimbo.gpkg'}|layername={table}", title
            )
            layer.setCustomProperty(_MARK, name)
            layer.setReadOnly(True)
            style(layer)
            if group is None:
                group = project.layerTreeRoot().insertGroup(0, tr("Sample: La Serena and Coquimbo"))
            node = group.addLayer(project.addMapLayer(layer, False))
            node.setItemVisibilityChecked(name != "CALLS")
            node.setExpanded(False)
    # QGIS gives a new project its first layer's CRS and extent in the next turn of its event loop.
    QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if is_new_project:
        project.setCrs(QgsCoordinateReferenceSystem("EPSG:32719"))
    demand = layers["DEMAND"]
    canvas.setExtent(
        canvas.mapSettings().layerExtentToOutputExtent(demand, demand.extent()).scaled(1.1)
    )
    canvas.refresh()
    return {**{name: layers[name].id() for name in tables}, **_FIELDS, **_SETTINGS}


def hide_sample_population(project: QgsProject) -> None:
    """A run's coverage lies on the same points, and the two together cannot be read."""
    for node in project.layerTreeRoot().findLayers():
        if node.layer() is not None and node.layer().customProperty(_MARK) == "DEMAND":
            node.setItemVisibilityChecked(False)
