"""The one evaluator. Every reported figure is worked out here from a deployment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Sparse
from ..study import Deployment, Study


@dataclass(frozen=True)
class Standards:
    """Which sites cover which demand, as 0/1 matrices of demand points by sites."""

    cover: Sparse
    als_cover: Sparse | None = None  # for ALS vehicles, where they have their own standard

    @property
    def by_any_vehicle(self) -> Sparse:
        return self.cover if self.als_cover is None else self.cover + self.als_cover


@dataclass(frozen=True)
class Evaluation:
    deployment: Deployment
    weights: Floats
    nearest: Ints  # the site of each point's nearest base, -1 if none reaches it
    minutes: Floats  # infinite if none reaches it
    covered_by: Ints | None  # vehicles within their standard; None without a standard
    als_covered_by: Ints | None

    @property
    def total(self) -> float:
        return float(self.weights.sum())

    def covered(self, times: int = 1) -> float:
        """The demand with at least this many vehicles within their standard."""
        return float(self.weights[_judged(self.covered_by) >= times].sum())

    @property
    def uncovered(self) -> float:
        return float(self.weights[_judged(self.covered_by) == 0].sum())

    @property
    def als_covered(self) -> float:
        return float(self.weights[_judged(self.als_covered_by) > 0].sum())

    def expected(self, busy: float) -> float:
        """The demand that finds a free vehicle in range, if each is busy independently."""
        return float((self.weights * (1 - float(busy) ** _judged(self.covered_by))).sum())

    @property
    def mean(self) -> float:
        """The weighted mean minutes of the demand that is reached. NaN if none is."""
        reached = self.nearest >= 0
        weight = self.weights[reached].sum()
        return (
            float((self.weights[reached] * self.minutes[reached]).sum() / weight)
            if weight
            else np.nan
        )

    @property
    def worst(self) -> float:
        """The longest time to any point that is reached, whatever its weight. NaN if none is."""
        reached = self.nearest >= 0
        return float(self.minutes[reached].max()) if reached.any() else np.nan

    @property
    def served(self) -> Floats:
        """By site, the demand whose nearest base it is."""
        reached = self.nearest >= 0
        return np.bincount(
            self.nearest[reached], self.weights[reached], len(self.deployment.vehicles)
        )

    def response_curve(self) -> tuple[Floats, Floats]:
        """Minutes in ascending order, and the share of all demand reached by then."""
        order = np.argsort(self.minutes)[: np.count_nonzero(self.nearest >= 0)]
        return self.minutes[order], np.cumsum(self.weights[order]) / self.total


def _judged(counts: Ints | None) -> Ints:
    if counts is None:
        raise ValueError("the deployment was evaluated without that standard")
    return counts


def evaluate(study: Study, deployment: Deployment, standards: Standards | None) -> Evaluation:
    nearest, minutes = study.nearest(deployment.vehicles > 0)
    covered_by = als_covered_by = None
    if standards is not None:
        others = deployment.vehicles
        if standards.als_cover is not None and deployment.als is not None:
            als_covered_by = (standards.als_cover @ deployment.als).astype(int)
            others = others - deployment.als
        covered_by = (standards.cover @ others).astype(int)
        if als_covered_by is not None:
            covered_by += als_covered_by
    return Evaluation(deployment, study.weights, nearest, minutes, covered_by, als_covered_by)


@dataclass(frozen=True)
class DistrictTable:
    """By district, and last for the demand outside them all: the total and what is uncovered."""

    total: Floats
    ideal: Floats | None = None  # with every allowed site open
    today: Floats | None = None
    plan: Floats | None = None


def by_district(study: Study, weights: Floats) -> Floats:
    """Sums for each district, and last for the demand outside them all."""
    inside = study.districts.demand_shares.T @ weights if study.districts else np.zeros(0)
    outside = weights.sum() - inside.sum()
    return np.append(inside, outside if outside > 1e-9 * weights.sum() else 0.0)


def district_table(
    study: Study, standards: Standards | None, plan: Evaluation, today: Evaluation | None
) -> DistrictTable:
    def uncovered(covered_by: Ints | None) -> Floats:
        return by_district(study, study.weights * (covered_by == 0))

    if standards is None:
        return DistrictTable(by_district(study, study.weights))
    return DistrictTable(
        total=by_district(study, study.weights),
        ideal=uncovered(standards.by_any_vehicle @ study.allowed.astype(float)),
        today=None if today is None else uncovered(today.covered_by),
        plan=uncovered(plan.covered_by),
    )


def moves(today: Deployment, plan: Deployment) -> dict[str, Ints]:
    """The change in vehicles by site: for "ALS" and "BLS" where both know tiers, else for ""."""
    change = plan.vehicles - today.vehicles
    if plan.als is None or today.als is None:
        return {"": change}
    return {"ALS": plan.als - today.als, "BLS": change - (plan.als - today.als)}
