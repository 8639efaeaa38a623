"""Changing a plan, and locking sites, on the map. No layer of the user's is edited."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..processing.inputs.layers.coordinates import reprojected, wgs84
from ..processing.outputs import palette
from ..solvers.language import tr
from .scenarios import Scenarios
from .session import Session
from .study import plans
from .study.record import Base, Site, find_site
from .study.sites import NEW_ID

ADD, CLOSE, DRAG, REQUIRE, FORBID = "add", "close", "drag", "required", "forbidden"
_PROVISIONAL = "provisional"
_REACH_PIXELS = 14  # of a click on a base, or on a site to lock
_SNAP_PIXELS = 6  # within which a vehicle is put on a known site
_ICON = QgsVertexMarker.IconType
_LOOKS = {
    REQUIRE: (_ICON.ICON_BOX, palette.GREEN, 22, 3),
    FORBID: (_ICON.ICON_X, palette.BLACK, 14, 3),
    DRAG: (_ICON.ICON_CIRCLE, palette.BLACK, 18, 2),
    _PROVISIONAL: (_ICON.ICON_CIRCLE, palette.BLACK, 26, 4),
}


class PlanTool(QgsMapTool):
    mode_changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, session: Session, scenarios: Scenarios) -> None:
        super().__init__(canvas)
        self._session, self._scenarios = session, scenarios
        self.mode: str | None = None
        self._held: tuple[Base, QPoint, QgsVertexMarker] | None = None
        self._markers: list[QgsVertexMarker] = []
        self._marked: object = None
        self._last_plan: list[Site] = []
        self._earlier_tool: Any = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def use(self, mode: str | None) -> None:
        canvas = self.canvas()
        if mode is not None and canvas.mapTool() is not self:
            self._earlier_tool = canvas.mapTool()
            canvas.setMapTool(self)
        elif mode is None and canvas.mapTool() is self:
            canvas.unsetMapTool(self)
            if self._earlier_tool is not None and not sip.isdeleted(self._earlier_tool):
                canvas.setMapTool(self._earlier_tool)
        self.mode = mode
        # The first lock takes the plan off the map, and its other bases may be wanted next.
        is_locking = mode in (REQUIRE, FORBID) and self._scenarios.shown is not None
        self._last_plan = [base.site for base in self._scenarios.plan] if is_locking else []
        self.mode_changed.emit()

    def deactivate(self) -> None:
        self._let_go()
        self.mode, self._last_plan = None, []
        super().deactivate()
        self.mode_changed.emit()

    def mark_locks(self, is_wanted: bool) -> None:
        request = self._session.study.request
        marks = {REQUIRE: request.required, FORBID: request.forbidden, DRAG: self._last_plan}
        marks = {**marks, _PROVISIONAL: self._scenarios.provisional} if is_wanted else {}
        state = (marks, self.canvas().mapSettings().destinationCrs())
        if state == self._marked:
            return
        self._marked = state
        for marker in self._markers:
            self.canvas().scene().removeItem(marker)
        self._markers = [
            self._marker(look, QgsPointXY(*xy))
            for look, sites in marks.items()
            for xy in self._on_map(sites).tolist()
        ]

    def canvasPressEvent(self, event: Any) -> None:
        if self.mode == DRAG and event.button() == Qt.MouseButton.LeftButton:
            self._let_go()
            base = self._base_at(event.mapPoint())
            if base is not None:
                self._held = (base, event.pos(), self._marker(DRAG, event.mapPoint()))

    def canvasMoveEvent(self, event: Any) -> None:
        if self._held is not None:
            self._held[2].setCenter(event.mapPoint())

    def canvasReleaseEvent(self, event: Any) -> None:
        held, point, plan = self._held, event.mapPoint(), self._scenarios.plan
        self._let_go()
        if event.button() != Qt.MouseButton.LeftButton:
            self.use(None)
        elif self.mode in (REQUIRE, FORBID):
            self._lock(str(self.mode), point)
        elif self.mode == CLOSE and (base := self._base_at(point)):
            self._scenarios.edit(plans.without_vehicle(plan, base))
        elif self.mode == ADD and (site := self._site_for(point)):
            self._scenarios.edit(plans.added(plan, site))
        elif held and (event.pos() - held[1]).manhattanLength() > _SNAP_PIXELS:
            site = self._site_for(point)
            if site is not None and site.place != held[0].site.place:
                self._scenarios.edit(plans.moved(plan, held[0], site))

    def keyReleaseEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.use(None)

    def _let_go(self) -> None:
        if self._held is not None:
            self.canvas().scene().removeItem(self._held[2])
            self._held = None

    def _lock(self, status: str, point: QgsPointXY) -> None:
        request = self._session.study.request
        sites = [*self._session.study.sites, *self._last_plan, *request.required]
        position = self._nearest(sites, point, _REACH_PIXELS)
        if position is None:
            return
        site = sites[position]
        locks: dict[str, Any] = {
            name: tuple(one for one in getattr(request, name) if one.place != site.place)
            for name in (REQUIRE, FORBID)
        }
        if find_site(site, getattr(request, status)) is None:
            locks[status] += (site,)
        self._scenarios.ask(replace(request, **locks))

    def _base_at(self, point: QgsPointXY) -> Base | None:
        plan = self._scenarios.plan
        position = self._nearest([base.site for base in plan], point, _REACH_PIXELS)
        if position is None:
            self._session.say(tr("There is no base of this plan under the pointer."))
        return None if position is None else plan[position]

    def _site_for(self, point: QgsPointXY) -> Site | None:
        """A matrix has times for the known sites alone, so with one the nearest is taken."""
        study = self._session.study
        sites = [*(base.site for base in self._scenarios.plan), *study.sites]
        position = self._nearest(sites, point, math.inf if "matrix" in study.data else _SNAP_PIXELS)
        if position is not None:
            return sites[position]
        crs, context = self._crs()
        lon, lat = reprojected(np.array([[point.x(), point.y()]]), crs, wgs84(), context)[0]
        return Site(NEW_ID, "", float(lon), float(lat)) if math.isfinite(lon) else None

    def _nearest(self, sites: Sequence[Site], point: QgsPointXY, pixels: float) -> int | None:
        offsets = self._on_map(sites) - [point.x(), point.y()]
        distances = np.nan_to_num(np.hypot(*offsets.T), nan=np.inf)
        is_near = len(sites) and distances.min() <= pixels * self.canvas().mapUnitsPerPixel()
        return int(distances.argmin()) if is_near else None

    def _crs(self) -> tuple[Any, Any]:
        context = QgsProject.instance().transformContext()
        return self.canvas().mapSettings().destinationCrs(), context

    def _on_map(self, sites: Sequence[Site]) -> Any:
        lonlat = np.array([(site.lon, site.lat) for site in sites], dtype=float).reshape(-1, 2)
        return reprojected(lonlat, wgs84(), *self._crs())

    def _marker(self, look: str, point: QgsPointXY) -> QgsVertexMarker:
        (kind, colour, size, width), marker = _LOOKS[look], QgsVertexMarker(self.canvas())
        marker.setCenter(point)
        marker.setIconType(kind)
        marker.setColor(QColor(colour))
        marker.setIconSize(size)
        marker.setPenWidth(width)
        return marker
