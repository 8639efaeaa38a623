from __future__ import annotations

import numpy as np

from ...solvers.demand.clustering import ward_hierarchy
from ...solvers.demand.shifts import parse_shifts
from ...solvers.language import number, tr
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import POINTS, TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.calls import call_parameters, has_call_times, log_parameters, read_calls
from ..inputs.layers.coordinates import Plane
from ..inputs.layers.priorities import priorities_of
from ..outputs import declarations
from ..outputs.layers import styles
from ..outputs.layers.sheets import point_sheet, table_sheet
from ..outputs.report.clusters import cluster_report
from ..outputs.writer import Outputs

_FIGURES = {"median": 0.5, "p75": 0.75, "p95": 0.95, "worst": 1}


class ClusterCalls(Algorithm):
    family = Group.PREPARE
    keywords = "ward,call log,shift,aggregate,antofagasta"

    def title(self) -> str:
        return tr("Demand from a call log")

    def about(self) -> str:
        return tr(
            "Groups calls into demand points by Ward's method, and counts them by shift. Each "
            "point stands at the call whose farthest fellow is nearest.\n\n"
            "The distances from calls to their point are given for several numbers of clusters, "
            "to help you choose. No attribute of a call is passed on. A point does stand at one "
            "call's place, so treat those with few calls as patient data."
        )

    def declare(self) -> Declarations:
        log, time_field = call_parameters(tr("One point for each call."))
        return [
            log,
            p.whole(
                "CLUSTERS",
                tr("Number of clusters"),
                tr("The Antofagasta study used 600."),
                600,
                least=1,
            ),
            time_field,
            p.text(
                "SHIFTS",
                tr("Shifts"),
                tr(
                    "Such as 08:00-17:00;17:00-08:00, which gives the fields "
                    "shift_1 and shift_2, or day=8-20;night=20-8."
                ),
            ),
            *log_parameters(),
            p.sink(
                "OUTPUT",
                tr("Demand"),
                tr("Points with demand_id, calls and one count for each shift and priority."),
                POINTS,
            ),
            p.sink(
                "OUTPUT_DISTANCES",
                tr("Distances by number of clusters"),
                tr(
                    "clusters, and the metres from calls to their point: mean, "
                    "median, p75, p95 and worst."
                ),
                TABLE,
            ),
            declarations.report(),
        ]

    def compute(self, run: Run) -> Outputs:
        shifts, count = parse_shifts(run.text("SHIFTS")), run.whole("CLUSTERS")
        log = read_calls(run, by_shift=bool(shifts))
        calls, minute, lonlat = log.places, log.time, log.places.lonlat
        if has_call_times(run) and not shifts:
            run.monitor.warn(tr("No shifts were given, so the call times are not used."))
        run.monitor.step(tr("Clustering"), 0.1, 0.9)
        hierarchy = ward_hierarchy(
            Plane.around(lonlat, calls.layer.transforms).project(lonlat), count, run.monitor
        )
        clusters = hierarchy.cut(count, run.monitor)
        columns = {
            "demand_id": (str, np.arange(1, count + 1).astype(str)),
            "calls": (int, np.bincount(clusters.of_call)),
            **{
                one.name: (int, np.bincount(clusters.of_call[one.holds(minute)], minlength=count))
                for one in shifts
            },
        }
        if log.priorities is not None:
            names, priority = priorities_of(log.priorities)
            for position, name in enumerate(names):
                own = clusters.of_call[priority == position]
                columns[f"priority_{name}"] = (int, np.bincount(own, minlength=count))
        between = np.isfinite(minute).sum() - sum(one.holds(minute).sum() for one in shifts)
        if between:
            run.monitor.warn(
                tr(
                    "{count} call(s) fall in no shift, and count only in the total.",
                    count=number(between),
                )
            )

        compared = {count: clusters.distances}
        if run.given("OUTPUT_DISTANCES") or run.given("OUTPUT_REPORT"):
            around = np.rint(count * np.array([0.25, 0.5, 0.75, 1, 1.5, 2]))
            counts = np.unique(np.clip(around, 1, len(hierarchy.places)))
            compared = {int(one): hierarchy.cut(int(one), run.monitor).distances for one in counts}
        figures = {"mean": [one.mean() for one in compared.values()]}
        for name, share in _FIGURES.items():
            figures[name] = [np.quantile(one, share) for one in compared.values()]
        answer = tr(
            "With {count} clusters, three in four of the {calls} calls lie "
            "within {p75} m of their point, and all within {worst} m.",
            count=number(count),
            calls=number(len(lonlat)),
            p75=number(np.quantile(clusters.distances, 0.75), 0),
            worst=number(clusters.distances.max(), 0),
        )
        run.monitor.log(answer)
        xy = calls.xy[clusters.representative]
        distances = {
            "clusters": (int, list(compared)),
            **{name: (float, np.array(row)) for name, row in figures.items()},
        }
        sheets = {
            "OUTPUT": point_sheet(xy, calls.crs, columns, styles.graduated("calls")),
            "OUTPUT_DISTANCES": table_sheet(distances),
        }
        return Outputs(
            sheets, report=lambda: cluster_report(answer, list(compared), count, figures)
        )


ALGORITHM = ClusterCalls
