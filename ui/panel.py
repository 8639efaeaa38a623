"""The planner panel: pick layers, ask a question, compare the answers."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ..solvers.language import tr
from . import project_settings
from .form import Form
from .results import Results
from .runner import TEMPORARY, Finished, Runner
from .sample import hide_sample_population, open_sample
from .site_picker import SitePicker


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Ambulance Planner", iface.mainWindow())
        self.setObjectName("ambulance_planner_panel")
        self._iface, self._project = iface, QgsProject.instance()
        self.runner = Runner(self)
        self.form, self.picker, self.results = (
            Form(),
            SitePicker(iface.mapCanvas()),
            Results(self.runner),
        )
        self.run_button, self.cancel_button = QPushButton(tr("Run")), QPushButton(tr("Cancel"))
        self.dialog_button = QPushButton(tr("All settings…"))
        self.dialog_button.setToolTip(
            tr("Opens this question's algorithm with your layers filled in.")
        )
        self.progress, self.activity = QProgressBar(), QLabel()
        self._lay_out()
        # Changes come in bursts, and layers vanish one by one while a project closes.
        self._save_soon = QTimer(self)
        self._save_soon.setSingleShot(True)
        self._save_soon.timeout.connect(self._save)

        self.form.sample_button.clicked.connect(self._open_sample)
        self.form.changed.connect(self._form_changed)
        self.picker.changed.connect(self._save_soon.start)
        self.run_button.clicked.connect(self._run)
        self.cancel_button.clicked.connect(self.runner.cancel)
        self.dialog_button.clicked.connect(self._open_dialog)
        self.runner.progressed.connect(self._show_progress)
        self.runner.said.connect(self.activity.setText)
        self.runner.busy_changed.connect(self._show_busy)
        for signal in (self._project.readProject, self._project.cleared):
            signal.connect(self._load)
        self._load()

    def shut_down(self) -> None:
        for signal in (self._project.readProject, self._project.cleared):
            signal.disconnect(self._load)
        self.runner.abandon()
        self.picker.shut_down()

    def _lay_out(self) -> None:
        font = self.run_button.font()
        font.setBold(True)
        self.run_button.setFont(font)
        self.activity.setWordWrap(True)
        self.activity.setTextFormat(Qt.TextFormat.PlainText)
        page, buttons = QWidget(), QHBoxLayout()
        for button in (self.run_button, self.cancel_button, self.dialog_button):
            buttons.addWidget(button)
        layout = QVBoxLayout(page)
        layout.addWidget(self.form)
        layout.addWidget(self.picker)
        layout.addLayout(buttons)
        for widget in (self.progress, self.activity, self.results):
            layout.addWidget(widget)
        layout.addStretch()
        scroll = QScrollArea()
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidgetResizable(True)
        scroll.setWidget(page)
        scroll.setMinimumWidth(self.fontMetrics().averageCharWidth() * 62)
        self.setWidget(scroll)

    def _parameters(self) -> dict[str, Any]:
        return {**self.form.parameters(), **self.picker.parameters()}

    def _run(self) -> None:
        question, parameters = self.form.question, self._parameters()
        if not (parameters["DEMAND"] and parameters["SITES"]):
            self.results.say(
                tr("Choose the demand and the candidate sites, or open the sample."), is_error=True
            )
            return
        layers = ["OUTPUT", "OUTPUT_DEMAND"]
        if question.algorithm_id == "pareto":
            layers.append("OUTPUT_FRONT")
        elif parameters["DISTRICTS"]:
            layers.append("OUTPUT_DISTRICTS")

        def finish(finished: Finished) -> None:
            self.results.add(question, parameters, finished)
            if finished.outputs is not None:
                self.form.layer_group.setCollapsed(True)
                hide_sample_population(self._project)

        self.results.say("")
        self.runner.start(
            question.algorithm, {**parameters, "OUTPUT_REPORT": TEMPORARY}, layers, finish
        )

    def _open_dialog(self) -> None:
        from qgis import processing

        processing.execAlgorithmDialog(self.form.question.algorithm.id(), self._parameters())

    def _open_sample(self) -> None:
        inputs = open_sample(self._project, self._iface.mapCanvas())
        self.form.restore({**inputs, "question": self.form.question.algorithm_id})

    def _form_changed(self) -> None:
        self.picker.use(self.form.inputs["SITES"].currentLayer(), self.form.parameters()["SITE_ID"])
        self._save_soon.start()

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _show_busy(self, is_busy: bool) -> None:
        self.run_button.setEnabled(not is_busy)
        self.cancel_button.setEnabled(is_busy)
        self.progress.setValue(0)
        self.activity.clear()
        for widget in (self.progress, self.activity):
            widget.setVisible(is_busy)

    def _save(self) -> None:
        project_settings.save(self._project, self.form.state(), self.picker.statuses)

    def _load(self, *_: Any) -> None:
        self.runner.abandon()
        self.results.clear()
        inputs, sites = project_settings.load(self._project)
        self.form.restore(inputs)
        self.form.layer_group.setCollapsed(False)
        self.picker.set_statuses(sites)
        self._save_soon.stop()
