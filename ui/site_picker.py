"""Locking and forbidding sites by clicking them on the map. The user's layer is not edited."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from ..processing.framework.compat import plain
from ..processing.inputs.parsing.ids import id_text
from ..processing.outputs import palette
from ..solvers.language import listing, tr

REQUIRED, FORBIDDEN = "REQUIRED_IDS", "FORBIDDEN_IDS"
_CLICK_PIXELS = 12
_MOST_MARKERS = 2000
_LOOKS = {
    REQUIRED: (QgsVertexMarker.IconType.ICON_BOX, palette.GREEN, 20, 3),
    FORBIDDEN: (QgsVertexMarker.IconType.ICON_X, palette.BLACK, 13, 3),
    "": (QgsVertexMarker.IconType.ICON_CIRCLE, palette.BLACK, 7, 1),
}


class SitePicker(QWidget):
    changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas, self._markers = canvas, list[QgsVertexMarker]()
        self._layer: QgsVectorLayer | None = None
        self._source: tuple[str | None, str | None] = (
            None,
            None,
        )  # the layer's id, and its id field
        self.statuses: dict[str, str] = {}  # by site id
        self.tool = QgsMapToolEmitPoint(canvas)
        self.tool.canvasClicked.connect(self._click)
        self.tool.deactivated.connect(lambda: self._press(None))
        self.buttons = {
            REQUIRED: QPushButton(tr("Lock a site")),
            FORBIDDEN: QPushButton(tr("Forbid a site")),
        }
        self.clear_button, self._summary = QPushButton(tr("Clear")), QLabel()
        self._summary.setWordWrap(True)
        self._summary.setTextFormat(Qt.TextFormat.PlainText)
        row = QHBoxLayout()
        for status, button in self.buttons.items():
            button.setCheckable(True)
            button.setToolTip(
                tr("Then click sites on the map, and run again. A second click frees a site.")
            )
            button.clicked.connect(
                lambda pressed, status=status: self._arm(status if pressed else None)
            )
            row.addWidget(button)
        row.addWidget(self.clear_button)
        self.clear_button.clicked.connect(lambda: self.set_statuses({}))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row)
        layout.addWidget(self._summary)
        canvas.destinationCrsChanged.connect(self._draw)
        self._draw()

    def parameters(self) -> dict[str, str]:
        return {status: ";".join(self._with(status)) for status in self.buttons}

    def use(self, layer: QgsVectorLayer | None, id_field: str | None) -> None:
        """Ids mean nothing in another layer or field, so a change frees every site."""
        source = (None if layer is None else layer.id(), id_field)
        if source != self._source:
            self._layer, self._source = layer, source
            self.set_statuses({})

    def set_statuses(self, statuses: dict[str, str]) -> None:
        self.statuses = {
            site: status for site, status in statuses.items() if status in self.buttons
        }
        self._draw()
        self.changed.emit()

    def shut_down(self) -> None:
        self._canvas.destinationCrsChanged.disconnect(self._draw)
        self._canvas.unsetMapTool(self.tool)
        self._erase()
        sip.delete(self.tool)

    def _with(self, status: str) -> list[str]:
        return [site for site, own in self.statuses.items() if own == status]

    def _arm(self, status: str | None) -> None:
        if status is None:
            self._canvas.unsetMapTool(self.tool)
        else:
            self._canvas.setMapTool(self.tool)
        self._press(status)

    def _press(self, status: str | None) -> None:
        for own, button in self.buttons.items():
            button.setChecked(own == status)
        self._draw()

    def _sites(self, request: QgsFeatureRequest) -> Iterator[tuple[str, QgsGeometry]]:
        """Ids, and geometries in the map's CRS."""
        if self._layer is None or sip.isdeleted(self._layer):
            return
        settings, id_field = self._canvas.mapSettings(), self._source[1]
        request.setDestinationCrs(settings.destinationCrs(), settings.transformContext())
        for feature in self._layer.getFeatures(request):
            if not feature.geometry().isEmpty():
                yield (
                    id_text(plain(feature[id_field]) if id_field else feature.id()),
                    feature.geometry(),
                )

    def _click(self, point: QgsPointXY, button: Any) -> None:
        near = QgsRectangle(point, point).buffered(_CLICK_PIXELS * self._canvas.mapUnitsPerPixel())
        clicked = QgsGeometry.fromPointXY(point)
        sites = {
            site: shape.distance(clicked) for site, shape in self._sites(QgsFeatureRequest(near))
        }
        status = next(
            (status for status, button in self.buttons.items() if button.isChecked()), None
        )
        if sites and status:
            site = min(sites, key=sites.__getitem__)
            self.set_statuses(
                {**self.statuses, site: "" if self.statuses.get(site) == status else status}
            )

    def _erase(self) -> None:
        for marker in self._markers:
            self._canvas.scene().removeItem(marker)
        self._markers = []

    def _draw(self) -> None:
        self._erase()
        # While one can be clicked every site is marked, since results may cover the layer.
        is_armed = any(button.isChecked() for button in self.buttons.values())
        sites = self._sites(QgsFeatureRequest()) if self.statuses or is_armed else ()
        for site, shape in sites:
            if site in self.statuses or (is_armed and len(self._markers) < _MOST_MARKERS):
                kind, colour, size, width = _LOOKS[self.statuses.get(site, "")]
                marker = QgsVertexMarker(self._canvas)
                marker.setCenter(shape.centroid().asPoint())
                marker.setIconType(kind)
                marker.setColor(QColor(colour))
                marker.setFillColor(QColor("transparent" if site in self.statuses else "white"))
                marker.setIconSize(size)
                marker.setPenWidth(width)
                self._markers.append(marker)
        locked, forbidden = (listing(self._with(status)) or tr("none") for status in self.buttons)
        self._summary.setText(
            tr("Locked: {locked}. Forbidden: {forbidden}.", locked=locked, forbidden=forbidden)
        )
        self._summary.setVisible(bool(self.statuses))
        self.clear_button.setEnabled(bool(self.statuses))
