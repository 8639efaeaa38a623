"""What the report says of the search: the shifts, the plans with fewer moves, and MEXCLP's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ....solvers.language import number, percent, tr
from ....solvers.planning.goals import Goal
from ....solvers.planning.rules import changes, stations
from ...assessment.search import Option, Search
from .. import palette
from ..layers.search import changed_sites
from .charts import Axes, Chart, whole_ticks
from .document import Block, Table
from .goals import goal_words
from .simulation import verdicts
from .wording import NOTHING, minutes, with_interval

_MOVES_NAMED = 4  # longer lists are left to the table of moves


def paper_remark(search: Search) -> str:
    shifts = search.request.service.shifts
    if not shifts:
        return ""
    return tr(
        'Figures on paper, the moves and the map are those of shift "{name}", which has the most '
        "calls.",
        name=shifts[search.main_shift].name,
    )


def advice(search: Search, steps: Sequence[Option]) -> Iterator[str]:
    yield from verdicts(search.run)
    if search.keeps_today:
        yield tr("Today's plan stays: no move was found that does better beyond doubt.")
    words = goal_words(search.request.goal)
    if len(steps) > 1 and steps[0].gain is not None and search.changes_fleet:
        yield tr(
            "The fleet is not today's. With the fewest moves, {few}, the change from today would "
            "be {gain} {unit}.",
            few=steps[0].moves,
            gain=words.change(steps[0].gain.value),
            unit=words.unit,
        )
    enough = _most_of_the_gain(steps)
    if enough is not None and enough.gain is not None:
        yield tr(
            "Most of the gain comes with {few} of the {all} moves: {gain} {unit}.",
            few=enough.moves,
            all=steps[-1].moves,
            gain=words.change(enough.gain.value),
            unit=words.unit,
        )
    equal = next((one for one in steps[:-1] if one.moves and one.behind.low <= 0), None)
    if equal is not None:
        yield tr(
            "The plan with {few} move(s) does no worse, as far as these calls can tell.",
            few=equal.moves,
        )


def _most_of_the_gain(steps: Sequence[Option]) -> Option | None:
    """The first plan with four fifths of the gain, where the fleet is as it was."""
    gains = [one.gain.value for one in steps if one.gain is not None]
    if len(gains) < 3 or steps[0].moves or gains[0] or gains[-1] <= 0:
        return None
    return next((one for one, gain in zip(steps[:-1], gains) if gain >= 0.8 * gains[-1]), None)


def shift_tables(search: Search) -> list[Table]:
    shifts, run, plan = search.request.service.shifts, search.run, search.deployed.plan
    if not shifts:
        return []
    names = search.assessment.mapped.site_names
    header = [f"{shift.name} {shift.hours}" for shift in shifts]
    runs = {tr("Calls reached in time"): run}
    if search.today is not None:
        runs[tr("The same with today's vehicles all day")] = search.today
    calls = [run.in_shift(position) for position in range(len(shifts))]
    figures = [
        [tr("Vehicles"), *(_vehicles(one) for one in plan.sum(axis=2))],
        [tr("Vehicles that move as it begins"), *map(str, changes(plan))],
        [tr("Share of the calls"), *(percent(these.mean()) for these in calls)],
        *(
            [
                label,
                *(
                    with_interval(one.batches.share_among(one.reached, these), percent)
                    for these in calls
                ),
            ]
            for label, one in runs.items()
        ),
    ]
    places = [[names[site], *map(_vehicles, plan[:, :, site])] for site in run.roster.bases]
    return [
        Table(tr("Each shift"), ["", *header], figures, strong_row=3),
        Table(
            tr("Vehicles at each station, by shift"),
            [tr("Station"), *header],
            places,
            tr("{count} station(s) are used.", count=stations(plan)),
        ),
    ]


def _vehicles(tiers: Sequence[int]) -> str:
    if len(tiers) == 1:
        return str(tiers[0] or NOTHING)
    kinds = [f"{count} {name}" for count, name in zip(tiers, ("ALS", "BLS")) if count]
    return ", ".join(kinds) or NOTHING


def step_blocks(search: Search, steps: Sequence[Option]) -> list[Block]:
    if len(steps) < 2:
        return []
    words, districts = goal_words(search.request.goal), np.isfinite(steps[0].district_loss)
    rows = [
        [
            str(one.moves),
            words.figure(one.achieved.value),
            NOTHING if one.gain is None or not one.gain.value else words.interval(one.gain),
            *([number(100 * one.district_loss, 1)] if districts else []),
        ]
        for one in steps
    ]
    header = [
        tr("Moves"),
        words.name,
        tr("Change from today ({unit})", unit=words.unit),
        *([tr("Most that a district loses (points)")] if districts else []),
    ]
    remark = tr("The best plan found for each number of moves. The last is the one in this report.")
    return [
        Table(tr("If you can move only a few"), header, rows, remark, len(rows) - 1),
        *([_step_chart(search.request.goal, steps)] if len(steps) > _MOVES_NAMED else []),
        *_step_moves(search, steps[:-1]),
    ]


def _step_moves(search: Search, steps: Sequence[Option]) -> list[Table]:
    names, rows = search.assessment.mapped.site_names, []
    for one in steps:
        sites = [changed_sites(search, one, sign, names) for sign in (-1, 1)]
        if 0 < max(map(len, sites)) <= _MOVES_NAMED:
            rows.append([str(one.moves), *("; ".join(part) or NOTHING for part in sites)])
    header = [tr("Moves"), tr("A vehicle leaves"), tr("A vehicle arrives at")]
    remark = tr(
        "Each row is a whole plan, and need not contain the moves of the row above. For longer "
        "lists, ask for the table of plans with fewer moves (OUTPUT_MOVES)."
    )
    return [Table(tr("Which few to move"), header, rows, remark, text_columns=3)] if rows else []


def _step_chart(goal: Goal, steps: Sequence[Option]) -> Chart:
    words = goal_words(goal)

    def draw(axes: Axes) -> None:
        values = [one.achieved.value for one in steps]
        axes.plot([one.moves for one in steps], values, "o-", color=palette.BLUE)
        axes.set_xlabel(tr("Vehicles moved"))
        axes.set_ylabel(words.name)
        axes.yaxis.set_major_formatter(lambda value, _: words.figure(value))
        whole_ticks(axes.xaxis)

    return Chart(tr("What each further move brings"), draw, inches=(7.5, 3))


def mexclp_tables(search: Search, mexclp: Option | None) -> list[Table]:
    if mexclp is None:
        return []
    goal, run = search.request.goal, search.run
    words = goal_words(goal)
    rows = [
        [tr("Calls reached in time"), *(percent(one.in_time.value) for one in (mexclp, run))],
        [tr("Mean response (minutes)"), *(minutes(one.mean.value) for one in (mexclp, run))],
        [
            tr("{goal}: change from MEXCLP ({unit})", goal=words.name, unit=words.unit),
            NOTHING,
            words.interval(mexclp.behind),
        ],
    ]
    remark = tr(
        "MEXCLP is the textbook model for busy vehicles, here under the same site rules. It knows "
        "nothing of ALS or of what a district loses. Neither the search nor the choice of the "
        "plan saw the calls that this report is based on."
    )
    return [Table(tr("Against the textbook plan"), ["", "MEXCLP", tr("Plan")], rows, remark)]
