"""The outputs that many algorithms share. Their names and fields are public."""

from __future__ import annotations

from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.compat import ANY_GEOMETRY, LINES, POINTS, POLYGONS, TABLE
from ..framework.parameters import Declarations, Output, Parameter


def matrix(name: str = "OUTPUT") -> Parameter:
    help = tr("site_id, demand_id and minutes. Every model takes it in place of roads.")
    return p.sink(name, tr("Travel-time matrix"), help, TABLE)


def non_routable() -> Parameter:
    help = tr("The sites and demand that have no time at all: site_id or demand_id, and reason.")
    return p.sink(
        "OUTPUT_NON_ROUTABLE", tr("Points without a route"), help, POINTS, by_default=False
    )


def isochrones() -> Parameter:
    help = tr("site_id and minutes. Each polygon holds all the land reached within its time.")
    return p.sink("OUTPUT", tr("Isochrones"), help, POLYGONS)


def report() -> Parameter:
    help = tr("One HTML file that opens without a connection.")
    return p.output_file("OUTPUT_REPORT", tr("Report"), help, "HTML (*.html)", by_default=True)


def chart() -> Parameter:
    help = tr("The report's chart as an image of its own.")
    return p.output_file("OUTPUT_CHART", tr("Chart"), help, "PNG (*.png);;SVG (*.svg)")


def summary() -> Output:
    return p.output_text("SUMMARY", tr("The answer in a sentence"))


def als_covered() -> Output:
    return p.output_number("ALS_COVERED", tr("Share of demand covered by ALS"))


def plan() -> Declarations:
    return [
        p.sink(
            "OUTPUT",
            tr("Bases"),
            tr(
                "The sites' own attributes, site_id, vehicles, and served: "
                "the demand nearest to each."
            ),
            POINTS,
        ),
        p.sink(
            "OUTPUT_DEMAND",
            tr("Demand coverage"),
            tr(
                "Every demand feature with demand_id, the site_id of its nearest base, minutes "
                "(empty if unreachable) and covered_by: the vehicles within the standard. "
                "Once the calls are known, also the simulated in_time (a share) and response "
                "(mean minutes)."
            ),
            ANY_GEOMETRY,
        ),
        p.sink(
            "OUTPUT_LINES",
            tr("Allocation lines"),
            tr(
                "From the nearest base to each demand point: site_id, "
                "demand_id, minutes and weight."
            ),
            LINES,
            by_default=False,
        ),
        p.sink(
            "OUTPUT_DISTRICTS",
            tr("District table"),
            tr(
                "district_id, total, and the demand uncovered with every allowed site open "
                "(ideal), with today's vehicles (today) and in this plan (plan). "
                "Once the calls are known, also the simulated shares in_time and today_time."
            ),
            POLYGONS,
            by_default=False,
        ),
        report(),
        p.output_number("OBJECTIVE", tr("The model's objective")),
        p.output_number("COVERED", tr("Share of demand covered")),
        p.output_number("MEAN", tr("Mean response (minutes)")),
        p.output_number("WORST", tr("Worst response (minutes)")),
        p.output_number("TODAY_COVERED", tr("Share of demand covered today")),
        p.output_number("TODAY_MEAN", tr("Mean response today (minutes)")),
        p.output_number("TODAY_WORST", tr("Worst response today (minutes)")),
        p.output_number("IN_TIME", tr("Simulated share of calls reached in time")),
        p.output_number("TODAY_IN_TIME", tr("Simulated share of calls reached in time today")),
        summary(),
    ]


def proof() -> Declarations:
    return [
        p.output_text("STATUS", tr("optimal when proven, else feasible")),
        p.output_number("GAP", tr("Relative gap to the best bound")),
    ]


def attribution() -> Output:
    return p.output_text("ATTRIBUTION", tr("Credit that goes with the result"))


def busy() -> Declarations:
    return [
        p.output_number("BUSY", tr("Busy fraction (0 to 1)")),
        p.output_number("AVAILABILITY", tr("Chance that some vehicle is free")),
        p.output_number("EXPECTED", tr("Share of demand expected to be covered")),
    ]
