"""The vehicles at each station today, as a table to type into."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ...solvers.language import tr
from ..study.record import Plan

_MOST_ROWS_SHOWN = 8
_MOST_VEHICLES = 999


class StationTable(QTableWidget):
    edited = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__(0, 3)
        self._today: Plan = ()
        self._order: list[int] = []
        self.setHorizontalHeaderLabels([tr("Station"), tr("Vehicles"), tr("Of them ALS")])
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        self.setWordWrap(False)
        self.itemChanged.connect(self._take)

    def put(self, today: Plan) -> None:
        if today == self._today:
            return
        if [base.site for base in today] != [base.site for base in self._today]:
            self._order = sorted(range(len(today)), key=lambda at: not today[at].vehicles)
        self._today = today
        self._fill()
        rows = min(len(today), _MOST_ROWS_SHOWN) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(
            self.horizontalHeader().sizeHint().height() + rows + 2 * self.frameWidth()
        )

    def _fill(self) -> None:
        self.blockSignals(True)
        self.setRowCount(len(self._today))
        for row, position in enumerate(self._order):
            base = self._today[position]
            for column, value in enumerate((base.site.name, base.vehicles, base.als or 0)):
                if self.item(row, column) is None:
                    self.setItem(row, column, QTableWidgetItem())
                self.item(row, column).setData(Qt.ItemDataRole.EditRole, value)
            self.item(row, 0).setFlags(Qt.ItemFlag.ItemIsEnabled)
        self.blockSignals(False)

    def _take(self, item: Any) -> None:
        position, today = self._order[item.row()], list(self._today)
        base = today[position]
        count = min(max(item.data(Qt.ItemDataRole.EditRole), 0), _MOST_VEHICLES)
        if item.column() == 1:
            today[position] = replace(base, vehicles=count, als=base.als and min(base.als, count))
        else:
            today[position] = replace(base, vehicles=max(base.vehicles, count), als=count)
        self._today = tuple(today)
        self._fill()
        self.edited.emit(self._today)
