"""Puts the layers of a finished run into a project, styled and with the bases on top."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)

from .styles import Style

_TOP_TO_BOTTOM = ("OUTPUT", "OUTPUT_DISTRICTS", "OUTPUT_DEMAND", "OUTPUT_LINES")


class _Styler(QgsProcessingLayerPostProcessorInterface):
    # QGIS owns the C++ half, and the Python half must outlive the run to be called at all.
    waiting: list[_Styler] = []  # noqa: RUF012

    def __init__(
        self, style: Style, credits: Sequence[str], output: str, loaded: dict[str, str]
    ) -> None:
        super().__init__()
        self._style, self._credits = style, list(credits)
        self._output, self._loaded = output, loaded
        _Styler.waiting[:] = [*_Styler.waiting[-999:], self]

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        metadata = layer.metadata()
        metadata.setRights(self._credits)
        layer.setMetadata(metadata)
        if layer.isSpatial():
            self._style(layer)
            layer.triggerRepaint()
        self._loaded[self._output] = layer.id()
        if context.project() is not None:
            _restack(context.project(), self._loaded)


def style_when_loaded(
    context: QgsProcessingContext,
    destination: str,
    style: Style,
    credits: Sequence[str],
    loaded: dict[str, str],
) -> None:
    """`loaded` is shared by the outputs of one run, and gathers their layer ids by output name."""
    if context.willLoadLayerOnCompletion(destination):
        details = context.layerToLoadOnCompletionDetails(destination)
        details.setPostProcessor(_Styler(style, credits, details.outputName, loaded))


def _restack(project: QgsProject, loaded: Mapping[str, str]) -> None:
    """The toolbox loads layers in any order, and would bury the bases under the demand."""
    found = (
        project.layerTreeRoot().findLayer(loaded[name]) for name in _TOP_TO_BOTTOM if name in loaded
    )
    nodes = [node for node in found if node is not None]
    for lower in reversed(range(1, len(nodes))):
        node, group = nodes[lower - 1], nodes[lower].parent()
        siblings = group.children()
        if node in siblings and siblings.index(node) > siblings.index(nodes[lower]):
            nodes[lower - 1] = node.clone()
            group.insertChildNode(siblings.index(nodes[lower]), nodes[lower - 1])
            group.removeChildNode(node)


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
