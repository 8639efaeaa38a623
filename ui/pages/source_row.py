"""One kind of data: where it came from, its total, and how it is read."""

from __future__ import annotations

import html
from functools import partial

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMenu, QToolButton, QVBoxLayout, QWidget

from ...solvers.language import tr
from .. import dialogs, widgets
from ..intake import Intake
from ..map_view import MARK
from ..session import Session
from ..study import sources
from ..study.record import Source
from ..study.roles import Role, options
from ..widgets import Form, Text


class SourceRow(QWidget):
    def __init__(self, role: Role, session: Session, intake: Intake) -> None:
        super().__init__()
        self._role, self._session, self._intake = role, session, intake
        self._built_for: object = None
        self._last_problem = ""
        self.text, self.remarks, self.form = Text(), Text(), Form()
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self.fill_menu)
        self.choose, self.details = QToolButton(), QToolButton()
        self.choose.setText(tr("Choose"))
        self.choose.setMenu(self.menu)
        self.choose.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.details.setText(tr("Fields"))
        self.details.setToolTip(tr("How it is read, and what was found."))
        self.details.setCheckable(True)
        self.details.toggled.connect(self.refresh)
        self.text.linkActivated.connect(self._follow)
        self.form.edited.connect(partial(intake.set_option, role.key))
        top = widgets.row()
        top.addWidget(self.text, 1)
        for one in (self.details, self.choose):
            top.addWidget(one, 0, Qt.AlignmentFlag.AlignTop)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 2, 0, 2)
        column.addLayout(top)
        column.addWidget(self.form)
        column.addWidget(self.remarks)

    def refresh(self) -> None:
        key = self._role.key
        source, data = self._intake.source(key), self._session.study.data.get(key)
        problem = self._intake.problems.get(key, "")
        if problem != self._last_problem:
            self._last_problem = problem
            self.details.setChecked(bool(problem) or self.details.isChecked())
        self.text.show_html(f"<b>{self._role.title}</b>" + self._state(source, problem))
        definitions = options(key, source.shape) if source else []
        if self._built_for != (source and (source.shape, source.fields)):
            self._built_for = source and (source.shape, source.fields)
            self.form.clear()
            for one in definitions:
                self.form.add_parameter(one, source.fields if source else ())
        if source is not None:
            self.form.put(
                {**{one.name(): one.defaultValue() for one in definitions}, **source.options}
            )
        self.details.setVisible(source is not None)
        is_open = source is not None and self.details.isChecked()
        self.form.setVisible(is_open)
        remarks = ""
        if is_open and data is not None and not problem:
            notes = "".join(f"<p><small>{html.escape(text)}</small></p>" for text in data.notes)
            remarks = widgets.warnings(data.warnings) + notes
        self.remarks.show_html(remarks)

    def fill_menu(self) -> None:
        key, intake = self._role.key, self._intake
        self.menu.clear()
        self.menu.addAction(tr("A file…"), self._choose_file)
        layers = [
            layer
            for layer in QgsProject.instance().layerTreeRoot().layerOrder() + _tables()
            if sources.shape_of(layer) in self._role.shapes and not layer.customProperty(MARK)
        ]
        if layers:
            self.menu.addSection(tr("Layers of the project"))
        for layer in layers:
            name = layer.name().replace("&", "&&")
            self.menu.addAction(name, partial(intake.add_layer, layer, key))
        if intake.source(key) is not None:
            self.menu.addSeparator()
            self.menu.addAction(tr("Read it again"), self._read_again)
            self.menu.addAction(tr("Remove it"), partial(intake.remove, key))

    def _state(self, source: Source | None, problem: str) -> str:
        data = self._session.study.data.get(self._role.key)
        if source is None:
            return f"<br>{html.escape(self._role.hint)}"
        name = f" · {html.escape(source.name)}<br>"
        if self._intake.is_reading(self._role.key):
            return name + tr("Reading…")
        if problem or data is None:
            kept = tr("Still in use: {total}.", total=data.total) if data else ""
            return f"{name}{widgets.error(problem)} {html.escape(kept)}"
        lines = [f"✓ {html.escape(data.total)}"]
        if data.warnings and not self.details.isChecked():
            count = tr("{count} warning(s)", count=len(data.warnings))
            lines[0] += f' <a href="details">⚠&nbsp;{count}</a>'
        if sources.modified(source.uri) not in (None, source.modified):
            lines.append(
                f'⚠ {tr("Its file has changed.")} <a href="read">{tr("Read it again")}</a>'
            )
        return name + "<br>".join(lines)

    def _follow(self, link: str) -> None:
        if link == "read":
            self._read_again()
        else:
            self.details.setChecked(True)

    def _read_again(self) -> None:
        source = self._intake.source(self._role.key)
        layer = source and QgsProject.instance().mapLayer(source.layer_id)
        if source and layer:
            self._intake.add_layer(layer, self._role.key, source.options)
        else:
            self._intake.read_again(self._role.key)

    def _choose_file(self) -> None:
        paths = dialogs.data_files(self, self._role.title, several=False)
        if paths:
            self._intake.add(paths, self._role.key)


def _tables() -> list[object]:
    return [one for one in QgsProject.instance().mapLayers().values() if not one.isSpatial()]
