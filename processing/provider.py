"""The Processing provider `ambulance`."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..solvers.optional import missing_requirement

RESOURCES = Path(__file__).parents[1] / "resources"
# Each file in algorithms/ is named after its algorithm's id, and names its class ALGORITHM.
ALGORITHM_IDS = sorted(
    path.stem for path in (Path(__file__).parent / "algorithms").glob("[a-z]*.py")
)


def icon(name: str) -> QIcon:
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "ambulance"

    def name(self) -> str:
        return "Ambulance Planner"

    def icon(self) -> QIcon:
        return icon("planner")

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "planner.svg")

    def warningMessage(self) -> str:
        return missing_requirement()

    def supportsNonFileBasedOutput(self) -> bool:
        return True

    def loadAlgorithms(self) -> None:
        for name in ALGORITHM_IDS:
            if missing_requirement():
                self.addAlgorithm(_Unavailable(name))
            else:
                module = importlib.import_module(f".algorithms.{name}", __package__)
                self.addAlgorithm(module.ALGORITHM())

    def unload(self) -> None:
        cache = sys.modules.get(f"{__package__}.inputs.routing.route_cache")
        if cache is not None:
            cache.clear()


class _Unavailable(QgsProcessingAlgorithm):
    """Stands in for an algorithm while NumPy or SciPy will not do, and says what to install."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def createInstance(self) -> _Unavailable:
        return _Unavailable(self._name)

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return self._name

    def shortHelpString(self) -> str:
        return missing_requirement()

    def initAlgorithm(self, configuration: Any = None) -> None:
        pass

    def canExecute(self) -> tuple[bool, str]:
        return False, missing_requirement()

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(missing_requirement())
