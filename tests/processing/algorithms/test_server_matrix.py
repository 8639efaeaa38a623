"""Travel times from openrouteservice and OSRM, and their cache."""

import hashlib
import sqlite3
import struct

import pytest
from headless import OUTSIDE_DATA
from support.layers import (
    TEMP,
    needs_outside_data,
    pairs,
    refusal,
    rows,
    run,
)
from support.routing_server import (
    CREDIT,
    DEMAND,
    ISLAND,
    NO_ROAD,
    OFF_MAP,
    SITES,
    SPOILS,
    error,
    right_times,
)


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


def test_a_cache_of_format_1_stays_readable(server, job, tmp_path):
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
def test_a_reply_of_the_real_service_is_understood(server, job):
    server.faults = [(200, (OUTSIDE_DATA / "ors" / "matrix_v6.7.0_2x2.json").read_text())]
    times = pairs(run("orstraveltimes", **job(SITES[:2], DEMAND[:2], ACCESS_SPEED=60))["OUTPUT"])
    assert sorted(times.values())[2] == pytest.approx(395701.75 / 60 + 0.11892 + 0.64879)
