"""How each goal of the search is put into words."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ....solvers.forecast.intervals import Estimate
from ....solvers.language import number, percent, tr
from ....solvers.planning.goals import Goal
from ....solvers.planning.trial import achieved
from ...assessment.outlook import Outlook
from .wording import signed, with_interval


@dataclass(frozen=True)
class GoalWords:
    name: str
    figure: Callable[[float], str]
    unit: str  # of a change
    factor: float  # from a gain to the change in that unit
    decimals: int

    def change(self, gain: float) -> str:
        return signed(self.factor * gain, self.decimals)

    def interval(self, gain: Estimate) -> str:
        ends = (gain.low, gain.high) if self.factor > 0 else (gain.high, gain.low)
        return with_interval(Estimate(gain.value, *ends), self.change)


def goal_words(goal: Goal) -> GoalWords:
    if goal is Goal.MEAN:
        name = tr("Mean response (minutes)")
        return GoalWords(name, lambda value: number(value, 2), tr("minutes"), -1, 2)
    if goal is Goal.SURVIVAL:
        name = tr("Survival of cardiac arrest")
        return GoalWords(name, lambda value: percent(value, 2), tr("points"), 100, 2)
    return GoalWords(tr("Calls reached in time"), percent, tr("points"), 100, 1)


def goal_sentences(outlook: Outlook) -> Iterator[str]:
    """What the headline adds where the goal is not the share in time."""
    goal, run = outlook.goal, outlook.plan
    if goal is Goal.IN_TIME or run is None:
        return
    words = goal_words(goal)
    figure = with_interval(achieved(goal, run), words.figure)
    if goal is Goal.MEAN:
        yield tr("The goal was the mean response, which is {figure} minutes.", figure=figure)
    else:
        yield tr(
            "The goal was survival of cardiac arrest, which is {figure} by the curve of De Maio "
            "and others (2003): a figure to compare plans by, and no count of lives.",
            figure=figure,
        )
    if outlook.today is not None and outlook.progress is not None:
        yield tr(
            "Today that is {figure}: a change of {change} {unit}.",
            figure=words.figure(achieved(goal, outlook.today).value),
            change=words.interval(outlook.progress),
            unit=words.unit,
        )
