"""What each base is worth, as a layer and a section of the report."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solvers.forecast.base_worth import BaseWorth, base_worths
from ...solvers.language import tr
from ...solvers.monitor import Monitor
from ..assessment.plan import Assessment
from ..framework import parameters as p
from ..framework.compat import POINTS
from ..framework.parameters import Parameter
from .layers import styles
from .layers.sheets import Sheet, estimate_columns, feature_sheet
from .model_extras import ModelExtras
from .report.document import Table
from .report.wording import signed_points, with_interval


def worth_parameter() -> Parameter:
    help = tr(
        "For each base, the simulated share of calls in time that is lost if it closes (loss) and "
        "gained with one more vehicle there (gain). Needs the calls, and two simulations a base."
    )
    return p.sink("OUTPUT_WORTH", tr("What each base is worth"), help, POINTS, by_default=False)


def with_base_worths(plan: Assessment, extras: ModelExtras, monitor: Monitor) -> ModelExtras:
    if plan.outlook is None:
        monitor.warn(
            tr(
                "What each base is worth (OUTPUT_WORTH) is simulated, so it needs the calls. Give "
                "the calls a year (ANNUAL_CALLS), or a service file that states them."
            )
        )
    run, worths = plan.outlook.plan if plan.outlook else None, []
    if run is not None:  # an overloaded fleet has been warned of
        monitor.step(tr("Simulating without each base"), 0.85, 0.9)
        seed, hospitals = plan.mapped.inputs.seed, run.ways.hospitals
        worths = base_worths(
            run.study, run.service, run.roster, run.standard, monitor, seed, hospitals, run.calls
        )
    worths.sort(key=lambda one: -np.inf if one.loss is None else -one.loss.value)
    return replace(
        extras,
        blocks=[*extras.blocks, *([_table(plan, worths)] if worths else [])],
        sheets={**extras.sheets, "OUTPUT_WORTH": _sheet(plan, worths)},
    )


def _sheet(plan: Assessment, worths: list[BaseWorth]) -> Sheet:
    sites, rows = plan.mapped.sites, np.array([one.site for one in worths], dtype=int)
    columns = {
        "site_id": (str, [sites.ids[site] for site in rows]),
        "vehicles": (int, [one.vehicles for one in worths]),
        **estimate_columns([one.loss for one in worths], "loss", "loss_"),
        **estimate_columns([one.gain for one in worths], "gain", "gain_"),
    }
    if plan.mapped.inputs.sites.names is not None:
        columns["site_name"] = (str, [plan.mapped.site_names[site] for site in rows])
    return feature_sheet(sites, rows, columns, styles.bases, True)


def _table(plan: Assessment, worths: list[BaseWorth]) -> Table:
    rows = [
        [
            plan.mapped.site_names[one.site],
            str(one.vehicles),
            tr("the rest cannot cope")
            if one.loss is None
            else with_interval(
                replace(one.loss, low=one.loss.high, high=one.loss.low),
                lambda loss: signed_points(-loss),
            ),
            with_interval(one.gain, signed_points),
        ]
        for one in worths
    ]
    header = [tr("Base"), tr("Vehicles"), tr("If it closes"), tr("With one more vehicle")]
    remark = tr(
        "The change in calls reached in time, in points, with 95% intervals. A base that closes "
        "takes its vehicles out of service, and nobody else moves. One more vehicle is on duty all "
        "day, and is BLS where the fleet has any. The figures of two bases cannot be added up."
    )
    return Table(tr("What each base is worth"), header, rows, remark)
