import pytest
from osgeo import ogr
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
    assert "fractions of a day" in imported([0.004, 0.06, 0.001, None], UNIT=1)["warnings"]
    assert "00:07:30" in imported(["06:00:00", "07:30:00", "01:30:00", None])["warnings"]


def test_a_spreadsheets_durations_arrive_as_days_and_are_read():
    result = imported([0.00416666666666667, 0.0625, 0.00104166666666667, None], UNIT=1)
    assert pairs(result["OUTPUT"]) == RIGHT and "fractions of a day" in result["warnings"]
    in_hours = imported([0.1, 0.025, 61 / 3600, None], UNIT=3)
    assert sorted(pairs(in_hours["OUTPUT"]).values()) == pytest.approx([61 / 60, 1.5, 6])
    assert "less than a minute" in imported([0.004, 1.04, 0.001, None], UNIT=1)["warnings"]


@pytest.mark.parametrize("unit", [0, 2, 3, 5])
def test_hours_minutes_and_seconds_need_no_unit(unit):
    result = imported(["00:06:00", "1:30:00", "0 days 00:01:30.0", "NA"], UNIT=unit)
    assert pairs(result["OUTPUT"]) == RIGHT and not result["warnings"]


def test_among_clock_times_a_number_is_zero_or_means_no_route(tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text(";A;B\nA;0;01:39:00\nB;99;00:00:00\n")
    request = {"INPUT": str(path), "LAYOUT": 1}
    assert 'B / A ("99")' in refusal("importmatrix", **request)
    expected = {("A", "A"): 0, ("A", "B"): 99, ("B", "B"): 0}
    assert pairs(run("importmatrix", **request, NO_ROUTE=99)["OUTPUT"]) == expected
    zeros = imported(["00:06:00", "00:00:00", "0", None], NO_ROUTE=0)
    assert pairs(zeros["OUTPUT"]) == {("A", "007"): 6}


@pytest.mark.parametrize("cell", ["07:30", "500 m", "00:75:00", "-00:05:00"])
def test_a_time_that_could_be_misread_is_refused(cell):
    source = table(site_id=["A", "B"], demand_id=["x", "x"], minutes=["00:06:00", cell])
    assert f'row 2 ("{cell}")' in refusal("importmatrix", INPUT=source)


def test_the_time_cells_of_a_spreadsheet_are_read(tmp_path):
    path = str(tmp_path / "times.xlsx")
    book = ogr.GetDriverByName("XLSX").CreateDataSource(path)
    sheet = book.CreateLayer("times", geom_type=ogr.wkbNone)
    for name in ("site_id", "demand_id", "hours"):
        sheet.CreateField(ogr.FieldDefn(name, ogr.OFTTime if name == "hours" else ogr.OFTString))
    for cells in zip(SITES, DEMAND, ["00:06:00", "01:30:00", "00:01:30", None]):
        row = ogr.Feature(sheet.GetLayerDefn())
        for index, cell in enumerate(filter(None, cells)):
            row.SetField(index, cell)
        sheet.CreateFeature(row)
    del sheet, book
    assert pairs(run("importmatrix", INPUT=path)["OUTPUT"]) == RIGHT
