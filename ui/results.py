"""The lower half of the panel: the answer, the comparison of runs, and the front."""

from __future__ import annotations

import html
import shutil
import uuid
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from ..processing.framework.compat import plain
from ..processing.outputs import palette
from ..processing.outputs.layers import styles
from ..processing.outputs.layers.loading import load_results
from ..solvers.language import tr
from .front_chart import FrontChart
from .questions import Question, algorithm
from .runner import Finished, Runner
from .runs import GROUP_MARK, Run, RunTable, run_groups


class Results(QWidget):
    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self.runs: list[Run] = []
        self.current: Run | None = None
        self.message, self.warnings = QLabel(), QLabel()
        for label in (self.message, self.warnings):
            label.setWordWrap(True)
            label.setTextFormat(Qt.TextFormat.RichText)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.table, self.chart = RunTable(), FrontChart()
        self.open_button, self.save_button = (
            QPushButton(tr("Open the report")),
            QPushButton(tr("Save the report…")),
        )
        buttons, layout = QHBoxLayout(), QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.message, self.chart, self.table):
            layout.addWidget(widget)
        for button in (self.open_button, self.save_button):
            buttons.addWidget(button)
        layout.addLayout(buttons)
        layout.addWidget(self.warnings)
        self.table.chosen.connect(self.show_run)
        self.chart.picked.connect(self._pick_plan)
        self.open_button.clicked.connect(self._open_report)
        self.save_button.clicked.connect(self._save_report)
        self.clear()

    def clear(self) -> None:
        self.runs = []
        self.show_run(None)

    def say(self, text: str, is_error: bool = False) -> None:
        colour = f' style="color:{palette.VERMILION}"' if is_error else ""
        self.message.setText(f"<b{colour}>{html.escape(text)}</b>")
        self.warnings.clear()

    def add(self, question: Question, parameters: dict[str, Any], finished: Finished) -> None:
        if finished.outputs is None:
            self.say(
                finished.error or tr("Cancelled. No result was written."), bool(finished.error)
            )
            return
        project, key = QgsProject.instance(), uuid.uuid4().hex
        group = project.layerTreeRoot().insertGroup(0, "")
        group.setCustomProperty(GROUP_MARK, key)
        layers = load_results(finished.context, project, group)
        front = (
            []
            if "OUTPUT_FRONT" not in layers
            else [(one["mean"], one["worst"]) for one in layers["OUTPUT_FRONT"].getFeatures()]
        )
        vehicles = sum(one["vehicles"] for one in layers["OUTPUT"].getFeatures()) // max(
            len(front), 1
        )
        name = tr(
            "{count}. Fleet of {vehicles}: {question}",
            count=len(self.runs) + 1,
            vehicles=vehicles,
            question=question.text,
        )
        group.setName(name)
        ids = {output: layer.id() for output, layer in layers.items()}
        self.runs.append(
            Run(name, key, parameters, dict(finished.outputs), finished.warnings, ids, front)
        )
        self.show_run(self.runs[-1])

    def show_run(self, run: Run | None) -> None:
        """Only this run's group stays on the map."""
        self.current = run
        self.table.show_runs(self.runs, run)
        for button in (self.open_button, self.save_button):
            button.setVisible(run is not None)
        if run is None:
            self.chart.show_front([], None, 1)
            self.say("")
            return
        for group in run_groups():
            group.setItemVisibilityChecked(group.customProperty(GROUP_MARK) == run.key)
            group.setExpanded(False)  # the view hears only of a change
            group.setExpanded(group.itemVisibilityChecked())
        mean, worst = (plain(run.outputs.get(name)) for name in ("TODAY_MEAN", "TODAY_WORST"))
        self.chart.show_front(run.front, None if mean is None else (mean, worst), run.plan)
        proof = (
            " " + tr("Proven optimal.")
            if run.outputs["STATUS"] == "optimal" and not run.front
            else ""
        )
        self.say(run.outputs["SUMMARY"] + proof)
        self.warnings.setText("".join(f"<p>⚠ {html.escape(text)}</p>" for text in run.warnings))

    def _pick_plan(self, plan: int) -> None:
        """The coverage of another plan on the front comes from `evaluate`."""
        run = self.current
        bases = None if run is None else run.layer("OUTPUT")
        if run is None or bases is None or self._runner.is_busy:
            return
        parameters = {
            **run.parameters,
            "SITES": bases.id(),
            "SITE_ID": "site_id",
            "CURRENT_FIELD": "vehicles",
            "SITES_PLAN": plan,
        }
        self._runner.start(
            algorithm("evaluate"),
            parameters,
            ["OUTPUT_DEMAND"],
            lambda finished: self._show_plan(run, plan, finished),
        )

    def _show_plan(self, run: Run, plan: int, finished: Finished) -> None:
        group, bases, project = run.group(), run.layer("OUTPUT"), QgsProject.instance()
        if finished.outputs is None or group is None or bases is None:
            self.say(
                finished.error or tr("Cancelled. No result was written."), bool(finished.error)
            )
            return
        project.removeMapLayer(run.layer_ids["OUTPUT_DEMAND"])
        run.layer_ids["OUTPUT_DEMAND"] = load_results(finished.context, project, group)[
            "OUTPUT_DEMAND"
        ].id()
        styles.bases_by_plan(plan)(bases)
        bases.triggerRepaint()
        run.plan = plan
        run.outputs.update({name: finished.outputs[name] for name in ("COVERED", "MEAN", "WORST")})
        run.outputs["SUMMARY"] = f"{finished.outputs['SUMMARY']} " + tr(
            "This is plan {plan} of {count} on the front.", plan=plan, count=len(run.front)
        )
        if plan > 1:
            run.outputs["SUMMARY"] += " " + tr(
                "The report lists every plan, and maps only the first."
            )
        self.show_run(run)

    def _open_report(self) -> None:
        if self.current is not None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self.current.outputs["OUTPUT_REPORT"]))

    def _save_report(self) -> None:
        path, _ = QFileDialog.getSaveFileName(
            self, tr("Save the report…"), "report.html", "HTML (*.html)"
        )
        if path and self.current is not None:
            try:
                shutil.copyfile(self.current.outputs["OUTPUT_REPORT"], path)
            except OSError as error:
                self.say(
                    tr("Cannot write {path}: {reason}", path=path, reason=error), is_error=True
                )
