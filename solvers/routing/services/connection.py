"""Requests to a routing server: waiting, retrying, and errors that never show a secret."""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from ...background import run_cancellably, wait
from ...errors import PlanningError
from ...language import tr
from ...monitor import Monitor
from ...optional import require

RATE_LIMIT_SECONDS = 61.0  # the limit is a sliding minute
RETRY_SECONDS = (1, 2, 4, 8)
_RATE_LIMIT_TRIES = 10
_TIMEOUT = (15, 300)  # to connect, and to answer
_PASSING_FAULTS = (502, 503, 504)


@dataclass(frozen=True)
class Answer:
    status: int
    body: Any  # None if it is not JSON
    text: str
    retry_after: str


class _AnsweredError(Exception):
    """Carries a response past the openrouteservice client, whose retries cannot be cancelled."""

    def __init__(self, answer: Answer) -> None:
        self.answer = answer


@dataclass(frozen=True)
class Connection:
    url: str
    monitor: Monitor
    secret: str = field(default="", repr=False)
    proxies: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            is_plain = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_plain = False
        if not is_plain or "@" in parts.netloc or parts.query or parts.fragment:
            raise PlanningError(
                tr(
                    "Server address must be such as http://localhost:8080/ors, with no password "
                    "or key in it. Those belong in an authentication configuration."
                )
            )

    def ask(self, send: Callable[[dict[str, Any]], Any]) -> Answer:
        """`send` makes one request, given the keyword arguments for `requests`."""
        faults, limited = iter(RETRY_SECONDS), itertools.count(1)
        while True:
            try:
                answer = run_cancellably(lambda: self._once(send), self.monitor)
                if answer.status not in (429, *_PASSING_FAULTS):
                    return answer
                problem = self.quote(answer)
            except ConnectionError as error:
                answer, problem = None, str(error)
            if answer is not None and answer.status == 429 and next(limited) <= _RATE_LIMIT_TRIES:
                named = answer.retry_after
                seconds: float | None = (
                    min(int(named), 600) if named.isdecimal() else RATE_LIMIT_SECONDS
                )
            else:
                seconds = next(faults, None)
            if seconds is None:
                raise self.failure(problem)
            self.monitor.log(
                tr(
                    "{problem}. Trying again in {seconds} s.",
                    problem=problem,
                    seconds=f"{seconds:g}",
                )
            )
            wait(seconds, self.monitor)

    def quote(self, answer: Answer) -> str:
        """The server's own words."""
        words = answer.body if isinstance(answer.body, dict) else {}
        error = words.get("error")
        text = error.get("message") if isinstance(error, dict) else error or words.get("message")
        text = " ".join(str(text or answer.text).split())
        for form in (self.secret, json.dumps(self.secret)[1:-1]) if self.secret else ():
            text = text.replace(form, "***")
        return f'HTTP {answer.status} "{text[:300]}"'

    def failure(self, problem: str, advice: str = "") -> PlanningError:
        return PlanningError(
            tr(
                "The server at {url} gave no usable answer: {problem}. "
                "{advice} What it has answered "
                "so far is cached, so running again goes on from here.",
                url=self.url,
                problem=problem,
                advice=advice
                or tr("Check the address and the profile, and that the server is running."),
            )
        )

    def _once(self, send: Callable[[dict[str, Any]], Any]) -> Answer:
        requests = require("requests")

        def intercept(response: Any, **_: Any) -> None:
            try:
                body = json.loads(response.content)
            except ValueError:
                body = None
            # This also stops a redirect, which could take the coordinates to another host.
            raise _AnsweredError(
                Answer(
                    response.status_code,
                    body,
                    response.text,
                    response.headers.get("Retry-After", ""),
                )
            )

        try:
            send(
                {
                    "hooks": {"response": intercept},
                    "timeout": _TIMEOUT,
                    "proxies": dict(self.proxies),
                }
            )
        except _AnsweredError as answered:
            return answered.answer
        except Exception as error:
            # The client's Timeout shares no base class with the errors of `requests`.
            if (
                not isinstance(error, requests.RequestException)
                and type(error).__name__ != "Timeout"
            ):
                raise
            # Only the kind is kept, since the text may quote a header or a proxy's password.
            raise ConnectionError(
                tr("the connection failed ({kind})", kind=type(error).__name__)
            ) from None
        raise ConnectionError(tr("the connection failed ({kind})", kind="no response"))
