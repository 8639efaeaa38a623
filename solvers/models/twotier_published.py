"""The Valencia model as printed: Vecina García and others (2022), equations 1 to 12.

    minimise    sum_i D_i                                                   equation 1
    subject to  sum_j (hA_ij xA_j + hB_ij xB_j) + D_i - E_i = h_i           equation 2
                equations 3 to 7, as in `twotier`
                at most one vehicle in each group of K, two in each of L    equations 8 and 9

h_ij is the demand of district i that site j covers, so people within reach of two bases
count twice. The first pass places the ALS vehicles, and the second the BLS.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Sparse
from ..errors import InfeasibleError
from ..exact.answers import check_answer, checked_gap, contradiction, overtime
from ..exact.blocks import PARTS, read_vehicles
from ..exact.covering import any_plan
from ..language import tr
from ..milp.program import Program, Sum, Variables, diagonal, identity, membership
from ..milp.solver import Solver
from ..placement import Placement, Quota
from ..search.scores import CoverScore
from ..search.staying import stay_put
from ..study import Solution, Study
from .twotier import Fleet, as_deployment, both_tiers, tier_covers, tier_placement

_BETWEEN_NAMES = r"[;,|]|(?<=\d)\s+(?=[KkLl]\d)"


@dataclass(frozen=True)
class Groups:
    """Sites whose isochrones overlap."""

    members: Sparse  # groups by sites; a site may be in several
    most: Ints  # vehicles, by group: 1 in K and 2 in L


def overlap_groups(study: Study, standard: float, overlap: float, large: float) -> Groups:
    """Groups in which each two sites share at least `overlap` of the demand that either covers.

    The authors chose their groups by eye. Here they grow from the sites that cover most, and
    do not share a site.
    """
    cover = study.times.cover(standard)
    shared = (cover.T @ diagonal(study.weights) @ cover).tocsr()
    own = shared.diagonal()
    of_site = np.full(len(own), -1)

    def alike(site: int) -> Floats:
        both = shared[site].toarray().ravel()
        return both / np.maximum(own[site] + own - both, 1e-300)

    waiting = study.allowed & (own > 0)
    for seed in np.argsort(-own, kind="stable"):
        if not waiting[seed]:
            continue
        members, fit = [seed], alike(seed)
        waiting[seed] = False
        while (waiting & (fit >= overlap)).any():
            members.append(np.where(waiting, fit, -1).argmax())
            waiting[members[-1]] = False
            fit = np.minimum(fit, alike(members[-1]))
        if len(members) > 1:
            of_site[members] = of_site.max() + 1
    return _sized(study, cover, membership(of_site, of_site.max() + 1), large)


def named_groups(study: Study, standard: float, names: Sequence[str], large: float) -> Groups:
    """Groups from a text for each site, such as "K1; L2".

    A name such as K1 or L2 gives a group's kind. Otherwise its demand does.
    """
    own = [{name.strip() for name in re.split(_BETWEEN_NAMES, text)} - {""} for text in names]
    distinct = sorted(set().union(*own))
    members = np.array([[name in one for one in own] for name in distinct], float)
    cover = study.times.cover(standard)
    groups = _sized(study, cover, sparse.csr_matrix(members.reshape(-1, len(own))), large)
    for index, name in enumerate(distinct):
        if name[0] in "KkLl" and not name[1:2].isalpha():
            groups.most[index] = 1 if name[0] in "Kk" else 2
    return groups


def _sized(study: Study, cover: Sparse, members: Sparse, large: float) -> Groups:
    reached = (cover @ members.T) > 0
    return Groups(members, np.where(reached.T @ study.weights >= large, 2, 1))


def solve_published(study: Study, fleet: Fleet, groups: Groups, solver: Solver) -> Solution:
    placement = _with_groups(tier_placement(study, fleet, solver), groups, solver)
    totals, als_only, either = _district_cover(study, fleet)
    first, first_gap = _solve_pass(totals, als_only, placement, solver.portion(0.5))
    solver.monitor.best_so_far(as_deployment(first).vehicles)
    is_als = np.arange(len(first)) < study.times.site_count
    als_kept = placement.bounded(
        np.where(is_als, first, 0), np.where(is_als, first, placement.upper)
    )
    slots, gap = _solve_pass(totals, either, als_kept, solver)
    counted = [np.minimum(covered @ slots, totals).sum() for covered in (als_only, either)]
    slots = stay_put(
        [CoverScore(cover, study.weights) for cover in tier_covers(study, fleet)],
        placement,
        slots,
        overtime(solver),
        lambda plan: all(
            np.minimum(covered @ plan, totals).sum() >= before - 1e-11 * study.total
            for covered, before in zip((als_only, either), counted)
        ),
    )
    return Solution(
        as_deployment(slots), max(first_gap, gap), lambda: _formulate(totals, either, als_kept)[0]
    )


def believed_uncovered(study: Study, fleet: Fleet, solution: Solution) -> Floats:
    """D_i for a plan: by district, and last for the demand outside every district."""
    totals, _, either = _district_cover(study, fleet)
    vehicles, als = solution.deployment.vehicles, solution.deployment.als
    als = 0 * vehicles if als is None else als
    return np.maximum(totals - either @ np.concatenate([als, vehicles - als]), 0)


def _district_cover(study: Study, fleet: Fleet) -> tuple[Floats, Sparse, Sparse]:
    """h_i, and h_ij by slot for the ALS vehicles alone and for both tiers."""
    count = study.times.demand_count
    inside = study.districts.demand_shares if study.districts else sparse.csr_matrix((count, 0))
    outside = np.maximum(1 - inside @ np.ones(inside.shape[1]), 0)
    people = (
        diagonal(study.weights) @ sparse.hstack([inside, sparse.csr_matrix(outside[:, None])])
    ).T
    als_only, either = tier_covers(study, fleet)
    return people @ np.ones(count), people @ als_only, people @ either


def _formulate(totals: Floats, covered: Sparse, placement: Placement) -> tuple[Program, Variables]:
    program = Program()
    vehicles = placement.add_to(program)
    unit = totals.sum() / PARTS
    uncovered = program.variables("uncovered", len(totals), upper=totals / unit)
    # E_i is this row's slack.
    terms = {vehicles: covered / unit, uncovered: identity(len(totals))}
    program.constrain("district_population", terms, at_least=totals / unit)
    program.minimise(Sum({uncovered: np.full(len(totals), unit)}))
    return program, vehicles


def _solve_pass(
    totals: Floats, covered: Sparse, placement: Placement, solver: Solver
) -> tuple[Ints, float]:
    """The vehicles, and the gap in the demand that the model believes it covers."""
    program, vehicles = _formulate(totals, covered, placement)
    outcome = solver.at_least(1).solve(program)
    if outcome.values is not None:
        slots = read_vehicles(outcome.values, vehicles)
    else:
        hurried = any_plan(placement, covered.T @ np.ones(len(totals)), solver)
        if hurried is None or outcome.infeasible:
            raise contradiction()
        slots = hurried
    check_answer(placement.admits(slots), solver)
    value = np.minimum(covered @ slots, totals).sum()
    gap = checked_gap(value, totals.sum() - max(outcome.bound, 0), totals.sum())
    return slots, 0.0 if outcome.proven else gap


def _with_groups(placement: Placement, groups: Groups, solver: Solver) -> Placement:
    members, places = both_tiers(groups.members), placement.upper[: groups.members.shape[1]]
    # Under a limit on moves, a site that may keep more than its group holds still may.
    most = np.maximum(groups.most, (groups.members.toarray() * places).max(axis=1, initial=0))
    quotas = tuple(
        Quota(name, members[groups.most == kind], most=most[groups.most == kind])
        for name, kind in (("group_k", 1), ("group_l", 2))
    )
    grouped = replace(placement, quotas=placement.quotas + quotas)
    if any_plan(grouped, np.zeros(len(grouped.lower)), solver) is None:
        rules = (Quota("groups", groups.members, most=most),)
        free = Placement(0 * places, places, int(places.sum()), rules)
        room = any_plan(free, np.ones(len(places)), solver, max_gap=0)
        raise InfeasibleError(
            tr(
                "The overlap groups leave {places} places for {fleet} vehicles, which is too few "
                "beside the quotas and site rules. Raise the overlap threshold, lower the "
                "population threshold, or use the exact model.",
                places=0 if room is None else int(room.sum()),
                fleet=placement.fleet,
            )
        )
    return grouped
