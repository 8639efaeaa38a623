"""The service that a dispatch log showed: its delays, speed and workload."""

from __future__ import annotations

import numpy as np

from ....solvers.forecast.calibration import Calibration
from ....solvers.forecast.service import Service
from ....solvers.language import number, percent, tr
from ...assessment.calibration import Calibrated
from .. import palette
from .charts import Axes, Chart
from .document import Table
from .wording import NOTHING


def stage_table(fit: Calibration) -> Table:
    names = {
        "call-dispatch": tr("Dispatch: from the call until a vehicle is assigned"),
        "dispatch-departure": tr("Turn-out: until it sets off"),
        "call-departure": tr("Dispatch and turn-out: until a vehicle sets off"),
        "departure-arrival": tr("Driving"),
        "dispatch-arrival": tr("Turn-out and driving"),
        "call-arrival": tr("From the call to the arrival"),
    }
    total = sum(stage.mean for stage in fit.stages.values())
    rows = [
        [
            names[name],
            *(number(minutes, 1) for minutes in (stage.median, stage.p90, stage.mean)),
            percent(stage.mean / total, 0),
        ]
        for name, stage in fit.stages.items()
    ]
    remark = tr("Minutes as recorded. The means leave out the slowest 1% of the responses.")
    if len(rows) < 3:
        remark += " " + tr(
            "With the times of dispatch and departure, the log would show dispatch, turn-out and "
            "driving apart."
        )
    header = [tr("Stage"), tr("Median"), tr("9 in 10 within"), tr("Mean"), tr("Share of the time")]
    return Table(tr("Where the minutes go"), header, rows, remark)


def fitted_table(result: Calibrated) -> Table:
    fit = result.fit
    service, work = fit.service, fit.workload
    speed, spread = service.speed_factor or 1, service.trip_spread or 0
    if fit.place.is_weak:
        speed_meaning = tr("Not a real speed: the log hardly shows what distance costs.")
    elif result.time_source == "roads":
        speed_meaning = tr(
            "Vehicles drive at {share} of the roads' speeds.", share=percent(speed, 0)
        )
    else:
        speed_meaning = tr("It multiplies the default speed along straight lines.")
    rows = [
        [
            tr("Set-up"),
            tr(
                "The typical minutes besides driving and waiting for a vehicle. One call in ten "
                "takes more than {minutes}.",
                minutes=number(_slow_setup(service), 1),
            ),
            number(service.setup, 1),
        ],
        [tr("Speed factor"), speed_meaning, number(speed, 2)],
        [
            tr("Spread of trips"),
            tr(
                "Two trips in three take from {least} to {most} of their typical time.",
                least=percent(np.exp(-spread), 0),
                most=percent(np.exp(spread), 0),
            ),
            number(spread, 2),
        ],
    ]
    if work.busy is not None:
        source = (
            tr("Mean minutes from dispatch to clear.")
            if work.is_measured
            else tr("Assumed, as the log does not give it.")
        )
        busy = tr("They keep today's vehicles busy {busy} of the time.", busy=percent(work.busy, 0))
        rows += [
            [tr("Calls a year"), busy, number(service.calls_per_year or 0, 0)],
            [tr("Service time"), source, number(service.mean_service, 0)],
        ]
    if work.busy is not None or fit.place.by_base:
        meaning = tr(
            "Minutes by which it was moved so that a simulation of today meets the log. "
            "The set-up above includes them."
        )
        rows.append([tr("Shift of the set-up"), meaning, number(round(fit.shift, 1) + 0.0, 1)])
    remark = tr("Fitted on {calls} earlier calls.", calls=number(fit.fitted_calls))
    header = [tr("Setting"), tr("Meaning"), tr("Value")]
    return Table(tr("What the service file says"), header, rows, remark, text_columns=2)


def priority_table(fit: Calibration) -> Table | None:
    service = fit.service
    rows = [
        [
            one.name,
            percent(one.share),
            number(own.setup, 1),
            number(_slow_setup(own), 1),
            number(own.trip_factor or 1, 2),
            number(own.mean_service, 0) if service.rate else NOTHING,
        ]
        for one, own in service.classes
    ]
    header = [
        tr("Priority"),
        tr("Share of calls"),
        tr("Set-up (minutes)"),
        tr("9 in 10 within"),
        tr("Trip time factor"),
        tr("Service time (minutes)"),
    ]
    remark = tr(
        "Waiting calls are served in this order. If it is wrong, change it in the service file, "
        "where each priority can also get its own standard and target. A priority with few calls "
        "takes the times of all calls."
    )
    return Table(tr("Priorities"), header, rows, remark) if service.priorities else None


def hour_chart(fit: Calibration) -> Chart | None:
    if not fit.service.by_hour:
        return None
    calls = 60 * fit.service.hourly_rates.reshape(7, 24).mean(axis=0)

    def draw(axes: Axes) -> None:
        axes.bar(np.arange(24) + 0.5, calls, 0.85, color=palette.BLUE)
        axes.set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel=tr("Hour of the day"))
        axes.set_ylabel(tr("Calls an hour"))
        axes.grid(False, axis="x")

    return Chart(tr("When the calls come"), draw, inches=(7.5, 2.4))


def _slow_setup(service: Service) -> float:
    return service.setup * float(service.setup_variation.at(np.array(0.9)))
