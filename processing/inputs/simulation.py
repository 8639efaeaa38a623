"""How to simulate: the calls and rules that the service file leaves open, and what else to try."""

from __future__ import annotations

from dataclasses import dataclass

from ...solvers.forecast.forecast import CALL_COUNT
from ...solvers.forecast.service import SERVICE_MINUTES, YEAR, Service
from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run
from .workload import call_rate_parameters, overrule, read_call_rate, states_other_time


@dataclass(frozen=True)
class Trials:
    call_count: int
    post_list: bool
    extra_handover: float


def rule_parameters() -> list[Parameter]:
    return [
        *call_rate_parameters(int(SERVICE_MINUTES), YEAR),
        p.later(
            p.choice(
                "WHEN_BUSY",
                tr("When no vehicle is free"),
                tr("A lost call counts as not reached in time."),
                [tr("The call waits"), tr("The call is lost")],
            )
        ),
        *p.advanced(
            p.real(
                "SERVICE_VARIATION",
                tr("Variation of service times"),
                tr(
                    "Their standard deviation over their mean. 0 makes them "
                    "fixed, and 1 exponential."
                ),
                1,
                most=5,
            ),
            p.flag(
                "ADD_TRAVEL",
                tr("Add the trip to the service time"),
                tr("For service times that start at the scene."),
            ),
        ),
    ]


def trial_parameters() -> list[Parameter]:
    return [
        p.later(
            p.added(
                p.flag(
                    "POST_LIST",
                    tr("Also try a post list"),
                    tr(
                        "A vehicle that comes free goes to the most useful empty base, and not to "
                        "its own. The report prints the list, its gain and the extra driving."
                    ),
                )
            )
        ),
        p.later(
            p.added(
                p.real(
                    "EXTRA_HANDOVER",
                    tr("Also try a longer handover (extra minutes)"),
                    tr(
                        "The report says what it costs if crews are held this much longer at "
                        "hospital."
                    ),
                    0,
                    most=1440,
                )
            )
        ),
        *p.advanced(
            p.whole(
                "CALL_COUNT",
                tr("Calls to draw"),
                tr("More calls give narrower intervals."),
                CALL_COUNT,
                least=100,
            )
        ),
    ]


def read_trials(run: Run) -> Trials:
    return Trials(run.whole("CALL_COUNT"), run.flag("POST_LIST"), run.number("EXTRA_HANDOVER"))


def read_rules(run: Run, service: Service, total: float) -> Service:
    """The service, completed by `rule_parameters`. `total` is the weight of all demand."""
    rate, variation = read_call_rate(run), run.number("SERVICE_VARIATION")
    add_travel, lose = run.flag("ADD_TRAVEL"), run.choice("WHEN_BUSY") == 1
    settled = {
        "CALL_RATE": service.rate > 0,
        "PERIOD": service.rate > 0,
        "SERVICE_TIME": states_other_time(service, rate.service_time),
        "SERVICE_VARIATION": service.job is not None
        or any(own.service_quantiles for _, own in service.classes)
        or service.service_variation not in (None, variation),
        "ADD_TRAVEL": service.add_travel not in (None, add_travel),
        "WHEN_BUSY": service.lose_calls not in (None, lose),
    }
    changed = {
        "CALL_RATE": rate.per_weight != 1,
        "PERIOD": rate.period != YEAR,
        "SERVICE_TIME": rate.service_time != SERVICE_MINUTES,
        "SERVICE_VARIATION": variation != 1,
        "ADD_TRAVEL": add_travel,
        "WHEN_BUSY": lose,
    }
    for name in settled:
        if settled[name]:
            overrule(run, name, changed[name])
    return service.with_defaults(
        calls_per_year=total * rate.per_weight * YEAR / rate.period,
        service_minutes=rate.service_time,
        service_variation=variation,
        add_travel=add_travel,
        lose_calls=lose,
    )
