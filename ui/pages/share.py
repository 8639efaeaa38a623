"""The recommendation as a PDF brief, a print layout or a workbook."""

from __future__ import annotations

import html
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QLineEdit

from ...processing.outputs.share.layout import make_layout
from ...solvers.language import tr
from .. import dialogs, widgets
from ..map_view import load
from ..scenarios import Scenarios
from ..session import Session
from ..study import sharing
from ..study.record import TODAY, Stored
from ..widgets import Choices, Text
from .page import Page, Step


class SharePage(Page):
    def __init__(self, session: Session, scenarios: Scenarios, iface: Any) -> None:
        super().__init__(session)
        self._scenarios, self._iface = scenarios, iface
        self._listed: list[tuple[str, int]] = []
        self.plan, self.heading, self.note, self.saved = Choices(), QLineEdit(), Text(), Text()
        self.plan.edited.connect(lambda: scenarios.show(self.plan.get()))
        self.heading.setPlaceholderText(tr("Where the ambulances should wait"))
        self.heading.editingFinished.connect(lambda: session.change(title=self.heading.text()))
        self.saved.linkActivated.connect(lambda _: dialogs.show(self.saved.toolTip()))
        self.layout_button = widgets.button(
            tr("Print layout"), self._make_layout, tr("A map page that you can edit in QGIS.")
        )
        self.workbook_button = widgets.button(
            tr("Workbook…"), self._save_workbook, tr("Every plan, move and district, in sheets.")
        )
        for label, part in ((tr("Plan to recommend"), self.plan), (tr("Title"), self.heading)):
            part.setAccessibleName(label)
            self.column.addWidget(Text(label))
            self.column.addWidget(part)
        self.column.addWidget(self.note)
        self.column.addLayout(widgets.row(self.layout_button, self.workbook_button))
        self.column.addWidget(self.saved)
        self.column.addStretch()
        session.opened.connect(lambda: self.saved.say(""))
        self.saved.say("")

    def title(self) -> str:
        return tr("Share")

    def step(self) -> Step:
        return Step(tr("Save the PDF brief…"), self._save_brief, self._can_share())

    def layers(self) -> list[Stored | None]:
        return self.change_layers()

    def refresh(self) -> None:
        study = self.session.study
        listed = [("–", TODAY), *((one.name, one.number) for one in study.scenarios)]
        if listed != self._listed:
            self._listed = listed
            self.plan.clear()
            for name, number in listed:
                self.plan.addItem(name, number)
        self.plan.put(study.shown)
        if not self.heading.hasFocus():
            self.heading.setText(study.title)
        if not study.scenarios:
            self.note.say(tr("First make a plan on the page Improve."))
        elif study.shown == TODAY:
            self.note.say(tr("Choose the plan to recommend."))
        else:
            self.note.say(tr("The brief sets it beside today and every other scenario."))
        for one in (self.layout_button, self.workbook_button):
            one.setEnabled(self._can_share())

    def _can_share(self) -> bool:
        return self._scenarios.shown is not None and self.session.study.is_ready

    def _heading(self) -> str:
        return self.heading.text().strip() or self.heading.placeholderText()

    def _start(self, key: str, title: str, work: Any, done: Any) -> None:
        self._scenarios.update()  # so that the panel says what the file will
        self.session.submit(key, title, work, done)

    def _save_brief(self) -> None:
        session, title = self.session, self._heading()
        path = dialogs.to_save(self, tr("Save the PDF brief…"), f"{title}.pdf", "PDF (*.pdf)")
        if path is not None:
            work = partial(sharing.save_brief, session.judge, session.study.shown, title, path)
            self._start("brief", tr("Writing the brief"), work, self._show_saved)

    def _save_workbook(self) -> None:
        session, name = self.session, f"{self._heading()}.xlsx"
        path = dialogs.to_save(self, tr("Workbook…"), name, "Excel (*.xlsx)")
        if path is not None:
            work = partial(sharing.save_workbook, session.judge, session.study.shown, path)
            self._start("workbook", tr("Writing the workbook"), work, self._show_saved)

    def _show_saved(self, path: Path) -> None:
        self.saved.setToolTip(str(path))
        link = f'<a href="file">{html.escape(path.name)}</a>'
        self.saved.show_html("✓ " + tr("Saved {name}.", name=link))
        dialogs.show(path)

    def _make_layout(self) -> None:
        work = partial(sharing.for_print, self.session.judge, self.session.study.shown)
        done = partial(self._keep_layers, self._heading())
        self._start("layout", tr("Making the print layout"), work, done)

    def _keep_layers(self, title: str, printed: sharing.Printed) -> None:
        layers = (*self.session.study.printed, *printed.layers)
        self.session.change(printed=layers, last_layout=printed.number)
        self.session.keeper.when_saved(partial(self._open_layout, title, printed))

    def _open_layout(self, title: str, printed: sharing.Printed) -> None:
        project, (*above, cells) = QgsProject.instance(), printed.layers
        stack = [*above, *self.background(), cells]
        layers = [load(one, self.session.keeper.uri(one)) for one in stack if one is not None]
        project.addMapLayers(layers, False)
        layout = make_layout(project, title, printed.text, layers, printed.credits)
        group = project.layerTreeRoot().addGroup(f"{tr('Print layout')}: {layout.name()}")
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
        for layer in layers:
            group.addLayer(layer)
        self._iface.openLayoutDesigner(layout)
