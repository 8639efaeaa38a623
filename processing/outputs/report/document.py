"""The report: one HTML file with its pictures inside."""

from __future__ import annotations

import base64
import configparser
import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Union

from ....solvers.background import Background
from ....solvers.language import language, tr
from ....solvers.monitor import Monitor
from ....solvers.optional import install_advice, is_installed, require
from ...provider import RESOURCES
from .charts import Chart, render

_CHARTS = Background("ambulance-charts")


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    remark: str = ""
    strong_row: int | None = None
    text_columns: int = 1  # the rest hold figures


@dataclass(frozen=True)
class Picture:
    title: str
    png: Callable[[], bytes]
    remark: str = ""


Block = Union[Table, Chart, Picture]


@dataclass(frozen=True)
class Report:
    answer: str
    remarks: Sequence[str]
    blocks: Sequence[Block]
    source: str = ""  # the study that the model comes from


def write_report(
    report: Report, title: str, settings: Sequence[tuple[str, str]], monitor: Monitor, path: str
) -> None:
    shown = [
        {"table": block}
        if isinstance(block, Table)
        else {
            "chart": block,
            "source": "data:image/png;base64," + base64.b64encode(block.png()).decode(),
        }
        for block in drawable(report.blocks, monitor)
    ]
    page = template("report.html").render(
        language=language(),
        title=title,
        made=made_on(),
        report=report,
        blocks=shown,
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


def drawable(blocks: Sequence[Block], monitor: Monitor) -> Iterator[Table | Picture]:
    """With the charts as pictures, or left out where matplotlib is missing.

    They are drawn on another thread, while this one draws the maps.
    """
    charts = [block for block in blocks if isinstance(block, Chart)]
    if charts and not is_installed("matplotlib"):
        monitor.warn(tr("The report has no charts.") + " " + install_advice("matplotlib"))
        charts = []
    drawn = _CHARTS.start(lambda: {id(chart): render(chart, "png") for chart in charts})

    def png(chart: Chart) -> bytes:
        return drawn.result()[id(chart)]

    for block in blocks:
        monitor.check()
        if not isinstance(block, Chart):
            yield block
        elif charts:
            yield Picture(block.title, partial(png, block), block.remark)


def template(name: str) -> Any:
    jinja2 = require("jinja2")
    loader = jinja2.FileSystemLoader(str(RESOURCES / "templates"))
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template(name)


def made_on() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(RESOURCES.parent / "metadata.txt", encoding="utf-8")
    return tr(
        "Made on {date} with Ambulance Planner {version}",
        date=datetime.date.today().isoformat(),
        version=metadata["general"]["version"],
    )
