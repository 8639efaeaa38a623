"""Fits the study's service to its call log."""

from __future__ import annotations

from ...processing.framework.settings import settings_of
from ...processing.outputs.report.document import write_report
from ...solvers.errors import PlanningError
from ...solvers.language import tr
from . import sources
from .bench import Bench
from .service import service_of, values
from .sites import given


def calibrate(bench: Bench) -> tuple[str, str, str]:
    """The service's text, how well it fits, and the path of the report."""
    study, log = bench.study, bench.study.data["calls"].source
    sources.require(log)
    if not study.fleet:
        raise PlanningError(tr("Fitting needs today's stations. Add them on the page Data."))
    parameters = {
        **bench.data_parameters(),
        **bench.site_parameters(given(study)),
        "CALLS": log,
        **log.options,
        "STANDARD": study.standard,
        "SERVICE_TIME": values(service_of(study))["service_minutes"],  # for a log without any
    }
    run = bench.start("calibrate", parameters)
    outputs = run.algorithm.compute(run)
    service, report = bench.shelf.scratch_file(".json"), bench.shelf.scratch_file(".html")
    outputs.files["OUTPUT_SERVICE"](str(service))
    title = run.algorithm.displayName()
    write_report(outputs.report(), title, settings_of(run), bench.monitor, str(report))
    summary = outputs.values["SUMMARY"]
    count = len(set(bench.monitor.warnings) - study.data_warnings)
    if count:  # they may name rows of the log, so only the report shows them
        summary += " " + tr("The fit gave {count} warning(s).", count=count)
    return service.read_text(encoding="utf-8"), summary, str(report)
