"""A few remote people, the bases that they force, and the share that may be left out."""

import re

import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, column, refusal, run

ISLAND = SmallCase([[2, 20, np.inf], [20, 2, np.inf], [np.inf, np.inf, 1]], [1000, 1000, 1])
TOWN = SmallCase([[2, 3, np.inf], [3, 2, np.inf], [np.inf, np.inf, 1]], [1000, 1000, 1])


@pytest.mark.parametrize(
    ("algorithm", "case", "options", "cost", "objective"),
    [
        ("pmedian", ISLAND, {"VEHICLES": 2}, "mean time of everyone else from 11 to 2 minutes", 2),
        ("pcenter", ISLAND, {"VEHICLES": 2}, "worst time of everyone else from 20 to 2 minutes", 2),
        ("pareto", ISLAND, {"VEHICLES": 2}, "mean time of everyone else from 11 to 2 minutes", 2),
        ("dsm", TOWN, {"VEHICLES": 2}, "covered twice from 0.0% to >99.9%", 2000),
        ("reliabledsm", TOWN, {"VEHICLES": 2}, "covered twice from 0.0% to >99.9%", 2000),
        ("fuzzysclp", TOWN, {}, "one of the plan's 2 bases", 1),
        ("fuzzysclp", TOWN, {"VEHICLES": 2, "BUSY": 0.3, "ALLOWED_LOSS": 0.3}, "2 bases", 1),
    ],
)
def test_a_forced_base_is_named_with_its_cost_and_can_be_freed(
    algorithm, case, options, cost, objective
):
    request = dict(case.parameters(), **options)
    forced = run(algorithm, **request)
    assert "s2" in column(forced["OUTPUT"], "site_id")
    assert re.search(r"Base s2 is forced .* weight of 1 .*ids: d2", forced["warnings"])
    assert cost in forced["warnings"] and "(LEAVE_OUT) to 0.0005." in forced["warnings"]
    for share in (0.0005, 0.001):
        freed = run(algorithm, **request, LEAVE_OUT=share)
        assert (freed["OBJECTIVE"], freed["STATUS"]) == (pytest.approx(objective), "optimal")
        assert "ids: d2" in freed["warnings"] and "forced" not in freed["warnings"]
    assert "Base s2 is forced" in run(algorithm, **request, LEAVE_OUT=0.0004)["warnings"]
    assert "Write 1% as 0.01" in refusal(algorithm, **request, LEAVE_OUT=1)


@pytest.mark.parametrize(
    ("weights", "options"),
    [
        ([1000, 1000, 1], {"VEHICLES": 3}),  # the base costs nothing
        ([1000, 1000, 1], {"VEHICLES": 2, "REQUIRED_IDS": "s2"}),  # the user chose it
        ([1000, 1000, 900], {"VEHICLES": 2}),  # it serves a town
    ],
)
def test_no_warning_where_a_base_is_no_surprise(weights, options):
    result = run("pmedian", **SmallCase(ISLAND.minutes, weights).parameters(), **options)
    assert "s2" in column(result["OUTPUT"], "site_id") and "forced" not in result["warnings"]


def test_a_base_at_the_edge_of_a_town_gets_a_note_and_no_warning():
    case = SmallCase([[2, 3, 12, 13], [20, 20, 1, 2]], [1000, 1])
    result = run("dsm", **case.parameters(), VEHICLES=2)
    assert "Base s2 is forced" in result["log"] and not result["warnings"]


def test_each_of_several_islands_is_named():
    minutes = np.where(np.eye(5), 1, np.inf)
    minutes[:2, :2] = [[2, 20], [20, 2]]
    minutes[2, 4] = 2  # the first island has two sites
    request = SmallCase(minutes[:4], [1000, 1000, 3, 4]).parameters()
    said = run("pmedian", **request, VEHICLES=3)["warnings"]
    assert re.findall(r"Base (\w+) is forced", said) == ["s2", "s3"] and "to 0.0035." in said


def test_the_worst_time_leaves_out_a_far_hamlet_that_is_still_reached():
    request = dict(SmallCase([[2, 14], [40, 16]], [995, 5]).parameters(), VEHICLES=1)
    assert run("pcenter", **request)["OBJECTIVE"] == 16
    result = run("pcenter", **request, LEAVE_OUT=0.005)
    assert (result["OBJECTIVE"], result["WORST"]) == (2, 40) and "ids: d1" in result["warnings"]
    front = run("pareto", **request, LEAVE_OUT=0.005, OUTPUT_FRONT=TEMP)
    assert column(front["OUTPUT_FRONT"], "worst") == [2] and "ids: d1" in front["warnings"]


@pytest.mark.parametrize("algorithm", ["pmedian", "pcenter", "dsm", "fuzzysclp"])
def test_the_exported_program_has_the_same_optimum(algorithm, tmp_path):
    highspy = pytest.importorskip("highspy")
    pytest.importorskip("pulp")
    path, fleet = str(tmp_path / "model.lp"), {} if algorithm == "fuzzysclp" else {"VEHICLES": 2}
    result = run(algorithm, **TOWN.parameters(), **fleet, LEAVE_OUT=0.001, OUTPUT_MODEL=path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(path)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(result["OBJECTIVE"], abs=1e-3)


def test_many_forced_bases_are_told_in_short_and_with_their_names():
    minutes = np.where(np.eye(8), 1, 99)
    request = SmallCase(minutes, [1e5, *[1] * 7]).parameters(label=list("ABCDEFGH"))
    said = run("fuzzysclp", **request, SITE_NAME="label")["warnings"]
    assert re.findall(r"Base s\d \((\w)\) is forced", said) == list("BCDE")
    assert "3 more bases" in said
