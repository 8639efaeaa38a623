"""The brief: one page to decide on, the evidence, and an appendix with the lists."""

from __future__ import annotations

from collections import Counter
from contextlib import closing
from dataclasses import replace

from qgis.PyQt.QtGui import QTextDocument

from ....solvers.language import tr
from ....solvers.monitor import Monitor
from ...assessment.comparison import Comparison, beats_today, deployments_of
from ...assessment.moves import move_text, moves_of
from ...assessment.plan import Assessment
from ..report.comparison import assumptions, comparison_blocks, recommendation
from ..report.document import Table, drawable, made_on, template
from ..report.plan_map import plan_maps
from .pages import HEIGHT, Pages

_MOST_MOVES = 12  # on the first page
_SMALLEST_MAP = 260  # dots


def write_brief(comparison: Comparison, title: str, monitor: Monitor, path: str) -> None:
    plan, form = comparison.chosen, template("brief.html")
    # Drawn first, since they may add a warning that the first page counts.
    maps = [(one, one.png()) for one in plan_maps(plan, monitor)]
    evidence = list(drawable(comparison_blocks(comparison), monitor))
    with closing(Pages(path, title, made_on())) as pages:

        def text(**content: object) -> QTextDocument:
            return pages.text(form.render(**content))

        answer, *figures = recommendation(comparison)
        remark, notice = tr("Brackets hold 95% intervals.") if plan.outlook else "", ""
        if monitor.warnings:
            notice = tr(
                "Read the {count} warning(s) in the appendix before you rely on this.",
                count=len(monitor.warnings),
            )
        pages.add_text(text(answer=answer, paragraphs=figures, remark=remark, notice=notice))
        moves = _moves(plan)
        if plan.today is not None:
            more = tr("And {count} more, in the appendix.", count=len(moves) - _MOST_MOVES + 1)
            shown = moves if len(moves) <= _MOST_MOVES else [*moves[: _MOST_MOVES - 1], more]
            heading = tr("The moves") if beats_today(plan) else tr("The moves that it would take")
            pages.add_text(
                text(
                    heading=heading,
                    items=shown or [tr("No vehicle moves.")],
                    columns=1 if len(shown) < 5 else 2,
                )
            )
        assumed = text(heading=tr("The three assumptions that matter"), items=assumptions(plan))
        for picture, png in maps[:1]:
            room = max(pages.room - assumed.size().height() - 12, _SMALLEST_MAP)
            pages.add_picture(text(heading=picture.title), png, room)
        pages.add_text(assumed)

        pages.new_page()
        for block in evidence:
            if isinstance(block, Table):
                pages.add_text(text(table=block))
            else:
                pages.add_picture(text(heading=block.title), block.png(), 0.36 * HEIGHT)
        if comparison.today is not None:
            before = plan_maps(comparison.today, monitor, ["response"])
            maps[1:1] = [
                (replace(one, title=tr("Response times today")), one.png()) for one in before
            ]
        for picture, png in maps[1:]:
            pages.add_picture(text(heading=picture.title), png)

        pages.new_page()
        pages.add_text(text(answer=tr("Appendix")))
        lists = {
            tr("Warnings"): monitor.warnings,
            tr("The moves"): moves if len(moves) > _MOST_MOVES else [],
            tr("The bases of each plan"): [
                f"{name}: {_bases(one)}" for name, one in comparison.rows
            ],
            tr("Assumptions"): monitor.notes,
            tr("Sources and credits"): monitor.credits,
        }
        for heading, items in lists.items():
            if items:
                pages.add_text(text(heading=heading, items=items))


def _moves(plan: Assessment) -> list[str]:
    """Vehicles that make the same move share a line."""
    counts = Counter(move_text(plan.mapped, move) for move in moves_of(plan))
    return [text if count == 1 else f"{count} × {text}" for text, count in counts.items()]


def _bases(plan: Assessment) -> str:
    return "; ".join(
        (f"[{shift}] " if shift else "") + plan.mapped.name_bases(one)
        for shift, one in deployments_of(plan).items()
    )
