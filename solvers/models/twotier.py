"""Advanced (ALS) and basic (BLS) life support vehicles, after the Valencia study.

Vecina García and others (2022), with each person counted once:

    stage 1     maximise the demand that an ALS vehicle covers
    stage 2     keep that, and maximise the demand that either tier covers
    subject to  the whole of each fleet is placed             equations 3 and 4
                a site holds one vehicle                      equation 5
                a district has at least MIN_ALS ALS           equation 6
                and at most MAX_BLS BLS                       equation 7

Both stages place both tiers, so the first always leaves room for the second. Slot j is an
ALS vehicle at site j, and slot n + j a BLS vehicle there.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from ..arrays import Ints, Sparse
from ..errors import InfeasibleError, PlanningError
from ..exact.answers import settle
from ..exact.blocks import add_requirement
from ..exact.covering import CoverModel, any_plan, best_of
from ..exact.reductions import merged
from ..language import listing, tr
from ..milp.program import Program, Variables, identity, membership
from ..milp.solver import Solver
from ..placement import MoveLimit, Placement, Quota, limited, site_placement, standing
from ..search.scores import AtLeast, CoverScore
from ..study import Deployment, Districts, Solution, Study
from ..times import TravelTimes
from . import mclp


@dataclass(frozen=True)
class Fleet:
    als: int
    bls: int
    als_standard: float = 12
    bls_standard: float = 15
    min_als: int = 1  # in each district
    max_bls: int = 10


def solve_twotier(study: Study, fleet: Fleet, solver: Solver) -> Solution:
    placement = tier_placement(study, fleet, solver)
    solver = solver.showing(lambda slots: as_deployment(slots).vehicles)
    als_only, either = tier_covers(study, fleet)
    als_score = CoverScore(*merged(als_only, study.weights))
    either_score = CoverScore(*merged(either, study.weights))

    stage_1 = CoverModel(als_score, partial(mclp.formulate, als_score))
    first = best_of(stage_1, placement, solver.portion(0.5))
    kept = AtLeast(als_score, first.value)
    stage_2 = CoverModel(either_score, partial(_formulate_stage_2, kept, either_score), [kept])
    second = best_of(stage_2, first.contenders, solver, first.vehicles)

    by_slot = replace(study, times=_by_slot(study.times))
    slots = settle(by_slot, either, [als_score, either_score], placement, second.vehicles, solver)
    gap = max(first.gap_of(als_score.value(slots)), second.gap_of(either_score.value(slots)))
    return Solution(as_deployment(slots), gap, lambda: stage_2.formulate(placement)[0])


def _formulate_stage_2(
    als: AtLeast, either: CoverScore, placement: Placement
) -> tuple[Program, Variables]:
    program, vehicles = mclp.formulate(either, placement)
    add_requirement(program, "keep_als_optimum", vehicles, als, placement)
    return program, vehicles


def tier_covers(study: Study, fleet: Fleet) -> tuple[Sparse, Sparse]:
    """Demand by slots: what the ALS slots cover, and what all slots cover."""
    als, bls = study.times.cover(fleet.als_standard), study.times.cover(fleet.bls_standard)
    nothing = sparse.csr_matrix(als.shape)
    return sparse.hstack([als, nothing], format="csr"), sparse.hstack([als, bls], format="csr")


def as_deployment(slots: Ints) -> Deployment:
    als, bls = slots.reshape(2, -1)
    return Deployment(als + bls, als)


def tier_placement(study: Study, fleet: Fleet, solver: Solver) -> Placement:
    """Equations 3 to 7 and the site rules, or an error that says why they cannot all hold."""
    if min(fleet.als, fleet.bls) < 0:
        raise PlanningError(tr("The fleet must have at least one vehicle."))
    sites = site_placement(study, fleet.als + fleet.bls)
    count = len(sites.upper)
    tiers = membership(np.repeat([0, 1], count), 2)
    quotas = [
        Quota("als_fleet", tiers[0], fleet.als, fleet.als),
        Quota("bls_fleet", tiers[1], fleet.bls, fleet.bls),
        Quota(
            "one_vehicle_a_site",
            both_tiers(identity(count)),
            sites.lower,
            np.maximum(sites.upper, 1),
        ),
    ]
    if study.districts is not None:
        _check_districts(study.districts, fleet, sites)
        site_district, ids = study.districts.of_site, study.districts.ids
        elsewhere = np.full(count, -1)
        als_in = membership(np.concatenate([site_district, elsewhere]), len(ids))
        bls_in = membership(np.concatenate([elsewhere, site_district]), len(ids))
        quotas += [
            Quota("district_als", als_in, least=fleet.min_als),
            Quota("district_bls", bls_in, most=fleet.max_bls),
        ]
    upper = np.tile(sites.upper, 2)
    today = _today_by_slot(study, sites)
    placement = Placement(
        0 * upper, upper, sites.fleet, tuple(quotas), limited(study, today), today
    )
    _check_jointly(placement, solver)
    return placement


def both_tiers(site_groups: Sparse) -> Sparse:
    """Groups of sites as groups of slots."""
    return sparse.hstack([site_groups, site_groups], format="csr")


def _today_by_slot(study: Study, sites: Placement) -> MoveLimit | None:
    """Where today's tiers are known, exchanging an ALS with a BLS vehicle is two moves."""
    rules = study.rules
    if sites.today is None or rules.current is None:
        return None
    if rules.current_als is None:
        return replace(sites.today, members=both_tiers(sites.today.members))
    return standing(np.concatenate([rules.current_als, rules.current - rules.current_als]))


