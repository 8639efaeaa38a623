"""Small services for the simulator, and the exact hypercube to check it against."""

import itertools

import numpy as np

from ambulance_planner.solvers.forecast.service import Service
from ambulance_planner.solvers.study import Study
from ambulance_planner.solvers.times import TravelTimes


def study_of(minutes, weights=None, **more):
    """`minutes` is points by sites."""
    minutes = np.array(minutes, dtype=float)
    weights = np.ones(len(minutes)) if weights is None else weights
    return Study(TravelTimes.from_dense(minutes), weights, **more)


def hourly(calls, **more):
    """A service with this many calls an hour."""
    return Service(calls_per_year=calls * 8760, **more)


def hypercube(minutes, vehicles, rates, standard, queue):
    """Each point's chance in time and mean response, for exponential service of an hour.

    Larson's (1974) chain over the vehicles busy at each base, with `rates` in calls an hour.
    """
    minutes, vehicles = np.array(minutes, dtype=float), np.array(vehicles)
    states = list(itertools.product(*(range(count + 1) for count in vehicles)))
    flow, answers = np.zeros((len(states), len(states))), np.zeros((len(states), *minutes.shape))
    for row, state in enumerate(states):
        free, step = np.array(state) < vehicles, np.eye(len(vehicles), dtype=int)
        for base in np.flatnonzero(state):
            flow[row, states.index(tuple(state - step[base]))] += state[base]
        for point, rate in enumerate(rates if free.any() else []):
            base = np.where(free, minutes[point], np.inf).argmin()
            flow[row, states.index(tuple(state + step[base]))] += rate
            answers[row, point, base] = 1
    balance = np.vstack([(flow - np.diag(flow.sum(axis=1))).T, np.ones(len(states))])
    chance = np.linalg.lstsq(balance, np.eye(len(states) + 1)[-1], rcond=None)[0]
    at_once, full = np.tensordot(chance, answers, 1), chance[-1]
    in_time, total = (at_once * (minutes <= standard)).sum(axis=1), (at_once * minutes).sum(axis=1)
    if not queue:
        return in_time, total / (1 - full)
    spare, share = vehicles.sum() - sum(rates), vehicles / vehicles.sum()
    queued = full * sum(rates) / spare
    soon_enough = 1 - np.exp(-spare * np.maximum(standard - minutes, 0) / 60)
    return (
        (in_time + (full + queued) * soon_enough @ share) / (1 + queued),
        (total + (full + queued) * (60 / spare + minutes @ share)) / (1 + queued),
    )
