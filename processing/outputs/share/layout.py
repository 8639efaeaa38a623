"""An editable print layout of a map. QGIS allows layouts only on the main thread."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLegendRenderer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsReferencedRectangle,
    QgsRuleBasedRenderer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

from ....solvers.errors import PlanningError
from ....solvers.language import tr
from ....solvers.monitor import Monitor
from ...assessment.comparison import Comparison
from ...framework import compat
from ...framework.main_thread import on_main_thread
from ...inputs.layers.coordinates import Plane, reprojected, wgs84
from ..layers.maps import map_layers, plane_of
from ..layers.sheets import scratch_layer
from ..report.comparison import recommendation
from ..report.plan_map import extent_of, stack

_LEGEND_LETTERS = 42  # on a line


def make_layout(
    project: QgsProject,
    title: str,
    text: str,
    layers: Sequence[QgsVectorLayer],
    credits: Sequence[str],
    extent: QgsReferencedRectangle | None = None,
) -> QgsPrintLayout:
    """A4, added to the project. `layers` run from the top down, and the last holds the cells."""
    layout, manager, name = QgsPrintLayout(project), project.layoutManager(), title
    layout.initializeDefaults()
    count = 1
    while manager.layoutByName(name) is not None:
        count += 1
        name = f"{title} ({count})"
    layout.setName(name)

    def place(kind: Any, name: str, *millimetres: float) -> Any:
        item = kind(layout)
        item.setId(name)
        layout.addLayoutItem(item)
        item.attemptSetSceneRect(QRectF(*millimetres))
        return item

    def write(name: str, words: str, size: float, *millimetres: float) -> None:
        label = place(QgsLayoutItemLabel, name, *millimetres)
        label.setText(words.replace("[%", "[ %"))  # which would begin an expression
        compat.set_label_font(label, _font(size, bold=size > 12))

    view = place(QgsLayoutItemMap, tr("Map"), 10, 22, 190, 178)
    extent = extent or _whole(layers[-1], project)
    view.setCrs(extent.crs())
    view.setLayers(list(layers))
    view.setKeepLayerSet(True)
    view.setFrameEnabled(True)
    view.zoomToExtent(extent)
    write(tr("Title"), title, 16, 10, 9, 277, 11)
    write(tr("Summary"), text, 9, 205, 22, 82, 48)
    legend = place(QgsLayoutItemLegend, tr("Legend"), 203, 72, 84, 95)
    legend.setLinkedMap(view)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in (layers[-1], *layers[:-1]):
        if layer.featureCount():
            node = root.addLayer(layer)
            for at, item in enumerate(layer.renderer().legendSymbolItems()):
                if len(item.label()) > _LEGEND_LETTERS:
                    QgsMapLayerLegendUtils.setLegendNodeUserLabel(
                        node, at, textwrap.fill(item.label(), _LEGEND_LETTERS)
                    )
                    legend.model().refreshLayerLegend(node)
            if layer is not layers[-1] and isinstance(layer.renderer(), QgsRuleBasedRenderer):
                QgsLegendRenderer.setNodeLegendStyle(node, compat.LEGEND_HIDDEN)
    compat.set_legend_fonts(legend, _font(9, bold=True), _font(8))
    legend.setSymbolHeight(3.2)
    scale = place(QgsLayoutItemScaleBar, tr("Scale"), 204, 172, 60, 10)
    scale.setLinkedMap(view)
    scale.applyDefaultSettings()
    scale.setStyle("Line Ticks Up")
    scale.applyDefaultSize(compat.KILOMETRES)
    write(
        tr("Sources and credits"),
        " ".join(f"{one.rstrip('.')}." for one in (tr("North is up"), *credits)),
        6.5,
        205,
        186,
        82,
        16,
    )
    manager.addLayout(layout)
    return layout


def _font(size: float, bold: bool = False) -> QFont:
    font = QFont()
    font.setPointSizeF(size)
    font.setBold(bold)
    return font


def _whole(layer: QgsVectorLayer, project: QgsProject) -> QgsReferencedRectangle:
    """On a map of its own region, where the scale bar is true and north is up."""
    context, centre = project.transformContext(), layer.extent().center()
    lonlat = reprojected(np.array([[centre.x(), centre.y()]]), layer.crs(), wgs84(), context)
    plane = Plane.around(lonlat, context)
    extent = plane.coming_from(layer.crs()).transformBoundingBox(layer.extent())
    extent.scale(1.04)
    return QgsReferencedRectangle(extent, plane.crs)


def write_layout_project(comparison: Comparison, title: str, monitor: Monitor, path: str) -> None:
    """A QGIS project that holds the recommended plan's layers inside it, and their layout."""
    on_main_thread(partial(_write_project, comparison, title, monitor, path))


def _write_project(comparison: Comparison, title: str, monitor: Monitor, path: str) -> None:
    plan, plane = comparison.chosen, plane_of(comparison.chosen.mapped)
    if plane is None:
        raise PlanningError(
            tr("A print layout needs demand and sites that have a place and a CRS.")
        )
    project, found = QgsProject(), {one.kind: one for one in map_layers(plan)}
    package = project.createAttachedFile("map.gpkg")
    layers: list[QgsVectorLayer] = []
    for one in stack(plan, found, "change" if "change" in found else "response"):
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName = "GPKG", one.kind
        if layers:
            options.actionOnExistingFile = compat.ADD_LAYER
        error, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            scratch_layer(one.sheet, one.title), package, plane.context, options
        )
        if error != compat.WRITTEN:
            raise OSError(reason)
        layers.append(QgsVectorLayer(f"{package}|layername={one.kind}", one.title))
        if one.sheet.style is not None:
            one.sheet.style(layers[-1])
    project.addMapLayers(layers, False)
    for layer in layers:
        project.layerTreeRoot().addLayer(layer)
    extent = QgsReferencedRectangle(extent_of(plan, plane), plane.crs)
    project.setCrs(plane.crs)
    project.viewSettings().setDefaultViewExtent(extent)
    make_layout(
        project, title, " ".join(recommendation(comparison)[:2]), layers, monitor.credits, extent
    )
    if not project.write(path):
        raise OSError(project.error())
