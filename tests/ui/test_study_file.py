"""The study is whole after a crash, a move and a failed write, and other versions are safe."""

import contextlib
import json
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import headless
import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from support import layers
from support.desktop import ask, geojson, lon, on_map, run, settle, table, town, turn_to

from ambulance_planner.processing.outputs.layers.sheets import point_sheet
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.ui import keeper
from ambulance_planner.ui.study import bench, file
from ambulance_planner.ui.study.record import Base, Dataset, Outcome, Site, Source, Stored, Study
from ambulance_planner.ui.study.shelf import Shelf

HERE = Path(__file__).parent
_TEN = []


@pytest.fixture
def ten(empty, tmp_path, tmp_path_factory):
    """A copy of a study with ten scenarios whose raw files are gone, and what it holds."""
    if not _TEN:
        folder = tmp_path_factory.mktemp("ten")
        empty.intake.add(town(folder / "raw"))
        settle(empty)
        for count in range(10):
            run(empty, "mclp", VEHICLES=1 + count % 5, TIME_LIMIT=10 + count)
        _TEN.extend([shutil.copy(empty.session.keeper.path, folder), empty.session.study])
        empty.session.close()
        shutil.rmtree(folder / "raw")
    return Path(shutil.copy(_TEN[0], tmp_path / "ten #1 ñ.gpkg")), _TEN[1]


def query(path, sql):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql).fetchall()


def assert_whole(path, expected):
    """The record, and every table as QGIS alone opens it."""
    study = file.read(path)[0]
    assert study.scenarios == expected.scenarios and len(study.scenarios) >= 10
    assert (study.data, study.service) == (expected.data, expected.service)
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    tables = {stored.table for stored, _ in study.tables()}
    assert {
        name for (name,) in query(path, "SELECT table_name FROM gpkg_geometry_columns")
    } == tables
    assert {name for (name,) in query(path, "SELECT f_table_name FROM layer_styles")} == tables
    for one in study.scenarios:
        total = query(path, f"SELECT sum(vehicles) FROM scenario_{one.number}_bases")
        assert total == [(one.outcome.figures["vehicles"],)]


def test_moved_alone_to_another_folder_it_opens_and_work_goes_on(empty, ten):
    path, study = ten
    assert_whole(path, study)
    assert QgsVectorLayer(f"{path}|layername=scenario_3_bases").labelsEnabled()  # its style
    before = path.read_bytes()
    assert empty.session.open(path) and settle(empty) == study and len(table(empty)) == 11
    assert empty.page is empty.compare and all(one.isValid() for one in on_map(empty).values())
    assert file.read(path)[0] == study and len(path.read_bytes()) == len(before)
    assert run(empty, "mexclp").number == 11
    assert_whole(path, empty.session.study)


def test_a_job_never_opens_the_file_from_which_the_map_is_drawn(empty, ten, monkeypatch):
    """If both do at once, QGIS may deadlock."""
    given, real = [], bench.open_inputs
    monkeypatch.setattr(bench, "open_inputs", lambda *own: given.append(str(own[1])) or real(*own))
    empty.session.open(ten[0])
    run(empty, "mexclp")
    assert "layername=roads" in given[0] and ten[0].name not in "".join(given)


def test_killed_in_the_middle_of_saving_a_run_it_reopens_whole(empty, ten):
    path, study = ten
    script = HERE / "until_killed.py"
    with subprocess.Popen(
        [sys.executable, script, path], stdout=subprocess.PIPE, text=True
    ) as qgis:
        try:
            assert qgis.stdout.readline() == "half written\n"
        finally:
            qgis.kill()
    assert qgis.returncode == -signal.SIGKILL
    assert [one for one in path.parent.glob("*.gpkg-*") if one.stat().st_size]  # the torn write
    assert empty.session.open(path)
    assert_whole(path, study)
    assert run(empty, "mexclp").number == 11


