"""QGIS reads 1.250 in delimited text as 1.25, even where the decimal mark is a comma."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsFields, QgsVectorLayer

from ...framework import compat
from ...framework.opening import Layer

_OVERRIDDEN = re.compile(r"(?<=[?&])(detectTypes|field|subset|spatialIndex|watchFile)=[^&]*&?")
_THOUSANDS = re.compile(r"\s*-?[1-9]\d{0,2}\.\d{3}\s*")


@dataclass(frozen=True)
class _AsWritten:
    """A source of features in which some fields hold the file's own text."""

    source: Any
    fields: QgsFields
    texts: Mapping[int, Mapping[int, Any]]  # by field and feature id

    def getFeatures(self, *request: Any) -> Iterator[QgsFeature]:
        for feature in self.source.getFeatures(*request):
            cells = feature.attributes()
            for index, texts in self.texts.items():
                cells[index] = texts.get(feature.id())
            feature.setFields(self.fields, False)
            feature.setAttributes(cells)
            yield feature


def with_thousands_as_text(layer: Layer, source: Any, uri: str) -> tuple[Layer, Any]:
    """Each field of decimals whose every point may part thousands is read as it was written."""
    decimal = compat.make_field("", float).type()
    decimals = [one.name() for one in layer.fields if one.type() == decimal]
    if not decimals:
        return layer, source
    twin = QgsVectorLayer(_OVERRIDDEN.sub("", uri) + "&detectTypes=no", "", "delimitedtext")
    written: dict[str, dict[int, Any]] = {n: {} for n in decimals if n in twin.fields().names()}
    for feature in twin.getFeatures(QgsFeatureRequest().setFlags(compat.NO_GEOMETRY)):
        for name, cells in written.items():
            cells[feature.id()] = compat.plain(feature[name])
    texts, fields = {}, QgsFields()
    for index, one in enumerate(layer.fields):
        dotted = [text for text in written.get(one.name(), {}).values() if "." in str(text)]
        if dotted and all(_THOUSANDS.fullmatch(str(text)) for text in dotted):
            texts[index] = written[one.name()]
        fields.append(compat.make_field(one.name(), str) if index in texts else one)
    if not texts:
        return layer, source
    return replace(layer, fields=fields), _AsWritten(source, fields, texts)
