"""What QGIS loads: the Processing provider, and in the desktop program the planner panel."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .processing.provider import Provider
from .solvers.language import use_language


class AmbulancePlanner:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.launcher: Any = None
        # Only the translation knows of `qgis --lang`, and only the desktop sets it.
        use_language(QgsApplication.instance().translation() or QgsApplication.locale())

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .ui.launcher import Launcher

        self.initProcessing()
        self.launcher = Launcher(self._iface)

    def unload(self) -> None:
        if self.launcher is not None:
            self.launcher.remove()
            self.launcher = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
