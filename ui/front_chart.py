"""The Pareto front as a chart whose plans can be clicked."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QWidget

from ..processing.outputs import palette
from ..solvers.language import number, tr

_RADIUS = 9
_CENTRED = Qt.AlignmentFlag.AlignCenter


class FrontChart(QWidget):
    picked = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self._plans: list[tuple[float, float]] = []  # mean and worst minutes
        self._today: tuple[float, float] | None = None
        self._current = 1
        self.setFixedHeight(200)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(tr("Click a plan to see it on the map, or use the arrow keys."))

    def show_front(
        self, plans: Sequence[tuple[float, float]], today: tuple[float, float] | None, current: int
    ) -> None:
        self._plans, self._today, self._current = list(plans), today, current
        self.setVisible(bool(plans))
        self.update()

    def place_of(self, figures: tuple[float, float]) -> QPointF:
        area, ((left, right), (low, high)) = self._area(), self._ranges()
        x, y = (figures[0] - left) / (right - left), (figures[1] - low) / (high - low)
        return QPointF(area.left() + x * area.width(), area.bottom() - y * area.height())

    def _area(self) -> QRectF:
        line = self.fontMetrics().height()
        return QRectF(self.rect()).adjusted(3.2 * line, 4, -4, -2.2 * line)

    def _ranges(self) -> list[tuple[float, float]]:
        ranges = []
        for values in zip(*self._plans, *([self._today] if self._today else [])):
            margin = 0.12 * (max(values) - min(values)) or 0.5
            ranges.append((min(values) - margin, max(values) + margin))
        return ranges

    def paintEvent(self, event: Any) -> None:
        if not self._plans:
            return
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self._area(), QColor("white"))
        self._draw_axes(painter)
        if self._today is not None:
            at = self.place_of(self._today)
            painter.setPen(QPen(QColor(palette.VERMILION), 3))
            for slope in (-5, 5):
                painter.drawLine(at - QPointF(5, slope), at + QPointF(5, slope))
            side = -60 if at.x() > self.width() / 2 else 8
            painter.drawText(QRectF(at.x() + side, at.y() - 10, 52, 20), _CENTRED, tr("Today"))
        for plan in sorted(range(1, len(self._plans) + 1), key=lambda plan: plan == self._current):
            at = self.place_of(self._plans[plan - 1])
            painter.setPen(QColor(palette.BLACK))
            painter.setBrush(QColor(palette.YELLOW if plan == self._current else palette.SKY))
            painter.drawEllipse(at, _RADIUS, _RADIUS)
            painter.drawText(QRectF(at.x() - 15, at.y() - 10, 30, 20), _CENTRED, str(plan))
        painter.end()

    def _draw_axes(self, painter: QPainter) -> None:
        area, line = self._area(), self.fontMetrics().height()
        (left, right), (low, high) = self._ranges()
        painter.drawRect(area)
        for share in (0.1, 0.5, 0.9):
            x, y = area.left() + share * area.width(), area.bottom() - share * area.height()
            painter.drawText(
                QRectF(x - 30, area.bottom(), 60, line),
                _CENTRED,
                number(left + share * (right - left), 2),
            )
            painter.drawText(
                QRectF(line, y - line, 2.2 * line, 2 * line),
                _CENTRED,
                number(low + share * (high - low), 1),
            )
        painter.drawText(
            QRectF(area.left(), area.bottom() + line, area.width(), 1.2 * line),
            _CENTRED,
            tr("Mean response (minutes)"),
        )
        painter.save()
        painter.rotate(-90)
        painter.drawText(
            QRectF(-self.height(), 0, self.height(), line), _CENTRED, tr("Worst response (minutes)")
        )
        painter.restore()

    def mousePressEvent(self, event: Any) -> None:
        offsets = [self.place_of(plan) - QPointF(event.pos()) for plan in self._plans]
        distances = [math.hypot(offset.x(), offset.y()) for offset in offsets]
        if distances and min(distances) <= 2 * _RADIUS:
            self.picked.emit(distances.index(min(distances)) + 1)

    def keyPressEvent(self, event: Any) -> None:
        step = (event.key() == Qt.Key.Key_Right) - (event.key() == Qt.Key.Key_Left)
        if step and 1 <= self._current + step <= len(self._plans):
            self.picked.emit(self._current + step)
        else:
            super().keyPressEvent(event)
