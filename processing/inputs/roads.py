"""The road layer, and what its attributes mean."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...solvers.language import tr
from ...solvers.routing.network import BACKWARD, BOTH, FORWARD, Roads
from ..framework import parameters as p
from ..framework.compat import LINES
from ..framework.opening import Layer
from ..framework.parameters import Parameter
from ..framework.run import Run
from .driving import Driving
from .layers.columns import Column
from .layers.layer import chosen_field, open_layer
from .layers.road_lines import RoadFields, read_road_lines
from .parsing.ids import id_text
from .parsing.road_rules import CLASS_SPEEDS, DIRECTIONS, RoadRules


@dataclass(frozen=True)
class RoadMap:
    layer: Layer
    lines: Roads  # at their speeds before the speed factor
    join_tolerance: float


def road_parameters(optional: bool = True) -> list[Parameter]:
    """The road layer and how to read it."""
    help = tr("Any line layer. Lines join where they share a vertex.")
    if optional:
        help += " " + tr("Without roads or a matrix, times follow straight lines.")
    direction_help = tr("Your own values of the one-way field with this meaning, separated by ;")
    return [
        p.layer("ROADS", tr("Roads"), help, [LINES], optional),
        *p.advanced(
            p.field(
                "SPEED_FIELD",
                tr("Speed field (km/h)"),
                tr("Left empty, maxspeed or speed is used, also inside other_tags."),
                "ROADS",
            ),
            p.field(
                "DIRECTION_FIELD",
                tr("One-way field"),
                tr(
                    "Left empty, oneway is used. Reads yes, no, -1, 1, 0, true, B, F, T, FT and TF."
                ),
                "ROADS",
            ),
            p.field(
                "CLASS_FIELD",
                tr("Road class field"),
                tr("Left empty, highway or fclass is used. Footpaths and the like are dropped."),
                "ROADS",
            ),
            p.rows(
                "CLASS_SPEEDS",
                tr("Speed by road class (km/h)"),
                tr(
                    "For roads without a speed of their own. A speed of 0 closes the class. "
                    "Classes that you leave out keep their usual speed."
                ),
                [tr("Class"), "km/h"],
                [cell for row in CLASS_SPEEDS.items() for cell in row],
                "ROADS",
            ),
            p.text("FORWARD_VALUES", tr("Values for one-way, as drawn"), direction_help),
            p.text(
                "BACKWARD_VALUES", tr("Values for one-way, against the drawing"), direction_help
            ),
            p.text("BOTH_VALUES", tr("Values for two-way"), direction_help),
            p.real(
                "JOIN_TOLERANCE",
                tr("Join line ends within (m)"),
                tr("Joins the end of a line to another line that it just misses."),
                0,
                most=500,
            ),
        ),
    ]


def has_roads(run: Run) -> bool:
    return run.given("ROADS")


def read_roads(run: Run, driving: Driving | None, mark: str | None = None) -> RoadMap:
    """Without `driving`, only where the roads run matters."""
    run.monitor.step(tr("Reading the roads"), 0.05, 0.2)
    source = open_layer(run, "ROADS", mark)
    fields = RoadFields(
        *(
            chosen_field(run, source.layer, name)
            for name in ("CLASS_FIELD", "SPEED_FIELD", "DIRECTION_FIELD")
        )
    )
    rules = _rules(run, 1 if driving is None else driving.default_speed, mark)
    return RoadMap(
        source.layer, read_road_lines(source, fields, rules, driving), run.number("JOIN_TOLERANCE")
    )


def _rules(run: Run, default_speed: float, mark: str | None) -> RoadRules:
    rows = run.rows("CLASS_SPEEDS", 2)
    names = [id_text(name).lower() for name, _ in rows]
    speeds = Column(run.label("CLASS_SPEEDS"), "km/h", [speed for _, speed in rows], names, mark)
    values = speeds.amounts(run.monitor)
    speeds.refuse(np.isnan(values), tr("cannot be read as a number"))
    directions = dict(DIRECTIONS)
    meanings = {"FORWARD_VALUES": FORWARD, "BACKWARD_VALUES": BACKWARD, "BOTH_VALUES": BOTH}
    for parameter, meaning in meanings.items():
        own = (value.strip().lower() for value in run.text(parameter).split(";"))
        directions.update({value: meaning for value in own if value})
    return RoadRules(
        {**CLASS_SPEEDS, **dict(zip(names, values))},
        directions,
        default_speed,
        is_openstreetmap=False,
    )
