import json

import pytest
from headless import OUTSIDE_DATA
from support.layers import (
    needs_outside_data,
    refusal,
    run,
)
from support.routing_server import (
    CREDIT,
    NO_ROAD,
    SITES,
)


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


@needs_outside_data
def test_a_reply_of_the_real_service_is_understood(server, job):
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
