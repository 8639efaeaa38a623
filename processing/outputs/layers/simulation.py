"""A simulation's layers and tables."""

from __future__ import annotations

import numpy as np

from ...assessment.simulation import Simulation
from . import styles
from .sheets import Sheet, estimate_columns, feature_sheet, point_sheet, table_sheet


def base_sheet(simulation: Simulation) -> Sheet:
    """It can be read as the plan again."""
    sites, loads = simulation.mapped.sites, simulation.workloads
    rows, shifts = np.array([one.site for one in loads]), simulation.forecast.duty.shifts
    columns = {
        "site_id": (str, [sites.ids[one.site] for one in loads]),
        "vehicles": (int, [one.vehicles for one in loads]),
        "calls": (int, [one.calls for one in loads]),
        **estimate_columns([one.busy for one in loads], "busy", "busy_"),
    }
    if loads[0].als is not None:
        columns["als"] = (int, [one.als for one in loads])
    if not shifts:
        return feature_sheet(sites, rows, columns, styles.bases, True)
    # The site's own fields are left out, since they are those of just one of its rows.
    columns["shift"] = (str, [one.shift for one in loads])
    style = styles.bases_by_shift([shift.name for shift in shifts], 0)
    return point_sheet(sites.xy[rows], sites.crs, columns, style)


def summary_sheet(simulation: Simulation) -> Sheet:
    measures = simulation.measures
    figures = estimate_columns(list(measures.values()), "value")
    return table_sheet({"measure": (str, list(measures)), **figures})


def district_sheet(simulation: Simulation) -> Sheet:
    ids, calls, share = simulation.districts
    return table_sheet(
        {"district_id": (str, ids), "calls": (float, calls), "covered": (float, share)}
    )


def priority_sheet(simulation: Simulation) -> Sheet:
    rows = simulation.forecast.priorities
    return table_sheet(
        {
            "priority": (str, [one.priority.name or None for one in rows]),
            "calls": (int, [one.calls for one in rows]),
            **estimate_columns([one.in_time for one in rows], "in_time"),
            "mean": (float, [one.mean.value for one in rows]),
            "p90": (float, [one.p90.value for one in rows]),
            "standard": (float, [one.standard for one in rows]),
            "target": (float, [one.priority.target for one in rows]),
            "verdict": (str, [one.verdict and one.verdict.value for one in rows]),
        }
    )


def post_sheet(simulation: Simulation) -> Sheet:
    posts, mapped = simulation.posts, simulation.mapped
    return table_sheet(
        {
            "shift": (str, [one.shift for one in posts]),
            "tier": (str, [one.tier for one in posts]),
            "rank": (int, [one.rank for one in posts]),
            "site_id": (str, [mapped.sites.ids[one.site] for one in posts]),
            "name": (str, [mapped.site_names[one.site] for one in posts]),
        }
    )
