"""An input layer's features and fields, with errors that name it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from qgis.core import QgsFeature, QgsFeatureRequest, QgsProcessingFeatureSource

from ....solvers.errors import PlanningError
from ....solvers.language import tr
from ....solvers.monitor import Monitor
from ...framework import compat
from ...framework.opening import Layer
from ...framework.run import Run


@dataclass(frozen=True)
class Source:
    """A layer whose features can be read while the run lasts."""

    layer: Layer
    _features: QgsProcessingFeatureSource
    monitor: Monitor

    def features(
        self, fields: Sequence[int] | None = None, geometry: bool = True
    ) -> Iterator[QgsFeature]:
        """Every feature, invalid geometries too, with all fields or only those given."""
        request = QgsFeatureRequest()
        if not geometry:
            request.setFlags(compat.NO_GEOMETRY)
        if fields is not None:
            request.setSubsetOfAttributes(list(fields))
        total, count = max(self.layer.count, 1), 0
        for count, feature in enumerate(
            self._features.getFeatures(request, compat.KEEP_INVALID), 1
        ):
            if not count % 2048:
                self.monitor.check()
                self.monitor.progress(count / total)
            yield feature
        if not count:
            raise PlanningError(
                tr(
                    'Layer "{layer}" is empty. If it has a filter, or "selected features only" '
                    "is ticked, check that as well.",
                    layer=self.layer.name,
                )
            )


def open_layer(run: Run, parameter: str, mark: str | None = None) -> Source:
    if parameter not in run.opened.vectors:
        raise PlanningError(
            tr(
                "The layer for {label} ({name}) cannot be opened.",
                label=run.label(parameter),
                name=parameter,
            )
        )
    layer, features = run.opened.vectors[parameter]
    for rights in layer.credits:
        run.monitor.credit(rights)
    run.layer_names[parameter] = layer.name
    return Source(replace(layer, mark=mark), features, run.monitor)


def chosen_field(run: Run, layer: Layer, parameter: str) -> int | None:
    """The field that a parameter names, or None if it is empty."""
    name = run.text(parameter)
    index = layer.find_field(name) if name else None
    if name and index is None:
        raise PlanningError(
            tr(
                'Layer "{layer}" has no field "{field}" ({parameter}). Its fields are: {fields}.',
                layer=layer.name,
                field=name,
                parameter=parameter,
                fields=", ".join(layer.field_names),
            )
        )
    return index
