"""Several plans by one standard, and the brief, workbook and layout that hand them over."""

import subprocess

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsLayoutItemMap,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop
from support.cases import SmallCase
from support.layers import Log, column, lines, points, refusal, rows, run


@pytest.fixture(autouse=True)
def fewer_calls(monkeypatch):
    monkeypatch.setattr("ambulance_planner.processing.assessment.outlook.CALL_COUNT", 20_000)


def town():
    """A road of 30 km at a kilometre a minute, with today's vehicles at both ends."""
    sites = [(0, 0), (10_000, 0), (20_000, 0), (30_000, 0)]
    names = ["West", "=Mill", "Harbour <b>", "East"]
    return {
        "DEMAND": points([(1000, 0), (11_000, 0), (21_000, 0)], people=[10, 60, 30]),
        "WEIGHT": "people",
        "SITES": points(sites, id=list("abcd"), label=names, now=[1, 0, 0, 1]),
        "SITE_ID": "id",
        "SITE_NAME": "label",
        "CURRENT_FIELD": "now",
        "ROADS": lines([[sites[0], sites[-1]]], speed=[60]),
    }


def plans():
    return [
        points([(0, 0), (20_000, 0)], name="Pilot"),
        points([(20_000, 0), (10_000, 0)], name="Middle"),
    ]


def pages_of(path, *options):
    command = ["pdftotext", *options, str(path), "-"]
    text = subprocess.run(command, capture_output=True, check=True).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")]


def test_on_paper_each_row_is_worked_by_hand():
    result = run("compare", **town(), PLANS=plans())
    found = rows(result["OUTPUT"])
    assert [(row["plan"], row["moves"], row["in_time"]) for row in found] == [
        ("Pilot", 1, None),
        ("Middle", 2, None),
        ("Today", 0, None),
    ]
    figures = [(row["covered"], row["mean"], row["p90"]) for row in found]
    assert np.array(figures) == pytest.approx(
        np.array([(0.4, 5.8, 9), (0.9, 1.8, 1), (0.1, 9.4, 11)]), 1e-3
    )
    assert result["SUMMARY"].startswith('Recommended on paper: "Middle"') and not result["warnings"]
    assert "For 10 (10.0%) of the demand, the wait would grow by over 5" in result["SUMMARY"]


def test_the_plan_that_covers_more_can_lose_on_calls_and_matches_evaluate():
    case = SmallCase([[4, 20], [20, 4]], [95, 5], current=np.array([2, 0])).parameters()
    spread = run("mclp", **case, VEHICLES=2)["OUTPUT"]
    result = run("compare", **case, PLANS=[spread], ANNUAL_CALLS=5000)
    plan, today = rows(result["OUTPUT"])
    assert plan["covered"] > today["covered"] and plan["high"] < today["low"]
    assert plan["gain"] == pytest.approx(plan["in_time"] - today["in_time"])
    assert today["in_time"] == run("evaluate", **case, ANNUAL_CALLS=5000)["IN_TIME"]
    assert result["SUMMARY"].startswith("Keep the vehicles where they are")
    assert result["RECOMMENDED"] == "Today"


def test_a_base_that_was_moved_is_timed_where_it_stands_and_a_matrix_refuses_it():
    moved = points([(15_000, 0)], name="Moved", site_id=["a"], vehicles=[2], served=[1.0])
    row = rows(run("compare", **town(), PLANS=[moved])["OUTPUT"])[0]
    assert (row["vehicles"], row["mean"]) == (2, pytest.approx(5.6, 1e-3))
    message = refusal("compare", **SmallCase([[1]], [1]).parameters(), PLANS=[moved])
    assert '"Moved"' in message and "times for them: a." in message


def test_today_is_not_recommended_where_it_is_overloaded_too():
    result = run("compare", **town(), PLANS=plans(), ANNUAL_CALLS=3 * 8760)
    assert result["RECOMMENDED"] != "Today"
    assert "Today: The fleet is overloaded" in result["SUMMARY"]


def test_an_overloaded_plan_is_named_and_never_recommended():
    one, three = points([(10_000, 0)], name="One"), points([(0, 0)] * 3, name="Three")
    result = run("compare", **town(), PLANS=[one, three], ANNUAL_CALLS=1.2 * 8760)
    assert result["RECOMMENDED"] == "Three" and "One: The fleet is overloaded" in result["warnings"]
    assert column(result["OUTPUT"], "mean")[0] is None


