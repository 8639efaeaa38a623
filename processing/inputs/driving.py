"""How vehicles leave and drive: the set-up, the speeds and the legs to and from the road."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...solvers.forecast.service import Service
from ...solvers.language import number, tr
from ...solvers.routing.road_router import Access
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run


@dataclass(frozen=True)
class Driving:
    default_speed: float
    speed_factor: float
    access: Access

    @property
    def setup_time(self) -> float:
        return self.access.setup_time

    @property
    def straight_speed(self) -> float:
        return self.default_speed * self.speed_factor

    def under(self, service: Service) -> Driving:
        """With the set-up and the speed that the service states."""
        setup = self.setup_time if service.setup_minutes is None else service.setup_minutes
        factor = service.speed_factor or self.speed_factor
        return replace(self, speed_factor=factor, access=replace(self.access, setup_time=setup))


def driving_parameters() -> list[Parameter]:
    return [
        *p.advanced(
            p.real(
                "DEFAULT_SPEED",
                tr("Default speed (km/h)"),
                tr("For roads with neither a speed nor a known class, and for straight lines."),
                40,
                least=0.01,
            ),
            speed_factor_parameter(),
        ),
        *access_parameters(),
    ]


def plain_driving_parameters() -> list[Parameter]:
    """For a run that finds the speed factor and the set-up by itself."""
    return [one for one in driving_parameters() if one.name() not in ("SPEED_FACTOR", "SETUP_TIME")]


def speed_factor_parameter() -> Parameter:
    help = tr("Multiplies driving speeds: above 1 for sirens, below 1 for traffic.")
    return p.real("SPEED_FACTOR", tr("Speed factor"), help, 1, least=0.01)


def access_parameters(is_added: bool = False) -> list[Parameter]:
    off_road = p.advanced(
        p.real(
            "ACCESS_SPEED",
            tr("Speed between a point and its road (km/h)"),
            tr("For the straight leg from a site to its road, and from the road to the demand."),
            20,
            least=0.01,
        ),
        p.real(
            "POINT_TOLERANCE",
            tr("Longest gap to a road (m)"),
            tr("A point farther than this from any road is unreachable, and is listed."),
            2000,
        ),
    )
    return [*(map(p.added, off_road) if is_added else off_road), setup_time_parameter()]


def setup_time_parameter() -> Parameter:
    help = tr(
        "From the call to departure. It is added by whichever run is given it, so a matrix "
        "or isochrones made with it need none again."
    )
    return p.real("SETUP_TIME", tr("Set-up time (minutes)"), help, 0)


def read_driving(run: Run, service: Service | None = None) -> Driving:
    typed = Driving(run.number("DEFAULT_SPEED"), read_speed_factor(run), read_access(run))
    driving = typed if service is None else typed.under(service)
    for name, usual, own, used in (
        ("SETUP_TIME", 0, typed.setup_time, driving.setup_time),
        ("SPEED_FACTOR", 1, typed.speed_factor, driving.speed_factor),
    ):
        if own != used:
            run.overruled[name] = tr("{value}, from the service file", value=number(used))
        if own not in (usual, used):
            run.monitor.warn(
                tr(
                    '"{label}" is {used}, as the service file states, and not the {own} that you '
                    "gave. To change it, edit the file.",
                    label=run.label(name),
                    used=number(used),
                    own=number(own),
                )
            )
    return driving


def read_plain_driving(run: Run) -> Driving:
    access = Access(run.number("ACCESS_SPEED"), run.number("POINT_TOLERANCE"))
    return Driving(run.number("DEFAULT_SPEED"), 1.0, access)


def read_speed_factor(run: Run) -> float:
    return run.number("SPEED_FACTOR")


def read_access(run: Run) -> Access:
    return Access(run.number("ACCESS_SPEED"), run.number("POINT_TOLERANCE"), read_setup_time(run))


def read_setup_time(run: Run) -> float:
    return run.number("SETUP_TIME")
