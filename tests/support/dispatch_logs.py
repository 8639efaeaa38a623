"""Made-up dispatch logs from known values, in a square town. No QGIS, and no plugin code."""

from types import SimpleNamespace

import numpy as np
from made_up_dispatch import answer

BASES = np.array([(2, 2), (2, 8), (5, 5), (8, 2), (8, 8)]) * 1000.0
VEHICLES = np.array([1, 1, 2, 1, 1])
RHYTHM = 1 - 0.5 * np.cos((np.arange(24) - 3) * np.pi / 12)
KMH = 40


def town_log(
    count=8000,
    seed=1,
    busy=0.35,
    setup=2.0,
    speed=0.8,
    spread=0.3,
    job=50.0,
    legs=0.0,
    slow_priority=False,
    untidy=False,
):
    """`untidy` has long tails, dispatchers who misjudge, and vehicles that are not at home."""
    generator = np.random.default_rng(seed)
    days = round(count * job / (busy * VEHICLES.sum()) / 1440)
    hour = generator.choice(24, count, p=RHYTHM / RHYTHM.sum())
    time = np.sort(
        1440 * generator.integers(days, size=count) + 60 * (hour + generator.random(count))
    )
    xy = generator.uniform(0, 10_000, (count, 2))
    road = np.hypot(*(xy[:, None] - BASES).T).T * 60 / 1000 / KMH
    drives, ranking = road / speed + legs, None
    priority = (generator.random(count) < 0.6) * int(slow_priority)
    turn_out = setup + 3.0 * priority
    luck = generator.lognormal(0, spread, count) * (1 + 0.3 * priority)
    jobs = (job + 20 * (0.6 - priority) * slow_priority) * generator.gamma(6, 1 / 6, count)
    if untidy:
        held = (generator.random(count) < 0.15) * generator.lognormal(2.3, 1, count)
        turn_out = turn_out * generator.lognormal(0, 0.6, count) + held
        ranking = drives * generator.lognormal(0, 0.5, drives.shape)
        drives = np.where(generator.random((count, 1)) < 0.2, generator.permutation(drives), drives)
        drives = 0.8 + drives
    answers = answer(
        time,
        drives,
        VEHICLES,
        handling=0,
        turn_out=turn_out,
        luck=luck,
        job=jobs,
        priority=priority,
        ranking=ranking,
    )
    yearly = count * 365 / days
    return SimpleNamespace(
        **vars(answers), time=time, xy=xy, road=road, priority=priority, yearly=yearly
    )
