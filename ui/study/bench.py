"""What a background job works with: the study as it was when the job began, and its tables."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from ...processing.framework.compat import make_field
from ...processing.framework.main_thread import provider_of, unwatch
from ...processing.framework.opening import open_inputs
from ...processing.framework.run import FeedbackMonitor, Run
from ...processing.outputs.layers.sheets import Sheet
from ...processing.outputs.writer import Outputs
from ...solvers.forecast.service_file import service_text
from ...solvers.language import tr
from .record import Site, Source, Stored, Study, find_site
from .service import service_of
from .shelf import Shelf

# By parameter: the field of the layer of sites that every run is given, and its type.
_SITE_FIELDS = {
    "SITE_ID": ("site_id", str),
    "SITE_NAME": ("name", str),
    "CURRENT_FIELD": ("today", int),
    "CURRENT_ALS_FIELD": ("today_als", int),
    "STATUS_FIELD": ("status", str),
    "CAPACITY_FIELD": ("capacity", float),
}


def algorithm(name: str) -> Any:
    return QgsApplication.processingRegistry().algorithmById(f"ambulance:{name}")


def rows_of(sheet: Sheet) -> list[dict[str, Any]]:
    names = [field.name() for field in sheet.fields]
    return [dict(zip(names, row)) for row in sheet.rows]


@dataclass(frozen=True)
class Bench:
    study: Study
    shelf: Shelf
    monitor: FeedbackMonitor
    context: QgsProcessingContext  # without the project. It owns the layers that the job opens

    @property
    def transforms(self) -> QgsCoordinateTransformContext:
        return self.context.transformContext()

    def start(self, name: str, parameters: Mapping[str, Any]) -> Run:
        """A run of an algorithm, which speaks to this job's monitor.

        A layer may be given as a `Source` or a `Stored`. Messages then name it as the panel does.
        """
        own, context = algorithm(name).create(), self.context
        given, titles = {}, {}
        for key, value in parameters.items():
            if value is None or own.parameterDefinition(key) is None:
                continue
            if isinstance(value, Source):
                titles[key], given[key] = value.name, value.uri
            elif isinstance(value, Stored):
                titles[key], given[key] = value.title, self.shelf.uri(value)
            else:
                given[key] = value
        opened = open_inputs(own, given, context)
        for key in titles.keys() & opened.vectors.keys():
            vector = opened.vectors[key]
            opened.vectors[key] = replace(vector, layer=replace(vector.layer, name=titles[key]))
        run = Run(own, given, context, QgsProcessingFeedback(), opened)
        run.monitor = self.monitor
        return run

    def compute(self, name: str, parameters: Mapping[str, Any]) -> Outputs:
        run = self.start(name, parameters)
        return run.algorithm.compute(run)

    def put(self, table: str, kind: str, title: str, sheet: Sheet) -> Stored:
        return self.shelf.put(table, kind, title, sheet, self.monitor)

    def data_parameters(self) -> dict[str, Any]:
        """The study's tables, as the algorithms take them."""
        fixed: dict[str, tuple[str, dict[str, str] | None]] = {
            "people": ("DEMAND", {"DEMAND_ID": "demand_id", "WEIGHT": "population"}),
            "matrix": ("MATRIX", {}),
            "districts": ("DISTRICTS", {"DISTRICT_ID": "district_id"}),
            "roads": ("ROADS", None),
        }
        if service_of(self.study).transports:
            fixed["hospitals"] = ("HOSPITALS", {})
        parameters: dict[str, Any] = {}
        for role, (name, options) in fixed.items():
            data = self.study.data.get(role)
            if data is None or data.stored is None:
                continue
            for credit in data.credits:
                self.monitor.credit(credit)
            if name != "ROADS" or "MATRIX" not in parameters:
                parameters[name] = data.stored
                parameters.update(data.source.options if options is None else options)
        return parameters

    def service_parameters(self) -> dict[str, Any]:
        """Without shifts, since a scenario is one plan for the whole day."""
        path = self.shelf.scratch_file("") / "service.json"
        path.parent.mkdir()
        path.write_text(service_text(replace(service_of(self.study), shifts=())), encoding="utf-8")
        return {"SERVICE_FILE": str(path), "STANDARD": self.study.standard}

    def site_parameters(self, sites: Sequence[Site]) -> dict[str, Any]:
        """A layer of these sites in this order, with today's vehicles."""
        layer = QgsVectorLayer("Point?crs=EPSG:4326", tr("Sites"), "memory")
        self.context.temporaryLayerStore().addMapLayer(layer)
        provider_of(layer).addAttributes([make_field(*one) for one in _SITE_FIELDS.values()])
        layer.updateFields()
        today = {find_site(base.site, sites): base for base in self.study.today if base.vehicles}
        features = []
        for position, site in enumerate(sites):
            base, feature = today.get(position), QgsFeature(layer.fields())
            counts = (base.vehicles, base.als or 0) if base else (0, 0)
            feature.setAttributes([site.id, site.name, *counts, site.status, site.capacity])
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(site.lon, site.lat)))
            features.append(feature)
        provider_of(layer).addFeatures(features)
        fields = {name: field for name, (field, _) in _SITE_FIELDS.items()}
        if not today:
            del fields["CURRENT_FIELD"]
        if not any(base.als for base in today.values()):
            del fields["CURRENT_ALS_FIELD"]
        return {"SITES": layer, **fields}


def at_bench(
    work: Callable[[Bench], Any],
    study: Study,
    shelf: Shelf,
    monitor: FeedbackMonitor,
    transforms: QgsCoordinateTransformContext,
) -> Any:
    """Do a job, in its own thread. The layers that it opens last until it ends."""
    context = QgsProcessingContext()
    context.setTransformContext(transforms)
    try:
        return work(Bench(study, shelf, monitor, context))
    finally:
        store = context.temporaryLayerStore()
        for one in (store, *store.mapLayers().values()):
            unwatch(one)
        store.removeAllMapLayers()
