"""The top of the panel: which study is open, whether it is saved, and its menu."""

from __future__ import annotations

import html
from functools import partial
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMenu, QToolButton, QWidget

from ..solvers.language import tr
from . import dialogs, widgets
from .keeper import recent_studies
from .session import Session
from .study.record import Stored
from .study.sources import table_of
from .widgets import Text

_FORMAT = "GeoPackage (*.gpkg)"


class StudyBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.text, self.menu, button = Text(), QMenu(self), QToolButton()
        button.setText(tr("Study"))
        button.setMenu(self.menu)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.menu.aboutToShow.connect(self._fill_menu)
        self.text.linkActivated.connect(self._follow)
        row = widgets.row()
        row.setContentsMargins(4, 0, 0, 0)
        row.addWidget(self.text, 1)
        row.addWidget(button, 0, Qt.AlignmentFlag.AlignTop)
        self.setLayout(row)

    def refresh(self) -> None:
        keeper = self._session.keeper
        self.text.setToolTip(str(keeper.path or ""))
        if keeper.failure:
            self.text.show_html(
                f"{widgets.error(tr('Not saved.') + ' ' + keeper.failure)} "
                f'<a href="again">{tr("Try again")}</a> · <a href="as">{tr("Save as…")}</a>'
            )
        elif keeper.path is None:
            self.text.say(tr("New study"))
        else:
            folder = html.escape(keeper.path.parent.name or str(keeper.path.parent))
            saved = tr("saved in {folder}", folder=f'<a href="folder">{folder}</a>')
            self.text.show_html(f"<b>{html.escape(keeper.path.stem)}</b> · {saved}")

    def save_as(self) -> None:
        keeper = self._session.keeper
        name = keeper.path.name if keeper.path else f"{tr('Study')}.gpkg"
        path = dialogs.to_save(self, tr("Save as…"), name, _FORMAT)
        if path is not None:
            keeper.save_as(path)

    def _fill_menu(self) -> None:
        self.menu.clear()
        self.menu.addAction(tr("New study"), self._session.close)
        self.menu.addAction(tr("Open…"), self._open)
        self.menu.addAction(tr("Save as…"), self.save_as).setEnabled(bool(self._session.study.data))
        if self._unused_layers():
            self.menu.addAction(tr("Delete unused layout layers…"), self._delete_unused_layers)
        self.menu.addSeparator()
        for path in recent_studies():
            name = str(Path(path.parent.name, path.stem)).replace("&", "&&")
            self.menu.addAction(name, partial(self._session.open, path))

    def _open(self) -> None:
        path = dialogs.to_open(self, tr("Open…"), _FORMAT)
        if path is not None:
            self._session.open(path)

    def _unused_layers(self) -> set[Stored]:
        layers = QgsProject.instance().mapLayers().values()
        used = {table_of(layer.source()) for layer in layers}
        return {one for one in self._session.study.printed if one.table not in used}

    def _delete_unused_layers(self) -> None:
        """Only when asked, since the study cannot know which other projects show them."""
        unused = self._unused_layers()
        question = tr(
            "The study holds {count} layer(s) of print layouts that this project does not use. "
            "Delete them? A layout in another project would lose its map.",
            count=len(unused),
        )
        if dialogs.agrees(self, question):
            printed = self._session.study.printed
            self._session.change(printed=tuple(one for one in printed if one not in unused))

    def _follow(self, link: str) -> None:
        keeper = self._session.keeper
        if link == "again":
            keeper.save()
        elif link == "as":
            self.save_as()
        elif keeper.path is not None:
            dialogs.show(keeper.path.parent)
