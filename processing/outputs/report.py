"""The report: one HTML file with its pictures inside."""

from __future__ import annotations

import base64
import configparser
import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Union

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...solvers.language import language, tr
from ...solvers.optional import install_advice, is_installed, require
from .. import compat
from ..job import Job
from ..provider import RESOURCES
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


def report_writer(job: Job, build: Callable[[], Report]) -> Callable[[str], None]:
    """`build` is called only if the report was asked for."""
    return lambda path: _write(job, build(), path)


def _write(job: Job, report: Report, path: str) -> None:
    jinja2 = require("jinja2")
    can_draw = is_installed("matplotlib")
    if not can_draw:
        job.monitor.warn(
            tr("The report has no map or charts.") + " " + install_advice("matplotlib")
        )
    blocks: list[dict[str, Any]] = []
    for block in report.blocks:
        job.monitor.check()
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
        title=job.algorithm.displayName(),
        made=tr(
            "Made on {date} with Ambulance Planner {version}",
            date=datetime.date.today().isoformat(),
            version=metadata["general"]["version"],
        ),
        report=report,
        blocks=blocks,
        warning_notice=tr(
            "Read the {count} warning(s) below before you rely on this.",
            count=len(job.monitor.warnings),
        ),
        warnings=(tr("Warnings"), job.monitor.warnings),
        notes=(tr("Assumptions"), job.monitor.notes),
        credits=(
            tr("Sources and credits"),
            [text for text in (*job.credits, report.source) if text],
        ),
        settings=Table(
            tr("Settings"), [tr("Setting"), tr("Value")], _settings(job), text_columns=2
        ),
    )
    Path(path).write_text(page, encoding="utf-8")


def _settings(job: Job) -> list[tuple[str, str]]:
    """Every input that has a value. Layers appear by name, so that no path or password does."""
    rows = []
    for definition in job.algorithm.parameterDefinitions():
        name = definition.name()
        value = job.layer_names.get(name) or _setting(job, definition)
        if value:
            rows.append((definition.description(), value))
    return rows


def _setting(job: Job, definition: Any) -> str:
    name = definition.name()
    if isinstance(definition, QgsProcessingParameterEnum):
        return definition.options()[job.choice(name)]
    if isinstance(definition, QgsProcessingParameterBoolean):
        return tr("yes") if job.flag(name) else tr("no")
    if isinstance(definition, QgsProcessingParameterMatrix):
        if name == "CLASS_SPEEDS" and "ROADS" not in job.layer_names:
            return ""
        rows = job.rows(name, len(definition.headers()))
        return "; ".join(" ".join(str(compat.plain(cell)) for cell in row) for row in rows)
    shown = (
        QgsProcessingParameterNumber,
        QgsProcessingParameterField,
        QgsProcessingParameterString,
    )
    return job.text(name) if isinstance(definition, shown) else ""
