"""A comparison in words and tables, for the report and the brief."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ....solvers.assessment.equity import lowest_tenth, slower
from ....solvers.language import listing, number, percent, tr
from ....solvers.monitor import Monitor
from ...assessment.comparison import Comparison, Figures, figures_of
from ...assessment.outlook import NOTICEABLE
from ...assessment.plan import Assessment
from ..model_extras import ModelExtras
from .document import Block, Report, Table
from .headline import headline
from .outlook import outlook_blocks
from .plan import base_table, move_tables, paper_blocks
from .plan_map import plan_maps
from .wording import NOTHING, amount_and_share, minutes, signed_points, with_interval

_WORTH_SAYING = 0.02  # a fall in a share
_MUCH_LATER = 5  # minutes


def recommendation(comparison: Comparison) -> list[str]:
    """The advice, and then the figures behind it."""
    plan, name = comparison.chosen, comparison.recommended
    if plan.outlook is not None and plan.outlook.plan is None:
        advice = tr('"{name}" cannot keep up with the calls.', name=name)
    elif comparison.keeps_today:
        advice = tr(
            'Keep the vehicles where they are: "{name}" is no better than today.', name=name
        )
    elif plan.outlook is None:
        advice = tr('Recommended on paper: "{name}".', name=name)
    else:
        advice = tr('Recommended: "{name}".', name=name)
    return [
        advice,
        *headline(plan, ModelExtras(0))[: 1 if plan.outlook else 2],
        *([f"{tr('Today')}: {comparison.today_overload}"] if comparison.today_overload else []),
        *_losers(plan),
        *_rivals(comparison),
    ]


def _losers(plan: Assessment) -> Iterator[str]:
    outlook, weights = plan.outlook, plan.planned.weights
    if outlook and outlook.plan and outlook.today:
        now, before = outlook.plan.point_mean, outlook.today.point_mean
    elif outlook is None and plan.today is not None:
        now, before = plan.planned.minutes, plan.today.minutes
    else:
        return
    gain, loss = (
        percent(slower(*pair, weights, NOTICEABLE) / weights.sum(), 0)
        for pair in ((before, now), (now, before))
    )
    yield tr(
        "{gain} of the demand would be reached over half a minute sooner than today, and {loss} "
        "that much later.",
        gain=gain,
        loss=loss,
    )
    # A town that loses its station may be too small to move any share of the whole.
    if left_behind := slower(now, before, weights, _MUCH_LATER):
        yield tr(
            "For {amount} of the demand, the wait would grow by over {minutes} minutes.",
            amount=amount_and_share(left_behind, weights.sum()),
            minutes=_MUCH_LATER,
        )
    if outlook and outlook.plan and outlook.today:
        worst, today = (
            lowest_tenth(run.point_in_time, weights) for run in (outlook.plan, outlook.today)
        )
        if worst < today - _WORTH_SAYING:
            yield tr(
                "The worst-served tenth does worse: {share} of its calls are in time, against "
                "{today} today.",
                share=percent(worst, 0),
                today=percent(today, 0),
            )


def _rivals(comparison: Comparison) -> Iterator[str]:
    """What a reader should know before taking the recommended plan for the best."""
    chosen = comparison.chosen
    others = {f'"{name}"': one for name, one in comparison.plans.items() if one is not chosen}
    vehicles = chosen.planned.deployment.vehicles.sum()
    has_more = any(one.planned.deployment.vehicles.sum() < vehicles for one in others.values())
    if has_more and not comparison.keeps_today:
        yield tr("It has more vehicles than some of the plans that it is compared with.")
    run = chosen.outlook.plan if chosen.outlook else None
    better: list[str] = []
    close: list[str] = []
    for name, one in others.items():
        if run is not None and one.outlook and one.outlook.plan:
            gain = one.outlook.plan.gain_over(run)
            (better if gain.low > 0 else close if gain.high >= 0 else []).append(name)
        elif chosen.outlook is None and one.planned.covered() > chosen.planned.covered():
            better.append(name)
    if better:
        yield tr("These plans reach more in time: {names}.", names=listing(better))
    if close:
        yield tr(
            "These plans do about as well, within the interval: {names}.", names=listing(close)
        )


def assumptions(plan: Assessment) -> list[str]:
    """The three on which the figures depend most."""
    inputs = plan.mapped.inputs
    service, times, run = inputs.service, inputs.times, plan.outlook.plan if plan.outlook else None
    calls = tr(
        "Every vehicle is always free. Real ones are often out on a call, so real responses are "
        "slower."
    )
    if run is not None:
        calls = tr(
            "{calls} calls a year, spread as the demand is. Each holds a vehicle for {minutes} "
            "minutes on average, so vehicles are busy {busy} of the time.",
            calls=number(service.calls_per_year or 0, 0),
            minutes=number(run.replay.busy[run.replay.answered].mean(), 0),
            busy=percent(run.busy.value, 0),
        )
    setup = tr("Vehicles leave the moment a call comes in, which no real service achieves.")
    if service.setup:
        setup = tr(
            "Vehicles leave {minutes} minutes after the call.", minutes=number(service.setup, 1)
        )
    source = (
        tr("That and the speed were fitted to the call log.")
        if service.fit
        else tr("That and the speed were not checked against a call log.")
    )
    factor = percent(times.driving.speed_factor, 0)
    if times.matrix is not None:
        trips = tr(
            'Trips take the times in the table "{table}", at {factor} of its speed.',
            table=times.matrix.name,
            factor=factor,
        )
    elif times.roads is not None:
        trips = tr(
            "Trips follow the fastest road, at {factor} of its usual speed and with no rush hour.",
            factor=factor,
        )
    else:
        trips = tr(
            "Trips follow straight lines at {speed} km/h, as no roads were given.",
            speed=number(times.driving.straight_speed, 0),
        )
    varies = run is not None and any(own.trip_variation.varies for _, own in service.classes)
    return [
        calls,
        f"{setup} {source}",
        f"{trips} "
        + (
            tr("Their length varies from call to call.")
            if varies
            else tr("None takes longer than usual.")
        ),
    ]


def comparison_blocks(comparison: Comparison) -> list[Block]:
    """All plans side by side, and then the recommended one beside today."""
    plan = comparison.chosen
    details = outlook_blocks(plan.outlook, comparison.recommended) if plan.outlook else []
    return [
        _side_by_side(comparison),
        *(details or paper_blocks(plan, ModelExtras(0), ideal=False)),
    ]


def _side_by_side(comparison: Comparison) -> Table:
    columns: dict[str, Callable[[Figures], str]] = {tr("Vehicles"): lambda one: str(one.vehicles)}
    plan = comparison.chosen
    if comparison.today is not None:
        columns[tr("Moves")] = lambda one: NOTHING if one.moves is None else str(one.moves)
    if plan.outlook is not None:
        columns[tr("Calls reached in time")] = lambda one: with_interval(one.in_time, percent)
        if comparison.today is not None:
            columns[tr("Change (points)")] = lambda one: with_interval(one.gain, signed_points)
    columns[tr("Mean (minutes)")] = lambda one: minutes(one.mean)
    columns[tr("90th percentile")] = lambda one: minutes(one.p90)
    columns[tr("Covered on paper")] = lambda one: percent(one.covered)
    rows = [
        [name, *(cell(own) for cell in columns.values())]
        for name, one in comparison.rows
        for own in [figures_of(one)]
    ]
    remark = (
        tr("Every plan met the same simulated calls. Brackets hold 95% intervals.")
        if plan.outlook
        else tr("On paper every vehicle is free, and every trip takes exactly its usual time.")
    )
    return Table(
        tr("The plans side by side"),
        [tr("Plan"), *columns],
        rows,
        remark,
        list(comparison.plans).index(comparison.recommended),
    )


def comparison_report(comparison: Comparison, monitor: Monitor) -> Report:
    plan, (answer, *remarks) = comparison.chosen, recommendation(comparison)
    table, *details = comparison_blocks(comparison)
    assumed = Table(
        tr("The three assumptions that matter"), [], [[text] for text in assumptions(plan)]
    )
    return Report(
        answer,
        remarks,
        [table, *move_tables(plan), assumed, *plan_maps(plan, monitor), *details, base_table(plan)],
    )
