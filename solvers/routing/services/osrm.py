"""The table service of OSRM."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from urllib.parse import quote

from ...arrays import Floats
from ...optional import require
from .connection import Connection
from .replies import Table, TooLargeError, UnansweredError, read_table

_ATTRIBUTION = "Routing by OSRM, usually on data © OpenStreetMap contributors"


@dataclass(frozen=True)
class Osrm:
    connection: Connection
    profile: str
    login: tuple[str, str] | None = field(default=None, repr=False)
    most_places = 300  # they go in the address, of which a proxy may take only 8 kB

    def table(self, sites: Floats, points: Floats) -> Table:
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in [*sites, *points])
        sources = ";".join(map(str, range(len(sites))))
        destinations = ";".join(map(str, range(len(sites), len(sites) + len(points))))
        url = f"{self.connection.url}/table/v1/{quote(self.profile, safe='')}/{places}"
        query = f"sources={sources}&destinations={destinations}&generate_hints=false"
        get = require("requests").get
        answer = self.connection.ask(
            lambda options: get(f"{url}?{query}", auth=self.login, **options)
        )
        body = answer.body if isinstance(answer.body, dict) else {}
        failure = self.connection.failure(self.connection.quote(answer))
        if body.get("code") == "TooBig" or answer.status in (413, 414):
            raise TooLargeError(None, failure)
        if body.get("code") in ("NoSegment", "NoTable"):
            raise UnansweredError(failure)
        try:
            lists = body["durations"], body["sources"], body["destinations"]
            return replace(
                read_table(*lists, "distance", (len(sites), len(points))), attribution=_ATTRIBUTION
            )
        except (KeyError, ValueError, TypeError, AttributeError):
            raise failure from None
