"""Keeps one group of the project's layers equal to what the panel shows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsLayerTreeGroup,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer

from ..processing.inputs.layers.coordinates import wgs84
from .keeper import Keeper
from .study.record import Stored

MARK = "ambulance_planner/study"
_LOADED = "ambulance_planner/loaded"  # also on the layers of print layouts
_BACKGROUND = ("roads", "districts", "hospitals")


class MapView:
    def __init__(self, canvas: QgsMapCanvas, keeper: Keeper) -> None:
        self._canvas, self._keeper, self._project = canvas, keeper, QgsProject.instance()
        self._shown: list[str] = []
        self._framed: object = None
        # QGIS gives a new project its first layer's CRS and extent in the next turn of its loop.
        self._frame_soon = QTimer(canvas)
        self._frame_soon.setSingleShot(True)
        # QGIS reads a GeoPackage without locking it, and would meet a save half done.
        self._frame_soon.timeout.connect(lambda: keeper.when_saved(self._frame))

    def shut_down(self) -> None:
        self._frame_soon.stop()
        self._frame_soon.deleteLater()

    def group(self) -> QgsLayerTreeGroup | None:
        nodes = list(self._project.layerTreeRoot().findGroups())
        for node in nodes:
            if node.customProperty(MARK):
                return node
            nodes.extend(node.findGroups())
        return None

    def layers(self) -> dict[str, QgsVectorLayer]:
        """By stamp."""
        every = self._project.mapLayers().values()
        return {one.customProperty(MARK): one for one in every if one.customProperty(MARK)}

    def adopt_project(self) -> None:
        """A project that was read keeps its own view."""
        self._shown, self._framed = [], self._people()

    def show(self, title: str, wanted: Sequence[Stored]) -> None:
        """From top to bottom. A layer that the user removed stays away until the view changes."""
        uris = {one.stamp: self._keeper.uri(one) for one in wanted}
        if not (wanted or self._shown):
            return  # the layers of a study that could not be opened stay in the project
        if self._shown == [title, *uris, *uris.values()]:
            return
        self._shown = [title, *uris, *uris.values()]
        present = self.layers()
        for stamp, layer in list(present.items()):
            if not layer.isValid() or layer.source() != uris.get(stamp):
                self._project.removeMapLayer(present.pop(stamp).id())
        group = self.group()
        if not wanted:
            self._framed = None
            if group is not None and not group.children():
                group.parent().removeChildNode(group)
            self._canvas.refresh()
            return
        if group is None:
            group = self._project.layerTreeRoot().insertGroup(0, "")
            group.setCustomProperty(MARK, True)
        group.setName(title)
        group.setItemVisibilityChecked(True)
        for position, stored in enumerate(wanted):
            if stored.stamp not in present:
                layer = self._project.addMapLayer(load(stored, uris[stored.stamp]), False)
                layer.setCustomProperty(MARK, stored.stamp)
                node = group.insertLayer(min(position, len(group.children())), layer)
                node.setExpanded(stored.kind not in _BACKGROUND)
            if stored.kind == "sites":  # a plan's bases have labels of their own
                self.layers()[stored.stamp].setLabelsEnabled(position == 0)
        if self._framed != self._people():
            self._framed = self._people()
            self._frame_soon.start()

    def hide(self, layer_ids: Iterable[str]) -> None:
        """The user's own layers would show through the study's, in false colours."""
        for layer_id in layer_ids:
            node = self._project.layerTreeRoot().findLayer(layer_id)
            if node is not None:
                node.setItemVisibilityChecked(False)

    def _people(self) -> object:
        """The map is framed anew for other people, and for another study."""
        people = self._keeper.study.data.get("people")
        return people.source.uri if people else bool(self._keeper.study.data)

    def _frame(self) -> None:
        study, present = self._keeper.study, self.layers()
        wide = {one.stamp for one, _ in study.tables() if one.kind in _BACKGROUND}
        layers = [one for stamp, one in present.items() if stamp not in wide and one.featureCount()]
        layers = layers or [one for one in present.values() if one.featureCount()]
        if not layers:
            return
        is_ours = all(one.customProperty(_LOADED) for one in self._project.mapLayers().values())
        if is_ours:  # the CRS of a project with the user's own layers is theirs to choose
            self._use_local_crs(layers[0])
        extent = QgsRectangle()
        for layer in layers:
            settings = self._canvas.mapSettings()
            extent.combineExtentWith(settings.layerExtentToOutputExtent(layer, layer.extent()))
        self._canvas.setExtent(extent.scaled(1.05))
        self._canvas.refresh()

    def _use_local_crs(self, layer: QgsVectorLayer) -> None:
        """In degrees, a city is drawn squashed."""
        crs = layer.crs()
        if crs.isGeographic():
            try:
                to_degrees = QgsCoordinateTransform(crs, wgs84(), self._project)
                point = to_degrees.transform(
                    next(layer.getFeatures()).geometry().boundingBox().center()
                )
            except QgsCsException:
                return
            zone = int((point.x() + 180) // 6) % 60 + 1
            crs = QgsCoordinateReferenceSystem(
                f"EPSG:{(32600 if point.y() >= 0 else 32700) + zone}"
            )
        self._project.setCrs(crs)
        self._canvas.setDestinationCrs(crs)


def load(stored: Stored, uri: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(uri, stored.title, "ogr")
    layer.setReadOnly(True)
    layer.setCustomProperty(_LOADED, True)
    layer.reload()  # QGIS keeps connections that know only the tables of an earlier save
    return layer
