"""The button and menu entry that open the panel."""

from __future__ import annotations

from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt

from ..processing.framework.compat import QAction
from ..processing.provider import icon, missing_requirement

_NAME = "Ambulance Planner"


class Launcher:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.panel: Any = None
        self.action = QAction(icon("planner"), _NAME, iface.mainWindow())
        self.action.setObjectName("ambulance_planner_open")
        self.action.triggered.connect(self.open)
        iface.addToolBarIcon(self.action)
        iface.addPluginToMenu(_NAME, self.action)

    def open(self) -> None:
        if missing_requirement():
            self._iface.messageBar().pushCritical(_NAME, missing_requirement())
            return
        if self.panel is None:
            from .panel import Panel

            self.panel = Panel(self._iface)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.setUserVisible(True)

    def remove(self) -> None:
        self._iface.removeToolBarIcon(self.action)
        self._iface.removePluginMenu(_NAME, self.action)
        sip.delete(self.action)
        if self.panel is not None:
            self.panel.shut_down()
            self._iface.removeDockWidget(self.panel)
            sip.delete(self.panel)
            self.panel = None
