"""The plan that the map shows, in words."""

from __future__ import annotations

import html
import re

from qgis.PyQt.QtWidgets import QTextBrowser

from ..solvers.language import tr
from . import widgets
from .study.record import TODAY, Outcome, Scenario, Study

_FIRST_SHARE = re.compile(r"[<>]?\d+[.,]\d%")


class Answer(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self._markup = ""
        self.setOpenLinks(False)
        self.anchorClicked.connect(lambda link: self.scrollToAnchor(link.fragment()))
        self.setAccessibleName(tr("The answer in a sentence"))

    def show_plan(self, study: Study, number: int, notice: str, is_working: bool) -> None:
        """`notice` comes first."""
        scenario, outcome = study.scenario(number), study.outcome(number)
        parts = [f"<i>{html.escape(notice)}</i>"] if notice else []
        if outcome is not None:
            parts += _described(study, scenario, outcome, is_working)
        elif number == TODAY and not study.fleet:
            parts.append(tr("No station has a vehicle today, so plans stand alone."))
        markup = "".join(f'<p style="margin:0 0 4px 0">{part}</p>' for part in parts if part)
        if markup != self._markup:  # or the text would scroll back to its top
            self._markup = markup
            self.setHtml(markup)


def title_of(study: Study, number: int) -> str:
    scenario = study.scenario(number)
    return tr("Today") if scenario is None else scenario.name


def _described(
    study: Study, scenario: Scenario | None, outcome: Outcome, is_working: bool
) -> list[str]:
    title = f"<b>{html.escape(scenario.name if scenario else tr('Today'))}</b>"
    warnings = [*outcome.warnings, *(scenario.warnings if scenario else ())]
    if warnings:
        title += (
            f' · <a href="#warnings">⚠&nbsp;{tr("{count} warning(s)", count=len(warnings))}</a>'
        )
    parts = [title]
    if outcome.inputs not in ("", study.fingerprint):
        text = tr("The inputs have changed since these figures and this map were made.")
        parts.append(f"<i>{tr('Working…')}</i>" if is_working else widgets.error(f"⚠ {text}"))
    elif scenario and scenario.inputs not in ("", study.fingerprint):
        text = tr("This plan was chosen before the inputs changed. Its figures are up to date.")
        parts.append(f"<i>{html.escape(text)}</i>")
    parts.append(_emphasised(outcome.sentence))
    parts.append(html.escape(outcome.detail))
    parts.append("<br>".join(map(html.escape, outcome.moves)))
    if scenario is not None and scenario.inputs == study.fingerprint:
        parts += [html.escape(scenario.remark), "<br>".join(map(html.escape, scenario.steps))]
    if warnings:
        parts.append('<a name="warnings"></a>⚠ ' + html.escape(warnings[0]))
    return parts + [f"⚠ {html.escape(text)}" for text in warnings[1:]]


def _emphasised(sentence: str) -> str:
    found = _FIRST_SHARE.search(sentence)
    if found is None:
        return html.escape(sentence)
    before, share, after = map(html.escape, sentence.partition(found.group()))
    return f"{before}<b><big>{share}</big></b>{after}"
