from __future__ import annotations

from ...solvers.language import tr
from ...solvers.routing.services.ors import OpenRouteService
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.server import connect_ors, ors_parameters
from .families.server_matrix import ServerMatrix, privacy_notice


class OrsTravelTimes(ServerMatrix):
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
        return f"{text}\n\n{privacy_notice()}"

    def server_parameters(self) -> Declarations:
        return ors_parameters()

    def connect(self, run: Run) -> OpenRouteService:
        return connect_ors(run)


ALGORITHM = OrsTravelTimes
