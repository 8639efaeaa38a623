"""The panel's inputs. Labels, help, ranges and defaults come from the algorithms."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QGroupBox,
    QLabel,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..processing.framework import compat
from ..solvers.language import tr
from .questions import Question, algorithm, questions

_MAIN_LAYERS = ("DEMAND", "WEIGHT", "SITES", "SITE_ID", "ROADS")
_MORE = (
    "CURRENT_FIELD",
    "MAX_MOVES",
    "DISTRICTS",
    "DISTRICT_ID",
    "SETUP_TIME",
    "SPEED_FACTOR",
    "TIME_LIMIT",
)
_FIRST_BUSY = 0.3
_NO_LIMIT = -1


class Form(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.inputs: dict[str, Any] = {}
        self._labels: dict[str, QLabel] = {}
        self._questions = questions()
        self.sample_button = QPushButton(tr("Open the sample"))
        self.sample_button.setToolTip(tr("La Serena and Coquimbo, Chile, with made-up sites."))
        self.question_box, self._hint = QComboBox(), QLabel()
        self.question_box.addItems([question.text for question in self._questions])
        self._hint.setWordWrap(True)

        self.layer_group = QgsCollapsibleGroupBoxBasic(tr("1. Layers"))
        question_group, more_group = (
            QGroupBox(tr("2. Question")),
            QgsCollapsibleGroupBoxBasic(tr("Today, districts and more")),
        )
        layers, settings, more = (
            QFormLayout(group) for group in (self.layer_group, question_group, more_group)
        )
        layers.addRow(self.sample_button)
        settings.addRow(self.question_box)
        settings.addRow(self._hint)
        for name in _MAIN_LAYERS:
            self._add(layers, algorithm("mclp").parameterDefinition(name))
        for question in self._questions:
            for name in question.settings:
                if name not in self.inputs:
                    self._add(settings, question.algorithm.parameterDefinition(name))
        for name in _MORE:
            self._add(more, algorithm("mclp").parameterDefinition(name))
        self._settings, self._first_setting_row = settings, 2
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for group in (self.layer_group, question_group, more_group):
            layout.addWidget(group)
        more_group.setCollapsed(True)
        self._defaults = self.state()
        self.question_box.currentIndexChanged.connect(self._show_question)
        self._show_question()

    @property
    def question(self) -> Question:
        return self._questions[self.question_box.currentIndex()]

    def parameters(self) -> dict[str, Any]:
        """What the question's algorithm takes. Layers go by id."""
        values = self.state()
        return {name: values[name] for name in (*_MAIN_LAYERS, *self.question.settings, *_MORE)}

    def state(self) -> dict[str, Any]:
        return {
            "question": self.question.algorithm_id,
            **{name: _value(one) for name, one in self.inputs.items()},
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Whatever `state` lacks goes back to its default."""
        values = {**self._defaults, **state}
        ids = [question.algorithm_id for question in self._questions]
        self.question_box.setCurrentIndex(
            ids.index(values["question"]) if values["question"] in ids else 0
        )
        for name, widget in self.inputs.items():
            if isinstance(widget, QgsMapLayerComboBox):
                widget.setLayer(QgsProject.instance().mapLayer(values[name] or ""))
            elif isinstance(widget, QgsFieldComboBox):
                widget.setField(values[name] or "")
            else:
                widget.setValue(_NO_LIMIT if values[name] is None else values[name])

    def _add(self, layout: QFormLayout, definition: Any) -> None:
        name = definition.name()
        if definition.type() == "source":
            widget = QgsMapLayerComboBox()
            widget.setFilters(compat.layer_filter(definition.dataTypes()))
            widget.setAllowEmptyLayer(True)
            widget.setCurrentIndex(0)
            signal = widget.layerChanged
        elif definition.type() == "field":
            widget = QgsFieldComboBox()
            widget.setAllowEmptyFieldName(True)
            self.inputs[definition.parentLayerParameterName()].layerChanged.connect(widget.setLayer)
            signal = widget.fieldChanged
        else:
            widget = _number_box(definition)
            signal = widget.valueChanged
        if isinstance(widget, QComboBox):
            widget.setMinimumContentsLength(12)
            widget.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
        signal.connect(self.changed)
        label = QLabel(definition.description())
        for part in (label, widget):
            part.setToolTip(definition.help())
        layout.addRow(label, widget)
        self.inputs[name], self._labels[name] = widget, label

    def _show_question(self) -> None:
        # A hidden row of a form layout still takes up spacing, so the rows are laid anew.
        while self._settings.rowCount() > self._first_setting_row:
            row = self._settings.takeRow(self._first_setting_row)
            row.labelItem.widget().hide()
            row.fieldItem.widget().hide()
        for name in self.question.settings:
            self._settings.addRow(self._labels[name], self.inputs[name])
            self._labels[name].show()
            self.inputs[name].show()
        self._hint.setText(self.question.hint)
        self.changed.emit()


def _number_box(definition: Any) -> QDoubleSpinBox:
    box, default = QDoubleSpinBox(), definition.defaultValue()
    is_whole = definition.dataType() == compat.INTEGER
    box.setDecimals(0 if is_whole else 2)
    box.setRange(definition.minimum(), min(definition.maximum(), 9999))
    box.setSingleStep(
        0.05 if definition.maximum() <= 1 or definition.name() == "SPEED_FACTOR" else 1
    )
    if definition.name() == "MAX_MOVES":
        box.setMinimum(_NO_LIMIT)
        box.setSpecialValueText(tr("No limit"))
        default = _NO_LIMIT
    box.setValue(_FIRST_BUSY if definition.name() == "BUSY" else default)
    return box


def _value(widget: Any) -> Any:
    if isinstance(widget, QgsMapLayerComboBox):
        return None if widget.currentLayer() is None else widget.currentLayer().id()
    if isinstance(widget, QgsFieldComboBox):
        return widget.currentField() or None
    return None if widget.value() == _NO_LIMIT else widget.value()
