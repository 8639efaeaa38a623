"""A PDF of A4 pages, laid out with Qt's rich text and safe outside the main thread."""

from __future__ import annotations

from qgis.PyQt.QtCore import QMarginsF, QPointF, QRectF, QSizeF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPageSize, QPainter, QPdfWriter, QTextDocument

from ....solvers.language import tr
from .. import palette

# The page is measured in dots, 96 to the inch as on a screen.
_DPI, _PAGE, _MARGIN = 96, (794, 1123), 60
WIDTH, HEIGHT = _PAGE[0] - 2 * _MARGIN, _PAGE[1] - 2 * _MARGIN


class Pages:
    """Text and pictures, one below the other. Only what is longer than a page is ever split."""

    def __init__(self, path: str, header: str, footer: str) -> None:
        self._header, self._footer = header, footer
        self._writer = QPdfWriter(path)
        self._writer.setTitle(header)
        self._writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        self._writer.setPageMargins(QMarginsF())
        self._writer.setResolution(_DPI)
        self._painter = QPainter()
        if not self._painter.begin(self._writer):
            raise OSError(tr("the file cannot be opened"))
        self._painter.translate(_MARGIN, _MARGIN)
        self._page, self._top = 1, 0.0
        # Kept to the end: PyQt learns late that one's layout has died on this thread, and would
        # take the next at that address for dead.
        self._documents: list[QTextDocument] = []
        self._frame()

    @property
    def room(self) -> float:
        return HEIGHT - self._top

    def text(self, html: str) -> QTextDocument:
        document, font = QTextDocument(), QFont()
        self._documents.append(document)
        font.setPointSizeF(9.5)
        document.documentLayout().setPaintDevice(self._writer)
        document.setUseDesignMetrics(True)
        document.setDefaultFont(font)
        document.setDocumentMargin(0)
        document.setHtml(html)
        document.setTextWidth(WIDTH)
        return document

    def add_text(self, document: QTextDocument) -> None:
        if document.size().height() > self.room:
            self.new_page()
        is_long = document.size().height() > HEIGHT
        if is_long:
            document.setPageSize(QSizeF(WIDTH, HEIGHT))
        for page in range(document.pageCount() if is_long else 1):
            if page:
                self.new_page()
            self._painter.save()
            self._painter.translate(0, self._top - page * HEIGHT)
            document.drawContents(self._painter, QRectF(0, page * HEIGHT, WIDTH, HEIGHT))
            self._painter.restore()
            self._top = HEIGHT if is_long else self._top + document.size().height() + 10

    def add_picture(self, heading: QTextDocument, png: bytes, tallest: float = HEIGHT / 2) -> None:
        """`tallest` counts the heading too."""
        image, above = QImage.fromData(png), heading.size().height() + 10
        scale = min(WIDTH / image.width(), (tallest - above - 10) / image.height())
        if above + scale * image.height() > self.room:
            self.new_page()
        self.add_text(heading)
        width, height = scale * image.width(), scale * image.height()
        self._painter.drawImage(QRectF((WIDTH - width) / 2, self._top - 6, width, height), image)
        self._top += height + 10

    def new_page(self) -> None:
        if self._top:
            self._writer.newPage()
            self._page, self._top = self._page + 1, 0.0
            self._frame()

    def close(self) -> None:
        self._documents.clear()
        if not self._painter.end():
            raise OSError(tr("the disk may be full"))

    def _frame(self) -> None:
        font = QFont()
        font.setPointSizeF(8)
        self._painter.setFont(font)
        self._painter.setPen(QColor(palette.MAIN_ROAD))
        self._painter.drawText(QPointF(0, -16), self._header)
        foot = QRectF(0, HEIGHT + 12, WIDTH, 20)
        self._painter.drawText(foot, Qt.AlignmentFlag.AlignLeft, self._footer)
        self._painter.drawText(foot, Qt.AlignmentFlag.AlignRight, str(self._page))
