"""Everything that a simulation gives back."""

from __future__ import annotations

from ...solvers.monitor import Monitor
from ..assessment.simulation import Simulation
from .layers import simulation as layers
from .layers.sheets import cells
from .report.charts import chart_writer
from .report.simulation import answer, curve_chart, findings, simulation_report
from .writer import Outputs


def simulation_outputs(simulation: Simulation, monitor: Monitor) -> Outputs:
    run, measures = simulation.forecast, simulation.measures
    summary = " ".join([answer(simulation), *findings(simulation)])
    monitor.log(summary)
    figures = {
        "COVERED": run.in_time.value,
        "COVERED_LOW": run.in_time.low,
        "COVERED_HIGH": run.in_time.high,
        "MEAN": run.mean.value,
        "BUSY": run.busy.value,
        **{
            name.upper(): measures[name].value if name in measures else None
            for name in ("post_gain", "handover_loss")
        },
    }
    sheets = {
        "OUTPUT": layers.base_sheet(simulation),
        "OUTPUT_SUMMARY": layers.summary_sheet(simulation),
        "OUTPUT_DISTRICTS": layers.district_sheet(simulation),
        "OUTPUT_PRIORITIES": layers.priority_sheet(simulation),
        "OUTPUT_POSTS": layers.post_sheet(simulation),
    }
    return Outputs(
        sheets,
        {**dict(zip(figures, cells(list(figures.values())))), "SUMMARY": summary},
        {"OUTPUT_CHART": chart_writer(curve_chart(run))},
        lambda: simulation_report(simulation),
    )
