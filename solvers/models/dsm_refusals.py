"""Why a double standard request has no plan, and the nearest requests that have one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..arrays import Sparse
from ..exact.blocks import add_cover
from ..exact.covering import CoverModel, maximise
from ..exact.setcover import covering_all, fewest_vehicles, moves_advice
from ..language import number, percent, tr
from ..milp.program import Program, Variables
from ..milp.solver import Solver
from ..placement import Placement
from ..search.scores import everyone
from .dsm import DoubleStandard


@dataclass(frozen=True)
class Wording:
    inner: str  # such as "within 7 minutes"
    outer: str
    looser_outer: Callable[[Placement, Solver], tuple[str, Sparse] | None]  # advice, and its cover


def explain(model: DoubleStandard, placement: Placement, wording: Wording, solver: Solver) -> str:
    """The cause, and then each single change that is known to give a plan."""

    def step() -> Solver:
        return solver.renewed().portion(0.2).at_least(2)

    fleet, ways = placement.fleet, []
    ideal = model.once.value(placement.upper) / model.study.total
    best_share = _best_share(model, placement, step())
    if best_share is not None:
        cause = tr(
            "With {fleet} vehicles at most {share} of the demand can be reached {inner}, while "
            "everyone is reached {outer}. You asked for {alpha}.",
            fleet=fleet,
            share=percent(min(best_share[1], model.alpha)),
            inner=wording.inner,
            outer=wording.outer,
            alpha=percent(model.alpha),
        )
        ways.append(_alpha_at(best_share[0]))
    else:
        needed = fewest_vehicles(covering_all(model.outer_rows), placement, step())
        if model.vehicle_capacity is not None and needed is not None and needed.count <= fleet:
            cause, ways = _capacity_cause(model, placement, step()), []
        else:
            cause = tr(
                "Reaching everyone {outer} needs {needed} vehicles, you gave {fleet}.",
                outer=wording.outer,
                needed=needed or tr("more"),
                fleet=fleet,
            )
            ways += _looser_outer(model, placement, wording, step)
    if ideal < model.alpha - 1e-9:
        cause += " " + tr(
            "Even with every site open, at most {share} can be reached {inner}.",
            share=percent(ideal),
            inner=wording.inner,
        )
    else:
        enough = fewest_vehicles(model.add_all_rules, placement, step())
        ways[:0] = [tr("VEHICLES at {count}", count=enough.count)] if enough else []
    advice = tr("What works: {ways}.", ways=tr("; or ").join(ways)) if ways else ""
    return " ".join(
        filter(None, [cause, advice, moves_advice(model.add_all_rules, placement, step())])
    )


def _capacity_cause(model: DoubleStandard, placement: Placement, solver: Solver) -> str:
    needed = fewest_vehicles(model.add_outer_rules, placement, solver)
    return tr(
        "With a capacity of {capacity} for each vehicle, serving a demand of {demand} needs "
        "{needed} vehicles, you gave {fleet}. Add vehicles or sites, or raise VEHICLE_CAPACITY.",
        capacity=number(model.vehicle_capacity or 0),
        demand=number(model.study.weights[model.servable].sum()),
        needed=needed or tr("more"),
        fleet=placement.fleet,
    )


def _looser_outer(
    model: DoubleStandard, placement: Placement, wording: Wording, step: Callable[[], Solver]
) -> list[str]:
    looser = wording.looser_outer(placement, step())
    share = (
        None if looser is None else _best_share(replace(model, outer=looser[1]), placement, step())
    )
    if looser is None or share is None:
        return []
    if share[0] >= model.alpha:
        return [looser[0]]
    return [tr("{first} with {second}", first=looser[0], second=_alpha_at(share[0]))]


def _alpha_at(share: float) -> str:
    return tr("ALPHA at {alpha}", alpha=number(math.floor(share * 100 + 1e-8) / 100))


def _best_share(
    model: DoubleStandard, placement: Placement, solver: Solver
) -> tuple[float, float] | None:
    """What this fleet covers once under the outer rules, and a bound.

    None if it cannot meet them.
    """

    def formulate(placement: Placement) -> tuple[Program, Variables]:
        program = Program()
        vehicles = placement.add_to(program)
        model.add_outer_rules(program, vehicles, placement)
        program.maximise(add_cover(program, "once", vehicles, model.once, placement))
        return program, vehicles

    once = CoverModel(model.once, formulate, [everyone(model.outer_rows)], model.has_capacity)
    best = maximise(once, placement, solver.exact())
    return (
        None if best is None else (best.value / model.study.total, best.bound / model.study.total)
    )
