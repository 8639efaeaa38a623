"""The brief, the workbook and the layers of a print layout, from all of a study's scenarios."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...processing.assessment.comparison import Comparison, compare
from ...processing.assessment.plan import time_standard
from ...processing.outputs.report.comparison import recommendation
from ...processing.outputs.share.brief import write_brief
from ...processing.outputs.share.workbook import write_workbook
from ...solvers.errors import PlanningError
from ...solvers.language import tr
from .bench import Bench
from .file import cannot_write
from .judge import Judge, store_layers
from .plans import deployment_of, sites_with
from .record import Stored


@dataclass(frozen=True)
class Printed:
    """Layers of its own, so that a layout and its text stay true whatever the scenario does."""

    number: int
    text: str
    layers: tuple[Stored, ...]
    credits: tuple[str, ...]


def save_brief(judge: Judge, number: int, title: str, path: Path, bench: Bench) -> Path:
    comparison = _compared(judge, number, bench)
    return _save(path, lambda to: write_brief(comparison, title, bench.monitor, to))


def save_workbook(judge: Judge, number: int, path: Path, bench: Bench) -> Path:
    comparison = _compared(judge, number, bench)
    return _save(path, lambda to: write_workbook(comparison, bench.monitor, to))


def for_print(judge: Judge, number: int, bench: Bench) -> Printed:
    study, comparison = bench.study, _compared(judge, number, bench)
    count = 1 + max([study.last_layout, *(int(one.table.split("_")[1]) for one in study.printed)])
    unused = "response" if comparison.today else "change"
    layers = store_layers(bench, f"layout_{count}", comparison.chosen, unused)
    text = " ".join(recommendation(comparison)[:2])
    return Printed(count, text, layers, tuple(bench.monitor.credits))


def _compared(judge: Judge, number: int, bench: Bench) -> Comparison:
    study, chosen = bench.study, bench.study.scenario(number)
    if chosen is None:
        raise PlanningError(tr("Choose the plan to recommend."))
    for data in study.data.values():
        for text in data.warnings if data.stored or data.sites else ():
            bench.monitor.warn(text)
    mapped, sites = judge.mapped(bench, [one.plan for one in study.scenarios])
    if chosen.warnings and chosen.inputs == study.fingerprint:
        # Its run routed from every site. Of those in use, `mapped` has warned already.
        of_every_site = judge.routing_warnings(bench, sites_with(study, chosen.request.required))
        for text in chosen.warnings:
            if text not in of_every_site:
                bench.monitor.warn(text)
    plans = {one.name: deployment_of(one.plan, sites) for one in study.scenarios}
    return compare(mapped, plans, time_standard(mapped, study.standard), bench.monitor, chosen.name)


def _save(path: Path, write: Callable[[str], None]) -> Path:
    """An earlier file of that name stays until the new one is whole."""
    partial = path.with_name(f".{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        partial.touch()
        write(str(partial))
        os.replace(partial, path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        if partial.exists():
            partial.unlink()
    return path
