"""The small parts from which the pages are made."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable
from typing import Any

from qgis.PyQt.QtCore import QLocale, QSize, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QValidator
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..processing.framework import compat
from ..solvers.language import language, tr

ERROR = "#B3400A"  # dark enough for text
_PAUSE_MILLISECONDS = 900
_LARGEST = 99_999_999


class Text(QLabel):
    """Wraps, never widens the panel, and takes no room while it is empty."""

    def __init__(self, text: str = "") -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.TextSelectableByMouse
            | Qt.TextInteractionFlag.LinksAccessibleByMouse
        )
        self.setMinimumWidth(1)
        self.plain = text
        self.setText(html.escape(text))

    def say(self, text: str, is_error: bool = False) -> None:
        self.show_html(error(text) if is_error and text else html.escape(text), text)

    def show_html(self, markup: str, plain: str = "") -> None:
        self.plain = plain or markup
        self.setText(markup)
        self.setHidden(not markup)


def error(text: str) -> str:
    return f'<span style="color:{ERROR}">{html.escape(text)}</span>'


def warnings(texts: Iterable[str]) -> str:
    return "".join(f'<p style="margin-top:4px">⚠ {html.escape(text)}</p>' for text in texts)


class Choices(QComboBox):
    edited = pyqtSignal()

    def __init__(self, items: Iterable[tuple[str, Any]] = ()) -> None:
        super().__init__()
        self.setMinimumContentsLength(9)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for text, value in items:
            self.addItem(text, value)
        self.activated.connect(self.edited)

    def wheelEvent(self, event: Any) -> None:
        """The wheel scrolls the page, and changes no value."""
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()

    def get(self) -> Any:
        return self.currentData()

    def put(self, value: Any) -> None:
        self.setCurrentIndex(max(self.findData(value), 0))


class Number(QDoubleSpinBox):
    """With `empty`, it may be left without a value, and then shows that text."""

    edited = pyqtSignal()

    def __init__(
        self, least: float, most: float, decimals: int, step: float = 1, empty: str = ""
    ) -> None:
        super().__init__()
        self._shown: tuple[float, float | None] | None = None  # as rounded, and as it was put
        locale = QLocale(language())
        locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
        self.setLocale(locale)
        self.setDecimals(decimals)
        self.setSingleStep(step)
        self.setRange(least - (10**-decimals if empty else 0), min(most, _LARGEST))
        self.setSpecialValueText(empty)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.valueChanged.connect(self.edited)
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._take_typed)
        self.lineEdit().textEdited.connect(lambda _: self._pause.start(_PAUSE_MILLISECONDS))

    def _take_typed(self) -> None:
        """A pause in typing counts as Enter, unless it comes in the middle of 0.05."""
        text = self.cleanText()
        if self.hasAcceptableInput() and self.textFromValue(self.valueFromText(text)) == text:
            self.interpretText()

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

    def validate(self, text: str, position: int) -> Any:
        """Either decimal mark is taken. Deleting the text leaves an optional number empty."""
        if self.specialValueText():
            if text in ("", self.specialValueText()):
                return QValidator.State.Acceptable, text, position
            typed = "".join(filter(str.isdigit, text))
            if any(map(str.isalpha, text)):  # typed into, or deleted from, the text for empty
                text, position = typed, len(typed)
        if self.decimals():
            mark = self.locale().decimalPoint()
            text = text.replace(",", mark).replace(".", mark)
        return super().validate(text, position)

    def valueFromText(self, text: str) -> float:
        is_empty = text in ("", self.specialValueText())
        return self.minimum() if is_empty else super().valueFromText(text)

    def textFromValue(self, value: float) -> str:
        text = super().textFromValue(value)
        return text.rstrip("0").rstrip(".,") if self.decimals() else text

    def sizeHint(self) -> QSize:
        text = max(self.specialValueText(), "000000000", key=len)
        width = self.fontMetrics().horizontalAdvance(text) + 36
        return QSize(width, super().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def get(self) -> float | None:
        if self._shown is not None and self._shown[0] == self.value():
            return self._shown[1]
        if self.specialValueText() and self.value() == self.minimum():
            return None
        return self.value() if self.decimals() else round(self.value())

    def put(self, value: float | None) -> None:
        """Leaves alone what the user is typing, unless the value itself has changed."""
        if self._shown is None or value != self.get():
            self.blockSignals(True)
            self.setValue(self.minimum() if value is None else value)
            self.blockSignals(False)
            self._shown = (self.value(), value)


class Tick(QCheckBox):
    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.clicked.connect(self.edited)

    def get(self) -> bool:
        return self.isChecked()

    def put(self, value: Any) -> None:
        self.setChecked(bool(value))


class Form(QWidget):
    """Labelled inputs by name. Labels wrap, so that no language clips a box."""

    edited = pyqtSignal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.inputs: dict[str, Any] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(0, 1)

    def add(self, name: str, label: str, widget: Any, help: str = "") -> None:
        text, row = Text(label), len(self.inputs)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
        widget.setAccessibleName(label)
        for column, part in enumerate((text, widget)):
            part.setToolTip(f"<p>{html.escape(help)}</p>" if help else "")
            self._grid.addWidget(part, row, column)
        widget.edited.connect(lambda: self.edited.emit(name, widget.get()))
        self.inputs[name] = widget

    def add_parameter(self, definition: Any, fields: Iterable[str] = ()) -> None:
        """Its label, help and range are the algorithm's."""
        widget: Any
        if definition.type() == "field":
            widget = Choices([("–", None), *((name, name) for name in fields)])
        elif definition.type() == "enum":
            widget = Choices((text, at) for at, text in enumerate(definition.options()))
            widget.setMinimumContentsLength(18)
        elif definition.type() == "boolean":
            widget = Tick()
        else:
            is_whole, most = definition.dataType() == compat.INTEGER, definition.maximum()
            empty = tr("No limit") if definition.name().startswith("MAX_") else tr("Not set")
            decimals = definition.metadata().get("widget_wrapper", {}).get("decimals", 2)
            widget = Number(
                definition.minimum(),
                most,
                0 if is_whole else decimals,
                0.05 if most <= 1 else 1,
                empty if definition.defaultValue() is None else "",
            )
        self.add(definition.name(), definition.description(), widget, definition.help())

    def clear(self) -> None:
        self.inputs = {}
        while (item := self._grid.takeAt(0)) is not None:
            item.widget().blockSignals(True)
            item.widget().hide()
            item.widget().deleteLater()

    def put(self, values: Any) -> None:
        for name, widget in self.inputs.items():
            widget.put(values.get(name))


def button(text: str, action: Callable[[], object], help: str = "") -> QPushButton:
    result = QPushButton(text)
    result.setToolTip(help)
    result.clicked.connect(lambda: action())
    return result


def row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    layout.setSpacing(4)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


class Fold(QWidget):
    """A heading that opens and closes what is below it. It starts closed."""

    def __init__(self, title: str, *parts: QWidget | QLayout) -> None:
        super().__init__()
        self.heading, self._body = QToolButton(), QWidget()
        self.heading.setText(title)
        self.heading.setAutoRaise(True)
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.heading.setIconSize(QSize(10, 10))
        self.heading.clicked.connect(lambda: self.set_open(self._body.isHidden()))
        outer, inner = QVBoxLayout(self), QVBoxLayout(self._body)
        for layout in (outer, inner):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(3)
        outer.addWidget(self.heading)
        outer.addWidget(self._body)
        for part in parts:
            (inner.addLayout if isinstance(part, QLayout) else inner.addWidget)(part)
        self.set_open(False)

    def set_open(self, is_open: bool) -> None:
        self._body.setVisible(is_open)
        self.heading.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
