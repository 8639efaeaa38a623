"""Where people or calls are, and how many."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...solvers import limits
from ...solvers.arrays import Floats
from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.compat import POINTS, POLYGONS
from ..framework.parameters import Parameter
from ..framework.run import Run
from .decimal_mark import read_decimal_mark
from .layers.layer import chosen_field, open_layer
from .layers.places import Places, chosen_column, read_places
from .layers.totals import without_sums
from .parsing.field_roles import likely_weight
from .routing import route_cache


@dataclass(frozen=True)
class Demand:
    places: Places
    weights: Floats
    weight_field: str | None = None

    @classmethod
    def unweighted(cls, places: Places) -> Demand:
        return cls(places, np.ones(len(places)))


def demand_parameters(weighted: bool = True, optional: bool = False) -> list[Parameter]:
    layer = p.layer(
        "DEMAND",
        tr("Demand"),
        tr("Where people or calls are. A polygon is timed at one point inside it."),
        [POINTS, POLYGONS],
        optional,
    )
    ids = p.field(
        "DEMAND_ID",
        tr("Demand id field"),
        tr("A unique name for each demand feature. Left empty, the feature id is used."),
        "DEMAND",
    )
    return [layer, *([weight_parameter("DEMAND")] if weighted else []), *p.advanced(ids)]


def weight_parameter(parent: str) -> Parameter:
    help = tr(
        "The people or calls in each feature. Left empty, each feature counts 1, unless the "
        "layer is a demand grid or call clusters from this plugin."
    )
    return p.field("WEIGHT", tr("People or calls field"), help, parent)


def has_demand(run: Run) -> bool:
    return run.given("DEMAND")


def read_demand(run: Run) -> Demand:
    return read_weights(run, read_demand_places(run, read_decimal_mark(run)))


def read_demand_places(run: Run, mark: str | None = None) -> Places:
    """Without their weights."""
    run.monitor.step(tr("Reading demand and sites"), 0, 0.05)
    source, advice = open_layer(run, "DEMAND", mark), tr("Sum the demand into larger cells first.")
    limits.check_size(source.layer.count, limits.DEMAND_POINTS, tr("demand points"), advice, 1500)
    return route_cache.DEMAND.of(source, read_places, chosen_field(run, source.layer, "DEMAND_ID"))


def read_weights(run: Run, places: Places) -> Demand:
    """Without the features that are totals of others."""
    column, layer = chosen_column(run, places, "WEIGHT"), places.layer
    own = places.field(places.roles.weight)
    if column is None and own is not None:
        column = places.column_at(own)
        run.monitor.note(
            tr(
                'Layer "{layer}": the people or calls were taken from its field "{field}".',
                layer=layer.name,
                field=column.name,
            )
        )
    if column is not None:
        return Demand(*without_sums(places, column.weights(run.monitor), run.monitor), column.name)
    likely = likely_weight(layer.field_names, places.cells_at)
    if likely is not None:
        run.monitor.warn(
            tr(
                'Each feature counts 1, although layer "{layer}" has a field "{field}". To use it, '
                "choose it as the people or calls field (WEIGHT).",
                layer=layer.name,
                field=likely,
            )
        )
    return Demand.unweighted(places)
