"""The way to a routing server: faults, cancelling, the key and the proxy."""

import threading

import pytest
from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsSettings
from support.layers import (
    Log,
    pairs,
    refusal,
    run,
)
from support.routing_server import (
    DROP,
    RoutingServer,
    error,
    right_times,
)

from ambulance_planner.solvers.routing.services import connection

KEY = "made-up-key-0123456789"


@pytest.mark.parametrize(
    "fault",
    [
        (429, {"error": "Rate limit exceeded"}),
        (429, "slow down", ("Retry-After", 0)),
        (503, "<html>Maintenance</html>"),
        DROP,
        error(500, 6020, "Search exceeds the limit of visited nodes."),
        (413, "too large"),
    ],
)
def test_passing_faults_are_waited_out(fault, server, job):
    server.faults = [fault, fault]
    assert pairs(run("orstraveltimes", **job())["OUTPUT"]) == right_times()


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ((503, "Maintenance"), "Maintenance"),
        (DROP, "connection failed"),
        ((200, "<html>Hotel wifi</html>"), "Hotel wifi"),
        ((200, {"durations": [[1]], "sources": [{}], "destinations": [{}]}), "no usable answer"),
        ((404, "Not found"), "Check the address"),
        ((302, "", ("Location", "/elsewhere")), "HTTP 302"),
        (error(400, 6003, "Parameter 'profile' has incorrect value"), "'profile' has incorrect"),
        (error(500, 6099, "Unable to compute"), "Unable to compute"),
    ],
)
def test_lasting_faults_quote_the_server_and_write_nothing(fault, words, server, job, tmp_path):
    server.faults = [fault] * 30
    assert words in refusal("orstraveltimes", **job(), OUTPUT=str(tmp_path / "matrix.csv"))
    assert not (tmp_path / "matrix.csv").exists()


def test_cancel_ends_a_wait_and_a_request_that_hangs(server, job, monkeypatch):
    monkeypatch.setattr(connection, "RATE_LIMIT_SECONDS", 3600)

    class CancelOnWait(Log):
        def pushInfo(self, text):
            if "Trying again" in text:
                self.cancel()

    server.faults = [(429, "")]
    assert "Cancelled" in refusal("orstraveltimes", feedback=CancelOnWait(), **job())
    log, released = Log(), threading.Event()
    server.faults = [lambda: (log.cancel(), released.wait(), DROP)[2]]
    assert "Cancelled" in refusal("orstraveltimes", feedback=log, **job())
    released.set()


def test_the_key_is_sent_bare_and_shows_nowhere(server, job, tmp_path, monkeypatch):
    server.key = KEY
    monkeypatch.setenv("ORS_API_KEY", "a-wrong-key")
    message = refusal("orstraveltimes", **job())
    assert "disallowed" in message and "ORS_API_KEY" in message and "a-wrong-key" not in message
    monkeypatch.setenv("ORS_API_KEY", f"{KEY}\n")
    result = run("orstraveltimes", **job(), OUTPUT=str(tmp_path / "matrix.gpkg"))
    assert KEY not in repr(result) and all(
        KEY.encode() not in path.read_bytes() for path in tmp_path.iterdir()
    )
    assert KEY not in refusal(
        "orstraveltimes", **job(URL=f"http://me:{KEY}@127.0.0.1:{server.server_port}")
    )


def test_the_key_comes_from_the_authentication_store(server, job):
    manager, config = QgsApplication.authManager(), QgsAuthMethodConfig("Basic")
    assert manager.setMasterPassword("made up", True)
    config.setName("made-up key")
    config.setConfigMap({"username": "me", "password": KEY})
    assert manager.storeAuthenticationConfig(config)[0]
    server.key = KEY
    assert pairs(run("orstraveltimes", **job(AUTH=config.id()))["OUTPUT"]) == right_times()
    assert "cannot be opened" in refusal("orstraveltimes", **job(AUTH="missing"))


@pytest.mark.parametrize(
    ("key", "exempt"),
    [
        (lambda name: f"proxy{name}", "noProxyUrls"),
        (lambda name: f"proxy{name}", "proxyExcludedUrls"),
        (lambda name: f"proxy-{name.lower()}", "no-proxy-urls"),
        (lambda name: f"proxy-{name.lower()}", "proxy-excluded-urls"),
    ],
)
def test_requests_go_through_the_proxy_of_qgis_3_or_4(key, exempt, server, job):
    settings = QgsSettings()
    with RoutingServer() as proxy:
        values = {
            "Enabled": True,
            "Type": "HttpProxy",
            "Host": "127.0.0.1",
            "Port": proxy.server_port,
            "User": "me",
            "Password": "p@ss",
        }
        try:
            settings.setValue("proxy/proxyEnabled", False)  # as a profile may keep it in QGIS 4
            for name, value in values.items():
                settings.setValue(f"proxy/{key(name)}", value)
            run("orstraveltimes", **job())
            assert not server.requests and proxy.requests[0][0].startswith(server.url)
            assert proxy.requests[0][1]["Proxy-Authorization"] == "Basic bWU6cEBzcw=="
            urls = [f"{server.url}/other", server.url]
            settings.setValue(f"proxy/{exempt}", urls if exempt[:2] == "no" else "|".join(urls))
            run("orstraveltimes", **job(CACHE_DAYS=0))
            assert (len(server.requests), len(proxy.requests)) == (1, 1)
        finally:
            settings.remove("proxy")
            proxy.shutdown()
