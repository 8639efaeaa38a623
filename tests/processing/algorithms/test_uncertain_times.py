import json

import numpy as np
import pytest
from scipy import integrate, stats
from support.cases import SmallCase
from support.layers import pairs, refusal, run, table

from ambulance_planner.solvers.uncertainty.rule_file import DEFAULT_RULES


def chance(travel, target):
    first, second = (
        stats.triang((peak - low) / (high - low), low, high - low)
        for low, peak, high in (travel, target)
    )
    return integrate.quad(
        lambda x: second.pdf(x) * first.cdf(x), target[0], target[2], points=[*travel, *target]
    )[0]


def test_triangular_times_are_the_centroid_and_a_model_reports_the_unadjusted_too():
    request = SmallCase([[6, 30], [7.9, 30]], [1, 3]).parameters()
    assert pairs(
        run("fuzzytimes", **request, LOW_FACTOR=0.5, HIGH_FACTOR=3, SETUP_TIME=1)["OUTPUT"]
    )["s0", "d0"] == pytest.approx(10)
    matrix = run("fuzzytimes", **request)["OUTPUT"]
    assert pairs(matrix)["s0", "d0"] == pytest.approx(6.2)
    result = run("mclp", **{**request, "MATRIX": matrix}, VEHICLES=1)
    assert (
        result["COVERED"] == 0.25
        and "Within 8 minutes 100.0% is then covered" in result["warnings"]
    )


def test_inferred_times_and_their_report(tmp_path):
    request = SmallCase([[1, 9], [9, 90]], [1, 1]).parameters()
    result = run(
        "fuzzytimes",
        **request,
        METHOD=1,
        SPEED=80,
        VEHICLES=2,
        ALPHA=0.5,
        STANDARD=7,
        OUTPUT_REPORT=str(tmp_path / "report.html"),
    )
    # The centroids of the trapezoids "excellent" and "good". A long trip keeps its time.
    assert list(pairs(result["OUTPUT"]).values()) == pytest.approx(
        [49 / 24, 5.5, 5.5, 90], abs=1e-4
    )
    report = (tmp_path / "report.html").read_text()
    assert "promises double cover for 100.0%, and gives 50.0% under the unadjusted times" in report
    assert all(
        word in report for word in ("Triangular", "Fuzzy inference", "Excellent (up to 4 min)")
    )


def test_the_fitted_shapes_are_a_choice_and_the_log_says_how_far_the_times_moved():
    request = dict(SmallCase([[1, 10]], [1]).parameters(), METHOD=1)
    assert pairs(run("fuzzytimes", **request)["OUTPUT"])["s1", "d0"] == pytest.approx(
        16.4, abs=0.05
    )
    # At 40 km/h only "regular" fires, and at 60 only "good". Both are symmetrical.
    fitted = run("fuzzytimes", **request, SHAPES=1)
    assert pairs(fitted["OUTPUT"])["s1", "d0"] == pytest.approx(11)
    assert "flatters" not in fitted["warnings"]
    fitted = run("fuzzytimes", **request, SHAPES=1, SPEED=60)
    assert list(pairs(fitted["OUTPUT"]).values()) == pytest.approx([49 / 24, 5.5], abs=1e-4)
    assert (
        "from 5.5 to 3.8 minutes. 50% of the times became shorter, by up to 4.5 minutes, and 50% "
        "longer, by up to 1.0. The pairs within 8 minutes went from 1 to 2."
    ) in fitted["log"]
    assert "fuzzy_rules_fitted.json" in fitted["log"] and "flatters" in fitted["warnings"]


