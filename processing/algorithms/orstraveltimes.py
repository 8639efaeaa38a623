from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...solvers.language import tr
from ...solvers.routing.services.ors import OpenRouteService
from .. import served
from ..inputs.server import connect_ors
from ..job import Job


class OrsTravelTimes(served.ServedMatrix):
    keywords = "ors,openrouteservice,od matrix,server"
    usual_cells = 3500

    def title(self) -> str:
        return tr("Travel-time matrix from openrouteservice")

    def about(self) -> str:
        text = tr(
            "Asks openrouteservice for the minutes from every site to every demand point. It works "
            "with the public service and with a server of your own, and "
            "says first how many requests it needs."
        )
        return f"{text}\n\n{served.privacy_notice()}"

    def server_parameters(self) -> Sequence[Any]:
        return served.ors_parameters()

    def connect(self, job: Job) -> OpenRouteService:
        return connect_ors(job)


ALGORITHM = OrsTravelTimes
