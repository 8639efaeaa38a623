"""A simulation's results as tables, a chart and a report."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.assessment.evaluation import by_district
from ...solvers.assessment.simulation import Estimate, Replay
from ...solvers.language import number, percent, tr
from ...solvers.monitor import Monitor
from ...solvers.study import Deployment
from ...solvers.times import TOLERANCE
from ..inputs.study import MappedStudy
from .layers import styles
from .layers.sheets import Sheet, cells, feature_sheet, table_sheet
from .report.charts import chart_writer, response_chart
from .report.document import Block, Report, Table
from .report.wording import NOTHING, minutes
from .writer import Outputs

_SATURATED = 0.95

_Measures = dict[str, tuple[str, Estimate]]  # by name: a label and an estimate


@dataclass(frozen=True)
class Simulated:
    mapped: MappedStudy
    deployment: Deployment
    standard: float
    trips: Floats  # points by bases
    replay: Replay

    @property
    def in_time(self) -> Floats:
        return self.replay.response <= self.standard + TOLERANCE


def simulation_result(monitor: Monitor, simulated: Simulated) -> Outputs:
    replay, bases = simulated.replay, simulated.deployment.bases
    vehicles = simulated.deployment.vehicles[bases]
    nearest = simulated.trips.min(axis=1)[replay.point]
    shares, times = _measures(simulated, nearest)
    loads = [replay.workload(replay.base == index, count) for index, count in enumerate(vehicles)]
    if any(load.value > _SATURATED for load in loads) and replay.wait.any():
        monitor.warn(
            tr(
                "Some vehicles are almost never free, so waits grow with the "
                "length of the run. Add vehicles."
            )
        )

    covered = shares["covered"][1]
    answer = tr(
        "Of {calls} calls, {share} are reached within {minutes} minutes. "
        "If no vehicle were ever busy it would be {promised}.",
        calls=number(len(replay.time)),
        share=percent(covered.value),
        minutes=number(simulated.standard),
        promised=percent(shares["promised"][1].value),
    )
    monitor.log(answer)
    base_sheet, base_table = _bases(simulated, loads)
    measures = {name: estimate for name, (_, estimate) in {**shares, **times}.items()}
    district_sheet, district_blocks = _districts(simulated)
    sheets = {
        "OUTPUT": base_sheet,
        "OUTPUT_SUMMARY": table_sheet(
            {
                "measure": (str, list(measures)),
                **_columns(list(measures.values()), "value", "low", "high"),
            }
        ),
        "OUTPUT_DISTRICTS": district_sheet,
    }

    curves = {
        tr("Simulated"): _curve(replay.response),
        tr("If no vehicle were ever busy"): _curve(nearest),
    }
    chart = response_chart(curves, [simulated.standard])
    interval = [tr("Value"), tr("95% interval")]
    rows = [[label, *_texts(one, percent)] for label, one in shares.values()]
    rows += [[label, *_texts(one, minutes)] for label, one in times.values()]
    blocks: list[Block] = [
        Table(tr("In figures"), ["", *interval], rows),
        chart,
        *district_blocks,
        base_table,
    ]
    figures = cells(
        [covered.value, covered.low, covered.high, measures["mean"].value, measures["busy"].value]
    )
    values = {
        **dict(zip(("COVERED", "COVERED_LOW", "COVERED_HIGH", "MEAN", "BUSY"), figures)),
        "SUMMARY": answer,
    }
    return Outputs(
        sheets, values, {"OUTPUT_CHART": chart_writer(chart)}, lambda: Report(answer, [], blocks)
    )


def _measures(simulated: Simulated, nearest: Floats) -> tuple[_Measures, _Measures]:
    """The shares, and the times. `nearest` is each call's time from its nearest base."""
    replay, vehicles = simulated.replay, simulated.deployment.vehicles
    shares = {
        "covered": (tr("Reached in time"), replay.share(simulated.in_time)),
        "promised": (
            tr("Reached in time if no vehicle were ever busy"),
            replay.share(nearest <= simulated.standard + TOLERANCE),
        ),
        "waited": (tr("Had to wait for a vehicle"), replay.share(replay.wait > 0)),
        "lost": (tr("Lost because no vehicle was free"), replay.share(replay.lost)),
        "unreachable": (tr("Unreachable"), replay.share(np.isinf(nearest))),
        "busy": (tr("Busy fraction"), replay.workload(replay.base >= 0, vehicles.sum())),
    }
    times = {"mean": (tr("Mean response (minutes)"), replay.response_time(np.mean))}
    for rank in (50, 90, 95):
        label = tr("{rank}% of answered calls are reached within (minutes)", rank=rank)
        times[f"p{rank}"] = label, replay.response_time(partial(np.percentile, q=rank))
    return shares, times


def _bases(simulated: Simulated, loads: Sequence[Estimate]) -> tuple[Sheet, Table]:
    replay, bases = simulated.replay, simulated.deployment.bases
    vehicles = simulated.deployment.vehicles[bases]
    answered = np.bincount(replay.base[replay.base >= 0], minlength=len(bases))
    ids = [simulated.mapped.sites.ids[site] for site in bases]
    columns = {"site_id": (str, ids), "vehicles": (int, vehicles), "calls": (int, answered)}
    load_rows = [
        [name, str(count), number(calls), *_texts(load, percent)]
        for name, count, calls, load in zip(ids, vehicles, answered, loads)
    ]
    sheet = feature_sheet(
        simulated.mapped.sites,
        bases,
        {**columns, **_columns(loads, "busy", "busy_low", "busy_high")},
        styles.bases,
        True,
    )
    return sheet, Table(
        tr("Workload by base"),
        [tr("Base"), tr("Vehicles"), tr("Calls"), tr("Busy fraction"), tr("95% interval")],
        load_rows,
    )


def _columns(estimates: Sequence[Estimate], *names: str) -> dict[str, tuple[type, Floats]]:
    values = np.array([(one.value, one.low, one.high) for one in estimates])
    return {name: (float, column) for name, column in zip(names, values.T)}


def _texts(estimate: Estimate, text: Callable[[float], str]) -> list[str]:
    value = text(estimate.value) if np.isfinite(estimate.value) else NOTHING
    return [
        value,
        f"{text(estimate.low)} – {text(estimate.high)}" if np.isfinite(estimate.low) else NOTHING,
    ]


def _curve(response: Floats) -> tuple[Floats, Floats]:
    answered = np.sort(response[np.isfinite(response)])
    return answered, np.arange(1, len(answered) + 1) / len(response)


def _districts(simulated: Simulated) -> tuple[Sheet, list[Table]]:
    study, point = simulated.mapped.study, simulated.replay.point
    calls, in_time = (
        by_district(study, np.bincount(point, weights, len(study.weights)))
        for weights in (np.ones(len(point)), simulated.in_time)
    )
    ids = np.array([*(study.districts.ids if study.districts else []), None], dtype=object)[
        calls > 0
    ]
    calls, share = calls[calls > 0], in_time[calls > 0] / calls[calls > 0]
    sheet = table_sheet(
        {"district_id": (str, ids), "calls": (float, calls), "covered": (float, share)}
    )
    rows = [
        [ids[row] or tr("Outside every district"), number(calls[row], 0), percent(share[row])]
        for row in np.argsort(share)
    ]
    table = Table(
        tr("By district"),
        [tr("District"), tr("Calls"), tr("Reached in time")],
        rows,
        tr("The worst-served come first."),
    )
    return sheet, [table] if study.districts else []
