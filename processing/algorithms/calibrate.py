from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...solvers.arrays import Ints
from ...solvers.forecast.calibration import calibrate, later_calls
from ...solvers.forecast.calibration_log import CallLog, Drives
from ...solvers.forecast.calibration_workload import by_urgency
from ...solvers.forecast.service import SERVICE_MINUTES
from ...solvers.forecast.service_file import service_text
from ...solvers.language import tr
from ...solvers.monitor import Monitor
from ..assessment.calibration import Calibrated, judge
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.compat import TABLE
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.calls import call_parameters, date_order_parameter, duration_parameter, log_parameters
from ..inputs.decimal_mark import decimal_mark_parameter, read_decimal_mark
from ..inputs.dispatch import (
    DispatchLog,
    check_from_parameter,
    read_dispatch_log,
    response_parameters,
)
from ..inputs.districts import district_parameters, read_districts
from ..inputs.driving import plain_driving_parameters, read_plain_driving
from ..inputs.fleet import read_standard, standard_parameter
from ..inputs.layers.bad_rows import leave_out
from ..inputs.layers.call_rows import FEW_WITHOUT_A_PLACE
from ..inputs.roads import has_roads, read_roads, road_parameters
from ..inputs.routing.call_drives import call_drives
from ..inputs.sites import (
    Sites,
    deployment_parameters,
    read_bases,
    site_name_parameter,
    site_parameters,
)
from ..inputs.times import TimeSource
from ..outputs import declarations
from ..outputs.layers.sheets import table_sheet
from ..outputs.report.calibration import calibration_report, summary
from ..outputs.writer import Outputs

_OFTEN = 0.02  # of the calls


class Calibrate(Algorithm):
    family = Group.PREPARE
    keywords = "call log,dispatch,cad,fit,service file,validate,response times"

    def title(self) -> str:
        return tr("Calibrate from a dispatch log")

    def about(self) -> str:
        return tr(
            "Finds how long your service really takes, and writes it to a service file. Give that "
            "file to any model, and its figures hold the delays, speeds and workload of your "
            "own calls.\n\n"
            "It fits the earlier calls and predicts the later ones, so the report shows how far "
            "you can rely on it. A date and a response time are enough. The answering base and "
            "the clear time make the fit much better. Neither the file nor the report shows the "
            "place or time of a call."
        )

    def declare(self) -> Declarations:
        roads, *road_options = road_parameters()
        return [
            *call_parameters(tr("One point for each call, or for each responding unit.")),
            *response_parameters(),
            duration_parameter(),
            *log_parameters(),
            *site_parameters(tr("Bases")),
            site_name_parameter(),
            *deployment_parameters(),
            roads,
            standard_parameter(),
            check_from_parameter(),
            *district_parameters(),
            *p.advanced(
                p.real(
                    "SERVICE_TIME",
                    tr("Mean service time (minutes)"),
                    tr("From dispatch to clear. It is used only if the log does not give it."),
                    SERVICE_MINUTES,
                    least=0.1,
                ),
                date_order_parameter(),
            ),
            *road_options,
            *plain_driving_parameters(),
            decimal_mark_parameter(),
            p.sink(
                "OUTPUT",
                tr("Observed and predicted"),
                tr("standard, and the share of the later calls within it: observed and predicted."),
                TABLE,
            ),
            p.output_file(
                "OUTPUT_SERVICE",
                tr("Service file"),
                tr("What was fitted. Every model takes it."),
                "JSON (*.json)",
                by_default=True,
            ),
            declarations.report(),
            p.output_number("OBSERVED", tr("Share of the later calls reached in time")),
            p.output_number("PREDICTED", tr("The same share as predicted")),
            declarations.summary(),
        ]

    def compute(self, run: Run) -> Outputs:
        monitor, standard, sites = run.monitor, read_standard(run), read_bases(run)
        monitor.step(tr("Reading the calls"), 0, 0.1)
        dispatch, districts = read_dispatch_log(run, sites), read_districts(run)
        driving = read_plain_driving(run)
        roads = read_roads(run, driving, read_decimal_mark(run)) if has_roads(run) else None
        source = TimeSource(driving, roads)
        if districts is not None:
            district = districts.locate(dispatch.places, monitor)
            dispatch = replace(dispatch, calls=replace(dispatch.calls, district=district))
        _compare_fleets(dispatch.calls, sites, monitor)
        log, drives, vehicles = _mapped(dispatch, sites, source, monitor)

        monitor.step(tr("Fitting"), 0.5, 0.9)
        later = later_calls(log) if dispatch.check_from is None else log.time >= dispatch.check_from
        fit = calibrate(log, drives, vehicles, later, monitor, run.number("SERVICE_TIME"))
        names = () if districts is None else districts.places.ids
        result = judge(Calibrated(fit, standard, source.kind, names), monitor)
        monitor.log(summary(result))

        observed, predicted = fit.check.overall.shares(result.standards)
        shares = {"standard": result.standards, "observed": observed, "predicted": predicted}
        in_time = fit.check.overall.shares(standard)

        def write_service(path: str) -> None:
            Path(path).write_text(service_text(result.service), encoding="utf-8")

        return Outputs(
            {"OUTPUT": table_sheet({name: (float, one) for name, one in shares.items()})},
            {
                "OBSERVED": float(in_time[0]),
                "PREDICTED": float(in_time[1]),
                "SUMMARY": summary(result),
            },
            {"OUTPUT_SERVICE": write_service},
            lambda: calibration_report(result),
        )


