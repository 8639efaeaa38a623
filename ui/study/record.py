"""What a study holds, as values. docs/study.md describes how they are stored."""

# Annotations are read at run time to decode a study, and Python 3.9 cannot read `X | None`.
# ruff: noqa: UP045

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Optional

from ...solvers.language import tr

BY_HAND = "by_hand"  # the question of a plan that no model made
TODAY = 0  # the number that stands for today's deployment among those of the scenarios
_PLACE_DECIMALS = 6  # about 10 cm


@dataclass(frozen=True)
class Site:
    id: str
    name: str
    lon: float
    lat: float
    status: str = ""  # required, forbidden or nothing, as the user's file says
    capacity: Optional[float] = None

    @property
    def place(self) -> tuple[float, float]:
        return round(self.lon, _PLACE_DECIMALS), round(self.lat, _PLACE_DECIMALS)


@dataclass(frozen=True)
class Base:
    site: Site
    vehicles: int
    als: Optional[int] = None  # None in a fleet of one tier


Plan = tuple[Base, ...]


@dataclass(frozen=True)
class Source:
    """A file or layer as the user gave it, and how to read it."""

    name: str
    uri: str
    shape: str  # raster, polygons, points, lines or table
    fields: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)  # by parameter name
    modified: Optional[float] = None  # of its file, when it was read
    layer_id: str = ""  # where it was taken from the project


@dataclass(frozen=True)
class Stored:
    """One table of the study's file."""

    table: str
    kind: str
    title: str
    stamp: str  # new each time that the table is written


@dataclass(frozen=True)
class Dataset:
    source: Source
    total: str  # such as "14 stations", for the user to confirm
    stored: Optional[Stored] = None
    sites: Plan = ()  # of stations and candidate sites, with any vehicles that the file gives
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    credits: tuple[str, ...] = ()


@dataclass(frozen=True)
class Request:
    """What the form on the page Improve holds."""

    question: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)  # by parameter name
    required: tuple[Site, ...] = ()
    forbidden: tuple[Site, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """What a plan achieves under one state of the inputs."""

    inputs: str  # `Study.fingerprint` at the time, or nothing while the forecast is to come
    sentence: str
    detail: str
    figures: Mapping[str, Optional[float]]
    moves: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    layers: tuple[Stored, ...] = ()  # from top to bottom


@dataclass(frozen=True)
class Choice:
    """One plan of a Pareto front, with its minutes on paper."""

    plan: Plan
    mean: float
    worst: float


@dataclass(frozen=True)
class Scenario:
    number: int
    name: str
    request: Request
    plan: Plan
    outcome: Outcome
    inputs: str = ""  # `Study.fingerprint` when a model chose the plan
    remark: str = ""  # what the model says of its own answer
    warnings: tuple[str, ...] = ()  # the model's
    choices: tuple[Choice, ...] = ()
    steps: tuple[str, ...] = ()  # what each further vehicle or move gains


@dataclass(frozen=True)
class Study:
    data: Mapping[str, Dataset] = field(default_factory=dict)  # by role
    new_site_count: Optional[int] = None  # None leaves it to the panel
    sites: tuple[Site, ...] = ()  # the stations, the candidates, then those made along roads
    site_layer: Optional[Stored] = None  # None while the sites along roads are still to be made
    today: Plan = ()  # every station, also those without a vehicle
    standard: float = 8.0
    service: str = '{"version": 1}'  # the text of a service file
    calibration: str = ""  # how well the service was fitted
    today_outcome: Optional[Outcome] = None
    scenarios: tuple[Scenario, ...] = ()
    last_number: int = 0  # numbers are never used twice
    request: Request = field(default_factory=Request)
    shown: int = TODAY
    title: str = ""  # of the brief
    printed: tuple[Stored, ...] = ()  # the layers of print layouts
    last_layout: int = 0  # never used twice, or an old project's layout would show another plan

    @property
    def fingerprint(self) -> str:
        """Changes whenever something does on which a figure or a map depends."""
        data = {
            role: [one.stored.stamp, dict(one.source.options)]
            for role, one in self.data.items()
            if one.stored
        }
        today = [(one.site.place, one.vehicles, one.als) for one in self.today if one.vehicles]
        sites = [(one.place, one.name, one.status, one.capacity) for one in self.sites]
        ids = [one.id for one in self.sites] if "matrix" in self.data else []
        parts = [data, today, sites, ids, float(self.standard), json.loads(self.service)]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]

    @property
    def is_ready(self) -> bool:
        return "people" in self.data and bool(self.sites)

    @property
    def fleet(self) -> int:
        return sum(base.vehicles for base in self.today)

    @property
    def data_warnings(self) -> set[str]:
        """The page Data shows these, so no plan repeats them."""
        return {text for data in self.data.values() for text in data.warnings}

    def scenario(self, number: int) -> Scenario | None:
        return next((one for one in self.scenarios if one.number == number), None)

    def outcome(self, number: int) -> Outcome | None:
        scenario = self.scenario(number)
        return self.today_outcome if scenario is None else scenario.outcome

    def with_scenario(self, scenario: Scenario) -> Study:
        """In place of the one with its number, or else as the last."""
        scenarios = {one.number: one for one in (*self.scenarios, scenario)}
        last = max(self.last_number, scenario.number)
        return replace(self, scenarios=tuple(scenarios.values()), last_number=last)

    def free_name(self, name: str, but: int | None = None) -> str:
        taken = {tr("Today"), *(one.name for one in self.scenarios if one.number != but)}
        names = (f"{name} ({count})" if count > 1 else name for count in range(1, len(taken) + 2))
        return next(one for one in names if one not in taken)

    def tables(self) -> Iterator[tuple[Stored, str]]:
        """Each with the name of its scenario, if it has one."""
        for stored in (*(one.stored for one in self.data.values()), self.site_layer, *self.printed):
            if stored is not None:
                yield stored, ""
        for stored in self.today_outcome.layers if self.today_outcome else ():
            yield stored, ""
        for scenario in self.scenarios:
            for stored in scenario.outcome.layers:
                yield stored, scenario.name


def find_site(site: Site, among: Sequence[Site], by_id: bool = False) -> int | None:
    """By its place, so that it outlasts a change of ids. With `by_id`, or else by its id."""
    here = [at for at, one in enumerate(among) if one.place == site.place]
    named = [at for at in (range(len(among)) if by_id else here) if among[at].id == site.id]
    return next(iter([at for at in named if at in here] or here or named), None)
