"""The brief, the workbook and the print layout say what the panel says."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest
from osgeo import ogr
from qgis.core import QgsApplication, QgsLayoutItemLabel, QgsProject
from support.desktop import enter, lon, run, settle, town, turn_to
from support.layers import column

from ambulance_planner.processing.outputs.share.pages import Pages
from ambulance_planner.ui import dialogs
from ambulance_planner.ui.study import file, sharing


@pytest.fixture
def opened(tmp_path, monkeypatch):
    """The files that were opened for the user, who saves each under the name offered."""
    paths = []
    monkeypatch.setattr(dialogs, "to_save", lambda parent, title, name, formats: tmp_path / name)
    monkeypatch.setattr(dialogs, "show", paths.append)
    return paths


def test_from_raw_files_to_the_brief_in_nine_clicks(empty, opened, tmp_path, monkeypatch):
    monkeypatch.setattr(dialogs, "data_files", lambda *_: town(tmp_path / "raw"))
    calls = empty.today.form.inputs["calls_per_year"]
    onward, step = empty.next_button, empty.step_button
    # The first click opened the panel.
    for control in (empty.data.add_button, onward, calls, onward, step, onward, onward, step):
        assert control.isVisible() and control.isEnabled()
        enter(empty, calls, 2000) if control is calls else control.click()
        settle(empty)
        assert not empty.message.plain
    assert empty.scenarios.shown.request.question == "deploy"
    assert opened[0].read_bytes().startswith(b"%PDF") and opened[0].stat().st_size > 20_000


def test_the_workbook_has_the_panels_figures_for_every_scenario(panel, opened):
    run(panel, "mclp", VEHICLES=1)
    run(panel, "mclp", VEHICLES=3)
    enter(panel, panel.today.form.inputs["calls_per_year"], 1000)  # which outdates both
    turn_to(panel, panel.share)
    enter(panel, panel.share.plan, 1)
    panel.share.workbook_button.click()
    study, book = settle(panel), ogr.Open(str(opened[0]))
    said = " ".join(str(row.GetField(0)) for row in book.GetLayerByName("Summary"))
    assert study.scenarios[0].outcome.sentence in said and "1,000 calls" in said
    rows = [list(row.items().values()) for row in book.GetLayerByName("Plans")]
    for row, scenario in zip(rows, study.scenarios):
        share = scenario.outcome.figures["in_time"]
        assert row[0] == scenario.name
        assert any(
            cell in (pytest.approx(share, 1e-3), pytest.approx(100 * share, 1e-3)) for cell in row
        )
    assert len(rows) == 3


def workbook_text(panel, opened):
    turn_to(panel, panel.share)
    panel.share.workbook_button.click()
    settle(panel)
    book = ogr.Open(str(opened[-1]))
    return " ".join(str(row.items()) for sheet in book for row in sheet)


def test_a_site_that_no_plan_uses_is_warned_of_in_the_panel_alone(panel, opened, tmp_path):
    (tmp_path / "candidates.csv").write_text(f"code,name,lon,lat\nX,Peak,{lon(5)},0.1")
    panel.intake.add([str(tmp_path / "candidates.csv")])
    settle(panel)
    scenario = run(panel, "twotier", ALS=1, BLS=1)
    scenario = replace(scenario, warnings=(*scenario.warnings, "Not proven."))
    panel.session.change(scenarios=(scenario,))
    assert 'Layer "Sites": 1 feature(s)' in scenario.warnings[0] and "Peak" in scenario.warnings[0]
    text = workbook_text(panel, opened)
    assert "Not proven." in text and "Peak" not in text


def test_the_assumptions_of_one_run_do_not_pass_to_another_plan(panel, opened):
    assert panel.session.open(panel.session.keeper.path)  # so that nothing has been read yet
    settle(panel)
    run(panel, "mexclp", BUSY=0.37)
    run(panel, "mclp")
    text = workbook_text(panel, opened)
    assert "total weight of 1,000" in text and "busy 37.0%" not in text


def test_a_failed_write_leaves_the_earlier_brief(panel, opened, tmp_path, monkeypatch):
    def half_written(comparison, title, monitor, path):
        with open(path, "w") as partial:
            partial.write("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(sharing, "write_brief", half_written)
    earlier = tmp_path / "Where the ambulances should wait.pdf"
    earlier.write_text("earlier")
    run(panel, "mclp")
    turn_to(panel, panel.share)
    panel.step_button.click()
    settle(panel)
    assert "No space left" in panel.message.plain and earlier.read_text() == "earlier"
    assert list(tmp_path.glob("*.pdf")) == [earlier] and not opened


def test_a_print_layout_outlasts_its_scenario(panel, desktop):
    scenario = run(panel, "mclp", VEHICLES=3)
    turn_to(panel, panel.share)
    panel.share.layout_button.click()
    settle(panel)
    panel.scenarios.delete()
    settle(panel)
    layout = desktop.layouts.pop()
    assert QgsProject.instance().layoutManager().printLayouts() == [layout]
    texts = " ".join(item.text() for item in layout.items() if isinstance(item, QgsLayoutItemLabel))
    bases = layout.referenceMap().layers()[0]
    assert scenario.outcome.sentence in texts and sum(column(bases, "vehicles")) == 3
    assert bases.source() == f"{panel.session.keeper.path}|layername=layout_1_bases"
    assert not file.read(panel.session.keeper.path)[0].scenarios


def test_the_layers_of_a_layout_are_deleted_once_unused_and_when_asked(panel, monkeypatch):
    def tables():
        settle(panel)
        package = ogr.Open(str(panel.session.keeper.path))
        return {one.GetName()[:8] for one in package if one.GetName().startswith("layout")}

    def entries():
        panel.bar.menu.aboutToShow.emit()
        return [one for one in panel.bar.menu.actions() if "unused" in one.text()]

    monkeypatch.setattr(dialogs, "agrees", lambda *_: True)
    run(panel, "mclp")
    turn_to(panel, panel.share)
    for _ in range(2):
        panel.share.layout_button.click()
        settle(panel)
    assert not entries()
    project = QgsProject.instance()
    layers = project.mapLayers()
    project.removeMapLayers([key for key in layers if "layout_2" in layers[key].source()])
    assert tables() == {"layout_1", "layout_2"}
    entries()[0].trigger()
    assert tables() == {"layout_1"}
    panel.share.layout_button.click()
    assert tables() == {"layout_1", "layout_3"}


def test_pages_are_laid_out_on_a_worker_thread_while_the_window_goes_on(tmp_path):
    def write():
        with closing(Pages(str(tmp_path / "many.pdf"), "", "")) as pages:
            for count in range(400):
                pages.add_text(pages.text(f"<p>{count}</p>"))
        return True

    with ThreadPoolExecutor(1) as pool:
        written = pool.submit(write)
        while not written.done():
            QgsApplication.processEvents()
    assert written.result()
