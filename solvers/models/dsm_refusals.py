"""Why a double standard request has no plan, and the nearest requests that have one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ..arrays import Sparse
from ..exact.answers import contradiction
from ..exact.blocks import add_cover
from ..exact.covering import CoverModel, best_of, maximise
from ..exact.reductions import merged, only_columns
from ..exact.setcover import fewest_vehicles, meeting, moves_advice
from ..language import number, percent, rounded_down, rounded_up, tr
from ..milp.program import Program, Variables
from ..milp.solver import Solver
from ..placement import Placement
from ..search.scores import CoverScore
from . import mclp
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
        if best_share[0] >= model.alpha:
            raise contradiction()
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
        needed = fewest_vehicles(meeting(model.outer_needs), placement, step())
        if model.vehicle_capacity is not None and needed is not None and needed.count <= fleet:
            cause = _capacity_cause(model, placement, step())
        else:
            cause = tr(
                "Reaching everyone {outer} needs {needed} vehicles, you gave {fleet}.",
                outer=wording.outer,
                needed=needed or tr("more"),
                fleet=fleet,
            )
            ways += _looser_outer(model, placement, wording, step)
            ways += _leaving_out(model, placement, step)
    if ideal < model.alpha - 1e-9:
        cause += " " + tr(
            "Even with every site open, at most {share} can be reached {inner}.",
            share=percent(ideal),
            inner=wording.inner,
        )
    else:
        enough = fewest_vehicles(model.add_all_rules, placement, step())
        if enough and enough.count <= fleet:
            raise contradiction()
        ways[:0] = [tr("the vehicles (VEHICLES) at {count}", count=enough.count)] if enough else []
    advice = tr("What works: {ways}.", ways=tr("; or ").join(ways)) if ways else ""
    return " ".join(
        filter(None, [cause, advice, moves_advice(model.add_all_rules, placement, step())])
    )


def _capacity_cause(model: DoubleStandard, placement: Placement, solver: Solver) -> str:
    needed = fewest_vehicles(model.add_outer_rules, placement, solver)
    return tr(
        "With the demand that one vehicle can serve, a demand of {demand} needs {needed} vehicles, "
        "you gave {fleet}. Add vehicles or sites, or let each serve more (VEHICLE_CAPACITY).",
        demand=number(model.study.weights[model.servable].sum()),
        needed=needed or tr("more"),
        fleet=placement.fleet,
    )


def _looser_outer(
    model: DoubleStandard, placement: Placement, wording: Wording, step: Callable[[], Solver]
) -> list[str]:
    looser = wording.looser_outer(placement, step())
    if looser is None:
        return []
    share = _best_share(replace(model, outer=looser[1]), placement, step())
    return _with_alpha(looser[0], share, model.alpha)


def _leaving_out(
    model: DoubleStandard, placement: Placement, step: Callable[[], Solver]
) -> list[str]:
    study = model.study
    reach = CoverScore(*merged(only_columns(model.outer, study.allowed), study.weights))
    most = best_of(CoverModel(reach, partial(mclp.formulate, reach)), placement, step())
    needed = max(rounded_up((reach.scale - most.value) / study.total, 4), 1e-4)
    if needed * study.total >= 0.99 * reach.scale:
        return []
    share = _best_share(replace(model, leave_out=needed), placement, step())
    way = tr("the share that may be left out (LEAVE_OUT) at {share}", share=number(needed, 4))
    return _with_alpha(way, share, model.alpha)


def _with_alpha(way: str, share: tuple[float, float] | None, alpha: float) -> list[str]:
    if share is None:
        return []
    if share[0] >= alpha:
        return [way]
    return [tr("{first} with {second}", first=way, second=_alpha_at(share[0]))]


def _alpha_at(share: float) -> str:
    return tr(
        "the share to cover at least once (ALPHA) at {alpha}",
        alpha=number(rounded_down(share, 2)),
    )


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

    once = CoverModel(model.once, formulate, model.outer_needs, model.has_capacity)
    best = maximise(once, placement, solver.exact())
    return (
        None if best is None else (best.value / model.study.total, best.bound / model.study.total)
    )
