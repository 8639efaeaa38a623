"""Scratch layers in, rows out."""

from pathlib import Path

import headless
import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

from ambulance_planner.processing.framework.compat import make_field, plain

# Made-up places in plain metres: true to scale near the origin, and centred on 40 N, 3 W.
METRES = "PROJ:+proj=tmerc +lat_0=40 +lon_0=-3 +k=1 +datum=WGS84 +units=m +no_defs"
TEMP = "TEMPORARY_OUTPUT"

needs_outside_data = pytest.mark.skipif(
    not headless.OUTSIDE_DATA.is_dir(), reason="the outside data folder is absent"
)


def layer(kind, shapes, crs=METRES, name="made up", **columns):
    """`shapes` are WKT or None. A column's type is that of its first value."""
    result = QgsVectorLayer(kind, name, "memory")
    result.setCrs(QgsCoordinateReferenceSystem(crs))
    columns = {
        key: values.tolist() if hasattr(values, "tolist") else list(values)
        for key, values in columns.items()
    }
    kinds = {
        key: type(next((v for v in values if v is not None), "")) for key, values in columns.items()
    }
    result.dataProvider().addAttributes([make_field(key, kind) for key, kind in kinds.items()])
    result.updateFields()
    features = []
    for row, shape in enumerate(shapes):
        feature = QgsFeature(result.fields())
        feature.setAttributes([values[row] for values in columns.values()])
        if shape is not None:
            feature.setGeometry(QgsGeometry.fromWkt(shape))
        features.append(feature)
    assert result.dataProvider().addFeatures(features)[0]
    return result


def points(xy, **options):
    return layer("Point", [None if p is None else f"POINT({p[0]} {p[1]})" for p in xy], **options)


def lines(paths, **options):
    shapes = ["LINESTRING(" + ",".join(f"{x} {y}" for x, y in path) + ")" for path in paths]
    return layer("LineString", shapes, **options)


def box(west, south, east, north):
    return f"POLYGON(({west} {south},{east} {south},{east} {north},{west} {north},{west} {south}))"


def boxes(corners, **options):
    return layer("Polygon", [box(*one) for one in corners], **options)


def table(name="made up", **columns):
    return layer("None", [None] * len(next(iter(columns.values()))), name=name, **columns)


def in_crs(source, crs):
    from qgis import processing

    parameters = {"INPUT": source, "TARGET_CRS": QgsCoordinateReferenceSystem(crs), "OUTPUT": TEMP}
    return processing.run("native:reprojectlayer", parameters)["OUTPUT"]


def in_metres(geometry, crs):
    result = QgsGeometry(geometry)
    result.transform(
        QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem(METRES), QgsProject.instance())
    )
    return result


def rows(source):
    if isinstance(source, (str, Path)):
        source = QgsVectorLayer(str(source))
    names = source.fields().names()
    return [dict(zip(names, map(plain, feature.attributes()))) for feature in source.getFeatures()]


def column(source, name):
    return [row[name] for row in rows(source)]


def places(source):
    return np.array([tuple(one.geometry().asPoint()) for one in source.getFeatures()])


def pairs(source, value="minutes"):
    return {(row["site_id"], row["demand_id"]): row[value] for row in rows(source)}


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__(False)
        self.lines, self.warnings = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)


def run(algorithm, feedback=None, **parameters):
    """The outputs, with the log under "log" and its warnings under "warnings"."""
    log = feedback or Log()
    outputs = headless.run(algorithm, log, **parameters)
    return {**outputs, "log": "\n".join(log.lines), "warnings": "\n".join(log.warnings)}


def refusal(algorithm, **parameters):
    """The message with which a run is refused. It must be ours, and not a traceback."""
    with pytest.raises(QgsProcessingException) as caught:
        run(algorithm, **parameters)
    assert "Traceback" not in str(caught.value), str(caught.value)
    return str(caught.value)


def sample_study():
    return {
        "DEMAND": headless.sample("demand"),
        "DEMAND_ID": "demand_id",
        "WEIGHT": "population",
        "SITES": headless.sample("sites_made_up"),
        "SITE_ID": "site_id",
        "ROADS": headless.sample("roads"),
    }