@contextlib.contextmanager
def full_disk(path, monkeypatch):
    """No file may grow beyond what the study has now."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@contextlib.contextmanager
def read_only_disk(path, monkeypatch):
    """Permissions do not stop root, so SQLite is given what it gets on such a disk."""
    connect = file._connect
    with monkeypatch.context() as patch:
        patch.setattr(
            file, "_connect", lambda at, how: connect(at, "mode=ro" if at == path else how)
        )
        yield


@pytest.mark.parametrize("disk", [full_disk, read_only_disk])
def test_a_failed_write_loses_neither_the_file_nor_the_run(disk, empty, ten, monkeypatch):
    path, study = ten
    with disk(path, monkeypatch):
        empty.session.open(path)
        ask(empty, "mexclp")
        empty.step_button.click()
        assert len(settle(empty).scenarios) == 11 and "Not saved" in empty.bar.text.plain
        assert on_map(empty)["scenario_11_bases"].featureCount()
    empty.session.keeper.flush()
    assert_whole(path, study)
    empty.bar.text.linkActivated.emit("again")
    assert_whole(path, settle(empty))
    assert "Not saved" not in empty.bar.text.plain


def test_a_study_that_cannot_be_saved_is_rescued_when_it_closes(empty, ten, desktop, monkeypatch):
    path, _ = ten
    with read_only_disk(path, monkeypatch):
        empty.session.open(path)
        run(empty, "mexclp")
        study = empty.session.study
        QgsProject.instance().clear()
    rescued = keeper.recent_studies()[0]
    assert rescued != path and str(rescued) in desktop.bar.currentItem().text()
    assert_whole(rescued, study)


def test_save_as_writes_over_nothing_but_a_study(empty, ten, tmp_path):
    path, study = ten
    other = Path(shutil.copy(headless.SAMPLE, tmp_path / "data.gpkg"))
    empty.session.open(path)
    empty.session.keeper.save_as(other)
    settle(empty)
    assert (
        "not a study" in empty.bar.text.plain and other.read_bytes() == headless.SAMPLE.read_bytes()
    )
    empty.session.keeper.save_as(tmp_path / "new" / "copy.gpkg")
    settle(empty)
    assert_whole(tmp_path / "new" / "copy.gpkg", study)
    assert all("copy.gpkg" in layer.source() for layer in on_map(empty).values())


def test_a_later_version_is_refused_and_left_untouched(panel, tmp_path):
    later = Path(shutil.copy(panel.session.keeper.path, tmp_path / "later.gpkg"))
    query(later, "UPDATE ambulance_study SET value = '2' WHERE key = 'version'")
    content, study = later.read_bytes(), panel.session.study
    assert not panel.session.open(later)
    assert settle(panel) == study and "Update the plugin" in panel.message.plain
    panel.session.keeper.save_as(later)
    settle(panel)
    assert later.read_bytes() == content


def test_the_digest_of_a_study_is_the_same_in_every_release():
    """With another, the figures of every stored scenario would be marked as outdated."""
    site, source = Site("A", "Harbour", 10.5, -3.25), Source("", "", "", options={"WEIGHT": "n"})
    people = Dataset(source, "", Stored("demand", "people", "People", "stamp"))
    assert (
        Study({"people": people}, sites=(site,), today=(Base(site, 2),)).fingerprint
        == "5ca071badbccd44e"
    )


@pytest.mark.parametrize("damage", ["cut off", "no database", "wrong content", "no study", "gone"])
def test_a_damaged_file_is_refused_by_name(damage, empty, ten):
    path, _ = ten
    if damage == "wrong content":
        query(path, """UPDATE ambulance_scenarios SET content = '{"number": "x"}'""")
    elif damage == "no study":
        query(path, "DROP TABLE ambulance_study")
    elif damage == "gone":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[:50_000] if damage == "cut off" else b"a letter" * 99)
    assert not empty.session.open(path) and path.name in empty.session.message
    assert path.exists() == (damage != "gone")


def test_what_another_window_saved_is_not_written_over(empty, ten):
    path, study = ten
    empty.session.open(path)
    file.save(path, replace(study, standard=11), file.read(path)[1], None)
    empty.scenarios.rename(1, "Mine")
    settle(empty)
    assert "another QGIS window" in empty.bar.text.plain and file.read(path)[0].standard == 11


def test_tables_in_different_custom_systems_keep_their_own(tmp_path):
    shelf, stored = Shelf(tmp_path, None), []
    systems = [layers.METRES, layers.METRES.replace("lon_0=-3", "lon_0=9"), "EPSG:32719"]
    for at, system in enumerate(systems):
        crs = QgsCoordinateReferenceSystem(system)
        sheet = point_sheet(np.array([[at, 2.0]]), crs, {"fid": (str, ["x"])}, None)
        stored.append(shelf.put(f"t{at}", "", "", sheet, Monitor()))
    study = Study(today_outcome=Outcome("", "", "", {}, layers=tuple(stored)))
    file.create(tmp_path / "study.gpkg", study, shelf.place_of)
    for at in range(len(systems)):
        layer = QgsVectorLayer(f"{tmp_path / 'study.gpkg'}|layername=t{at}")
        assert ("+lon_0=-3 ", "+lon_0=9 ", "+zone=19 ")[at] in layer.crs().toProj()
        assert next(layer.getFeatures()).geometry().asPoint().x() == at


def test_a_project_that_moved_with_its_study_reopens_it_with_full_layers(panel, tmp_path):
    project = QgsProject.instance()
    run(panel, "mclp")
    study = panel.session.study
    assert project.write(str(tmp_path / "studies" / "town.qgz"))
    project.clear()
    assert not settle(panel).data and "Continue with Study 1" in panel.data.welcome.plain
    shutil.move(tmp_path / "studies", tmp_path / "moved")
    assert project.read(str(tmp_path / "moved" / "town.qgz"))
    assert all(one.featureCount() > 0 for one in project.mapLayers().values())
    assert settle(panel) == study and panel.session.keeper.path.parent.name == "moved"
    assert len(project.mapLayers()) == len(on_map(panel))


def old_project(tmp_path, version=1):
    """What release 1.0 stored, beside made-up layers with the ids and fields that it names."""
    project, path = QgsProject.instance(), tmp_path / "old.qgs"
    text = (HERE / "settings_of_release_1_0.json").read_text().strip()
    project.writeEntry("ambulance_planner", "panel", text.replace(': 1, "', f': {version}, "', 1))
    sites = [([lon(at), 0], {"site_id": f"S{at:03}", "today": int(at < 7)}) for at in range(1, 31)]
    people = [([lon(at), 0], {"population": 10 + at}) for at in range(0, 30, 2)]
    ring = [[lon(-1), -1], [lon(31), -1], [lon(31), 1], [lon(-1), 1], [lon(-1), -1]]
    files = {
        "DEMAND": geojson(tmp_path / "people.geojson", "Point", people),
        "SITES": geojson(tmp_path / "sites.geojson", "Point", sites),
        "ROADS": town(tmp_path)[2],
        "DISTRICTS": geojson(tmp_path / "all.geojson", "Polygon", [([ring], {"district_id": "x"})]),
    }
    ids = {project.addMapLayer(QgsVectorLayer(own)).id(): key for key, own in files.items()}
    assert project.write(str(path))
    content = path.read_text()
    for own, key in ids.items():
        content = content.replace(own, json.loads(text)["inputs"][key])
    path.write_text(content)
    assert project.read(str(path))
    return project.readEntry("ambulance_planner", "panel")[0]


def test_the_settings_of_release_1_0_open_and_give_its_plan(empty, tmp_path):
    text = old_project(tmp_path)
    study = settle(empty)
    assert (study.fleet, len(study.sites), study.standard) == (
        6,
        30,
        9,
    ) and "districts" in study.data
    turn_to(empty, empty.improve)
    empty.step_button.click()
    (scenario,) = settle(empty).scenarios
    stored = {name: value for name, value in json.loads(text)["inputs"].items() if name.isupper()}
    toolbox = layers.run("mexclp", **stored, REQUIRED_IDS="S007", FORBIDDEN_IDS="S020")
    ids = [base.site.id for base in scenario.plan]
    assert ids == layers.column(toolbox["OUTPUT"], "site_id") and "S007" in ids
    assert [site.id for site in scenario.request.forbidden] == ["S020"]
    assert scenario.outcome.figures["covered"] == pytest.approx(toolbox["COVERED"])
    assert QgsProject.instance().readEntry("ambulance_planner", "panel")[0] == text


def test_project_settings_of_a_later_release_are_left_alone(empty, tmp_path):
    text = old_project(tmp_path, version=2)
    assert not settle(empty).data and json.loads(text)["version"] == 2
    assert QgsProject.instance().readEntry("ambulance_planner", "panel")[0] == text