@pytest.mark.parametrize(
    ("terms", "mean", "deviation"),
    [
        ("H, H, M, L, H, L, H, L, H, M", 5.968, 0.450),
        ("VH, M, M, VH, H, H, H, VH, VH, VH", 8.492, 0.592),
    ],
)
def test_the_fitted_scale_takes_sivas_from_table_1_to_table_3(terms, mean, deviation):
    ratings = table(site_id=["s0"], demand_id=["d0"], travel=[terms])
    request = dict(SmallCase([[1]], [1]).parameters(), RATINGS=ratings, TARGET_SPREAD=0)
    # One deviation above its middle, a symmetrical triangle has 1 - (1 - 1/√6)² / 2 behind it.
    for standard, share in ((mean, 0.5), (mean + deviation, 1 - (1 - 6**-0.5) ** 2 / 2)):
        result = run("reliability", **request, SCALE_SOURCE=1, STANDARD=standard)
        assert pairs(result["OUTPUT"], "reliability")["s0", "d0"] == pytest.approx(share, abs=0.005)
        assert not result["warnings"]
    own = run("reliability", **request, SCALE_SOURCE=1, SCALE=["H", 1, 2, 3])
    assert "not used" in own["warnings"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda rules: rules.pop("version"), '"version": 1'),
        (lambda rules: rules["rules"]["mean"].update(slow="fine"), '"fine"'),
        (lambda rules: rules["rules"]["mean"].pop("slow"), "no rule for mean / slow"),
        (
            lambda rules: rules["speed_kmh"].update(slow=[5, 1, 9]),
            '"slow" must be three or four rising',
        ),
        (lambda rules: rules.update(time_minutes=[]), '"time_minutes" is missing'),
        (
            lambda rules: rules["distance_km"].update(short=[0, 0, 0.1]),
            "No rule applies to 2 km at 40 km/h",
        ),
    ],
)
def test_a_broken_rule_file_is_refused(spoil, words, tmp_path):
    rules, path = json.loads(DEFAULT_RULES.read_text()), tmp_path / "mine.json"
    spoil(rules)
    path.write_text(json.dumps(rules), encoding="utf-16")
    request = dict(SmallCase([[3]], [1]).parameters(), METHOD=1, RULES=str(path))
    assert words in refusal("fuzzytimes", **request)
    path.write_text('{\n"version": 1,,')
    assert 'rule file "mine.json"' in refusal("fuzzytimes", **request) and "line 2" in refusal(
        "fuzzytimes", **request
    )


def test_reliability_from_a_spread_is_the_integral_and_monte_carlo_agrees():
    minutes = [0, 5, 6.5, 8, 9, 11.5, 13]
    request = dict(SmallCase([minutes], [1]).parameters(), STANDARD=8)
    exact = pairs(run("reliability", **request)["OUTPUT"], "reliability")
    expected = [1, *(chance((0.7 * t, t, 1.3 * t), (7.2, 8, 8.8)) for t in minutes[1:-1])]
    assert list(exact.values()) == pytest.approx(expected, abs=1e-7)
    sampled = pairs(run("reliability", **request, METHOD=1)["OUTPUT"], "reliability")
    assert sampled != exact and [sampled.get(pair, 0) for pair in exact] == pytest.approx(
        expected, abs=0.015
    )
    assert sampled == pairs(run("reliability", **request, METHOD=1)["OUTPUT"], "reliability")
    assert (
        list(
            pairs(
                run("reliability", **request, SPREAD=0, TARGET_SPREAD=0)["OUTPUT"], "reliability"
            ).values()
        )
        == [1] * 4
    )


def test_ratings_are_averaged_corner_by_corner():
    request = SmallCase([[np.inf, 8, 8]], [1]).parameters()
    ratings = table(
        site_id=["s0", "s0", "s1"],
        demand_id=["d0"] * 3,
        travel=["l, M", "very high", "VL"],
        target=["H", None, None],
    )
    found = pairs(run("reliability", **request, RATINGS=ratings)["OUTPUT"], "reliability")
    assert list(found.values()) == pytest.approx(
        [chance((20 / 3, 26 / 3, 32 / 3), (8, 10, 12)), 1, 0.5]
    )
    unknown = table(site_id=["s0"], demand_id=["d0"], travel=["H, quick"])
    assert 'not one of VVL, VL, L, M, H, VH, VVH: row 1 ("H, quick")' in refusal(
        "reliability", **request, RATINGS=unknown
    )
    own = pairs(
        run("reliability", **request, RATINGS=unknown, SCALE=["quick", 1, 2, 3, "H", 13, 14, 15])[
            "OUTPUT"
        ],
        "reliability",
    )
    assert own["s0", "d0"] == pytest.approx(0.5)
