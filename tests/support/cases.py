"""Made-up studies, and every plan that a small one allows. Nothing here solves a model."""

import itertools
from dataclasses import dataclass
from typing import Optional

import numpy as np
from scipy import sparse

from ambulance_planner.solvers.study import Districts, SiteRules, Study
from ambulance_planner.solvers.times import TravelTimes


def _layers():
    """Late, so that the tests of the solvers never import QGIS."""
    from . import layers

    return layers


@dataclass
class SmallCase:
    minutes: np.ndarray  # demand by sites
    weights: np.ndarray
    status: Optional[list] = None
    capacity: Optional[list] = None
    current: Optional[np.ndarray] = None
    max_moves: Optional[int] = None

    def __post_init__(self):
        self.minutes, self.weights = (
            np.asarray(self.minutes, float),
            np.asarray(self.weights, float),
        )
        self.count = self.minutes.shape[1]
        self.status = self.status or [""] * self.count
        self.capacity = self.capacity or [None] * self.count

    @classmethod
    def random(cls, seed, sites=8, demand=24, gaps=0.1):
        """Even seeds have site rules.

        Whole minutes make ties and times equal to a standard common.
        """
        random = np.random.default_rng(seed)
        site_xy, demand_xy = random.uniform(0, 16, (sites, 2)), random.uniform(0, 16, (demand, 2))
        minutes = np.linalg.norm(demand_xy[:, None] - site_xy, axis=2) * random.uniform(
            0.6, 1.4, (demand, sites)
        )
        minutes = minutes.round(0 if seed % 3 else 3)
        minutes[random.random(minutes.shape) < gaps] = np.inf
        weights = random.integers(0, 50, demand) * [1, 0.001, 1000][seed % 5 % 3]
        if seed % 2:
            return cls(minutes, weights)
        current = np.zeros(sites, int)
        np.add.at(current, random.integers(sites, size=3), 1)
        return cls(
            minutes,
            weights,
            random.choice(["", "required", "forbidden"], sites, p=[0.8, 0.08, 0.12]).tolist(),
            [[None, None, None, None, 0, 1, 1, 3][pick] for pick in random.integers(8, size=sites)],
            current,
            int(random.integers(1, 4)) if seed % 4 else None,
        )

    @classmethod
    def medium(cls, seed, sites, demand, fleet):
        """Towns on a plain, so that points share their sites and some sites outdo others.

        Every seed has site rules, and every second one a limit on moves.
        """
        random = np.random.default_rng(seed)
        towns = random.uniform(0, 20, (12, 2))
        demand_xy = towns[random.integers(12, size=demand)] + random.normal(0, 2, (demand, 2))
        site_xy = random.uniform(-1, 21, (sites, 2))
        minutes = np.linalg.norm(demand_xy[:, None] - site_xy, axis=2) + random.random(sites)
        status = random.choice(["", "forbidden"], sites, p=[0.9, 0.1]).tolist()
        if seed % 3 == 0:
            status[0] = "required"
        capacity = [[None, None, 1, 1, 3][pick] for pick in random.integers(5, size=sites)]
        current = np.bincount(random.integers(sites, size=fleet - 1), minlength=sites)
        weights = random.lognormal(3, 1.2, demand) * (random.random(demand) > 0.03)
        moves = fleet // 2 + 1 if seed % 2 else None
        return cls(minutes.round(2), weights, status, capacity, current, moves)

    @property
    def east(self):
        """Two districts, of sites and of demand, as `parameters` lays them out for eight sites."""
        site = np.arange(self.count) >= self.count // 2
        return site, site[np.arange(len(self.weights)) % self.count]

    def study(self, districts=False):
        status = np.array(self.status)
        rules = SiteRules(
            status == "required",
            status == "forbidden",
            np.array(self.capacity, float),
            self.current,
            max_moves=self.max_moves,
        )
        site, point = self.east
        shares = sparse.csr_matrix(np.column_stack([~point, point]), dtype=float)
        return Study(
            TravelTimes.from_dense(self.minutes),
            self.weights,
            rules,
            [f"s{j}" for j in range(self.count)],
            [f"d{i}" for i in range(len(self.weights))],
            Districts(["W", "E"], site.astype(int), shares) if districts else None,
        )

    @property
    def allowed(self):
        return np.array(
            [
                status != "forbidden" and most != 0
                for status, most in zip(self.status, self.capacity)
            ]
        )

    def pair_table(self, values, name="minutes"):
        point, site = np.nonzero(np.isfinite(values))
        return _layers().table(
            site_id=[f"s{j}" for j in site],
            demand_id=[f"d{i}" for i in point],
            **{name: values[point, site]},
        )

    def parameters(self, **site_columns):
        current = np.zeros(self.count, int) if self.current is None else self.current
        sites = _layers().points(
            [(1000 * j + 500, 500) for j in range(self.count)],
            id=[f"s{j}" for j in range(self.count)],
            status=self.status,
            capacity=self.capacity,
            current=current,
            **site_columns,
        )
        ids = [f"d{i}" for i in range(len(self.weights))]
        demand = _layers().points(
            [(1000 * (i % self.count) + 500, 100 + i) for i in range(len(ids))],
            id=ids,
            people=self.weights,
        )
        return {
            "DEMAND": demand,
            "DEMAND_ID": "id",
            "WEIGHT": "people",
            "SITES": sites,
            "SITE_ID": "id",
            "MATRIX": self.pair_table(self.minutes),
            "STATUS_FIELD": "status",
            "CAPACITY_FIELD": "capacity",
            "CURRENT_FIELD": None if self.current is None else "current",
            "MAX_MOVES": self.max_moves,
        }

    def most(self, per_site=None):
        """`per_site` is the default capacity where vehicles may share a site."""
        most = [
            1 if per_site is None else per_site if own is None else own for own in self.capacity
        ]
        return most * self.allowed

    def obeys(self, plan, per_site=None):
        return bool(
            (plan <= self.most(per_site)).all()
            and all(plan[j] for j, status in enumerate(self.status) if status == "required")
            and (
                self.max_moves is None or np.maximum(self.current - plan, 0).sum() <= self.max_moves
            )
        )

    def plans(self, fleet, per_site=None):
        choices = itertools.combinations_with_replacement(range(self.count), fleet)
        every = (np.bincount(np.array(chosen, int), minlength=self.count) for chosen in choices)
        return [plan for plan in every if self.obeys(plan, per_site)]

    def in_range(self, plan, standard):
        return (self.minutes <= standard) @ plan

    def covered(self, plan, standard, times=1):
        return self.weights[self.in_range(plan, standard) >= times].sum()

    def nearest(self, plan):
        return self.minutes[:, plan > 0].min(axis=1, initial=np.inf)

    def plan_of(self, bases, field="vehicles"):
        plan = np.zeros(self.count, int)
        for row in bases if isinstance(bases, list) else _layers().rows(bases):
            plan[int(row["site_id"][1:])] = row[field]
        return plan
