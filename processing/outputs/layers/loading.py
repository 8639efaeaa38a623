"""Puts the layers of a finished run into a project, as the toolbox does."""

from __future__ import annotations

from qgis.core import (
    QgsLayerTreeGroup,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

_TOP_TO_BOTTOM = ("OUTPUT", "OUTPUT_DISTRICTS", "OUTPUT_DEMAND", "OUTPUT_LINES")


def load_results(
    context: QgsProcessingContext, project: QgsProject, group: QgsLayerTreeGroup
) -> dict[str, QgsVectorLayer]:
    """Add the styled layers to a group, and return them by output name."""
    layers = {}
    for destination, details in context.layersToLoadOnCompletion().items():
        layer = QgsProcessingUtils.mapLayerFromString(destination, context)
        context.temporaryLayerStore().takeMapLayer(layer)
        layer.setName(details.name)
        project.addMapLayer(layer, False)
        if details.postProcessor() is not None:
            details.postProcessor().postProcessLayer(layer, context, QgsProcessingFeedback())
        layers[details.outputName] = layer
    context.setLayersToLoadOnCompletion({})
    for name in [*_TOP_TO_BOTTOM, *(name for name in layers if name not in _TOP_TO_BOTTOM)]:
        if name in layers:
            group.addLayer(layers[name])
    return layers
