import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.cases import SmallCase
from support.layers import TEMP, boxes, column, points, refusal, rows, run


def erlang_b(load, vehicles):
    return (
        load**vehicles
        / math.factorial(vehicles)
        / sum(load**k / math.factorial(k) for k in range(vehicles + 1))
    )


def one_base(vehicles, **options):
    """25 calls of 60 minutes in 480, each 5 minutes away."""
    case = SmallCase([[5]], [25], current=np.array([vehicles]))
    result = run(
        "simulate",
        **case.parameters(),
        SERVICE_TIME=60,
        PERIOD=480,
        STANDARD=15,
        OUTPUT_SUMMARY=TEMP,
        **options,
    )
    return {row["measure"]: row for row in rows(result["OUTPUT_SUMMARY"])}


def test_it_matches_erlang_b_and_c_within_its_intervals():
    """A 95% interval should miss now and then, so the hits are counted over many seeds."""
    load, lost = 3.125, erlang_b(3.125, 5)
    waits = lost / (1 - load / 5 * (1 - lost))
    hits = []
    for seed in range(8):
        losing, queueing = (
            one_base(5, SEED=seed, WHEN_BUSY=rule, CALL_COUNT=20_000) for rule in (1, 0)
        )
        checks = [
            (losing["lost"], lost),
            (losing["busy"], load * (1 - lost) / 5),
            (queueing["waited"], waits),
            (queueing["covered"], 1 - waits * math.exp(-(5 - load) * 10 / 60)),
            (queueing["mean"], 5 + waits * 60 / (5 - load)),
        ]
        hits.append([row["low"] <= truth <= row["high"] for row, truth in checks])
        assert losing["lost"]["high"] - losing["lost"]["low"] < 0.03
    assert np.sum(hits, axis=0).min() >= 6


def test_a_seed_gives_the_figures_of_the_first_release():
    case = SmallCase([[3, 9], [8, 2], [12, 7]], [10, 6, 4], current=np.array([2, 1]))
    settings = {"PERIOD": 1000, "STANDARD": 8, "SETUP_TIME": 0.5, "CALL_COUNT": 5000, "SEED": 3}
    result = run("simulate", **case.parameters(), **settings)
    assert [result[name] for name in ("COVERED", "COVERED_LOW", "MEAN", "BUSY")] == pytest.approx(
        [0.69, 0.6682571376876326, 10.006851171640545, 0.40302492836129494]
    )
    assert type(result["COVERED_LOW"]) is float and not result["warnings"]


def test_erlang_b_holds_for_fixed_service_times_and_a_seed_repeats():
    first = one_base(3, WHEN_BUSY=1, SERVICE_VARIATION=0, CALL_COUNT=30_000)
    assert first["lost"]["value"] == pytest.approx(erlang_b(3.125, 3), abs=0.005)
    assert first == one_base(3, WHEN_BUSY=1, SERVICE_VARIATION=0, CALL_COUNT=30_000)
    with pytest.raises(QgsProcessingException, match="The smallest fleet that copes is 4"):
        one_base(3)


def log_request(times):
    calls = points([(1000, 0)] * len(times), at=times, minutes=[30] * len(times))
    return {
        "SITES": points([(0, 0), (6000, 0)]),
        "CALLS": calls,
        "TIME_FIELD": "at",
        "DURATION_FIELD": "minutes",
        "DEFAULT_SPEED": 60,
    }


def test_a_log_by_hand():
    # Answered from the near base, from the far one, after 10 minutes' wait, and at once again.
    request = log_request(
        ["2025-01-01 10:20", "2025-01-01 10:00", "2025-01-01 10:10", "2025-01-01 12:00"]
    )
    result = run("simulate", **request, DISTRICTS=boxes([(0, -1, 2000, 1)]), OUTPUT_DISTRICTS=TEMP)
    assert (result["COVERED"], result["MEAN"]) == pytest.approx((0.75, (1 + 5 + 11 + 1) / 4))
    assert column(result["OUTPUT"], "calls") == [3, 1] and result["COVERED_LOW"] is None
    assert rows(result["OUTPUT_DISTRICTS"]) == [{"district_id": "1", "calls": 4, "covered": 0.75}]
    assert run("simulate", **request, WHEN_BUSY=1)["MEAN"] == pytest.approx(7 / 3)
    assert run("simulate", **request, ADD_TRAVEL=True)["MEAN"] == pytest.approx(
        (1 + 5 + 12 + 1) / 4
    )
    assert run("simulate", **request, DEMAND=points([(2000, 0), (9000, 0)]))[
        "MEAN"
    ] == pytest.approx((2 + 4 + 12 + 2) / 4)


def test_day_and_month_are_asked_for_where_they_are_ambiguous():
    request = log_request(["01/02/2025 23:59", "02/02/2025 00:01"])
    assert "DATE_ORDER" in refusal("simulate", **request)
    assert [
        run("simulate", **request, DATE_ORDER=order)["MEAN"] for order in (1, 2)
    ] == pytest.approx([3, 1])
    assert run(
        "simulate", **log_request(["01/02/2025 23:59", "02/02/2025 00:01", "13/02/2025 09:00"])
    )["MEAN"] == pytest.approx(7 / 3)


def test_a_placeholder_date_is_pointed_out():
    result = run("simulate", **log_request(["2025-01-01 10:00", "1900-01-01", "2025-01-01 10:05"]))
    assert "call 2 lies" in result["warnings"] and "count as midnight" in result["warnings"]
    # Warnings reach the report, which shows no call's date.
    assert "1900-01-01" in result["log"] and "1900" not in result["warnings"]
    assert run("simulate", **log_request(["2025-01-01 10:00", "2025-01-01 10:01"]))["BUSY"] == 1
