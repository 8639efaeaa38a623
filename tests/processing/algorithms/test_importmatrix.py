import pytest
from support.layers import pairs, refusal, run, table

RIGHT = {("A", "007"): 6, ("A", "ñ"): 90, ("B", "007"): 1.5}
SITES, DEMAND = ["A", "A", "B", "B"], ["007", "ñ", "007", "ñ"]


@pytest.mark.parametrize(
    "columns",
    [
        {
            "FROM_ID": SITES,
            "TO_ID": DEMAND,
            "DURATION_H": [0.1, 1.5, 0.025, None],
            "DIST_KM": [1.0] * 4,
        },
        {
            "origin_id": SITES,
            "destination_id": DEMAND,
            "network_cost": [1.0] * 4,
            "total_cost": [360.0, 5400.0, 90.0, None],
        },
        {
            "OriginOID": [1, 1, 2, 2],
            "OriginName": SITES,
            "DestinationName": DEMAND,
            "Total_Time": [6.0, 90.0, 1.5, None],
        },
    ],
)
def test_other_tools_are_recognised(columns):
    assert pairs(run("importmatrix", INPUT=table(**columns))["OUTPUT"]) == pytest.approx(RIGHT)


def test_wide_tables_both_ways(tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text("Times in seconds\n\n;007;ñ\nA;360;5.400,0\nB;90;-1\n", encoding="cp1252")
    request = {"INPUT": str(path), "UNIT": 2, "NO_ROUTE": -1}
    assert pairs(run("importmatrix", **request, LAYOUT=1)["OUTPUT"]) == RIGHT
    assert pairs(run("importmatrix", **request, LAYOUT=2)["OUTPUT"]) == {
        pair[::-1]: value for pair, value in RIGHT.items()
    }
    assert 'B / ñ ("-1")' in refusal("importmatrix", INPUT=str(path), LAYOUT=1, UNIT=2)


def test_what_cannot_be_known_is_asked_for():
    source = table(de=["A", "A"], a=["x", "x"], t=[1, 2])
    assert "SITE_COLUMN" in refusal("importmatrix", INPUT=source)
    request = {"INPUT": source, "SITE_COLUMN": "de", "DEMAND_COLUMN": "a", "TIME_COLUMN": "t"}
    assert "UNIT" in refusal("importmatrix", **request)
    assert "A → x" in refusal("importmatrix", **request, UNIT=1)


def test_the_header_is_found_where_it_is_short_or_under_a_wide_title(tmp_path):
    path = tmp_path / "times.csv"
    path.write_text("1,2,3\n11,1.5,2,3\n12,3,4,5\n")
    assert pairs(run("importmatrix", INPUT=str(path), LAYOUT=1, UNIT=1)["OUTPUT"])["11", "1"] == 1.5
    path.write_bytes(
        "Times, in minutes, 2024\nsite_id,demand_id,minutes\nñ,ü,4\n".encode() + b"\xff,x,1"
    )
    assert pairs(run("importmatrix", INPUT=str(path))["OUTPUT"])["ñ", "ü"] == 4


def imported(values, **options):
    source = table(site_id=SITES, demand_id=DEMAND, cost=values)
    return run("importmatrix", INPUT=source, TIME_COLUMN="cost", **options)


@pytest.mark.parametrize(("unit", "per_km"), [(4, 1000), (5, 1), (6, 1 / 1.609344)])
def test_distances_become_minutes_at_a_speed(unit, per_km):
    result = imported([3.0 * per_km, 45.0 * per_km, 0.75 * per_km, None], UNIT=unit, SPEED=30)
    assert pairs(result["OUTPUT"]) == pytest.approx(RIGHT) and not result["warnings"]


def test_values_that_cannot_be_minutes_get_a_warning():
    assert "distances" in imported([3000, 45000, 750, 900], UNIT=1)["warnings"]
    assert "NO_ROUTE" in imported([6, 90, 2, 9999], UNIT=1)["warnings"]
    assert not imported([6, 90, 2, 9999], UNIT=1, NO_ROUTE=9999)["warnings"]
    assert not imported([600, 900, 200, 999], UNIT=2)["warnings"]
