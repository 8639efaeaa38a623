import numpy as np
import pytest
from support.cases import SmallCase
from support.layers import TEMP, column, refusal, rows, run


def figures(case, plan):
    """Mean, worst and uncovered share. Infinite for a plan that leaves reachable demand out."""
    reachable = np.isfinite(case.nearest(case.allowed))
    times, weights = case.nearest(plan)[reachable], case.weights[reachable]
    if np.isinf(times).any():
        return np.full(3, np.inf)
    return np.array(
        [
            times @ weights / weights.sum(),
            times.max(),
            1 - case.covered(plan, 5) / case.weights.sum(),
        ]
    )


def all_figures(case, fleet):
    table = np.array([figures(case, plan) for plan in case.plans(fleet)]).reshape(-1, 3)
    return table[np.isfinite(table[:, 0])]


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize(("algorithm", "measure"), [("pmedian", 0), ("pcenter", 1)])
def test_equals_enumeration(algorithm, measure, seed):
    case, fleet = (
        SmallCase.random(seed, sites=10, demand=30, gaps=[0, 0.1, 0.4][seed // 2 % 3]),
        2 + seed % 3,
    )
    request, table = (
        dict(case.parameters(), VEHICLES=fleet),
        all_figures(case, fleet),
    )
    if not len(table):
        assert refusal(algorithm, **request)
        return
    result = run(algorithm, **request)
    plan = case.plan_of(result["OUTPUT"])
    assert case.obeys(plan) and plan.sum() == fleet and result["STATUS"] == "optimal"
    assert (
        result["OBJECTIVE"]
        == pytest.approx(table[:, measure].min())
        == figures(case, plan)[measure]
    )


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_front_is_non_dominated_and_holds_each_optimum(seed):
    case = SmallCase.random(seed, sites=10, demand=20, gaps=0.05)
    if seed % 3 == 1:  # equal weights and coarse times make many plans tie in the mean
        case.weights, case.minutes = np.ones(20), np.ceil(case.minutes / 3) * 2.5
    request, table = (
        dict(case.parameters(), VEHICLES=3, STANDARD=5),
        all_figures(case, 3),
    )
    if not len(table):
        assert refusal("pareto", **request)
        return
    result = run("pareto", **request, OUTPUT_FRONT=TEMP)
    front = np.array(
        [(row["mean"], row["worst"], row["uncovered"]) for row in rows(result["OUTPUT_FRONT"])]
    )
    assert len(np.unique(front.round(9), axis=0)) == len(front) and result["STATUS"] == "optimal"
    assert front.min(axis=0) == pytest.approx(table.min(axis=0), abs=1e-9)
    for rank, point in enumerate(front, start=1):
        plan = case.plan_of([row for row in rows(result["OUTPUT"]) if row["plan"] == rank])
        assert (
            case.obeys(plan)
            and plan.sum() == 3
            and figures(case, plan) == pytest.approx(point, abs=1e-9)
        )
        assert not ((table <= point + 1e-9).all(axis=1) & (table < point - 1e-9).any(axis=1)).any()


def test_any_plan_of_the_front_goes_on_to_evaluate_and_simulate():
    request = dict(SmallCase([[1, 6], [12, 7]], [9, 1]).parameters(), STANDARD=8, SETUP_TIME=1)
    front = run("pareto", **request, VEHICLES=1, OUTPUT_FRONT=TEMP)
    assert column(front["OUTPUT_FRONT"], "worst") == [13, 8]
    request.update(SITES=front["OUTPUT"], SITE_ID="site_id", CURRENT_FIELD="vehicles")
    assert [
        run("evaluate", **request, SITES_PLAN=plan)["MEAN"] for plan in (1, 2)
    ] == pytest.approx([3.1, 7.1])
    assert column(
        run("simulate", **request, SITES_PLAN=2, CALL_COUNT=100)["OUTPUT"], "site_id"
    ) == ["s1"]
    assert "holds: 1, 2" in refusal("evaluate", **request)


@pytest.mark.parametrize("algorithm", ["pmedian", "pcenter", "pareto"])
def test_unreachable_demand_is_named(algorithm):
    request = SmallCase([[2, np.inf], [np.inf, 4], [np.inf, np.inf]], [1, 1, 7]).parameters()
    assert "needs 2 vehicles, you gave 1" in refusal(algorithm, **request, VEHICLES=1)
    result = run(algorithm, **request, VEHICLES=2)
    assert (result["MEAN"], result["WORST"]) == (3, 4)
    assert "ids: d2" in result["warnings"] and "left out of the mean" in result["warnings"]
