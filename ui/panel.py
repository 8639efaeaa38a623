"""The frame: the study, a tab for each page, the answer, and buttons that never scroll away."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QFrame,
    QProgressBar,
    QScrollArea,
    QSplitter,
    QTabBar,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..solvers.language import tr
from . import widgets
from .answer import Answer, title_of
from .intake import Intake
from .map_tool import PlanTool
from .map_view import MapView
from .pages.compare import ComparePage
from .pages.data import DataPage
from .pages.improve import ImprovePage
from .pages.page import Page
from .pages.share import SharePage
from .pages.today import TodayPage
from .project_link import ProjectLink
from .scenarios import Scenarios
from .session import Session
from .study import file
from .study.record import BY_HAND, TODAY
from .study_bar import StudyBar
from .widgets import Text

_WIDTH_IN_LETTERS = 58


class _Tabs(QTabBar):
    def wheelEvent(self, event: Any) -> None:
        event.ignore()


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Ambulance Planner", iface.mainWindow())
        self.setObjectName("ambulance_planner_panel")
        self.setAcceptDrops(True)
        self._canvas = iface.mapCanvas()
        session = self.session = Session(self)
        self.intake, self.scenarios = Intake(session), Scenarios(session)
        self.map = MapView(self._canvas, session.keeper)
        self.tool = PlanTool(self._canvas, session, self.scenarios)
        self.data = DataPage(session, self.intake)
        self.today = TodayPage(session, self.intake)
        self.improve = ImprovePage(session, self.scenarios, self.tool)
        self.compare = ComparePage(session, self.scenarios)
        self.share = SharePage(session, self.scenarios, iface)
        self.pages: list[Page] = [self.data, self.today, self.improve, self.compare, self.share]
        self.bar, self.tabs, self.answer = StudyBar(session), QTabWidget(), Answer()
        self.message, self.progress = Text(), QProgressBar()
        self.step_button = widgets.button("", self._take_step)
        self.stop_button = widgets.button("", session.stop)
        self.next_button = widgets.button("", self._go_on)
        self._lay_out()
        self._hidden: set[str] = set()

        # Changes come in bursts, and a widget must not be rebuilt inside its own signal.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.refresh)
        for signal in (session.changed, *(page.view_changed for page in self.pages)):
            signal.connect(self._soon.start)
        self._canvas.destinationCrsChanged.connect(self._soon.start)
        self.tabs.currentChanged.connect(self._turn_page)
        session.opened.connect(self._show_study)
        session.worker.progressed.connect(lambda done: self.progress.setValue(round(done)))
        session.keeper.rescued.connect(
            lambda path: iface.messageBar().pushWarning(
                "Ambulance Planner",
                tr("The study could not be saved in its place, and is now in {path}.", path=path),
            )
        )
        self._link = ProjectLink(session, self.intake, self.map)
        QgsApplication.instance().aboutToQuit.connect(self._end_work)
        self.refresh()

    @property
    def page(self) -> Page:
        return self.pages[self.tabs.currentIndex()]

    @property
    def is_settled(self) -> bool:
        return self.session.is_idle and not self._soon.isActive()

    def turn_to(self, page: Page) -> None:
        self.tabs.setCurrentIndex(self.pages.index(page))

    def shut_down(self) -> None:
        """The study's layers stay in the project."""
        QgsApplication.instance().aboutToQuit.disconnect(self._end_work)
        self._canvas.destinationCrsChanged.disconnect(self._soon.start)
        self._link.shut_down()
        self._end_work()
        self._soon.stop()
        self.map.shut_down()
        self.tool.use(None)
        self.tool.mark_locks(False)
        sip.delete(self.tool)

    def dragEnterEvent(self, event: Any) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: Any) -> None:
        paths = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) == 1 and file.is_study(Path(paths[0])):
            self.session.open(Path(paths[0]))
        else:
            self.turn_to(self.data)
            self.intake.add(paths)

    def refresh(self) -> None:
        session, page, study = self.session, self.page, self.session.study
        for position in range(1, len(self.pages)):
            self.tabs.setTabEnabled(position, study.is_ready or bool(study.scenarios))
        self.bar.refresh()
        page.refresh()
        self._show_buttons()
        self.message.say(session.message, session.is_error)
        self.tool.mark_locks(page is self.improve and study.request.question != BY_HAND)
        if session.keeper.is_saving:
            return  # the words wait with the map, whose layers are about to be in the file
        subject = page.subject()
        self.answer.setVisible(subject is not None)
        if subject is not None:
            is_draft = page is self.improve and subject == TODAY and page.step() is not None
            notice = (
                tr("Press Run for a plan. Until then, the map shows today.") if is_draft else ""
            )
            if page is self.improve and self.scenarios.provisional:
                notice = tr(
                    "Provisional: the rings on the map are the bases of the best plan so far. "
                    "The colours and the figures below are not yet those of that plan."
                )
            if self.intake.problems:
                notice = f"{tr('A file on the page Data could not be used.')} {notice}"
            self.answer.show_plan(study, subject, notice, session.worker.is_busy)
        title = page.title() if subject is None else title_of(study, subject)
        self.map.show(title, [one for one in page.layers() if one is not None])
        taken = {data.source.layer_id for data in study.data.values()}
        self.map.hide(taken - self._hidden)
        self._hidden = taken

    def _lay_out(self) -> None:
        self.tabs.setTabBar(_Tabs())
        self.tabs.setDocumentMode(True)
        self.tabs.setUsesScrollButtons(False)
        for page in self.pages:
            scroll = QScrollArea()
            scroll.setFrameShape(QFrame.Shape.NoFrame)
            scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            scroll.setWidgetResizable(True)
            scroll.setWidget(page)
            self.tabs.addTab(scroll, page.title())
        halves = QSplitter(Qt.Orientation.Vertical)
        halves.setChildrenCollapsible(False)
        halves.addWidget(self.tabs)
        halves.addWidget(self.answer)
        halves.setSizes([6100, 3900])
        body = QWidget()
        body.setMinimumWidth(self.fontMetrics().averageCharWidth() * _WIDTH_IN_LETTERS)
        column = QVBoxLayout(body)
        column.setContentsMargins(2, 2, 4, 2)
        column.setSpacing(3)
        column.addWidget(self.bar)
        column.addWidget(halves, 1)
        column.addWidget(self.message)
        # Stop has a row of its own, or it would appear under a click that was meant for Next.
        column.addLayout(widgets.row(self.progress, self.stop_button))
        column.addLayout(widgets.row(self.step_button, self.next_button))
        self.setWidget(body)

    def _show_buttons(self) -> None:
        worker, step, position = self.session.worker, self.page.step(), self.tabs.currentIndex()
        job = worker.current
        self.progress.setVisible(job is not None)
        self.stop_button.setVisible(job is not None)
        if job is not None:
            keeps = job.key == "solve" and not worker.is_winding_up
            self.stop_button.setText(tr("Stop") if keeps else tr("Cancel"))
            self.stop_button.setToolTip(tr("Keeps the best plan so far.") if keeps else "")
            if self.progress.toolTip() != job.title:
                room = self.width() - self.stop_button.sizeHint().width() - 40
                text = self.fontMetrics().elidedText(job.title, Qt.TextElideMode.ElideRight, room)
                self.progress.setFormat(text)
                self.progress.setToolTip(job.title)
                self.progress.setValue(0)
        self.step_button.setVisible(step is not None)
        if step is not None:
            self.step_button.setText(step.text)
            self.step_button.setEnabled(step.is_possible)
        is_last = position + 1 == len(self.pages)
        self.next_button.setVisible(not is_last)
        if not is_last:
            self.next_button.setText(tr("Next: {page}", page=self.pages[position + 1].title()))
            self.next_button.setEnabled(self.tabs.isTabEnabled(position + 1))
        is_due = step is not None and (self.page is not self.improve or not self.scenarios.shown)
        for button, is_bold in ((self.step_button, is_due), (self.next_button, not is_due)):
            font = button.font()
            font.setBold(is_bold)
            button.setFont(font)

    def _take_step(self) -> None:
        self.step_button.setFocus()  # on macOS a click does not, and a typed number would be lost
        step = self.page.step()
        if step is not None:
            step.action()

    def _go_on(self) -> None:
        self.tabs.setCurrentIndex(self.tabs.currentIndex() + 1)

    def _turn_page(self) -> None:
        self.tool.use(None)
        self.session.say()
        if not self.session.worker.is_busy:
            self.session.follow_up()  # what was cancelled or failed, if anything
        self.refresh()

    def _show_study(self) -> None:
        self.turn_to(self.data)
        if self.session.study.scenarios:
            self.refresh()
            self.turn_to(self.compare)

    def _end_work(self) -> None:
        self.session.worker.drop()
        self.session.worker.finish()
        self.session.keeper.close()
