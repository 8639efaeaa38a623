"""The runs of this sitting, and the table that compares them with each other and with today."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ..processing.framework.compat import plain
from ..solvers.language import number, percent, tr

GROUP_MARK = "ambulance_planner/run"
_MOST_ROWS_SHOWN = 6


@dataclass
class Run:
    name: str
    key: str  # marks its layer group, which the user may rename, move or remove
    parameters: dict[str, Any]
    outputs: dict[str, Any]
    warnings: list[str]
    layer_ids: dict[str, str]  # by output name
    front: list[tuple[float, float]]  # the mean and worst minutes of each plan
    plan: int = 1

    def layer(self, output: str) -> QgsVectorLayer | None:
        return QgsProject.instance().mapLayer(self.layer_ids.get(output, ""))

    def group(self) -> QgsLayerTreeGroup | None:
        return next(
            (group for group in run_groups() if group.customProperty(GROUP_MARK) == self.key), None
        )

    @property
    def standard(self) -> str:
        names = ("ALS_STANDARD", "BLS_STANDARD", "STANDARD")
        return "/".join(number(self.parameters[name]) for name in names if name in self.parameters)


def run_groups(parent: QgsLayerTreeGroup | None = None) -> list[QgsLayerTreeGroup]:
    children = (QgsProject.instance().layerTreeRoot() if parent is None else parent).findGroups()
    marked = [group for group in children if group.customProperty(GROUP_MARK)]
    return marked + [inner for group in children for inner in run_groups(group)]


class RunTable(QTableWidget):
    chosen = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__(0, 5)
        self._runs: list[Run | None] = []
        headers = {
            tr("Scenario"): "",
            tr("Within"): tr("Response standard (minutes)"),
            tr("Covered"): tr("Share of demand covered"),
            tr("Mean"): tr("Mean response (minutes)"),
            tr("Worst"): tr("Worst response (minutes)"),
        }
        self.setHorizontalHeaderLabels(list(headers))
        for column, tip in enumerate(headers.values()):
            self.horizontalHeaderItem(column).setToolTip(tip)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.itemSelectionChanged.connect(self._choose)

    def show_runs(self, runs: list[Run], current: Run | None) -> None:
        """Today gets a row whenever its figures differ, as they do under another standard."""
        today = dict.fromkeys(
            (tr("Today"), run.standard, *_figures(run, "TODAY_"))
            for run in runs
            if plain(run.outputs.get("TODAY_MEAN")) is not None
        )
        rows = [*today, *((run.name, run.standard, *_figures(run, "")) for run in runs)]
        self._runs = [*[None] * len(today), *runs]
        self.blockSignals(True)
        self.setRowCount(len(rows))
        for row, cells in enumerate(rows):
            for column, text in enumerate(cells):
                item = QTableWidgetItem(f"{text} min" if column == 1 else text)
                item.setToolTip(text)
                side = Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                if self._runs[row] is None:
                    item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                self.setItem(row, column, item)
            if current is not None and self._runs[row] is current:
                self.selectRow(row)
        self.blockSignals(False)
        shown = min(len(rows), _MOST_ROWS_SHOWN) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(
            self.horizontalHeader().sizeHint().height() + shown + 2 * self.frameWidth()
        )
        self.setVisible(bool(rows))

    def _choose(self) -> None:
        rows = self.selectionModel().selectedRows()
        if rows and self._runs[rows[0].row()] is not None:
            self.chosen.emit(self._runs[rows[0].row()])


def _figures(run: Run, prefix: str) -> tuple[str, ...]:
    covered, *times = (plain(run.outputs[prefix + name]) for name in ("COVERED", "MEAN", "WORST"))
    return (percent(covered), *("–" if time is None else number(time, 1) for time in times))
