import json
import sqlite3
import struct
import threading

import pytest
from headless import OUTSIDE_DATA
from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsSettings
from support.layers import (
    TEMP,
    Log,
    needs_outside_data,
    pairs,
    points,
    refusal,
    rows,
    run,
)
from support.routing_server import (
    CREDIT,
    DROP,
    ISLAND,
    NO_ROAD,
    OFF_MAP,
    SPOILS,
    RoutingServer,
    error,
    seconds,
)

from ambulance_planner.solvers.routing.services import connection

KEY = "made-up-key-0123456789"
SITES = [(0.1 * j, 0) for j in range(7)]
DEMAND = [(0.01 * i, 0) for i in range(40)]


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(connection, "RETRY_SECONDS", (0, 0))
    monkeypatch.setattr(connection, "RATE_LIMIT_SECONDS", 0)
    for name in ("ORS_API_KEY", "http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with RoutingServer() as running:
        yield running
        running.shutdown()


@pytest.fixture
def job(server, tmp_path):
    def parameters(sites=SITES, demand=DEMAND, base="/ors", **more):
        return {
            "SITES": points(sites, crs="EPSG:4326", id=[f"s{j}" for j in range(len(sites))]),
            "DEMAND": points(demand, crs="EPSG:4326", id=[f"d{i}" for i in range(len(demand))]),
            "SITE_ID": "id",
            "DEMAND_ID": "id",
            "URL": server.url + base,
            "CACHE": str(tmp_path),
            **more,
        }

    return parameters


def right_times(sites=SITES, demand=DEMAND):
    times = {
        (f"s{j}", f"d{i}"): seconds(site, point)
        for j, site in enumerate(sites)
        for i, point in enumerate(demand)
        if not {OFF_MAP, SPOILS} & {site[1], point[1]}
    }
    return pytest.approx({pair: value / 60 for pair, value in times.items() if value is not None})


@pytest.mark.parametrize(
    ("algorithm", "base"), [("orstraveltimes", "/ors/v2/"), ("osrmtraveltimes", "")]
)
def test_requests_shrink_to_the_servers_cap_and_no_pair_is_asked_twice(
    algorithm, base, server, job
):
    server.cells = 30
    assert pairs(run(algorithm, **job(base=base))["OUTPUT"]) == right_times()
    assert server.pairs == 7 * 40 and len(server.requests) <= 25
    server.requests.clear()
    more_sites, more_demand = [*SITES, (0.33, 0)], [(0.555, 0), *DEMAND]
    result = run(algorithm, **job(more_sites, more_demand, base, MAX_CELLS=30))
    assert (
        pairs(result["OUTPUT"]) == right_times(more_sites, more_demand) and server.pairs == 8 * 41
    )
    assert f"needs {len(server.requests)} request" in result["log"]


def test_legs_set_up_factor_and_cutoff_are_as_offline(server, job):
    server.gap = 500  # 1.5 minutes at each end
    result = run(
        "orstraveltimes",
        **job([(0, 0)], [(0.12, 0), (0.5, 0), (20, 0)], SETUP_TIME=1, SPEED_FACTOR=2, CUTOFF=8),
    )
    assert pairs(result["OUTPUT"]) == pytest.approx({("s0", "d0"): 1 + 1.5 + 1 + 1.5})
    assert (
        server.pairs < 3
        and result["ATTRIBUTION"] == CREDIT == result["OUTPUT"].metadata().rights()[0]
    )
    assert "no road near anything" in refusal("orstraveltimes", **job(POINT_TOLERANCE=499))


def test_unroutable_points_are_listed_and_the_rest_is_routed(server, job):
    sites, demand = (
        [(0, OFF_MAP), *SITES, (0, NO_ROAD)],
        [(1, NO_ROAD), (1, ISLAND), *DEMAND, (1, OFF_MAP)],
    )
    for _ in ("asked", "cached"):
        server.requests.clear()
        result = run("orstraveltimes", **job(sites, demand, MAX_CELLS=50), OUTPUT_NON_ROUTABLE=TEMP)
        assert pairs(result["OUTPUT"]) == right_times(sites, demand)
        assert [
            (row["site_id"] or row["demand_id"], row["reason"])
            for row in rows(result["OUTPUT_NON_ROUTABLE"])
        ] == [
            ("s0", "no road nearby"),
            ("s8", "no road nearby"),
            ("d0", "no road nearby"),
            ("d1", "no route"),
            ("d42", "no road nearby"),
        ]
        assert "s0, s8" in result["warnings"] and "d0, d42" in result["warnings"]
    assert not server.requests


@pytest.mark.parametrize(
    ("algorithm", "base"), [("orstraveltimes", "/ors"), ("osrmtraveltimes", "")]
)
def test_a_place_that_fails_whole_requests_is_listed(algorithm, base, server, job):
    sites, demand = [*SITES, (0.2, SPOILS)], [*DEMAND[:9], (0.1, SPOILS), *DEMAND[9:]]
    result = run(algorithm, **job(sites, demand, base), OUTPUT_NON_ROUTABLE=TEMP)
    assert pairs(result["OUTPUT"]) == right_times(sites, demand)
    listed = rows(result["OUTPUT_NON_ROUTABLE"])
    assert [row["site_id"] or row["demand_id"] for row in listed] == ["s7", "d9"]
    assert "no time: s7." in result["warnings"] and "no time: d9." in result["warnings"]


def test_five_passing_6099s_cost_few_requests_and_no_warning(server, job):
    server.faults = [error(500, 6099, "Unable to compute")] * 5
    result = run("orstraveltimes", **job(MAX_CELLS=49))
    assert pairs(result["OUTPUT"]) == right_times() and not result["warnings"]
    assert "needs 6 request" in result["log"] and len(server.requests) <= 18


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


def test_a_run_stopped_by_the_quota_resumes(server, job):
    server.quota = 3
    message = refusal("orstraveltimes", **job(MAX_CELLS=49))
    assert "Quota exceeded" in message and "cached" in message
    server.quota = None
    assert (
        pairs(run("orstraveltimes", **job())["OUTPUT"]) == right_times() and server.pairs == 7 * 40
    )
    run("orstraveltimes", **job(CACHE_DAYS=0))
    assert server.pairs == 2 * 7 * 40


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


def eastern_ends(result):
    return {
        (one["site_id"], one["minutes"]): one.geometry().boundingBox().xMaximum()
        for one in result["OUTPUT"].getFeatures()
    }


def test_the_leg_to_where_the_server_starts_an_isochrone_counts(server, job):
    degrees = 1 / 111_319.49  # a metre on the equator
    server.moved = {0: 1800 * degrees, 0.1: 0.1 + 20 * degrees, 0.2: 0.2 + 2500 * degrees}
    for _ in ("asked", "cached"):
        server.requests.clear()
        result = run("orsisochrones", **job(SITES[:3]), TIMES="5;10", SETUP_TIME=1)
        # 1.8 km take 5.4 minutes at 20 km/h.
        assert eastern_ends(result) == pytest.approx(
            {
                ("s0", 10): server.moved[0] + (9 - 5.4) * 0.06,
                ("s1", 5): server.moved[0.1] + 4 * 0.06,
                ("s1", 10): server.moved[0.1] + 9 * 0.06,
            }
        )
        assert "lack isochrones: s0 (1,800 m)." in result["warnings"]
        assert "gap to a road: s2 (2,500 m)." in result["warnings"]
        assert "could not route" not in result["warnings"]
    assert not server.requests
    assert "lie too far from" in refusal("orsisochrones", **job(SITES[:1]), TIMES="5")


def test_a_polygon_missing_from_a_reply_is_listed_and_asked_for_again(server, job):
    server.ranges, server.left_out = 10, {(0, 300), (0.1, 300), (0.1, 600)}
    result = run("orsisochrones", **job(SITES[:3]), TIMES="5;10")
    assert set(eastern_ends(result)) == {("s0", 10), ("s2", 5), ("s2", 10)}
    assert "left out these isochrones: s0 (5 min)." in result["warnings"]
    assert "route from these sites: s1." in result["warnings"]
    server.left_out.clear()
    result = run("orsisochrones", **job(SITES[:3]), TIMES="5;10")
    assert len(eastern_ends(result)) == 6 and not result["warnings"]


def test_isochrones_adapt_to_the_caps_and_skip_an_unroutable_site(server, job):
    sites = [*SITES[:3], (0, NO_ROAD), *SITES[3:]]
    result = run("orsisochrones", **job(sites), TIMES="11;6", SETUP_TIME=1)
    assert eastern_ends(result) == pytest.approx(
        {
            (f"s{j}", time): x + (time - 1) * 0.06
            for j, (x, y) in enumerate(sites)
            if not y
            for time in (6, 11)
        }
    )
    assert "these sites: s3." in result["warnings"] and result["ATTRIBUTION"] == CREDIT
    server.requests.clear()
    assert (
        "needs 0 request" in run("orsisochrones", **job(), TIMES="5;10")["log"]
        and not server.requests
    )
    assert "Maximum possible value is 3600" in refusal(
        "orsisochrones", **job(SITES[:1]), TIMES="61"
    )


def test_a_cache_of_format_1_stays_readable(server, job, tmp_path):
    import hashlib

    service = hashlib.sha256(f"{server.url}/ors driving-car".encode()).hexdigest()[:24]
    site, point = 180_000_000 << 32 | 90_000_000, 181_000_000 << 32 | 90_000_000
    with sqlite3.connect(tmp_path / "routing-cache.sqlite") as database:
        database.execute(
            "CREATE TABLE answers (service TEXT, place INTEGER, kind "
            "TEXT, stored REAL, content BLOB)"
        )
        database.execute(
            "INSERT INTO answers VALUES (?, ?, 'row', 9e9, ?)",
            (service, site, struct.pack("<qdff", point, 90, 0, 0)),
        )
        database.execute("PRAGMA user_version = 1")
    assert (
        pairs(run("orstraveltimes", **job([(0, 0)], [(1, 0)]))["OUTPUT"]) == {("s0", "d0"): 1.5}
        and not server.requests
    )
    database.execute("PRAGMA user_version = 2")
    database.close()
    assert "later Ambulance Planner" in refusal("orstraveltimes", **job())


@needs_outside_data
def test_replies_of_the_real_service_are_understood(server, job):
    server.faults = [(200, (OUTSIDE_DATA / "ors" / "matrix_v6.7.0_2x2.json").read_text())]
    times = pairs(run("orstraveltimes", **job(SITES[:2], DEMAND[:2], ACCESS_SPEED=60))["OUTPUT"])
    assert sorted(times.values())[2] == pytest.approx(395701.75 / 60 + 0.11892 + 0.64879)
    reply = json.loads((OUTSIDE_DATA / "ors" / "isochrones_v7.1.0_heidelberg.json").read_text())
    server.faults = [(200, reply)]
    centres = list(dict.fromkeys(tuple(one["properties"]["center"]) for one in reply["features"]))
    minutes = ";".join(
        str(value / 60) for value in {one["properties"]["value"] for one in reply["features"]}
    )
    result = run("orsisochrones", **job(centres), TIMES=minutes)
    assert [one.geometry().isGeosValid() for one in result["OUTPUT"].getFeatures()] == [True] * len(
        reply["features"]
    )
