"""The scenarios beside each other and beside today."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
)

from ...processing.outputs.report.wording import NOTHING, minutes, signed_points
from ...solvers.language import number, percent, tr
from .. import dialogs, widgets
from ..questions import knows_calls
from ..scenarios import Scenarios
from ..session import Session
from ..study.record import TODAY, Outcome, Stored
from ..widgets import Choices, Text
from .page import Page, Step

_Column = tuple[str, str, str, Callable[[float], str]]  # figure, heading, its meaning, wording


class ComparePage(Page):
    def __init__(self, session: Session, scenarios: Scenarios) -> None:
        super().__init__(session)
        self._scenarios, self._numbers = scenarios, list[int]()
        self._filled_with: object = None
        self.table, self.note = QTableWidget(), Text()
        table = self.table
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        table.setWordWrap(False)
        table.setTabKeyNavigation(False)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        table.horizontalHeader().setMinimumSectionSize(20)
        table.horizontalHeader().setHighlightSections(False)
        table.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        table.setMinimumHeight(5 * table.verticalHeader().defaultSectionSize())
        table.itemSelectionChanged.connect(self._choose)
        table.itemChanged.connect(lambda item: self._rename(item.row(), item.text()))
        self.buttons = {
            "rename": widgets.button(tr("Rename"), self._start_renaming),
            "copy": widgets.button(tr("Copy"), scenarios.copy),
            "delete": widgets.button(tr("Delete"), self._delete),
        }
        self.view = Choices(
            [(tr("Map: who gains and loses"), "change"), (tr("Map: response times"), "response")]
        )
        self.view.edited.connect(self.view_changed)
        self.column.addWidget(self.note)
        self.column.addWidget(table, 1)
        self.column.addLayout(widgets.row(*self.buttons.values()))
        self.column.addWidget(self.view)

    def title(self) -> str:
        return tr("Compare")

    def step(self) -> Step | None:
        if not (self._scenarios.outdated() and self.session.study.is_ready):
            return None
        return Step(
            tr("Update the figures"), self._scenarios.update, not self.session.worker.is_busy
        )

    def layers(self) -> list[Stored | None]:
        return self.change_layers() if self.view.get() == "change" else super().layers()

    def refresh(self) -> None:
        study = self.session.study
        rows = [(TODAY, tr("Today"), study.today_outcome)] if study.today_outcome else []
        rows += [(one.number, one.name, one.outcome) for one in study.scenarios]
        self.table.blockSignals(True)
        if self._filled_with != (rows, study.fingerprint):  # or a name being typed would be lost
            self._filled_with = (rows, study.fingerprint)
            self._fill(rows)
        if study.shown in self._numbers:
            self.table.selectRow(self._numbers.index(study.shown))
        else:
            self.table.clearSelection()
        self.table.blockSignals(False)
        for one in self.buttons.values():
            one.setEnabled(study.shown != TODAY)
        self.view.setEnabled(study.shown != TODAY and bool(study.fleet))
        self.note.say(self._note())

    def _note(self) -> str:
        study = self.session.study
        if not study.scenarios:
            return tr("Each plan that you make on the page Improve gets a row here.")
        if self._scenarios.outdated():
            return tr("⚠ marks figures from before the inputs changed. They cannot be compared.")
        if knows_calls(study):
            return tr("All plans meet the same simulated calls.")
        return tr("On paper: every vehicle is taken to be free.")

    def _columns(self) -> list[_Column]:
        gain = tr("Percentage points gained over today. ≈ marks what may be mere chance.")
        shares: list[_Column] = [
            ("covered", tr("Covered"), tr("Share of demand covered"), percent),
            ("covered_gain", tr("Gain"), tr("Percentage points gained over today."), signed_points),
        ]
        if knows_calls(self.session.study):
            shares = [
                ("in_time", tr("In time"), tr("Share of simulated calls reached in time"), percent),
                ("gain", tr("Gain"), gain, signed_points),
            ]
        return [
            ("vehicles", tr("Fleet"), tr("Vehicles"), number),
            *shares,
            ("mean", tr("Mean"), tr("Mean response (minutes)"), minutes),
        ]

    def _fill(self, rows: list[tuple[int, str, Outcome]]) -> None:
        table, columns, fingerprint = self.table, self._columns(), self.session.study.fingerprint
        self._numbers = [own for own, _, _ in rows]
        table.setRowCount(len(rows))
        table.setColumnCount(1 + len(columns))
        table.setHorizontalHeaderLabels([tr("Scenario"), *(column[1] for column in columns)])
        for position, column in enumerate(columns, 1):
            table.horizontalHeaderItem(position).setToolTip(column[2])
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        faint = self.palette().brush(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
        for row, (own, name, outcome) in enumerate(rows):
            is_old = outcome.inputs != fingerprint
            cells = [name, *(_cell(outcome, column) for column in columns)]
            cells[1] = f"⚠ {cells[1]}" if is_old else cells[1]
            for position, text in enumerate(cells):
                item: Any = QTableWidgetItem(text)
                item.setToolTip(text)
                if position or own == TODAY:
                    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                if position:
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    )
                if position and is_old:
                    item.setForeground(faint)
                table.setItem(row, position, item)

    def _choose(self) -> None:
        rows = self.table.selectionModel().selectedRows()
        self._scenarios.show(self._numbers[rows[0].row()] if rows else self.session.study.shown)

    def _start_renaming(self) -> None:
        self.table.editItem(self.table.item(self._numbers.index(self.session.study.shown), 0))

    def _rename(self, row: int, name: str) -> None:
        self._filled_with = None
        self._scenarios.rename(self._numbers[row], name)

    def _delete(self) -> None:
        scenario = self._scenarios.shown
        if scenario and dialogs.agrees(self, tr('Delete "{name}" for good?', name=scenario.name)):
            self._scenarios.delete()


def _cell(outcome: Outcome, column: _Column) -> str:
    figures, (name, _, _, wording) = outcome.figures, column
    value, low, high = map(figures.get, (name, f"{name}_low", f"{name}_high"))
    if value is None:
        return tr("Overload") if name == "in_time" and figures.get("overloaded") else NOTHING
    is_chance = name == "gain" and value and (low is None or high is None or low <= 0 <= high)
    return ("≈ " if is_chance else "") + wording(value)
