"""The inputs that many algorithms share. Their names and defaults are public."""

from __future__ import annotations

from ..solvers.language import tr
from . import parameters as p
from .compat import LINES, POINTS, POLYGONS
from .inputs.road_rules import CLASS_SPEEDS
from .parameters import Parameter


def demand(weighted: bool = True, optional: bool = False) -> list[Parameter]:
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
    return [layer, *([weight("DEMAND")] if weighted else []), *p.advanced(ids)]


def weight(parent: str) -> Parameter:
    help = tr("The people or calls in each feature. Left empty, each feature counts 1.")
    return p.field("WEIGHT", tr("People or calls field"), help, parent)


def sites(label: str | None = None, optional: bool = False) -> list[Parameter]:
    help = tr("The places where a vehicle can wait.")
    return [
        p.layer("SITES", label or tr("Candidate sites"), help, [POINTS, POLYGONS], optional),
        p.field(
            "SITE_ID",
            tr("Site id field"),
            tr("A unique name for each site. Left empty, the feature id is used."),
            "SITES",
        ),
    ]


def roads(optional: bool = True) -> list[Parameter]:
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


def driving() -> list[Parameter]:
    return [
        *p.advanced(
            p.real(
                "DEFAULT_SPEED",
                tr("Default speed (km/h)"),
                tr("For roads with neither a speed nor a known class, and for straight lines."),
                40,
                least=0.01,
            ),
            speed_factor(),
        ),
        *access(),
    ]


def speed_factor() -> Parameter:
    help = tr("Multiplies driving speeds: above 1 for sirens, below 1 for traffic.")
    return p.real("SPEED_FACTOR", tr("Speed factor"), help, 1, least=0.01)


def access() -> list[Parameter]:
    off_road = p.advanced(
        p.real(
            "ACCESS_SPEED",
            tr("Speed between a point and its road (km/h)"),
            tr("For the straight leg from a site to its road, and from the road to the demand."),
            20,
            least=0.01,
        ),
        p.real(
            "POINT_TOLERANCE",
            tr("Longest gap to a road (m)"),
            tr("A point farther than this from any road is unreachable, and is listed."),
            2000,
        ),
    )
    return [*off_road, setup_time()]


def setup_time() -> Parameter:
    help = tr(
        "From the call to departure. It is added by whichever run is given it, so a matrix "
        "or isochrones made with it need none again."
    )
    return p.real("SETUP_TIME", tr("Set-up time (minutes)"), help, 0)


def times() -> list[Parameter]:
    """Roads, or a matrix, or neither."""
    layer, *road_options = roads()
    matrix = p.table(
        "MATRIX",
        tr("Travel-time matrix, instead of roads"),
        tr(
            "A table with the columns site_id, demand_id and minutes. Ids are matched as text "
            "to the id fields. A missing pair is unreachable."
        ),
        optional=True,
    )
    return [layer, matrix, *road_options, *driving(), decimal_mark()]


def decimal_mark() -> Parameter:
    return p.advanced(
        p.choice(
            "DECIMAL_MARK",
            tr("Decimal mark of numbers stored as text"),
            tr("Decides whether text such as 1.234 is about one or about a thousand."),
            [tr("Detect"), tr("Point: 1,234.5"), tr("Comma: 1.234,5")],
        )
    )[0]


def cutoff() -> Parameter:
    help = tr("Pairs that take longer get no row. Keep it at or above the longest standard.")
    return p.real("CUTOFF", tr("Cutoff (minutes)"), help, None)


def isochrone_times() -> Parameter:
    help = tr("One or more times, separated by ; such as 12;15")
    return p.text("TIMES", tr("Times (minutes)"), help, "12;15")


def vehicles() -> Parameter:
    help = tr("The size of the fleet. Required sites count toward it.")
    return p.whole("VEHICLES", tr("Vehicles"), help, 5, least=1)


def standard(default: float | None = 8) -> Parameter:
    help = tr("A point is covered when its time is at most this.")
    return p.real("STANDARD", tr("Response standard (minutes)"), help, default)


def current(label: str | None = None, help: str | None = None) -> Parameter:
    return p.field(
        "CURRENT_FIELD",
        label or tr("Vehicles today field"),
        help or tr("The vehicles at each site today, to compare with and to limit moves."),
        "SITES",
    )


def given_deployment() -> list[Parameter]:
    """For the algorithms that assess a plan."""
    help = tr("The vehicles at each site. Left empty, each site has one.")
    return [
        current(tr("Vehicles field"), help),
        p.whole(
            "SITES_PLAN",
            tr("Plan number"),
            tr("Which plan to take, where the layer holds the bases of a whole Pareto front."),
            None,
            least=1,
        ),
    ]


def current_als() -> Parameter:
    help = tr("How many of those vehicles are ALS. Left empty, all are held to the BLS standard.")
    return p.field("CURRENT_ALS_FIELD", tr("ALS vehicles among them field"), help, "SITES")


def status() -> Parameter:
    help = tr("Holds required, forbidden or nothing.")
    return p.field("STATUS_FIELD", tr("Site status field"), help, "SITES")


def site_rules() -> list[Parameter]:
    return [
        current(),
        p.whole(
            "MAX_MOVES",
            tr("Most vehicles that may move"),
            tr("How many of today's vehicles may leave their site. Left empty, any number may."),
            None,
        ),
        *p.advanced(
            status(),
            p.text(
                "REQUIRED_IDS",
                tr("Ids of required sites"),
                tr("Separated by ; They override the status field."),
            ),
            p.text(
                "FORBIDDEN_IDS",
                tr("Ids of forbidden sites"),
                tr("Separated by ; They override the status field."),
            ),
            p.field(
                "CAPACITY_FIELD",
                tr("Site capacity field"),
                tr(
                    "The most vehicles that a site holds, in models that stack them. "
                    "0 closes a site in every model, and an empty value leaves the model's default."
                ),
                "SITES",
            ),
        ),
    ]


def districts() -> list[Parameter]:
    help = tr("Areas for the breakdown of results, and for quotas where a model has them.")
    return [
        p.layer("DISTRICTS", tr("Districts"), help, [POLYGONS], optional=True),
        p.field(
            "DISTRICT_ID",
            tr("District id field"),
            tr("A unique name for each district. Left empty, the feature id is used."),
            "DISTRICTS",
        ),
    ]


def solver() -> list[Parameter]:
    engines = [tr("Best present"), "HiGHS (highspy)", "HiGHS (SciPy)"]
    engines += [f"{name} (PuLP)" for name in ("CBC", "Gurobi", "CPLEX", "SCIP")]
    return p.advanced(
        p.choice("ENGINE", tr("Engine"), tr("The best present is highspy, else SciPy."), engines),
        p.real(
            "TIME_LIMIT",
            tr("Time limit (seconds)"),
            tr("For each plan. When it passes, the best plan so far is given with its gap."),
            60,
            least=0.01,
        ),
        p.share(
            "MAX_GAP",
            tr("Accepted gap (0 to 1)"),
            tr("Stop when no plan can be better by more than this share. 0 asks for proof."),
            0,
        ),
    )
