"""A real window with the panel in it, a made-up town, and a user's hands."""

import json
import time

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QFont
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMainWindow

from ambulance_planner.ui.launcher import Launcher

# One road along the equator, on which a hundredth of a degree takes one minute.
KM_PER_HOUR = 66.7917


class Desktop(QMainWindow):
    """A real window and map canvas, with the part of QGIS's `iface` that the plugin uses."""

    def __init__(self):
        super().__init__()
        self.canvas, self.bar, self.layouts = QgsMapCanvas(), QgsMessageBar(), []
        self.setFont(QFont("DejaVu Sans", 9))  # the size of most desktops, and a wide face
        self.launcher = None
        self.canvas.setRenderFlag(False)
        root = QgsProject.instance().layerTreeRoot()
        self.bridge = QgsLayerTreeMapCanvasBridge(root, self.canvas)
        self.setCentralWidget(self.canvas)
        self.toolbar = self.addToolBar("Plugins")
        self.resize(1366, 640)  # what a screen of 1366 × 768 leaves beside QGIS's own bars
        self.show()

    def mainWindow(self):
        return self

    def mapCanvas(self):
        return self.canvas

    def messageBar(self):
        return self.bar

    def openLayoutDesigner(self, layout):
        self.layouts.append(layout)

    def addToolBarIcon(self, action):
        self.toolbar.addAction(action)

    def removeToolBarIcon(self, action):
        self.toolbar.removeAction(action)

    def addPluginToMenu(self, name, action):
        self.menuBar().addAction(action)

    def removePluginMenu(self, name, action):
        self.menuBar().removeAction(action)

    def open_panel(self):
        self.launcher = Launcher(self)
        self.launcher.action.trigger()
        return self.launcher.panel

    def close_panel(self):
        if self.launcher is not None:
            self.launcher.remove()
        self.launcher = None


def wait_until(is_done):
    give_up = time.monotonic() + 180
    QgsApplication.processEvents()
    while not is_done():
        assert time.monotonic() < give_up
        time.sleep(0.02)
        QgsApplication.processEvents()
    QgsApplication.processEvents()


def settle(panel):
    wait_until(lambda: panel.is_settled)
    return panel.session.study


def lon(minute):
    return 10 + minute / 100


def geojson(path, kind, rows):
    """`rows` are coordinates and attributes."""
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": own}
        for at, own in rows
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def town(folder):
    """People at minutes 1, 11 and 29, two vehicles at 0 and 3, and empty sites at 10, 20 and 30."""
    folder.mkdir(exist_ok=True)
    people = [([lon(at), 0], {"pop": count}) for at, count in ((1, 500), (11, 300), (29, 200))]
    streets = [
        ([[lon(start), 0], [lon(start + 15), 0]], {"name": name, "speed": KM_PER_HOUR})
        for start, name in ((0, "West Street"), (15, "East Street"))
    ]
    sites = [("A", "Harbour", 0, 1), ("B", "Market", 3, 1), ("C", "Mill", 10, 0)]
    sites += [("D", "Bridge", 20, 0), ("E", "Farm", 30, 0)]
    lines = [
        f"{own},{name},{lon(at)},0,{count},{int(own == 'B')}" for own, name, at, count in sites
    ]
    (folder / "stations.csv").write_text("\n".join(["code,name,lon,lat,vehicles,als", *lines]))
    return [
        geojson(folder / "homes.geojson", "Point", people),
        str(folder / "stations.csv"),
        geojson(folder / "streets.geojson", "LineString", streets),
    ]


def turn_to(panel, page):
    panel.turn_to(page)
    assert panel.page is page
    return settle(panel)


def enter(panel, box, value):
    """As a user types a number, or picks from a list."""
    if hasattr(box, "findData"):
        assert box.findData(value) >= 0
        box.put(value)
        box.activated.emit(box.currentIndex())
    else:
        box.selectAll()
        QTest.keyClick(box, Qt.Key.Key_Delete)
        QTest.keyClicks(box, str(value))
        QTest.keyClick(box, Qt.Key.Key_Return)
    return settle(panel)


def set_today(panel, **values):
    turn_to(panel, panel.today)
    for name, value in values.items():
        enter(panel, {**panel.today.form.inputs, **panel.today.job.inputs}[name], value)
    return panel.session.study


def ask(panel, question, **settings):
    page = panel.improve
    turn_to(panel, page)
    enter(panel, page.question, question)
    for name, value in settings.items():
        enter(panel, {**page.form.inputs, **page.rest.inputs}[name], value)


def run(panel, question, **settings):
    ask(panel, question, **settings)
    panel.step_button.click()
    settle(panel)
    assert not panel.session.is_error, panel.message.plain
    return panel.scenarios.shown


def pixel(canvas, minute):
    settings = canvas.mapSettings()
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    transform = QgsCoordinateTransform(degrees, settings.destinationCrs(), QgsProject.instance())
    point = settings.mapToPixel().transform(transform.transform(QgsPointXY(lon(minute), 0)))
    return QPoint(round(point.x()), round(point.y()))


def use_tool(panel, mode, minute, to=None):
    """A click on the map, or a drag."""
    canvas, left = panel.tool.canvas(), Qt.MouseButton.LeftButton
    if panel.tool.mode != mode:
        panel.improve.tools[mode].click()
    QTest.mousePress(canvas.viewport(), left, pos=pixel(canvas, minute))
    QTest.mouseRelease(canvas.viewport(), left, pos=pixel(canvas, minute if to is None else to))


def table(panel):
    turn_to(panel, panel.compare)
    view = panel.compare.table
    columns = range(view.columnCount())
    return [[view.item(row, at).text() for at in columns] for row in range(view.rowCount())]


def on_map(panel):
    """The layers that can be seen, from top to bottom, by the name of their table."""
    layers = QgsProject.instance().layerTreeRoot().checkedLayers()
    return {layer.source().partition("layername=")[2]: layer for layer in layers}


def names(plan):
    return sorted(base.site.name for base in plan for _ in range(base.vehicles))
