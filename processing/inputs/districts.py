"""The areas by which results are broken down."""

from __future__ import annotations

from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.compat import POLYGONS
from ..framework.parameters import Parameter
from ..framework.run import Run
from .layers.district_map import DistrictMap, map_districts
from .layers.layer import chosen_field, open_layer
from .layers.places import read_polygons


def district_parameters() -> list[Parameter]:
    help = tr("Areas for the breakdown of results, and for quotas where a model has them.")
    return [
        p.later(p.layer("DISTRICTS", tr("Districts"), help, [POLYGONS], optional=True)),
        p.later(
            p.field(
                "DISTRICT_ID",
                tr("District id field"),
                tr("A unique name for each district. Left empty, the feature id is used."),
                "DISTRICTS",
            )
        ),
    ]


def read_districts(run: Run) -> DistrictMap | None:
    if not run.given("DISTRICTS"):
        return None
    source = open_layer(run, "DISTRICTS")
    places = read_polygons(source, chosen_field(run, source.layer, "DISTRICT_ID"))
    return map_districts(places, run.monitor)
