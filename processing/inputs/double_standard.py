"""What the double standard model is asked for."""

from __future__ import annotations

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.language import tr
from ...solvers.models.dsm_requests import Request
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run
from .fleet import read_vehicles
from .layers.places import Places, chosen_column
from .leave_out import leave_out_parameter, read_leave_out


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
            p.field(
                "VEHICLE_CAPACITY_FIELD",
                tr("Demand that one vehicle can serve field"),
                tr(
                    "The same by site. An empty value takes the number above, and without that "
                    "number a vehicle there can serve any demand."
                ),
                "SITES",
            ),
        ),
        leave_out_parameter(),
    ]


def read_request(run: Run, sites: Places) -> Request:
    return Request(
        read_vehicles(run),
        run.number("ALPHA"),
        run.whole("MAX_PER_SITE"),
        _vehicle_capacity(run, sites),
        read_leave_out(run),
    )


def _vehicle_capacity(run: Run, sites: Places) -> Floats | float | None:
    usual = run.optional_number("VEHICLE_CAPACITY")
    column = chosen_column(run, sites, "VEHICLE_CAPACITY_FIELD")
    if column is None:
        return usual
    own = column.amounts(run.monitor)
    return own if usual is None else np.where(np.isnan(own), usual, own)


def read_outer_standard(run: Run) -> float:
    return run.number("OUTER_STANDARD")
