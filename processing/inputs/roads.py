"""The road layer, and what its attributes mean."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ...solvers.routing.network import BACKWARD, BOTH, FORWARD
from ..framework import parameters as p
from ..framework.compat import LINES, POLYGONS
from ..framework.opening import Layer
from ..framework.parameters import Parameter
from ..framework.run import Run
from .driving import Driving
from .layers.barrier_shapes import BarrierShapes, read_barrier_shapes
from .layers.columns import Column
from .layers.layer import chosen_field, open_layer
from .layers.road_fields import RoadFields, field_label
from .layers.road_lines import RoadLines, read_road_lines
from .parsing.ids import id_text
from .parsing.osm_file import is_cut_off
from .parsing.road_rules import CLASS_SPEEDS, DIRECTIONS, RoadRules
from .parsing.road_values import KM_PER_MILE
from .routing import route_cache

_SPEED_UNITS = {"km/h": 1.0, "mph": KM_PER_MILE}


@dataclass(frozen=True)
class RoadMap:
    layer: Layer
    lines: RoadLines
    join_tolerance: float
    barriers: BarrierShapes | None = None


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
                field_label("speed"),
                tr("Left empty, maxspeed or speed is used, also inside other_tags."),
                "ROADS",
            ),
            p.added(
                p.choice(
                    "SPEED_UNIT",
                    tr("Unit of the speed field"),
                    tr("For speeds that do not name their own. All other speeds here are km/h."),
                    list(_SPEED_UNITS),
                )
            ),
            p.field(
                "DIRECTION_FIELD",
                field_label("direction"),
                tr(
                    "Left empty, oneway is used. Reads yes, no, -1, 1, 0, true, B, F, T, FT and TF."
                ),
                "ROADS",
            ),
            p.field(
                "CLASS_FIELD",
                field_label("class"),
                tr(
                    "Left empty, highway, fclass, MTFCC or Overture's class is used. Footpaths "
                    "and the like are dropped."
                ),
                "ROADS",
            ),
            p.rows(
                "CLASS_SPEEDS",
                tr("Speed by road class (km/h)"),
                tr(
                    "For roads without a speed of their own. A speed of 0 closes the class. "
                    "Classes that you leave out keep their usual speed. "
                    "Add the class ferry to use ferries."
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
            *_barrier_parameters(),
        ),
    ]


def _barrier_parameters() -> list[Parameter]:
    return [
        p.layer(
            "BARRIERS",
            tr("Barriers"),
            tr(
                "Such as a flood or a closed bridge. A polygon closes or slows the stretches of "
                "road inside it. A line does so to a road that it runs along, and otherwise "
                "closes the roads that it crosses."
            ),
            [LINES, POLYGONS],
            optional=True,
        ),
        p.added(
            p.share(
                "BARRIER_FACTOR",
                tr("Speed factor inside barriers (0 to 1)"),
                tr("0 closes the stretch, and 0.5 halves its speed."),
                0,
            )
        ),
    ]


def has_roads(run: Run) -> bool:
    """Says so if there are barriers and no roads for them to close."""
    if run.given("BARRIERS") and not run.given("ROADS"):
        run.monitor.warn(
            tr("The barriers were not used: they change only times that come from roads.")
        )
    return run.given("ROADS")


def read_roads(
    run: Run, driving: Driving | None, mark: str | None = None, with_names: bool = False
) -> RoadMap:
    """Without `driving`, only where the roads run matters."""
    run.monitor.step(tr("Reading the roads"), 0.05, 0.2)
    source = open_layer(run, "ROADS", mark)
    _check_whole(Path(source.layer.path))
    fields = RoadFields(
        *(
            chosen_field(run, source.layer, name)
            for name in ("CLASS_FIELD", "SPEED_FIELD", "DIRECTION_FIELD")
        )
    )
    rules = _rules(run, 1 if driving is None else driving.default_speed, mark)
    barriers = None
    if run.given("BARRIERS"):
        barriers = read_barrier_shapes(open_layer(run, "BARRIERS"), run.number("BARRIER_FACTOR"))
    lines = route_cache.ROADS.of(source, read_road_lines, fields, rules, driving, with_names)
    return RoadMap(source.layer, lines, run.number("JOIN_TOLERANCE"), barriers)


def _check_whole(path: Path) -> None:
    if is_cut_off(path):
        raise PlanningError(
            tr(
                'The roads file "{name}" is cut off before its end, so roads are missing. '
                "Probably its download or copy stopped early. Download it again.",
                name=path.name,
            )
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
        speed_unit=list(_SPEED_UNITS.values())[run.choice("SPEED_UNIT")],
    )
