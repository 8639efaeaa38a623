"""Which vehicle goes where, to get from today's deployment to a plan."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ...solvers.assessment.evaluation import moves
from ...solvers.language import number, tr
from ...solvers.routing import earth
from ..inputs.study import MappedStudy
from .plan import Assessment


@dataclass(frozen=True)
class Move:
    origin: int | None  # None for a vehicle that joins the fleet
    destination: int | None  # None for one that leaves it
    tier: str  # ALS, BLS, or empty where tiers are not known
    metres: float = math.nan  # in a straight line


def moves_of(plan: Assessment) -> list[Move]:
    """Paired so that the vehicles of each tier move the least distance in all."""
    if plan.today is None:
        return []
    locations, found = plan.mapped.study.locations, []
    xyz = earth.to_xyz(
        locations.sites if locations else np.full((len(plan.mapped.sites), 2), np.nan)
    )
    for tier, change in moves(plan.today.deployment, plan.planned.deployment).items():
        leaving, arriving = (
            np.repeat(np.arange(len(change)), np.maximum(sign * change, 0)) for sign in (-1, 1)
        )
        metres = earth.metres(xyz[leaving][:, None], xyz[arriving][None])
        rows, columns = optimize.linear_sum_assignment(np.nan_to_num(metres, nan=1e8, posinf=1e8))
        found += [
            Move(int(leaving[row]), int(arriving[column]), tier, float(metres[row, column]))
            for row, column in zip(rows, columns)
        ]
        found += [Move(None, site, tier) for site in np.delete(arriving, columns).tolist()]
        found += [Move(site, None, tier) for site in np.delete(leaving, rows).tolist()]
    return found


def move_text(mapped: MappedStudy, move: Move) -> str:
    names, tier = mapped.site_names, f"{move.tier}: " if move.tier else ""
    if move.origin is None:
        return tier + tr("One more vehicle at {site}", site=names[move.destination or 0])
    if move.destination is None:
        return tier + tr("One vehicle fewer at {site}", site=names[move.origin])
    length = f" ({number(move.metres / 1000, 1)} km)" if math.isfinite(move.metres) else ""
    return f"{tier}{names[move.origin]} → {names[move.destination]}{length}"
