"""The first page: files as they come, and their totals to confirm."""

from __future__ import annotations

import html
from pathlib import Path

from ...solvers import limits
from ...solvers.language import number, tr
from .. import dialogs, widgets
from ..intake import Intake
from ..keeper import recent_studies
from ..sample import open_sample
from ..session import Session
from ..study import sites
from ..study.record import Stored
from ..study.roles import roles
from ..widgets import Form, Number, Text
from .page import Page
from .source_row import SourceRow


class DataPage(Page):
    def __init__(self, session: Session, intake: Intake) -> None:
        super().__init__(session)
        self._intake, self._recent = intake, Path()
        self.welcome, self.missing, self.new_sites = Text(), Text(), Form()
        self.add_button = widgets.button(
            tr("Add files…"),
            self._add_files,
            tr("Choose several at once, or drop them on this panel. Each is recognised."),
        )
        self.sample_button = widgets.button(
            tr("Open the sample"),
            lambda: open_sample(session, intake),
            tr("La Serena and Coquimbo, Chile, with made-up sites."),
        )
        self.rows = {key: SourceRow(role, session, intake) for key, role in roles().items()}
        self.new_sites.add(
            "count",
            tr("New candidate sites along the roads"),
            Number(0, limits.SITES, 0, 10),
            tr("They lie closer together where people are, and are named after their street."),
        )
        self.new_sites.edited.connect(lambda _, count: intake.set_new_sites(count))
        self.welcome.linkActivated.connect(lambda _: session.open(self._recent))
        self.more = widgets.Fold(
            tr("Calls, sites, districts, hospitals, matrix"),
            *(self.rows[key] for key, role in roles().items() if not role.is_main),
        )
        self._others: set[str] = set()
        self.column.addWidget(self.welcome)
        self.column.addLayout(widgets.row(self.add_button, self.sample_button))
        for key, role in roles().items():
            if role.is_main:
                self.column.addWidget(self.rows[key])
        for part in (self.missing, self.new_sites, self.more):
            self.column.addWidget(part)
        self.column.addStretch()

    def title(self) -> str:
        return tr("Data")

    def subject(self) -> None:
        return None

    def layers(self) -> list[Stored | None]:
        return self.data_layers()

    def refresh(self) -> None:
        study = self.session.study
        for row in self.rows.values():
            row.refresh()
        given = {key for key in self.rows if self._intake.source(key)}
        others = {key for key in given if not roles()[key].is_main}
        if others - self._others:
            self.more.set_open(True)
        self._others = others
        self.sample_button.setVisible(not given)
        self.welcome.show_html("" if given else self._welcome())
        self.new_sites.setVisible("roads" in study.data and "matrix" not in study.data)
        self.new_sites.put({"count": sites.wanted_count(study)})
        self.missing.say("" if not given or self.session.worker.is_busy else self._missing())

    def _welcome(self) -> str:
        text = tr("Find where ambulances should wait. Start with your people, stations and roads.")
        recent = recent_studies()
        if not recent:
            return text
        self._recent = recent[0]
        link = tr("Continue with {name}", name=html.escape(recent[0].stem))
        return f'{text}<br><a href="recent">{link}</a>'

    def _missing(self) -> str:
        study = self.session.study
        if "people" not in study.data:
            return tr("To go on, add the people.")
        if not study.sites:
            return tr("To go on, add stations, candidate sites or roads.")
        if not study.data.keys() & {"roads", "matrix"}:
            return tr("Without roads or a matrix, times follow straight lines.")
        return tr(
            "Check the totals. There are {count} sites in all.", count=number(len(study.sites))
        )

    def _add_files(self) -> None:
        paths = dialogs.data_files(self, tr("Add files…"))
        if paths:
            self._intake.add(paths)