def _check_districts(districts: Districts, fleet: Fleet, sites: Placement) -> None:
    ids = np.array(districts.ids, dtype=object)
    in_district = membership(districts.of_site, len(ids))
    places = in_district @ sites.upper
    if fleet.min_als and not places.all():
        raise InfeasibleError(
            tr(
                "District {ids} has no candidate site that is allowed, so it cannot have "
                "{least} ALS. Add a site there, or set the fewest ALS in a district "
                "(MIN_ALS) to 0.",
                ids=listing(ids[places == 0]),
                least=fleet.min_als,
            )
        )
    if (places < fleet.min_als).any():
        raise InfeasibleError(
            tr(
                "District {ids} has too few allowed sites for {least} ALS. Add sites there, or "
                "set the fewest ALS in a district (MIN_ALS) to {possible}.",
                ids=listing(ids[places < fleet.min_als]),
                least=fleet.min_als,
                possible=int(places.min()),
            )
        )
    if fleet.als < fleet.min_als * len(ids):
        raise InfeasibleError(
            tr(
                "{least} ALS in each of {districts} districts needs {needed} ALS vehicles, you "
                "gave {fleet}. Add vehicles, or set the fewest ALS in a district (MIN_ALS) to "
                "{possible}.",
                least=fleet.min_als,
                districts=len(ids),
                needed=fleet.min_als * len(ids),
                fleet=fleet.als,
                possible=fleet.als // len(ids),
            )
        )
    outside = sites.upper.sum() - places.sum()
    room = [
        np.minimum(places - fleet.min_als, most).sum() + outside for most in range(fleet.bls + 1)
    ]
    if room[min(fleet.max_bls, fleet.bls)] < fleet.bls:
        raise InfeasibleError(
            tr(
                "With at most {most} BLS in a district there is room for {room} BLS vehicles, "
                "you gave {fleet}. Use fewer, or set the most BLS in a district (MAX_BLS) to "
                "{needed}.",
                most=fleet.max_bls,
                room=int(room[fleet.max_bls]),
                fleet=fleet.bls,
                needed=int(np.searchsorted(room, fleet.bls)),
            )
        )


def _check_jointly(placement: Placement, solver: Solver) -> None:
    """Rules that can each hold alone may still conflict."""
    nothing = np.zeros(len(placement.lower))
    if any_plan(placement, nothing, solver) is not None:
        return
    if placement.moves is None or any_plan(replace(placement, moves=None), nothing, solver) is None:
        raise InfeasibleError(
            tr(
                "The required sites and the district quotas cannot all hold with this fleet. "
                "Require fewer sites, add ALS vehicles, or allow fewer ALS (MIN_ALS) or more BLS "
                "(MAX_BLS) in a district."
            )
        )
    moves = placement.moves
    while any_plan(replace(placement, moves=moves), nothing, solver) is None:
        moves = replace(moves, most=moves.most + 1)
    raise InfeasibleError(
        tr(
            "The tiers and district quotas need {needed} moves, and you allowed {moves}. "
            "Raise the most vehicles that may move (MAX_MOVES) to {needed}.",
            needed=moves.most,
            moves=placement.moves.most,
        )
    )


def _by_slot(times: TravelTimes) -> TravelTimes:
    site = np.concatenate([times.site, times.site + times.site_count])
    demand, minutes = np.tile(times.demand, 2), np.tile(times.minutes, 2)
    return TravelTimes(site, demand, minutes, 2 * times.site_count, times.demand_count)
