"""An input layer: its fields and features, with errors that name it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...solvers.errors import PlanningError
from ...solvers.language import tr
from .. import compat
from ..job import Job


@dataclass(frozen=True)
class Layer:
    job: Job
    source: QgsProcessingFeatureSource
    name: str

    @property
    def shape(self) -> Any:
        return QgsWkbTypes.geometryType(self.source.wkbType())

    @property
    def field_names(self) -> list[str]:
        return self.source.fields().names()

    def find_field(self, *names: str) -> int | None:
        """The first of these fields that the layer has, in any letter case."""
        present = self.field_names
        folded = [name.casefold() for name in present]
        for name in names:
            if name in present:
                return present.index(name)
            if name.casefold() in folded:
                return folded.index(name.casefold())
        return None

    def chosen_field(self, parameter: str) -> int | None:
        """The field that a parameter names, or None if it is empty."""
        name = self.job.text(parameter)
        index = self.find_field(name) if name else None
        if name and index is None:
            raise PlanningError(
                tr(
                    'Layer "{layer}" has no field "{field}" ({parameter}). Its '
                    "fields are: {fields}.",
                    layer=self.name,
                    field=name,
                    parameter=parameter,
                    fields=", ".join(self.field_names),
                )
            )
        return index

    def features(
        self, fields: Sequence[int] | None = None, geometry: bool = True
    ) -> Iterator[QgsFeature]:
        """Every feature, invalid geometries too, with all fields or only those given."""
        request = QgsFeatureRequest()
        if not geometry:
            request.setFlags(compat.NO_GEOMETRY)
        if fields is not None:
            request.setSubsetOfAttributes(list(fields))
        total, count = max(self.source.featureCount(), 1), 0
        for count, feature in enumerate(self.source.getFeatures(request, compat.KEEP_INVALID), 1):
            if not count % 2048:
                self.job.monitor.check()
                self.job.monitor.progress(count / total)
            yield feature
        if not count:
            raise PlanningError(
                tr(
                    'Layer "{layer}" is empty. If it has a filter, or "selected features only" '
                    "is ticked, check that as well.",
                    layer=self.name,
                )
            )


def map_layer(job: Job, parameter: str) -> QgsVectorLayer | None:
    """The layer behind a parameter, before any selection is applied."""
    value = job.parameters.get(parameter)
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.staticValue()
    if isinstance(value, str):
        value = QgsProcessingUtils.mapLayerFromString(value, job.context)
    return value if isinstance(value, QgsVectorLayer) else None


def open_layer(job: Job, parameter: str) -> Layer:
    source = job.algorithm.parameterAsSource(job.parameters, parameter, job.context)
    if source is None:
        raise PlanningError(
            tr(
                "The layer for {label} ({name}) cannot be opened.",
                label=job.label(parameter),
                name=parameter,
            )
        )
    name = source.sourceName()
    layer = map_layer(job, parameter)
    if layer is not None:
        # Opened from a path, a layer is named after its file and not after its table.
        table = layer.source().partition("|layername=")[2].partition("|")[0]
        if table and name.partition("|")[0] in Path(layer.source().partition("|")[0]).name:
            name = table
        for rights in layer.metadata().rights():
            job.credit(rights)
    job.layer_names[parameter] = name = name or parameter
    return Layer(job, source, name)
