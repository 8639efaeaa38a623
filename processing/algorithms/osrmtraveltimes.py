from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...solvers.language import tr
from ...solvers.routing.services.osrm import Osrm
from .. import parameters as p
from .. import served
from ..inputs.server import connect_osrm
from ..job import Job


class OsrmTravelTimes(served.ServedMatrix):
    keywords = "osrm,od matrix,server,national"
    usual_cells = 10_000

    def title(self) -> str:
        return tr("Travel-time matrix from OSRM")

    def about(self) -> str:
        text = tr(
            "Asks an OSRM server for the minutes from every site to every demand point. With a "
            "cutoff, pairs that lie too far apart are never asked for, "
            "which makes a whole country practical."
        )
        return f"{text}\n\n{served.privacy_notice()}"

    def server_parameters(self) -> Sequence[Any]:
        return [
            p.text(
                "URL", tr("Server address"), tr("The part before /table/."), "http://127.0.0.1:5000"
            ),
            *p.advanced(
                p.authentication(
                    "AUTH", tr("Login"), tr("A Basic configuration, if the server asks for one.")
                ),
                p.text(
                    "PROFILE",
                    tr("Profile"),
                    tr("The server's name for the kind of vehicle."),
                    "driving",
                ),
            ),
        ]

    def connect(self, job: Job) -> Osrm:
        return connect_osrm(job)


ALGORITHM = OsrmTravelTimes
