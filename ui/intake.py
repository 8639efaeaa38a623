"""Takes files and layers into the study."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ..solvers.errors import PlanningError
from ..solvers.language import tr
from .session import Session
from .study import sites, sources
from .study.bench import Bench
from .study.calibration import calibrate
from .study.prepare import prepare
from .study.record import Dataset, Source
from .study.roles import roles

# Each may need what comes before it.
_ORDER = ("roads", "matrix", "people", "stations", "candidates", "districts", "hospitals", "calls")
_SHAPE_THE_SITES = ("roads", "matrix", "people", "stations", "candidates")


class Intake:
    """A source that cannot be read leaves the study's data as they were."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._forget()
        session.opened.connect(self._forget)

    def _forget(self) -> None:
        self._asked: dict[str, Source] = {}  # being read, or refused
        self.problems: dict[str, str] = {}
        self.report = ""  # the path of the last calibration's report

    def source(self, role: str) -> Source | None:
        data = self._session.study.data.get(role)
        is_pending = role in self.problems or self.is_reading(role)
        return self._asked[role] if is_pending else data.source if data else None

    def is_reading(self, role: str) -> bool:
        return self._session.worker.has(f"data {role}")

    def add(self, uris: Iterable[str], role: str | None = None) -> None:
        """Without a role, each file's is guessed from what it holds."""
        wanted = list(uris)

        def done(found: tuple[dict[str, Source], list[str]]) -> None:
            self.take(found[0])
            self._session.say(" ".join(found[1]), is_error=True)

        self._session.submit(
            f"look {wanted} {role}",
            tr("Looking at the files"),
            lambda bench: sources.sorted_by_role(bench, wanted, role),
            done,
        )

    def add_layer(self, layer: Any, role: str, options: Mapping[str, Any] | None = None) -> None:
        """`options` take the place of the guesses."""
        name, layer_id = layer.name(), layer.id()
        self._session.say()
        try:
            uri = sources.uri_of(layer, self._session.keeper.shelf)
        except PlanningError as error:
            self._session.report(error)
            return

        def work(bench: Bench) -> Source:
            source = sources.in_role(bench, sources.described(bench, uri), role)
            own = source.options if options is None else options
            return replace(source, name=name, layer_id=layer_id, options=own)

        title = tr("Looking at the files")
        self._session.submit(f"look {role}", title, work, lambda one: self.take({role: one}))

    def take(self, by_role: Mapping[str, Source]) -> None:
        for role in sorted(by_role, key=_ORDER.index):
            self._read(role, by_role[role])

    def set_option(self, role: str, name: str, value: Any) -> None:
        source = self.source(role)
        self._session.say()
        if source is not None:
            self._read(role, replace(source, options={**source.options, name: value}))

    def read_again(self, role: str) -> None:
        source = self.source(role)
        if source is not None:
            self._read(role, replace(source, modified=sources.modified(source.uri)))

    def remove(self, role: str) -> None:
        """A refused source goes first, and leaves the earlier one in use."""
        self._session.worker.drop(f"data {role}")
        if self.problems.pop(role, None) is None:
            self._keep(role, None)
        self._session.say()

    def set_new_sites(self, count: int | None) -> None:
        self._session.change_today(new_site_count=count, site_layer=None)

    def calibrate(self) -> None:
        def done(fitted: tuple[str, str, str]) -> None:
            service, calibration, self.report = fitted
            self._session.change_today(service=service, calibration=calibration)

        self._session.say()
        self._session.submit("calibrate", tr("Fitting the service to the calls"), calibrate, done)

    def _read(self, role: str, source: Source) -> None:
        def failed(error: PlanningError) -> None:
            self.problems[role] = str(error)

        self._asked[role] = source
        self.problems.pop(role, None)
        self._session.submit(
            f"data {role}",
            tr("Reading {name}", name=source.name),
            lambda bench: prepare(bench, role, source),
            lambda data: self._keep(role, data),
            failed,
        )

    def _keep(self, role: str, data: Dataset | None) -> None:
        session, before = self._session, self._session.study
        every = {**before.data, role: data}
        study = replace(before, data={key: own for key in roles() if (own := every.get(key))})
        if role == "stations":
            study = replace(study, today=sites.today_of(study, before))
        if role in _SHAPE_THE_SITES:
            study = replace(study, sites=sites.given(study), site_layer=None)
        session.keeper.change(study)
        people = self.source("people")
        is_affected = role == "matrix" or (
            role == "roads" and people and people.shape == "polygons"
        )
        if (
            people
            and is_affected
            and not self.is_reading("people")
            and sources.is_reachable(people)
        ):
            self.read_again("people")
        session.follow_up()
