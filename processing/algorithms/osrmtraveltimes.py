from __future__ import annotations

from ...solvers.language import tr
from ...solvers.routing.services.osrm import Osrm
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.server import connect_osrm, osrm_parameters
from .families.server_matrix import ServerMatrix, privacy_notice


class OsrmTravelTimes(ServerMatrix):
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
        return f"{text}\n\n{privacy_notice()}"

    def server_parameters(self) -> Declarations:
        return osrm_parameters()

    def connect(self, run: Run) -> Osrm:
        return connect_osrm(run)


ALGORITHM = OsrmTravelTimes