def _compare_fleets(log: CallLog, sites: Sites, monitor: Monitor) -> None:
    """The fit simulates today's vehicles, so they must be those that answered."""
    known, has_vehicles = log.base[log.base >= 0], sites.deployment.vehicles > 0
    answered = np.bincount(known, minlength=len(has_vehicles))
    empty, idle = ~has_vehicles & (answered > 0), has_vehicles & (answered == 0)
    if answered[empty].sum() > _OFTEN * len(known):
        monitor.warn(
            tr(
                "These sites answered calls, but have no vehicle today: {ids}. The vehicles field "
                "(CURRENT_FIELD) should give the fleet of the log's period.",
                ids=sites.places.names(empty),
            )
        )
    if idle.any() and len(known) > max(len(log) / 2, 20 * has_vehicles.sum()):
        monitor.warn(
            tr(
                "These sites count as having a vehicle, but answered no call: {ids}. The vehicles "
                "field (CURRENT_FIELD) should give the fleet of the log's period.",
                ids=sites.places.names(idle),
            )
        )


def _mapped(
    dispatch: DispatchLog, sites: Sites, source: TimeSource, monitor: Monitor
) -> tuple[CallLog, Drives, Ints]:
    """The calls that can be reached, in order of time, and only the sites that matter."""
    log, vehicles = dispatch.calls, sites.deployment.vehicles
    used = (vehicles > 0) | np.isin(np.arange(len(vehicles)), log.base)
    point, drives = call_drives(source, sites.places.only(used), dispatch.places, monitor)
    base = np.where(log.base >= 0, np.cumsum(used)[log.base] - 1, -1)
    reached = np.isfinite(drives.road[:, vehicles[used] > 0]).any(axis=1)[point]
    fault = dispatch.places.fault(~reached, tr("cannot be reached from any base"))
    kept = leave_out(monitor, [fault], FEW_WITHOUT_A_PLACE)
    log = replace(log, point=point, base=base, placed=float(log.placed * kept.mean())).select(kept)
    if log.placed < 1:
        monitor.note(tr("Calls that were left out for their place still count as workload."))
    return by_urgency(log.select(np.argsort(log.time, kind="stable"))), drives, vehicles[used]


ALGORITHM = Calibrate
