"""A first look at a layer or a file, without a run, so that a form can preselect its fields."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsProcessingContext, QgsProject

from ....solvers.errors import PlanningError
from ....solvers.language import tr
from ....solvers.monitor import Monitor
from ...framework import compat
from ...framework import parameters as p
from ...framework.opening import Layer, open_vector
from ..parsing.field_roles import Roles, guess_log_fields, guess_roles
from .layer import source_of
from .totals import is_total_row

_ROWS = 1000


@dataclass(frozen=True)
class Preview:
    layer: Layer  # as a run will read it: a table with longitude and latitude holds points
    rows: list[Sequence[Any]]  # the first ones
    roles: Roles
    log_fields: dict[str, str]  # by parameter, should it be a call log


def preview(value: object, context: QgsProcessingContext | None = None) -> Preview:
    """Of a layer, its id or a path. Off the main thread, give a context without the project."""
    if context is None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
    vector = open_vector(p.layer("LAYER", "", "", [compat.POINTS]), value, context)
    if vector is None:
        raise PlanningError(tr('"{name}" cannot be opened as a layer or a table.', name=value))
    source = source_of(vector, Monitor())
    rows, names = source.first_rows(_ROWS), source.layer.field_names
    body = [row for row in rows if not is_total_row(row)]
    roles = guess_roles(names, lambda index: [row[index] for row in body])
    return Preview(source.layer, rows, roles, guess_log_fields(names))
