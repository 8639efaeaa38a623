import numpy as np
import pytest
from support.layers import lines, places, points, refusal, rows, run


@pytest.mark.parametrize("islanders", [0, 5])
def test_an_island_gets_candidate_sites_only_if_people_live_there(islanders):
    roads = lines([[(0, 0), (20_000, 0)], [(0, 60_000), (15_000, 60_000)]])
    demand = points([(1000, 0), (19_000, 0), (1000, 60_000)], people=[50, 50, islanders])
    result = run("candidatesites", ROADS=roads, COUNT=8, DEMAND=demand, WEIGHT="people")
    north = places(result["OUTPUT"])[:, 1]
    assert len(north) == 8 and (north > 30_000).any() == bool(islanders)


def test_candidate_sites_spread_over_usable_roads_and_keep_existing_ones():
    roads = lines([[(0, 0), (20_000, 0)], [(0, 5000), (100, 5000)]])
    result = run(
        "candidatesites", ROADS=roads, COUNT=5, SITES=points([(0, 0)], id=["2"]), SITE_ID="id"
    )
    assert [(row["site_id"], row["existing"]) for row in rows(result["OUTPUT"])] == [
        ("2", 1),
        ("1", 0),
        ("3", 0),
        ("4", 0),
        ("5", 0),
    ]
    xy = places(result["OUTPUT"])
    assert (
        np.sort(xy[:, 0]) == pytest.approx([0, 5000, 10_000, 15_000, 20_000], abs=150)
        and np.abs(xy[:, 1]).max() < 1
    )
    drawn = run(
        "candidatesites",
        ROADS=roads,
        COUNT=10,
        DEMAND=points([(x, 0) for x in range(0, 5000, 100)]),
    )
    assert (places(drawn["OUTPUT"])[:, 0] < 5500).sum() > 5
    assert "room for" in refusal("candidatesites", ROADS=roads, COUNT=5000)
