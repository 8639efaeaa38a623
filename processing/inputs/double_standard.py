"""What the double standard model is asked for."""

from __future__ import annotations

from ...solvers.language import tr
from ...solvers.models.dsm_requests import Request
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run
from .fleet import read_vehicles


def outer_standard_parameter() -> Parameter:
    help = tr("Everyone who can be reached in this time must be.")
    return p.real("OUTER_STANDARD", tr("Outer standard (minutes)"), help, 15)


def double_standard_parameters(alpha: float) -> list[Parameter]:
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


def read_request(run: Run) -> Request:
    return Request(
        read_vehicles(run),
        run.number("ALPHA"),
        run.whole("MAX_PER_SITE"),
        run.optional_number("VEHICLE_CAPACITY"),
    )


def read_outer_standard(run: Run) -> float:
    return run.number("OUTER_STANDARD")
