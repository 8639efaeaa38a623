"""The report: one HTML file with its pictures inside."""

from __future__ import annotations

import base64
import configparser
import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Union

from ....solvers.language import language, tr
from ....solvers.monitor import Monitor
from ....solvers.optional import install_advice, is_installed, require
from ...provider import RESOURCES
from .charts import Chart, render


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    remark: str = ""
    strong_row: int | None = None
    text_columns: int = 1  # the rest hold figures


Block = Union[Table, Chart]


@dataclass(frozen=True)
class Report:
    answer: str
    remarks: Sequence[str]
    blocks: Sequence[Block]
    source: str = ""  # the study that the model comes from


def write_report(
    report: Report, title: str, settings: Sequence[tuple[str, str]], monitor: Monitor, path: str
) -> None:
    jinja2 = require("jinja2")
    can_draw = is_installed("matplotlib")
    if not can_draw:
        monitor.warn(tr("The report has no map or charts.") + " " + install_advice("matplotlib"))
    blocks: list[dict[str, object]] = []
    for block in report.blocks:
        monitor.check()
        if isinstance(block, Table):
            blocks.append({"table": block})
        elif can_draw:
            data = base64.b64encode(render(block, "png")).decode()
            blocks.append({"chart": block, "source": f"data:image/png;base64,{data}"})
    metadata = configparser.ConfigParser()
    metadata.read(RESOURCES.parent / "metadata.txt", encoding="utf-8")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(str(RESOURCES / "templates")),
        autoescape=True,
        trim_blocks=True,
    )
    page = environment.get_template("report.html").render(
        language=language(),
        title=title,
        made=tr(
            "Made on {date} with Ambulance Planner {version}",
            date=datetime.date.today().isoformat(),
            version=metadata["general"]["version"],
        ),
        report=report,
        blocks=blocks,
        warning_notice=tr(
            "Read the {count} warning(s) below before you rely on this.",
            count=len(monitor.warnings),
        ),
        warnings=(tr("Warnings"), monitor.warnings),
        notes=(tr("Assumptions"), monitor.notes),
        credits=(
            tr("Sources and credits"),
            [text for text in (*monitor.credits, report.source) if text],
        ),
        settings=Table(tr("Settings"), [tr("Setting"), tr("Value")], settings, text_columns=2),
    )
    Path(path).write_text(page, encoding="utf-8")
