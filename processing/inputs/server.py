"""How to reach a routing server: its address, the user's key, QGIS's proxy and the cache."""

from __future__ import annotations

import os
import re
from contextlib import AbstractContextManager
from pathlib import Path
from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsAuthMethodConfig

from ...solvers.errors import PlanningError
from ...solvers.language import tr
from ...solvers.monitor import Monitor
from ...solvers.routing.services.cache import Cache, open_cache
from ...solvers.routing.services.connection import Connection
from ...solvers.routing.services.ors import PUBLIC_URL, OpenRouteService
from ...solvers.routing.services.osrm import Osrm
from ..framework import parameters as p
from ..framework.compat import proxy_settings
from ..framework.parameters import Parameter
from ..framework.run import Run

_KEY_VARIABLE = "ORS_API_KEY"
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


def ors_parameters() -> list[Parameter]:
    return [
        p.text(
            "URL",
            tr("Server address"),
            tr("The part before /v2/. A server of your own is usually http://localhost:8080/ors"),
            PUBLIC_URL,
        ),
        p.authentication(
            "AUTH",
            tr("API key"),
            tr(
                "A Basic configuration with the key as its password. Left empty, the environment "
                "variable ORS_API_KEY is used. Get your own key at account.heigit.org. A server "
                "of your own needs none."
            ),
        ),
        *p.advanced(
            p.text(
                "PROFILE",
                tr("Profile"),
                tr("The server's name for the kind of vehicle."),
                "driving-car",
            )
        ),
    ]


def cache_parameters() -> list[Parameter]:
    return p.advanced(
        p.folder(
            "CACHE",
            tr("Cache folder"),
            tr("Left empty, it is ambulance_planner in the QGIS profile."),
        ),
        p.real(
            "CACHE_DAYS",
            tr("Use cached answers up to (days)"),
            tr("Set it to 0 when the server's roads have changed."),
            30,
        ),
    )


def osrm_parameters() -> list[Parameter]:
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


def connect_ors(run: Run) -> OpenRouteService:
    # A Basic configuration holds the key as its password, an API Header one as Authorization.
    stored = {name.lower(): value for name, value in _stored(run.text("AUTH")).items()}
    key = stored.get("authorization") or stored.get("password") or ""
    if run.text("AUTH") and not key:
        raise PlanningError(
            tr("The authentication configuration holds no key. Put the key in its password field.")
        )
    key = (key or os.environ.get(_KEY_VARIABLE, "")).strip()
    if not re.fullmatch(r"[ -~]*", key):
        raise PlanningError(tr("The key holds a line break or another character that no key has."))
    return OpenRouteService(_connection(run, key, r"/v2"), run.text("PROFILE").strip())


def connect_osrm(run: Run) -> Osrm:
    stored = _stored(run.text("AUTH"))
    login = (stored.get("username", ""), stored.get("password", "")) if stored else None
    return Osrm(
        _connection(run, login[1] if login else "", r"/table(/v1)?"),
        run.text("PROFILE").strip(),
        login,
    )


def cache_for(run: Run, connection: Connection) -> AbstractContextManager[Cache]:
    folder = run.text("CACHE") or Path(QgsApplication.qgisSettingsDirPath()) / "ambulance_planner"
    return open_cache(
        Path(folder), f"{connection.url} {run.text('PROFILE').strip()}", run.number("CACHE_DAYS")
    )


def pass_on_attribution(monitor: Monitor, cache: Cache) -> dict[str, str]:
    monitor.credit(cache.attribution)
    monitor.log(cache.attribution)
    return {"ATTRIBUTION": cache.attribution}


def _connection(run: Run, secret: str, needless_end: str) -> Connection:
    url = re.sub(rf"({needless_end})?/*$", "", run.text("URL").strip(), count=1)
    connection = Connection(url, run.monitor, secret, _proxies(url))
    if secret and url.startswith("http:") and urlsplit(url).hostname not in _THIS_MACHINE:
        run.monitor.warn(
            tr("The address does not start with https, so the key or password travels unencrypted.")
        )
    return connection


def _stored(config_id: str) -> dict[str, str]:
    if not config_id:
        return {}
    found, config = QgsApplication.authManager().loadAuthenticationConfig(
        config_id, QgsAuthMethodConfig(), True
    )
    if not (found and config.isValid()):
        # The value is not quoted, in case it is a key that was given in place of an id.
        raise PlanningError(
            tr(
                "The authentication configuration cannot be opened. Check "
                "its id and the master password."
            )
        )
    return config.configMap()


def _proxies(url: str) -> dict[str, str]:
    """QGIS's proxy for this address. With none, `requests` follows the system's."""
    settings = proxy_settings()
    kind, host = settings["type"], settings["host"]
    if not settings["enabled"] or kind == "DefaultProxy" or not host:
        return {}
    if any(prefix and f"{url}/".startswith(prefix) for prefix in settings["exempt"]):
        return {"http": "", "https": ""}
    stored = _stored(settings["authcfg"])
    user = stored.get("username") or settings["user"]
    password = stored.get("password") or settings["password"]
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    port = "" if settings["port"] == "0" else settings["port"]
    scheme = "socks5h" if kind == "Socks5Proxy" else "http"
    proxy = f"{scheme}://{login}{host}:{port}".removesuffix(":")
    return {"http": proxy, "https": proxy}
