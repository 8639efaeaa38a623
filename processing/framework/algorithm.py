"""What every algorithm shares: identity, checks, error handling and writing."""

from __future__ import annotations

import html
from enum import Enum
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsProcessingParameterNumber,
)
from qgis.PyQt.QtGui import QIcon

from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ..outputs.writer import Outputs, check_destinations, write
from ..provider import RESOURCES, icon
from .opening import open_inputs, text_file
from .parameters import Declarations, is_table, place_in_dialog, takes_points
from .run import Run


class Group(Enum):
    PREPARE = "prepare"
    TIMES = "times"
    MODELS = "models"
    ASSESS = "assess"

    @property
    def title(self) -> str:
        return {
            Group.PREPARE: tr("1. Prepare demand and sites"),
            Group.TIMES: tr("2. Travel times and isochrones"),
            Group.MODELS: tr("3. Choose bases"),
            Group.ASSESS: tr("4. Assess a plan"),
        }[self]


class Algorithm(QgsProcessingAlgorithm):
    """A subclass gives `family`, `title`, `about`, `declare` and `compute`."""

    family: Group
    keywords = ""

    def title(self) -> str:
        raise NotImplementedError

    def about(self) -> str:
        """The help, as paragraphs of plain text."""
        raise NotImplementedError

    def declare(self) -> Declarations:
        raise NotImplementedError

    def compute(self, run: Run) -> Outputs:
        """Work everything out. Nothing is written until this has returned."""
        raise NotImplementedError

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def displayName(self) -> str:
        return self.title()

    def shortDescription(self) -> str:
        return self.about().partition(". ")[0].rstrip(".") + "."

    def shortHelpString(self) -> str:
        paragraphs = self.about().split("\n\n")
        return "".join(f"<p>{html.escape(text, quote=False)}</p>" for text in paragraphs)

    def group(self) -> str:
        return self.family.title

    def groupId(self) -> str:
        return self.family.value

    def tags(self) -> list[str]:
        return ["ambulance", "ems", *self.keywords.split(",")]

    def icon(self) -> QIcon:
        return icon(self.family.value)

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{self.family.value}.svg")

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        declared = self.declare()
        parameters = [one for one in declared if not isinstance(one, QgsProcessingOutputDefinition)]
        for parameter in sorted(parameters, key=place_in_dialog):
            self.addParameter(parameter)
        for output in declared:
            if isinstance(output, QgsProcessingOutputDefinition):
                self.addOutput(output)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """As QGIS checks, but naming a number's range, and taking any text file as a table."""
        run = Run(self, parameters, context, QgsProcessingFeedback())
        for definition in self.parameterDefinitions():
            name = definition.name()
            if definition.checkValueIsAcceptable(run.parameters.get(name), context):
                continue
            takes_text = is_table(definition) or takes_points(definition)
            if takes_text and text_file(run.parameters.get(name), context):
                continue
            if isinstance(definition, QgsProcessingParameterNumber) and run.given(name):
                try:
                    run.number(name)
                except PlanningError as error:
                    return False, str(error)
            return super().checkParameterValues(run.parameters, context)
        return True, ""

    def validateInputCrs(self, parameters: dict[str, Any], context: QgsProcessingContext) -> bool:
        return True

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        self._opened = open_inputs(self, parameters, context)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback or QgsProcessingFeedback(), self._opened)
        del self._opened  # the sources must not outlive their layers
        try:
            check_destinations(run)
            return write(run, self.compute(run))
        except PlanningError as error:
            message = str(error)
        except MemoryError:
            message = tr("Out of memory. Use larger demand cells, fewer sites or a smaller area.")
        # Raised out here, so that the log shows the message and no chain of tracebacks.
        raise QgsProcessingException(message)
