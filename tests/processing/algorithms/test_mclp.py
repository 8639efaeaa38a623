import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, boxes, column, points, refusal, rows, run

from ambulance_planner.solvers.milp.solver import Solver


@pytest.mark.parametrize("seed", range(4))
def test_equals_enumeration(seed, engine):
    case, fleet = SmallCase.random(seed, sites=10, demand=40), 2 + seed % 3
    request = dict(case.parameters(), VEHICLES=fleet, STANDARD=5, ENGINE=engine)
    plans = case.plans(fleet)
    if not plans:
        assert refusal("mclp", **request)
        return
    result = run("mclp", **request)
    plan = case.plan_of(result["OUTPUT"])
    assert case.obeys(plan) and plan.sum() == fleet
    assert result["OBJECTIVE"] == pytest.approx(max(case.covered(one, 5) for one in plans))
    assert result["OBJECTIVE"] == pytest.approx(case.covered(plan, 5))
    assert (result["STATUS"], result["GAP"]) == ("optimal", 0)


def test_every_shared_output_by_hand():
    case = SmallCase(
        [[2, 9, 30], [8, 20, 30], [9, 3, 4], [np.inf] * 3],
        [10, 20, 5, 1],
        current=np.array([0, 1, 0]),
    )
    districts = boxes([(0, 0, 2000, 1000), (2000, 0, 3000, 1000)], code=["west", "east"])
    outputs = dict.fromkeys(("OUTPUT_DEMAND", "OUTPUT_LINES", "OUTPUT_DISTRICTS"), TEMP)
    result = run(
        "mclp",
        **case.parameters(),
        VEHICLES=1,
        STANDARD=8,
        DISTRICTS=districts,
        DISTRICT_ID="code",
        **outputs,
    )
    assert [
        (row["id"], row["site_id"], row["vehicles"], row["served"])
        for row in rows(result["OUTPUT"])
    ] == [("s0", "s0", 1, 35)]
    assert [
        (row["demand_id"], row["site_id"], row["minutes"], row["covered_by"])
        for row in rows(result["OUTPUT_DEMAND"])
    ] == [
        ("d0", "s0", 2, 1),
        ("d1", "s0", 8, 1),
        ("d2", "s0", 9, 0),
        ("d3", None, None, 0),
    ]
    assert [feature.geometry().asWkt() for feature in result["OUTPUT_LINES"].getFeatures()][
        1
    ] == "LineString (500 500, 1500 101)"
    assert rows(result["OUTPUT_DISTRICTS"]) == [
        {"district_id": "west", "total": 31, "ideal": 1, "today": 31, "plan": 1},
        {"district_id": "east", "total": 5, "ideal": 0, "today": 0, "plan": 5},
    ]
    assert (result["OBJECTIVE"], result["WORST"]) == (30, 9)
    assert (result["COVERED"], result["TODAY_COVERED"], result["MEAN"]) == pytest.approx(
        (30 / 36, 5 / 36, 225 / 35)
    )
    assert "weight of 1 " in result["warnings"] and "d3" in result["warnings"]


def test_a_spare_vehicle_goes_to_backup_cover_and_then_to_mean_time(engine):
    case = SmallCase([[20, 5, 20, 5, 4], [20, 5, 5, 20, 20]], [10, 1])
    assert column(
        run("mclp", **case.parameters(), VEHICLES=2, ENGINE=engine)["OUTPUT"], "site_id"
    ) == ["s1", "s4"]


def test_ids_lock_and_forbid_sites_over_the_status_field():
    case = SmallCase([[1, 1, 9, 9]], [1], status=["", "required", "", "forbidden"])
    request = dict(case.parameters(), VEHICLES=2)
    assert column(
        run("mclp", **request, REQUIRED_IDS="s3", FORBIDDEN_IDS="s0; s1")["OUTPUT"], "site_id"
    ) == ["s2", "s3"]
    assert "s9" in refusal("mclp", **request, REQUIRED_IDS="s9")


@pytest.mark.parametrize(
    ("rules", "fleet", "words"),
    [
        ({}, 4, "3 allowed sites hold at most 3 vehicles, you gave 4"),
        (
            {"status": ["required", "required", ""]},
            1,
            "need 2 vehicles, you gave 1. They are: s0, s1",
        ),
        ({"status": ["forbidden"] * 3}, 1, "Every site is forbidden"),
        ({"status": ["required", "", ""], "capacity": [0, 1, 1]}, 1, "without capacity: s0"),
        ({"status": ["", "open", ""]}, 1, 's1 ("open")'),
        ({"max_moves": 1}, 1, "CURRENT_FIELD"),
        ({"current": np.array([3, 0, 0]), "max_moves": 1}, 1, "may move (MAX_MOVES) to 2"),
        (
            {"current": np.array([3, 0, 0]), "max_moves": 1, "capacity": [1, 1, 1]},
            3,
            "too low a capacity: s0",
        ),
        ({"current": np.array([1, -1, 0])}, 1, "negative: s1"),
        ({}, 0, "must be at least 1, you gave 0"),
        ({}, 1.5, "whole number"),
    ],
)
def test_impossible_requests_name_their_cause(rules, fleet, words):
    assert words in refusal(
        "mclp", **SmallCase([[1, 2, 3]], [1], **rules).parameters(), VEHICLES=fleet
    )


def test_a_search_that_is_cut_short_is_feasible_and_its_gap_is_true(engine, monkeypatch):
    xy = np.random.default_rng(1).uniform(0, 30_000, (250, 2))
    request = {
        "DEMAND": points(xy),
        "SITES": points(xy[:120]),
        "VEHICLES": 14,
        "STANDARD": 7,
        "ENGINE": engine,
    }
    best = run("mclp", **{**request, "ENGINE": 0})
    assert best["STATUS"] == "optimal"
    for haste in ({"MAX_GAP": 0.3}, {"TIME_LIMIT": 0.01}):
        if "TIME_LIMIT" in haste:  # however fast the machine
            monkeypatch.setattr(Solver, "seconds_left", 0.0)
        result = run("mclp", **request, **haste)
        assert result["STATUS"] == "feasible" and "Not proven" in result["warnings"]
        assert sum(column(result["OUTPUT"], "vehicles")) == 14
        assert (
            result["OBJECTIVE"]
            <= best["OBJECTIVE"]
            <= result["OBJECTIVE"] * (1 + result["GAP"]) + 1e-9
        )


def test_evaluate_agrees_with_the_model_that_made_the_plan():
    case = SmallCase.random(3)
    request = case.parameters()
    planned = run("mexclp", **request, VEHICLES=12, STANDARD=5, BUSY=0.5, OUTPUT_DEMAND=TEMP)
    request.update(SITES=planned["OUTPUT"], SITE_ID="site_id", STANDARD=5, OUTPUT_DEMAND=TEMP)
    result = run("evaluate", **{**request, "CURRENT_FIELD": "vehicles"})
    assert rows(result["OUTPUT_DEMAND"]) == rows(planned["OUTPUT_DEMAND"])
    assert result["OBJECTIVE"] == case.covered(case.plan_of(planned["OUTPUT"]), 5)
    assert rows(run("evaluate", **request)["OUTPUT"]) == rows(result["OUTPUT"])
