"""The parameters that a few related models share."""

from __future__ import annotations

from typing import Any

from ..solvers.language import tr
from ..solvers.models.dsm_requests import Request
from . import parameters as p
from .inputs.reliability import SCALE
from .job import Job
from .parameters import Parameter


def outer_standard() -> Parameter:
    help = tr("Everyone who can be reached in this time must be.")
    return p.real("OUTER_STANDARD", tr("Outer standard (minutes)"), help, 15)


def double_standard(alpha: float) -> list[Parameter]:
    return [
        p.share(
            "ALPHA",
            tr("Share to cover at least once (α, 0 to 1)"),
            tr("Of all demand, also the part that no site can reach."),
            alpha,
        ),
        *p.advanced(
            p.whole(
                "MAX_PER_SITE",
                tr("Most vehicles at a site"),
                tr("A site's value in the capacity field overrides it."),
                2,
                least=1,
            ),
            p.real(
                "VEHICLE_CAPACITY",
                tr("Demand that one vehicle can serve"),
                tr(
                    "If given, all demand must be shared out among vehicles that "
                    "meet the outer standard."
                ),
                None,
                least=1e-6,
            ),
        ),
    ]


def read_request(job: Job) -> Request:
    return Request(
        job.whole("VEHICLES"),
        job.number("ALPHA"),
        job.whole("MAX_PER_SITE"),
        job.optional_number("VEHICLE_CAPACITY"),
    )


def workload() -> list[Parameter]:
    help = tr(
        "The share of its time that a vehicle is out on calls. Or give a service time and a period."
    )
    return [p.share("BUSY", tr("Busy fraction (0 to 1)"), help, None), *calls(None, None)]


def calls(service_time: float | None, period: float | None) -> list[Parameter]:
    return [
        p.real(
            "SERVICE_TIME",
            tr("Service time (minutes)"),
            tr("How long a call holds a vehicle on average, from dispatch until it is free again."),
            service_time,
            least=0.01,
        ),
        p.real(
            "PERIOD",
            tr("Period of the calls (minutes)"),
            tr("The time in which the demand's calls arrive. A day is 1440 and a year 525600."),
            period,
            least=0.01,
        ),
        p.real(
            "CALL_RATE",
            tr("Calls per person in that period"),
            tr("Turns a population into calls. Leave it at 1 if the demand already counts calls."),
            1,
            least=1e-12,
            decimals=6,
        ),
    ]


def seed() -> Parameter:
    return p.whole("SEED", tr("Random seed"), tr("The same seed gives the same result."), 1)


def time_field() -> Parameter:
    help = tr("Reads ISO dates, day-first and month-first dates, and spreadsheet serial numbers.")
    return p.field("TIME_FIELD", tr("Call time field"), help, "CALLS")


def reliability() -> list[Parameter]:
    return [
        p.share(
            "SPREAD",
            tr("Spread of travel times (0 to 1)"),
            tr(
                "A pair without ratings takes from this share less than its "
                "time to this share more."
            ),
            0.3,
        ),
        p.table(
            "RATINGS",
            tr("Drivers' ratings"),
            tr(
                "A table with site_id, demand_id, travel and optionally target. A cell holds one "
                "term from VVL to VVH, or several separated by commas. A pair may have many rows."
            ),
            optional=True,
        ),
        *p.advanced(
            p.share(
                "TARGET_SPREAD",
                tr("Spread of the target time (0 to 1)"),
                tr("At 0 the target is exactly the standard."),
                0.1,
            ),
            p.rows(
                "SCALE",
                tr("Minutes of each term"),
                tr(
                    "These minutes are Ambulance Planner's own. Set them to what your drivers mean."
                ),
                [tr("Term"), tr("Least"), tr("Likeliest"), tr("Most")],
                [cell for term, corners in SCALE.items() for cell in (term, *corners)],
            ),
            p.choice(
                "METHOD",
                tr("Method"),
                tr("Monte Carlo is the paper's method, and comes close to the exact value."),
                [tr("Exact"), "Monte Carlo"],
            ),
            p.whole("TRIALS", tr("Monte Carlo trials"), tr("For each pair."), 10_000, least=1),
            seed(),
        ),
    ]


def busy_outputs() -> list[Any]:
    return [
        p.output_number("BUSY", tr("Busy fraction (0 to 1)")),
        p.output_number("AVAILABILITY", tr("Chance that some vehicle is free")),
        p.output_number("EXPECTED", tr("Share of demand expected to be covered")),
    ]
