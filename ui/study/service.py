"""The few figures of a service that are typed on the page Today."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...solvers.forecast.service import OWN_JOB, SERVICE_MINUTES, JobCycle, Service
from ...solvers.forecast.service_file import parse_service
from ...solvers.language import tr
from .record import Study

_FIRST_JOB = JobCycle(scene_minutes=20, transported=0.7, handover_minutes=25)


def service_of(study: Study) -> Service:
    return parse_service(study.service, tr("Service file"))


def values(service: Service) -> dict[str, float | None]:
    """What the simulator uses. Where priorities have times of their own, their mean by share."""
    fitted = service.trip_quantiles or service.response_quantiles
    spread = float(np.log(np.maximum(fitted, 1e-3)).std()) if fitted else service.trip_spread
    shown = {
        "calls_per_year": service.calls_per_year,
        "setup_minutes": service.setup,
        "speed_factor": service.speed_factor or 1,
        "trip_spread": spread or 0,
        "service_minutes": service.mean_service,
        **{name: getattr(service.job, name) for name in OWN_JOB if service.job},
    }
    for name in ("service_minutes", *OWN_JOB):
        own = [getattr(one, name) for one in service.priorities]
        if name in shown and any(value is not None for value in own):
            each = [shown[name] if value is None else value for value in own]
            shown[name] = float(np.dot(each, [one.share for one in service.priorities]))
    return shown


def with_job(service: Service, in_parts: bool) -> Service:
    if in_parts:
        return replace(service, job=_FIRST_JOB)
    plain: dict[str, Any] = dict.fromkeys(OWN_JOB)
    priorities = tuple(replace(one, **plain) for one in service.priorities)
    return replace(service, job=None, priorities=priorities)


def with_value(service: Service, name: str, value: Any) -> Service:
    """The priorities' own times move along, or a typed figure would change nothing."""
    if name == "trip_spread":
        return service.with_trip_spread(value)
    if name in ("calls_per_year", "speed_factor"):
        return replace(service, **{name: value})
    change, least = value - (values(service)[name] or 0), 1 if name == "service_minutes" else 0

    def shifted(holder: Any, usual: float | None = None) -> Any:
        own = getattr(holder, name)
        own = usual if own is None else own
        return (
            holder if own is None else replace(holder, **{name: max(round(own + change, 6), least)})
        )

    service = replace(service, priorities=tuple(map(shifted, service.priorities)))
    if name in OWN_JOB:
        return replace(service, job=shifted(service.job))
    return shifted(service, SERVICE_MINUTES if name == "service_minutes" else 0)
