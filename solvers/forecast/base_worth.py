"""What each base is worth: the same calls simulated without it, and with one more vehicle there."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Ints
from ..errors import InfeasibleError
from ..monitor import Monitor, Silent
from ..study import Deployment, Study
from ..times import TravelTimes
from .fleet import Roster
from .forecast import CALL_COUNT, Forecast, draw_for, forecast
from .intervals import Estimate
from .service import Service
from .ways import Hospitals


@dataclass(frozen=True)
class BaseWorth:
    """Both are changes in the share of calls in time."""

    site: int
    vehicles: int  # the most that it holds in any shift
    loss: Estimate | None  # None if the other bases could not keep up with the calls
    gain: Estimate


def base_worths(
    study: Study,
    service: Service,
    roster: Roster,
    standard: float,
    monitor: Monitor,
    seed: int = 1,
    hospitals: Hospitals | None = None,
    count: int = CALL_COUNT,
) -> list[BaseWorth]:
    """A base that closes takes its vehicles out of service. One more vehicle is on duty all day,
    and is BLS where the fleet has any."""
    bases, roster = roster.bases, Roster(roster.deployments)
    study = _routed_once(study, bases, monitor)
    calls = draw_for(study, service, count, seed)
    only_als = all(np.array_equal(one.als, one.vehicles) for one in roster.deployments)

    def run(plans: list[Deployment]) -> Forecast:
        rosters, silent = [Roster(plans)], Silent(monitor)
        return forecast(study, service, rosters, standard, silent, seed, calls, hospitals)[0]

    whole, worths = run(list(roster.deployments)), []
    for done, site in enumerate(bases.tolist()):
        monitor.progress(done / len(bases))
        here = np.arange(study.times.site_count) == site
        closed, stronger = [], []
        for one in roster.deployments:
            als = one.als
            closed.append(Deployment(one.vehicles * ~here, None if als is None else als * ~here))
            stronger.append(
                Deployment(one.vehicles + here, None if als is None else als + here * only_als)
            )
        try:
            staffed = all(one.vehicles.any() for one in closed)
            loss = whole.gain_over(run(closed)) if staffed else None
        except InfeasibleError:
            loss = None
        vehicles = max(int(one.vehicles[site]) for one in roster.deployments)
        worths.append(BaseWorth(site, vehicles, loss, run(stronger).gain_over(whole)))
    return worths


def _routed_once(study: Study, bases: Ints, monitor: Monitor) -> Study:
    """The study with every time from these bases, and from no other site."""
    times = TravelTimes.from_dense(study.times_from(bases, monitor))
    times = replace(times, site=bases[times.site], site_count=study.times.site_count)
    return replace(study, times=times, router=None)
