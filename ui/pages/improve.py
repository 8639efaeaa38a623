"""A question and its settings, and the tools that change a plan on the map."""

from __future__ import annotations

import html
from dataclasses import replace
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QGridLayout

from ...solvers.language import listing, tr
from .. import widgets
from ..front_chart import FrontChart
from ..map_tool import ADD, CLOSE, DRAG, FORBID, REQUIRE, PlanTool
from ..questions import completed, obstacle, questions, turned_to
from ..scenarios import Scenarios
from ..session import Session
from ..study.record import BY_HAND, Request, Stored, find_site
from ..widgets import Choices, Form, Text
from .page import Page, Step

_BY_HAND = (ADD, CLOSE, DRAG)


class ImprovePage(Page):
    def __init__(self, session: Session, scenarios: Scenarios, tool: PlanTool) -> None:
        super().__init__(session)
        self._scenarios, self._tool, self._built_for = scenarios, tool, ""
        self._questions = questions()
        self.question = Choices((one.text, key) for key, one in self._questions.items())
        self.question.edited.connect(self._ask)
        self.hint, self.locks, self.form, self.rest = Text(), Text(), Form(), Form()
        self.form.edited.connect(self._set)
        self.rest.edited.connect(self._set)
        self.locks.linkActivated.connect(
            lambda _: scenarios.ask(replace(session.study.request, required=(), forbidden=()))
        )
        self.more = widgets.Fold(tr("All settings"), self.rest)
        self.chart = FrontChart()
        self.chart.picked.connect(lambda plan: scenarios.pick(plan - 1))
        self.undo_button = widgets.button(tr("Undo"), scenarios.undo)
        self._tips = _tool_tips()
        self.tools = {
            mode: widgets.button(text, partial(self._use, mode), tip)
            for mode, (text, tip) in self._tips.items()
        }
        grid = QGridLayout()
        grid.setSpacing(3)
        for column, one in enumerate([*(self.tools[mode] for mode in _BY_HAND), self.undo_button]):
            one.setMinimumWidth(one.fontMetrics().horizontalAdvance(one.text()) + 12)
            grid.addWidget(one, 1, column)
        for column, mode in enumerate((REQUIRE, FORBID)):
            grid.addWidget(self.tools[mode], 0, 2 * column, 1, 2)
        for one in self.tools.values():
            one.setCheckable(True)
        for part in (self.question, self.hint, self.chart, self.form):
            self.column.addWidget(part)
        self.column.addLayout(grid)
        self.column.addWidget(self.locks)
        self.column.addWidget(self.more)
        self.column.addStretch()
        tool.mode_changed.connect(self.view_changed)

    @property
    def request(self) -> Request:
        return completed(self.session.study.request, self.session.study)

    def title(self) -> str:
        return tr("Improve")

    def step(self) -> Step | None:
        if self.request.question == BY_HAND:
            return None
        is_possible = self.session.study.is_ready and not self.session.worker.has("solve")
        return Step(tr("Run"), self._run, is_possible)

    def layers(self) -> list[Stored | None]:
        layers, sites = super().layers(), self.session.study.site_layer
        if self._tool.mode not in (None, CLOSE) and sites not in layers:
            layers.insert(1, sites)
        return layers

    def refresh(self) -> None:
        request, study = self.request, self.session.study
        question = self._questions[request.question]
        self.question.put(question.key)
        if self._built_for != question.key:
            self._built_for = question.key
            self.form.clear()
            self.rest.clear()
            for one in question.definitions():
                (self.form if one.name() in question.main else self.rest).add_parameter(one)
        self.form.put(request.settings)
        self.rest.put(request.settings)
        self.more.setVisible(bool(self.rest.inputs))
        if self._tool.mode is not None:
            self.hint.say(self._tips[self._tool.mode][1])
        elif text := obstacle(request, study):
            self.hint.say(text, is_error=True)
        else:
            self.hint.say(question.hint)
        for mode, one in self.tools.items():
            one.setChecked(mode == self._tool.mode)
            one.setEnabled(study.is_ready and (question.key != BY_HAND or mode in _BY_HAND))
        self.undo_button.setEnabled(self._scenarios.can_undo)
        self.locks.show_html("" if question.key == BY_HAND else self._locks(request))
        self._show_front()

    def _locks(self, request: Request) -> str:
        if not (request.required or request.forbidden):
            return ""
        sites = self.session.study.sites
        locked, forbidden = (
            listing(
                one.name if (at := find_site(one, sites)) is None else sites[at].name for one in own
            )
            or tr("none")
            for own in (request.required, request.forbidden)
        )
        text = tr("Locked: {locked}. Forbidden: {forbidden}.", locked=locked, forbidden=forbidden)
        return f'{html.escape(text)} <a href="clear">{tr("Clear")}</a>'

    def _show_front(self) -> None:
        scenario, today = self._scenarios.shown, self.session.study.today_outcome
        choices = scenario.choices if scenario else ()
        current = [
            at for at, one in enumerate(choices, 1) if scenario and one.plan == scenario.plan
        ]
        figures = today.figures if scenario and today and scenario.inputs == today.inputs else {}
        mean, worst = figures.get("paper_mean"), figures.get("worst")
        self.chart.show_front(
            [(one.mean, one.worst) for one in choices],
            (mean, worst) if mean and worst else None,
            current[0] if current else 1,
        )

    def _ask(self) -> None:
        if self.question.get() != self.request.question:
            self._tool.use(None)
            self._scenarios.ask(turned_to(self.question.get(), self.session.study.request))

    def _set(self, name: str, value: Any) -> None:
        request = self.session.study.request
        settings = {**request.settings, name: value}
        self._scenarios.ask(replace(request, question=self.request.question, settings=settings))

    def _use(self, mode: str) -> None:
        self._tool.use(None if mode == self._tool.mode else mode)

    def _run(self) -> None:
        self._tool.use(None)
        self._scenarios.run()


def _tool_tips() -> dict[str, tuple[str, str]]:
    again = tr("A second click frees it. Then run again.")
    return {
        REQUIRE: (tr("Lock a site"), tr("Click a site that must have a vehicle.") + f" {again}"),
        FORBID: (tr("Forbid a site"), tr("Click a site that must stay empty.") + f" {again}"),
        ADD: (tr("Add"), tr("Click the map to put one more vehicle there.")),
        CLOSE: (tr("Close"), tr("Click a base to take one vehicle away.")),
        DRAG: (tr("Drag"), tr("Drag a base to another place.")),
    }
