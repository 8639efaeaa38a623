"""Bases that a rule about "everyone" forces into a plan for the sake of a few people."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Ints, Mask, Sparse
from ..language import number, rounded_up, tr
from ..monitor import Monitor
from ..placement import Placement
from ..study import Study
from .answers import ENGINE_TOLERANCE

# Such a rule is meant to draw bases to the edge of a town. Only a base that it holds for less
# than this part of one vehicle's even share of the demand is worth a word.
_FEW = 0.2
_TOLD = 4  # bases, each with a sentence of its own
_SHORT = 1 - ENGINE_TOLERANCE

# What a plan would gain if a base's dependants, a mask of demand points, were out of the rule.
Cost = Callable[[int, Mask], "str | None"]


def warn_forced_bases(
    study: Study,
    placement: Placement,
    vehicles: Ints,
    strength: Sparse,
    condition: str,
    cost: Cost,
    monitor: Monitor,
) -> None:
    """`strength` is demand by sites. A point is served when its bases' add up to 1.

    It is a warning where the few are cut off from the rest, or no other site will do. A base
    at the edge of a town is the rule at work, and gets a note.
    """
    few = _FEW * study.total / max(vehicles.sum(), 1)
    held, possible = (strength @ (one > 0).astype(float) for one in (vehicles, placement.upper))
    nearest = study.times.nearest(vehicles > 0)[0]
    columns, sentences, is_odd = strength.tocsc(), [], False
    left_out = (held < _SHORT) & (possible >= _SHORT)
    for base in np.flatnonzero((vehicles > 0) & (placement.lower == 0)):
        monitor.check()
        own = columns[:, base].toarray().ravel()
        dependants = (held >= _SHORT) & (held - own < _SHORT)
        if not dependants.any() or study.weights[dependants].sum() > few:
            continue
        is_only_site = (possible - own < _SHORT)[dependants].any()
        serves_few = study.weights[nearest == base].sum() <= few
        price = cost(int(base), dependants) if is_only_site or serves_few else None
        if price:
            left_out |= dependants
            is_odd |= bool(is_only_site or study.weights[own > 0].sum() <= few)
            sentences.append(
                tr(
                    "Base {base} is forced into the plan: without it, {demand} would not be "
                    "reached {condition}. {cost}",
                    base=study.name_sites(np.arange(len(vehicles)) == base),
                    demand=study.describe_demand(dependants),
                    condition=condition,
                    cost=price,
                )
            )
    if len(sentences) > _TOLD + 1:
        sentences[_TOLD:] = [
            tr("The same holds for {count} more bases.", count=len(sentences) - _TOLD)
        ]
    if sentences:
        share = rounded_up(study.weights[left_out].sum() / study.total, 4)
        advice = tr(
            "To let the plan pass over that demand, set the share that may be left out "
            "(LEAVE_OUT) to {share}.",
            share=number(max(share, 1e-4), 4),
        )
        if is_odd:
            doubt = tr("If it is cut off by mistake, mend the roads or the times.")
            monitor.warn(" ".join([*sentences, advice, doubt]))
        else:
            monitor.note(" ".join([*sentences, advice]))
