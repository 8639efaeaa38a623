"""A run's parameter values in words, for its report."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...solvers.language import tr
from . import compat
from .parameters import Parameter
from .run import Run


def settings_of(run: Run) -> list[tuple[str, str]]:
    """Every input that has a value. Layers appear by name, so that no path or password does."""
    rows = []
    for definition in run.algorithm.parameterDefinitions():
        name = definition.name()
        value = run.layer_names.get(name) or run.overruled.get(name) or _setting(run, definition)
        if value:
            rows.append((definition.description(), value))
    return rows


def _setting(run: Run, definition: Parameter) -> str:
    name = definition.name()
    if isinstance(definition, QgsProcessingParameterEnum):
        return definition.options()[run.choice(name)]
    if isinstance(definition, QgsProcessingParameterBoolean):
        return tr("yes") if run.flag(name) else tr("no")
    if isinstance(definition, QgsProcessingParameterMatrix):
        layer = definition.metadata().get("describes")
        if layer and layer not in run.layer_names:
            return ""
        rows = run.rows(name, len(definition.headers()))
        return "; ".join(" ".join(str(compat.plain(cell)) for cell in row) for row in rows)
    shown = (
        QgsProcessingParameterNumber,
        QgsProcessingParameterField,
        QgsProcessingParameterString,
    )
    return run.text(name) if isinstance(definition, shown) else ""