def test_the_brief_the_workbook_and_the_layout(tmp_path):
    files = {"OUTPUT_PDF": "a.pdf", "OUTPUT_WORKBOOK": "a.xlsx", "OUTPUT_LAYOUT": "a.qgz"}
    paths = {name: str(tmp_path / file) for name, file in files.items()}
    result = run("compare", **town(), PLANS=plans(), ANNUAL_CALLS=2000, TITLE="Board", **paths)
    share = column(result["OUTPUT"], "in_time")[1]

    first, *others = pages_of(result["OUTPUT_PDF"])
    # Paired by distance, West's vehicle goes to the Mill, and not across town to the Harbour.
    for words in (
        'Recommended: "Middle"',
        f"{share:.1%}",
        "West → =Mill (10.0 km)",
        "East → Harbour <b> (10.0 km)",
        "Who gains and who loses",
        "2,000 calls a year, spread as the demand is",
    ):
        assert words in first
    assert "Appendix" not in first and "Today: West, East" in others[-2]

    def sheet(name):
        return [list(row.values()) for row in rows(f"{result['OUTPUT_WORKBOOK']}|layername={name}")]

    assert sheet("Plans")[1][:4] == ["Middle", 2, 2, round(100 * share, 2)]
    assert ["Middle", "West", "=Mill"] in [row[:3] for row in sheet("Moves")]

    project = QgsProject()
    assert project.read(str((tmp_path / "a.qgz").rename(tmp_path / "moved.qgz")))
    layout = project.layoutManager().layoutByName("Board")
    (view,) = [item for item in layout.items() if isinstance(item, QgsLayoutItemMap)]
    bases, moves, *_, change = view.layers()
    assert isinstance(bases, QgsVectorLayer) and moves.featureCount() == 2
    assert column(bases, "change") == ["closed", "new", "new", "closed"]
    assert column(change, "band") == [4, 0, 0]


def test_a_brief_on_paper_names_a_stranded_site_and_gives_only_true_figures(tmp_path):
    given, path = town(), tmp_path / "a.pdf"
    places = [(1000, 0), (11_000, 0), (21_000, 0), (15_000, 9000)]
    given["DEMAND"] = points(places, people=[10, 60, 30, 1])
    sites, names = [(0, 0), (30_000, 0), (0, 9000)], ["West", "East", "Island"]
    given["SITES"] = points(sites, id=list("abc"), label=names, now=[1, 1, 1])
    run("compare", **given, PLANS=plans(), OUTPUT_PDF=str(path))
    text = " ".join(pages_of(path, "-layout"))
    assert "unreachable: Island (c)." in text
    assert "Mean of the worst-served tenth (minutes) 11.0 9.0" in text
    assert "every site open" not in text  # only the sites of the plans are known


def test_a_background_task_writes_them_all_too(tmp_path):
    paths = {
        f"OUTPUT_{name}": str(tmp_path / f"a.{end}")
        for name, end in (("PDF", "pdf"), ("LAYOUT", "qgz"))
    }
    request = {**town(), "PLANS": plans(), "OUTPUT": "TEMPORARY_OUTPUT", **paths}
    algorithm = QgsApplication.processingRegistry().algorithmById("ambulance:compare")
    context, log, loop, ended = QgsProcessingContext(), Log(), QEventLoop(), []
    task = QgsProcessingAlgRunnerTask(algorithm, request, context, log)
    task.executed.connect(lambda succeeded, _: (ended.append(succeeded), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    project = QgsProject()
    assert ended == [True] and project.read(paths["OUTPUT_LAYOUT"])
    assert project.layoutManager().layouts() and "Middle" in pages_of(paths["OUTPUT_PDF"])[0]


@pytest.mark.parametrize("output", ["OUTPUT_PDF", "OUTPUT_WORKBOOK", "OUTPUT_LAYOUT"])
def test_a_file_that_cannot_be_written_is_named(output, tmp_path):
    (tmp_path / "taken").write_text("")
    place = str(tmp_path / "taken" / "file.qgz")
    assert f"Cannot write {place}" in refusal("compare", **town(), PLANS=plans(), **{output: place})


def test_our_candidate_sites_go_by_their_names():
    request = town()
    request["SITES"] = points(
        [(0, 0), (20_000, 0)], site_id=["1", "2"], existing=[1, 0], NAME=["West", "Mill Road"]
    )
    request.update(SITE_ID=None, SITE_NAME=None, CURRENT_FIELD="existing")
    result = run("fleetcurve", **request, MAX_VEHICLES=1)
    assert column(result["OUTPUT"], "bases") == ["Mill Road"]


def test_a_gain_at_the_cost_of_the_worst_served_says_so():
    both = points([(10_000, 0), (10_000, 0)], name="Central")
    request = {**town(), "DEMAND": points([(1000, 0), (11_000, 0)], people=[12, 88])}
    request["SITES"] = points([(0, 0), (10_000, 0)], id=["a", "b"], label=["A", "B"], now=[1, 1])
    result = run("compare", **request, PLANS=[both], ANNUAL_CALLS=3000)
    assert "The worst-served tenth does worse: 0% of its calls" in result["SUMMARY"]


def test_a_plan_without_tiers_takes_none_from_the_others(service):
    path = service(calls_per_year=10, priorities=[{"name": "red", "share": 1, "needs_als": True}])
    places = [(10_000, 0), (20_000, 0)]
    tiered = points(
        places,
        name="Tiered",
        site_id=["b", "c"],
        vehicles=[1, 1],
        als=[0, 1],
        bls=[1, 0],
        served=[1.0, 1.0],
    )
    result = run("compare", **town(), PLANS=[plans()[1], tiered], SERVICE_FILE=path)
    # Only the 30 people beside the ALS vehicle are reached. With both as ALS it would be 90.
    assert column(result["OUTPUT"], "in_time") == [None, pytest.approx(0.3, abs=0.01), None]
    assert result["RECOMMENDED"] == "Tiered"
    assert "Middle: It does not say which vehicles are ALS" in result["warnings"]
    assert "CURRENT_ALS_FIELD" in result["warnings"]
