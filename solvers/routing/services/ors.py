"""openrouteservice, through its own Python client (2.3 or 2.4)."""

from __future__ import annotations

import importlib.metadata  # noqa: F401  the client 2.4.0 uses it without importing it
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ...arrays import Floats
from ...errors import PlanningError
from ...language import tr
from ...optional import is_installed, require
from .connection import Answer, Connection
from .replies import OffMapError, Table, TooLargeError, UnansweredError, read_table

PUBLIC_URL = "https://api.heigit.org/openrouteservice"
_BUNDLED = Path(__file__).parents[3] / "bundled"  # only the ZIP has it
_ATTRIBUTION = "© openrouteservice by HeiGIT | Data from OpenStreetMap"
_TOO_MANY_CELLS, _OFF_MAP, _TOO_MANY_NODES, _MATRIX_FAILED = 6004, 6010, 6020, 6099


def _client_module() -> Any:
    if is_installed("openrouteservice") or not _BUNDLED.is_dir():
        return require("openrouteservice")
    sys.path.append(str(_BUNDLED))
    try:
        return require("openrouteservice")
    finally:
        sys.path.remove(str(_BUNDLED))


def error_code(answer: Answer) -> int | None:
    """The engine's errors are objects with a code. The gateway's are bare text."""
    error = answer.body.get("error") if isinstance(answer.body, dict) else None
    return error.get("code") if isinstance(error, dict) else None


def named_cap(answer: Answer) -> int | None:
    """The limit that a refusal states, which is the last number in its message."""
    message = str(answer.body["error"].get("message")) if error_code(answer) else ""
    numbers = re.findall(r"(\d+)(?:\.\d+)?", message)
    return int(numbers[-1]) if numbers else None


def attribution(answer: Answer) -> str:
    metadata = answer.body.get("metadata")
    return (
        str(metadata.get("attribution", _ATTRIBUTION))
        if isinstance(metadata, dict)
        else _ATTRIBUTION
    )


class OpenRouteService:
    most_places = 5000

    def __init__(self, connection: Connection, profile: str) -> None:
        self.connection, self._profile = connection, quote(profile, safe="")
        try:
            self._client = _client_module().Client(
                key=connection.secret or None, base_url=connection.url
            )
        except ValueError:  # it wants a key for the address that it takes for the public one
            raise self.failure(Answer(401, None, "no key", "")) from None

    def post(self, service: str, reply_format: str, body: dict[str, Any]) -> Answer:
        # Only `request` sends the same address in both versions of the client.
        path = f"/v2/{service}/{self._profile}/{reply_format}"
        return self.connection.ask(
            lambda options: self._client.request(path, {}, requests_kwargs=options, post_json=body)
        )

    def failure(self, answer: Answer) -> PlanningError:
        advice = ""
        if answer.status in (401, 403):
            advice = tr(
                "Either the daily quota is used up, and starts again 24 hours after its first "
                "request, or the key is missing or was refused. The key comes from the "
                "authentication configuration or the environment variable ORS_API_KEY."
            )
        elif error_code(answer) in (_TOO_MANY_NODES, _MATRIX_FAILED):
            advice = tr(
                "It fails on too many places to leave them out. Try again later, or remove the "
                "places that no road leads to, such as those on islands."
            )
        return self.connection.failure(self.connection.quote(answer), advice)

    def table(self, sites: Floats, points: Floats) -> Table:
        count = len(sites)
        body = {
            "locations": [*sites.tolist(), *points.tolist()],
            "sources": list(range(count)),
            "destinations": list(range(count, count + len(points))),
            "metrics": ["duration"],
        }
        answer = self.post("matrix", "json", body)
        code = error_code(answer)
        if code in (_TOO_MANY_NODES, _MATRIX_FAILED):
            raise UnansweredError(self.failure(answer))
        if code == _TOO_MANY_CELLS or answer.status == 413:
            raise TooLargeError(
                named_cap(answer) if code == _TOO_MANY_CELLS else None, self.failure(answer)
            )
        try:
            if code == _OFF_MAP:
                raise _off_map(answer.body["error"]["message"], count, len(points))
            lists = (answer.body[name] for name in ("durations", "sources", "destinations"))
            seconds, sources, destinations = lists
            table = read_table(
                seconds, sources, destinations, "snapped_distance", (count, len(points))
            )
        except (KeyError, ValueError, TypeError, AttributeError):
            raise self.failure(answer) from None
        return replace(table, attribution=attribution(answer))


def _off_map(message: str, sites: int, points: int) -> OffMapError:
    """From text such as `Source point(s) [0, 2] out of bounds: ...`."""
    found = []
    for kind, count in (("source", sites), ("destination", points)):
        listed = re.search(rf"{kind} point\S*\s*\[([\d,\s]+)\]", message, re.IGNORECASE)
        found.append([int(text) for text in re.findall(r"\d+", listed[1])] if listed else [])
        if max(found[-1], default=0) >= count:
            raise ValueError(message)
    if not any(found):
        raise ValueError(message)
    return OffMapError(*found)
