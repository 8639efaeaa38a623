"""The questions that the panel offers, each answered by one algorithm."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from typing import Any

from ..processing.inputs.study import study_parameters
from ..solvers.language import tr
from .study.bench import algorithm
from .study.record import BY_HAND, Request, Study

_KINDS = ("number", "enum", "boolean")
# The study states these once, for every question.
_OF_THE_STUDY = ("STANDARD", "SERVICE_TIME", "PERIOD", "CALL_RATE", "TRIP_SPREAD", "SEED")
_NOT_OFFERED = ("PLAN", "MAX_SHIFT_MOVES")
_CARRIED, _OF_A_FLEET = ("ENGINE", "TIME_LIMIT"), ("VEHICLES", "MAX_MOVES")
_FIRST_BUSY = 0.3


@dataclass(frozen=True)
class Question:
    key: str  # the algorithm's id
    text: str
    short: str  # begins the name of a scenario
    hint: str
    main: tuple[str, ...]  # the settings that are always in view

    def name_of(self, request: Request, fleet: int) -> str:
        moves = request.settings.get("MAX_MOVES")
        if moves is None:
            parts = [tr("fleet of {count}", count=fleet)]
        elif round(moves) == 1:
            parts = [tr("up to one move")]
        else:
            parts = [tr("up to {count} moves", count=round(moves))]
        if request.required:
            parts.append(tr("{count} locked", count=len(request.required)))
        if request.forbidden:
            parts.append(tr("{count} forbidden", count=len(request.forbidden)))
        return ", ".join([self.short, *parts])

    def definitions(self) -> list[Any]:
        """Every setting of the algorithm that the study does not state, the main ones first."""
        if self.key == BY_HAND:
            return []
        stated = {*_OF_THE_STUDY, *_NOT_OFFERED, *(one.name() for one in study_parameters([]))}
        own = {
            one.name(): one
            for one in algorithm(self.key).parameterDefinitions()
            if one.type() in _KINDS and one.name() not in stated
        }
        return [own[name] for name in dict.fromkeys([*self.main, *own]) if name in own]


def questions() -> dict[str, Question]:
    usual = ("VEHICLES", "MAX_MOVES")
    listed = [
        Question(
            "deploy",
            tr("Reach the most calls in time"),
            tr("Calls in time"),
            tr("Allows for busy vehicles and trips that vary. Start here."),
            (*usual, "GOAL"),
        ),
        Question(
            "mclp",
            tr("Reach the most people"),
            tr("Most people"),
            tr("As many as possible have an ambulance within the standard."),
            usual,
        ),
        Question(
            "dsm",
            tr("Keep a second ambulance in reach"),
            tr("Second vehicle"),
            tr("As many as possible have two within the standard, and nobody is left far away."),
            (*usual, "OUTER_STANDARD", "ALPHA"),
        ),
        Question(
            "mexclp",
            tr("Allow for busy vehicles"),
            tr("Busy vehicles"),
            tr("As many as possible find a free ambulance within the standard."),
            (*usual, "BUSY"),
        ),
        Question(
            "fuzzysclp",
            tr("Fewest bases"),
            tr("Fewest bases"),
            tr("Everyone is covered well enough, from as few bases as possible."),
            ("OUTER_STANDARD", "LEVEL"),
        ),
        Question(
            "pareto",
            tr("Compare trade-offs"),
            tr("Trade-offs"),
            tr("Several plans that trade mean time, worst time and coverage."),
            usual,
        ),
        Question(
            "twotier",
            tr("Place ALS and BLS vehicles"),
            tr("ALS and BLS"),
            tr("Advanced life support goes first, and basic life support fills the gaps."),
            ("ALS", "BLS", "ALS_STANDARD", "BLS_STANDARD"),
        ),
        Question(
            "fleetcurve",
            tr("How many vehicles?"),
            tr("Fleet size"),
            tr("The smallest fleet that reaches a target, and where it should wait."),
            ("TARGET", "MIN_VEHICLES", "MAX_VEHICLES"),
        ),
        Question(
            BY_HAND,
            tr("Place bases by hand"),
            tr("By hand"),
            tr("Choose Add, Close or Drag below, and use it on the map."),
            (),
        ),
    ]
    return {one.key: one for one in listed}


def knows_calls(study: Study) -> bool:
    return bool(json.loads(study.service).get("calls_per_year"))


def obstacle(request: Request, study: Study) -> str:
    """Why it cannot be run, if it cannot."""
    if request.question == "deploy" and not knows_calls(study):
        return tr("This question needs the calls a year. Give them on the page Today.")
    return ""


def completed(request: Request, study: Study) -> Request:
    """With a question, and with every setting of that question and no other."""
    offered = questions()
    first = "deploy" if knows_calls(study) else "mclp"
    question = offered.get(request.question) or offered[first]
    values = _suited_to(study)
    if question.key == "deploy":
        values.pop("ALS", None)  # it takes today's by itself, and only if calls need them
    if question.key == "fuzzysclp":  # either would turn on its second stage
        values = {name: own for name, own in values.items() if name not in ("VEHICLES", "BUSY")}
    values.update(request.settings)
    settings = {
        one.name(): values.get(one.name(), one.defaultValue()) for one in question.definitions()
    }
    return replace(request, question=question.key, settings=settings)


def turned_to(question: str, request: Request) -> Request:
    """Only the settings that mean the same to every question go along, and no limit unseen."""
    carried = {*_CARRIED, *(name for name in questions()[question].main if name in _OF_A_FLEET)}
    settings = {
        name: value
        for name, value in request.settings.items()
        if name in carried and value is not None
    }
    return replace(request, question=question, settings=settings)


def _suited_to(study: Study) -> dict[str, Any]:
    """Defaults that follow from today's fleet and the standard."""
    values: dict[str, Any] = {"OUTER_STANDARD": max(15, 1.5 * study.standard)}
    values.update(ALS_STANDARD=study.standard, BLS_STANDARD=1.25 * study.standard)
    if not knows_calls(study):
        values["BUSY"] = _FIRST_BUSY
    fleet, als = study.fleet, sum(base.als or 0 for base in study.today)
    if fleet:
        als = als or max(fleet // 3, 1)
        values.update(VEHICLES=fleet, ALS=als, BLS=fleet - als)
        values.update(MIN_VEHICLES=max(fleet // 2, 1), MAX_VEHICLES=max(2 * fleet, 10))
    return values
