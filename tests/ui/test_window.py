"""The panel in QGIS's window: its size, the wheel, the map's CRS and unloading."""

import headless
import pytest
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject
from qgis.PyQt.QtCore import QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QDockWidget, QDoubleSpinBox
from support.desktop import (
    ask,
    run,
    set_today,
    settle,
    town,
    turn_to,
    use_tool,
    wait_until,
)

from ambulance_planner.processing.inputs.routing import route_cache
from ambulance_planner.solvers import language


def test_the_wheel_changes_no_value(panel):
    ask(panel, "deploy")
    before, boxes = set_today(panel), panel.findChildren((QComboBox, QDoubleSpinBox))
    assert panel.data.rows["people"].form.inputs["WEIGHT"] in boxes
    assert panel.today.form.inputs["speed_factor"] in boxes
    for widget in (*boxes, panel.tabs.tabBar()):
        widget.setFocus()
        for turn in (120, -120, -120):
            at, none = QPointF(5, 5), Qt.MouseButton.NoButton
            keys, phase = Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
            event = QWheelEvent(at, at, QPoint(), QPoint(0, turn), none, keys, phase, False)
            QgsApplication.sendEvent(widget, event)
    assert settle(panel) == before and panel.page is panel.today


@pytest.mark.parametrize("code", ["en", "es"])
def test_on_a_small_screen_run_is_in_view_and_nothing_is_clipped(code, desktop, tmp_path):
    language.use_language(code)
    try:
        panel = desktop.open_panel()
        panel.intake.add(town(tmp_path))
        settle(panel)
        run(panel, "twotier")
        for fold in (panel.data.more, panel.improve.more, panel.today.station_group):
            fold.set_open(True)
        for row in panel.data.rows.values():
            row.details.setChecked(True)
        for page in panel.pages:
            turn_to(panel, page)
            assert desktop.height() == 640 and panel.width() < 460
            assert page.width() <= page.parentWidget().width(), page.title()
            for button in panel.findChildren(QAbstractButton):
                if button.isVisible():
                    assert button.fontMetrics().horizontalAdvance(button.text()) < button.width()
        turn_to(panel, panel.improve)
        assert panel.step_button.visibleRegion().boundingRect() == panel.step_button.rect()
    finally:
        language.use_language("en")


def test_another_study_gets_the_crs_of_its_own_region(panel):
    project = QgsProject.instance()
    run(panel, "mclp")
    turn_to(panel, panel.share)
    panel.share.layout_button.click()
    settle(panel)
    path = panel.session.keeper.path
    panel.session.close()
    settle(panel)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:32760"))
    panel.session.open(path)
    settle(panel)
    wait_until(lambda: project.crs().authid() != "EPSG:32760")
    assert project.crs().authid()[-2:] == "32"


def test_unloading_during_a_run_leaves_nothing_behind(desktop, tmp_path, request):
    def traces():
        widgets = (
            desktop.findChildren(QDockWidget),
            desktop.toolbar.actions(),
            desktop.menuBar().actions(),
            desktop.canvas.scene().items(),
            route_cache._last,
        )
        provider = QgsApplication.processingRegistry().providerById("ambulance")
        return provider, desktop.canvas.mapTool(), *map(len, widgets)

    usual = headless.start_qgis()[1]
    usual.unload()  # the suite's own plugin makes way, so that one is loaded as QGIS does
    request.addfinalizer(usual.initProcessing)
    before = traces()
    for _ in range(2):
        plugin = headless.import_plugin().classFactory(desktop)
        plugin.initGui()
        plugin.launcher.action.trigger()
        panel = plugin.launcher.panel
        panel.intake.add(town(tmp_path))
        settle(panel)
        ask(panel, "pareto")
        use_tool(panel, "required", 20)
        settle(panel)
        panel.scenarios.run()
        scratch = panel.session.keeper.shelf.folder
        assert all(now != then for now, then in zip(traces(), before))
        plugin.unload()
        wait_until(lambda: True)
        assert traces() == before and not scratch.exists()
        QgsProject.instance().clear()
