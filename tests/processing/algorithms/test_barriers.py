import pytest
from qgis.core import QgsGeometry
from support.layers import box, boxes, in_crs, layer, lines, points, refusal, run
from support.roads import SHORT_CUT, route

FLOOD = [(1000, -100, 2000, 100)]
ALONG = [(500, 0), (1500, 0), (2500, 0), (4000, 0)]


def past(barriers, factor=0, demand=ALONG, roads=SHORT_CUT):
    times, result = route(roads, [(0, 0)], demand, BARRIERS=barriers, BARRIER_FACTOR=factor)
    return [time and round(time, 2) for time in times[0]], result


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("shape", ["polygon", "line"])
def test_only_the_stretch_inside_is_closed_or_slowed(shape, crs):
    barriers = boxes(FLOOD * 2) if shape == "polygon" else lines([[(1000, 0), (2000, 0)]])
    barriers = in_crs(barriers, crs) if crs else barriers
    times, result = past(barriers)
    assert times == [0.5, None, 13.5, 12] and "close 1,000 m" in result["log"]
    assert "a barrier closes, and are cut off: 2." in result["warnings"]
    times, result = past(barriers, 0.5)
    assert times == [0.5, 2, 3.5, 5] and not result["warnings"]


def test_a_line_across_a_road_closes_it_there():
    for across in ([(2000, -50), (2010, 50)], [(2000, 50), (2000, 0)], [(1900, -5), (2100, 5)]):
        times, result = past(lines([across]))
        assert times == [0.5, 1.5, 13.5, 12] and not result["warnings"]
    at_a_vertex = [[(0, 0), (2000, 0)], [(2000, 0), (4000, 0)], SHORT_CUT[1]]
    wall = lines([[(2000, -50), (2000, 50)]])
    assert past(wall, roads=at_a_vertex)[0] == [0.5, 1.5, 13.5, 12]
    times, result = past(wall, 0.5)
    assert times == [0.5, 1.5, 2.5, 4] and "Draw a polygon" in result["warnings"]


def test_a_copy_of_a_bridge_leaves_the_roads_at_its_ends_and_beneath_it_open():
    beneath = [(0, 0), (2000, -1500), (2000, 1000)]
    times, _ = past(lines(SHORT_CUT[:1]), 0, [(4000, 0), (2000, 1000)], [*SHORT_CUT, beneath])
    assert times == [12, 5]


def test_holes_many_vertices_and_invalid_polygons():
    ring = QgsGeometry.fromWkt("POINT(2000 0)").buffer(1000, 500)
    ring = ring.difference(QgsGeometry.fromWkt(box(1500, -100, 2500, 100)))
    assert past(layer("Polygon", [ring.asWkt(), None]), 0.5)[0] == [0.5, 2, 3, 5]
    bow_tie = "POLYGON((1000 -100,2000 150,2000 -100,1000 150,1000 -100))"  # holds 800 m of road
    assert past(layer("Polygon", [bow_tie]), 0.5)[0][-1] == 4.8


def test_a_cut_off_street_is_not_reached_over_the_fields():
    roads = [[(0, 0), (1000, 0), (9000, 0)], [(1000, 0), (1000, 100), (1000, 300)]]
    times, result = past(boxes([(900, 40, 1100, 60)]), 0, [(1000, 300), (1000, 30)], roads)
    assert times == [None, 1.03] and "no site can reach: 1." in result["warnings"]


def test_barriers_that_do_nothing_are_said_to():
    for barriers, words in (
        (boxes([(0, -900, 9, -800)]), "change no road"),
        (boxes([]), "no barrier"),
    ):
        times, result = past(barriers)
        assert times == [0.5, 1.5, 2.5, 4] and words in result["warnings"]
    assert "were not used" in past(boxes(FLOOD), roads=None)[1]["warnings"]
    here = points([(0, 0)])
    request = {"ROADS": lines(SHORT_CUT), "SITES": here, "DEMAND": here}
    assert "lines or polygons" in refusal("traveltimes", **request, BARRIERS=here)
    assert "no CRS" in refusal("traveltimes", **request, BARRIERS=boxes(FLOOD, crs=""))


def test_no_earlier_run_s_barriers_are_served_again():
    barriers = boxes(FLOOD)
    request = {
        "ROADS": lines(SHORT_CUT, speed=[60, 60]),
        "SITES": points([(0, 0)]),
        "DEMAND": points([(4000, 0)]),
        "VEHICLES": 1,
    }

    def mean(**options):
        return round(run("mclp", **request, **options)["MEAN"], 2)

    assert [mean(), mean(BARRIERS=barriers), mean()] == [4, 12, 4]
    assert [mean(BARRIERS=barriers, BARRIER_FACTOR=factor) for factor in (0.25, 0.5)] == [7, 5]
    barriers.startEditing()
    barriers.changeGeometry(1, QgsGeometry.fromWkt(box(1000, -100, 3000, 100)))
    assert mean(BARRIERS=barriers, BARRIER_FACTOR=0.5) == 6
    barriers.rollBack()


@pytest.mark.parametrize(("factor", "reach"), [(0, 1000), (0.5, 3000), (1, 4000)])
def test_isochrones_obey_them(factor, reach):
    request = {"ROADS": lines([[(0, 0), (9000, 0)]], speed=[60]), "SITES": points([(0, 0)])}
    options = {"BARRIERS": boxes(FLOOD), "BARRIER_FACTOR": factor, "CELL_SIZE": 20}
    output = run("isochrones", **request, **options, TIMES="4")["OUTPUT"]
    assert output.extent().xMaximum() == pytest.approx(reach, abs=45)


def test_no_new_site_lies_in_a_closed_stretch():
    request = {"ROADS": lines([[(0, 0), (9000, 0)]]), "BARRIERS": boxes([(3000, -9, 9900, 9)])}
    assert run("candidatesites", **request, COUNT=8)["OUTPUT"].extent().xMaximum() < 3000
